//! Inlay hints: purity or writes after a function's parameters, and each allocation's fate.
//! `marks` has the `✓` after what is proved, and `memory` keeps hints in place during an error.

pub(crate) mod marks;
mod memory;

use heapsight_c0::{Declaration, FileId, Span, TextRange, TextSize};
use heapsight_summary::facts::{Escape, Purity, Root};
pub use memory::HintMemory;
use memory::remembered;

use crate::Snapshot;
use crate::messages::paths::{PathWords, Quoting, cut, width};
use crate::report::Report;

/// The most characters in a hint.
const MAX_LENGTH: usize = 48;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    pub offset: TextSize,
    pub kind: HintKind,
    pub label: String,
    /// The explanation shown on hover, in Markdown.
    pub tooltip: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HintKind {
    Effects,
    Escape,
    Proof,
}

impl Snapshot {
    pub fn hints(&self, file: FileId, range: TextRange, memory: &mut HintMemory) -> Vec<Hint> {
        let has_errors = self.program.has_errors();
        if !has_errors {
            memory.shown.retain(|name, _| self.program.declarations.function(name).is_some());
        }
        let mut hints = Vec::new();
        let near = self.program.declarations_near(Span { file, range });
        let is_seen = |function: &Declaration| {
            function.anchor.span(function.syntax.range).range.intersect(range).is_some()
        };
        for report in self.reports_of(near.filter(is_seen)) {
            if report.purity() != Purity::Unknown {
                let fresh = current(&report);
                memory.shown.insert(
                    report.name().clone(),
                    fresh.iter().map(|hint| hint.label.clone()).collect(),
                );
                hints.extend(fresh);
            } else if let Some(labels) = memory.shown.get(report.name()).filter(|_| has_errors) {
                hints.extend(remembered(&report, labels));
            } else {
                hints.extend(current(&report));
            }
        }
        memory.carry_over(&self.program.files[file.0].source, range, &mut hints);
        hints.retain(|hint| range.contains_inclusive(hint.offset));
        hints
    }
}

fn after_params(report: &Report) -> TextSize {
    report.declaration.anchor.span(report.declaration.syntax.params_range).range.end()
}

fn current(report: &Report) -> Vec<Hint> {
    let (verdict, meaning) = report.verdict();
    let writes = String::from_iter(report.write_sentences().iter().map(|it| format!("\n\n{it}.")));
    let tooltip = format!("**{verdict}**: {meaning}.{writes}");
    let head = effects_label(report).map(|label| Hint {
        offset: after_params(report),
        kind: HintKind::Effects,
        label,
        tooltip,
    });
    let allocations = report.allocations().into_iter().map(|allocation| Hint {
        offset: allocation.at.range.end(),
        kind: HintKind::Escape,
        label: escape_label(report, allocation.escape),
        tooltip: format!("This object {}.", report.explain_fate(allocation.escape)),
    });
    head.into_iter().chain(allocations).collect()
}

fn effects_label(report: &Report) -> Option<String> {
    let io = if report.does_io() { "; does I/O" } else { "" };
    let fitted = |start: &str, end: &str, words: &dyn Fn(usize) -> String| {
        format!("{start}{}{end}", words(MAX_LENGTH - width(start) - width(end) - width(io)))
    };
    let plain =
        report.writes().iter().filter(|path| !path.is_aliased() || report.writes()[0].is_aliased());
    let writes = PathWords::of(plain, &report.params, Quoting::None);
    let label = match report.purity() {
        Purity::Pure => "pure".to_owned(),
        Purity::Conditional => conditional_label(report, MAX_LENGTH - width(io)),
        Purity::Impure => fitted("writes ", "", &|room| writes.memory(room)),
        Purity::Unknown if report.writes().is_empty() => return None,
        Purity::Unknown => fitted("writes ", ", maybe more", &|room| writes.memory(room)),
    };
    Some(label + io)
}

/// It names the function pointers only if it can name them all.
fn conditional_label(report: &Report, room: usize) -> String {
    let given = report
        .pointers()
        .iter()
        .filter(|path| matches!(path.root, Root::Param(_)) && !path.is_aliased());
    let names =
        given.map(|path| path.is_single().then(|| format!("*{}", path.text(&report.params))));
    let named = match &names.collect::<Option<Vec<_>>>().unwrap_or_default()[..] {
        [] => None,
        [one] => Some(format!("pure if {one} is")),
        all => Some(format!("pure if {} are", all.join(", "))),
    };
    named.filter(|it| width(it) <= room).unwrap_or_else(|| "pure if what it calls is".to_owned())
}

fn escape_label(report: &Report, escape: &Escape) -> String {
    const START: &str = "escapes to ";
    match escape {
        Escape::Argument(holders) if !holders.is_empty() => {
            START.to_owned()
                + &cut(holders.iter().map(|it| it.text(&report.params)), MAX_LENGTH - START.len())
        }
        _ => report.fate(escape),
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;
    use crate::fixture::{LIST, snapshot};

    fn annotated(text: &str, memory: &mut HintMemory) -> String {
        let (snapshot, file) = snapshot(text);
        let mut hints = snapshot.hints(file, TextRange::up_to(TextSize::of(text)), memory);
        hints.sort_by_key(|hint| hint.offset);
        let mut text = text.to_owned();
        for hint in hints.iter().rev() {
            text.insert_str(hint.offset.into(), &format!("⟨{}⟩", hint.label));
        }
        text
    }

    #[test]
    fn each_kind_of_function_and_allocation() {
        let text = format!(
            "#use <conio>
{LIST}typedef int hook(node* l);
int undefined(node* l);
int count(node* l) {{ int* n = alloc(int); printint(1); return *n; }}
node* make() {{ return alloc(node); }}
void add(node* l) {{ while (l->next != NULL) l = l->next; l->next = alloc(node); }}
int apply(hook* f) {{ return (*f)(alloc(node)); }}
int unknown(node* l) {{ return undefined(l); }}
int partly(node* l) {{ l->data = 1; return undefined(l); }}
void many(node* first, node* second, node* third) {{ first->data++; first->next = NULL; second->data++; second->next = NULL; third->data++; }}
"
        );
        expect![[r#"
            #use <conio>
            typedef struct node node; struct node { int data; node* next; };
            typedef int hook(node* l);
            int undefined(node* l);
            int count(node* l)⟨pure; does I/O⟩ { int* n = alloc(int)⟨local⟩; printint(1); return *n; }
            node* make()⟨pure⟩ { return alloc(node)⟨returned⟩; }
            void add(node* l)⟨writes next anywhere in l⟩ { while (l->next != NULL) l = l->next; l->next = alloc(node)⟨escapes to l⟩; }
            int apply(hook* f)⟨pure if *f is⟩ { return (*f)(alloc(node)⟨escapes into a call⟩); }
            int unknown(node* l) { return undefined(l); }
            int partly(node* l)⟨writes l->data, maybe more⟩ { l->data = 1; return undefined(l); }
            void many(node* first, node* second, node* third)⟨writes data of third; inside first, second⟩ { first->data++; first->next = NULL; second->data++; second->next = NULL; third->data++; }
        "#]].assert_eq(&annotated(&text, &mut HintMemory::default()));
    }

    #[test]
    fn a_hint_says_less_of_each_parameter_until_it_fits() {
        let text = "struct t { int height; struct t* left; struct t* right; struct t*[] more; }; typedef struct t t;
t* rotate(t* T) { t* top = T->right; T->height = 1; top->height = 2; return top; }
void mirror(t* T) { if (T == NULL) return; t* l = T->left; T->left = T->right; T->right = l; mirror(T->left); mirror(T->right); }
void spine(t* T) { T->height = 0; for (t* p = T->left; p != NULL; p = p->left) p->right = NULL; }
void sweep(t* T) { for (t* p = T->more[0]; p != NULL; p = p->left) { p->more[0] = NULL; p->height = 0; } }
void three(t* original, t* duplicate, t* scratch) { mirror(original); mirror(duplicate); mirror(scratch); }
";
        let labels = annotated(text, &mut HintMemory::default());
        let labels = labels.split('⟨').skip(1).map(|it| it.split('⟩').next().unwrap());
        expect![[r#"
            writes T->height, T->right->height
            writes left, right anywhere in T
            writes T->height; right anywhere in T
            writes height, elements anywhere in T->more[..]
            writes inside original, duplicate, scratch"#]]
        .assert_eq(&Vec::from_iter(labels).join("\n"));
    }

    #[test]
    fn no_hint_is_long_or_has_a_pattern_or_leaves_out_a_written_parameter() {
        heapsight_testkit::for_each_seed(60, |seed| {
            let text = heapsight_testkit::programs::generate(seed);
            let (snapshot, _) = snapshot(&text);
            for report in snapshot.reports() {
                let hints = current(&report);
                for Hint { label, .. } in &hints {
                    let has_pattern =
                        [")*", ")+", ")?", "|", "(->"].iter().any(|it| label.contains(it));
                    assert!(label.chars().count() <= MAX_LENGTH && !has_pattern, "{label}\n{text}");
                }
                for write in report.writes().iter().filter(|it| !it.is_aliased()) {
                    let mut words = hints[0]
                        .label
                        .split(|it: char| !it.is_alphanumeric() && !"_<>".contains(it));
                    let name = write.root.text(&report.params);
                    assert!(words.any(|it| it == name), "{name}: {}\n{text}", hints[0].label);
                }
            }
        });
    }

    #[test]
    fn hints_stay_below_a_comment_that_is_not_closed_yet() {
        let memory = &mut HintMemory::default();
        let with =
            |typed: &str| format!("void f() {{ {typed} }} int* g() {{ return alloc(int); }}");
        annotated(&with(""), memory);
        for typed in ["/", "/*", "/* é", "/* é *"] {
            let text = annotated(&with(typed), memory);
            assert!(text.ends_with("g()⟨pure⟩ { return alloc(int)⟨returned⟩; }"), "{text}");
        }
        let closed = with("} /*") + " */";
        assert_eq!(annotated(&closed, memory).matches('⟨').count(), 1);
    }

    #[test]
    fn hints_stay_while_a_function_or_its_callee_is_broken() {
        let memory = &mut HintMemory::default();
        annotated("int* f() { return alloc(int); } int g() { return *f(); }", memory);
        expect!["int* f()⟨pure⟩ { int x = ; return alloc(int)⟨returned⟩; } int g()⟨pure⟩ { return *f(); }"].assert_eq(&annotated(
            "int* f() { int x = ; return alloc(int); } int g() { return *f(); }",
            memory,
        ));
        // With no error left, what is unknown is not guessed.
        expect!["int* f(); int g() { return *f(); }"]
            .assert_eq(&annotated("int* f(); int g() { return *f(); }", memory));
    }
}
