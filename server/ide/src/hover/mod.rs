//! Hovers. This file has those of functions and allocations, and `names` those of other names.
//! `proofs` adds verdicts and witnesses to them, and `shape` the shape of the pointer at the
//! cursor.

mod loops;
pub(crate) mod names;
mod proofs;
mod shape;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use heapsight_c0::{Declaration, FileId, FunctionId, Span, Symbol, TextRange, TextSize};
use heapsight_picture::{Picture, Theme, svg};
use heapsight_summary::facts::Detail;
pub use shape::ShapeView;

use crate::Snapshot;
use crate::messages::{markdown, written};
use crate::pictures::summary::is_dense;
use crate::report::Report;

const MAX_BOXES: usize = 7;

/// A longer image is shown as text: VS Code cuts a hover at 100,000 characters, and one may hold
/// two.
const MAX_IMAGE_BYTES: usize = 45_000;

/// How a hover shows its pictures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum HoverPicture {
    Image(Theme),
    #[default]
    Text,
    Off,
}

#[derive(Debug)]
pub struct Hover {
    pub range: TextRange,
    pub markdown: String,
}

impl Snapshot {
    pub fn hover(&self, file: FileId, offset: TextSize, style: HoverPicture) -> Option<Hover> {
        match self.program.mention_at(file, offset) {
            Some((at, mention)) => match &mention.symbol {
                Symbol::Function(name) => {
                    self.function_hover(at, self.program.declarations.function_id(name)?, style)
                }
                _ => self.name_hover(file, offset).or_else(|| self.allocation_hover(file, offset)),
            },
            None => self.allocation_hover(file, offset),
        }
    }

    fn function_hover(&self, at: Span, function: FunctionId, style: HoverPicture) -> Option<Hover> {
        let report = self.report(function)?;
        let function = &self.program.declarations.functions[function.0];
        let declarations: Vec<Declaration> = self.program.public_declarations(function).collect();
        let mut lines = vec![report.head()];
        for contract in
            declarations.iter().flat_map(|it| written::contract_lines(&self.program, it))
        {
            if !lines.contains(&contract) {
                lines.push(contract);
            }
        }
        let comment = declarations.iter().find_map(|it| written::about(&self.program, it));
        let sections = [
            Some(markdown::code_block("c0", &lines.join("\n"))),
            comment,
            Some("---".to_owned()),
            Some(effects(&report)),
            picture(&report, style),
        ];
        Some(Hover {
            range: at.range,
            markdown: sections.into_iter().flatten().collect::<Vec<_>>().join("\n\n"),
        })
    }

    fn allocation_hover(&self, file: FileId, offset: TextSize) -> Option<Hover> {
        let report = self.report(self.program.function_at(file, offset)?)?;
        let under_cursor =
            report.allocations().into_iter().filter(|it| it.at.range.contains(offset));
        let allocation = under_cursor.min_by_key(|allocation| allocation.at.range.len())?;
        Some(Hover {
            range: allocation.at.range,
            markdown: format!("{}.", report.allocation_sentence(&allocation)),
        })
    }
}

fn effects(report: &Report) -> String {
    let (verdict, meaning) = report.verdict();
    let bullets: String = report.sentences().iter().map(|fact| format!("\n- {fact}")).collect();
    format!("**{verdict}**: {meaning}.\n{bullets}").trim_end().to_owned()
}

fn picture(report: &Report, style: HoverPicture) -> Option<String> {
    let picture = (style != HoverPicture::Off).then(|| report.picture(Detail::Tidy(MAX_BOXES)))?;
    // Boxes alone say nothing that the words have not.
    if picture.arrows.is_empty() {
        return None;
    }
    let example = if is_dense(&picture) { report.example() } else { Vec::new() };
    style.draw_each(&example).or_else(|| style.draw(&picture, "What it does to the heap"))
}

impl HoverPicture {
    /// Pictures with captions. Images stand side by side, and texts one below the other.
    fn draw_each(self, pictures: &[Picture]) -> Option<String> {
        let draw = |picture: &Picture| self.draw(picture, picture.caption.as_deref().unwrap_or(""));
        let drawn: Vec<String> = pictures.iter().filter_map(draw).collect();
        let are_images = drawn.iter().all(|it| it.starts_with('!'));
        (!drawn.is_empty()).then(|| drawn.join(if are_images { " " } else { "\n\n" }))
    }

    /// The picture as Markdown, unless pictures are off.
    pub(crate) fn draw(self, picture: &Picture, description: &str) -> Option<String> {
        let image = match self {
            HoverPicture::Image(theme) => {
                Some(BASE64.encode(svg(std::slice::from_ref(picture), theme, &mut |_| None)))
            }
            HoverPicture::Text => None,
            HoverPicture::Off => return None,
        };
        Some(match image.filter(|image| image.len() <= MAX_IMAGE_BYTES) {
            Some(image) => {
                format!("![{}](data:image/svg+xml;base64,{image})", markdown::escaped(description))
            }
            None => {
                let lines: Vec<String> =
                    picture.caption.iter().cloned().chain([picture.text()]).collect();
                markdown::code_block("text", &lines.join("\n"))
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::fixture::{LIST, with_cursor};

    fn check(text: &str, expected: Expect) {
        let (snapshot, file, offset) = with_cursor(text);
        expected.assert_eq(
            &snapshot
                .hover(file, offset, super::HoverPicture::Text)
                .map_or("nothing".to_owned(), |hover| hover.markdown),
        );
    }

    #[test]
    fn a_call_shows_the_callees_head_contracts_comment_and_effects() {
        check(
            &format!(
                "{LIST}
                /* Puts a node after `x`.
                 * See [this](http://example.com). */
                node* splice(node* x, node* y) /*@requires x != NULL; @*/;
                node* splice(node* x, node* y)
                //@requires x != NULL;
                //@requires y != NULL;
                {{ node* t = alloc(node); x->next = t; t->next = y; return y->next; }}
                node* same(node* a) {{ return spl$0ice(a, a); }}"
            ),
            expect![[r#"
                ```c0
                node* splice(node* x, node* y)
                //@requires x != NULL;
                //@requires y != NULL;
                ```

                Puts a node after `x`.
                See \[this\](http:\//example.com).

                ---

                **impure**: it may change memory that its caller can see.

                - Writes `x->next`.
                - Returns `y->next`.
                - Returns a new object, if `x` and `y` are the same object.
                - Line 9: `alloc(node)` escapes: after the call, `x` can lead to it.
                - Reads `y->next`.

                ```text
                [x]
                  next ══▶ [new node]
                [y]
                  next ──▶ [y->next]
                [new node]
                  next ══▶ [y]
                [y->next] ← returned
                ```"#]],
        );
    }

    #[test]
    fn a_library_function_has_a_hover() {
        check(
            "#use <rand>\nint f(rand_t g) { return $0rand(g); }",
            expect![[r#"
                ```c0
                int rand(rand_t generator)
                //@requires generator != NULL;
                ```

                The generator's next number, which may be negative. This changes the generator.

                ---

                **impure**: it may change memory that its caller can see.

                - Writes `generator->seed`.
                - Reads `generator->seed`."#]],
        );
    }

    #[test]
    fn a_caller_of_broken_code_says_why_it_is_unknown() {
        check(
            "int broken() { return true; }\nint f$0() { return broken(); }",
            expect![[r#"
            ```c0
            int f()
            ```

            ---

            **unknown**: it leads to a call of `broken`, which has an error."#]],
        );
    }

    #[test]
    fn a_pointer_call_names_its_condition() {
        check(
            "typedef int hook(); struct s { hook* run; };\nint f$0(struct s* S) { return (*S->run)(); }",
            expect![[r#"
                ```c0
                int f(struct s* S)
                ```

                ---

                **conditionally pure**: it changes no memory that existed before the call, unless the function behind `S->run` does.

                - Reads `S->run`."#]],
        );
    }

    #[test]
    fn an_allocation_says_where_it_goes() {
        check(
            "int* f() { return al$0loc(int); }",
            expect!["`alloc(int)` is returned: the caller can reach it through the result."],
        );
        check("int* f() { ret$0urn alloc(int); }", expect!["nothing"]);
    }
}
