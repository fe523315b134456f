//! Every feature answers at every position of any text, and only with ranges that are in it.

use heapsight_c0::{FileId, TextRange, TextSize};

use super::quote;
use crate::Snapshot;
use crate::fixture::snapshot;
use crate::structure::symbols::search_symbols;

const PROGRAM: &str = "#use <conio>
typedef struct n n; struct n { int d; /* é */ n* e; };
typedef n* m(n* a);
n* f(n* p, m* g)
//@ensures \\result->d > 0;
{ for (int i = 0; true == true; i++) printf(\"%d\", (*g)(p)->d); // 😀
  return f(((n*)p)->e, &f); }
";

const SCRAPS: [&str; 20] = [
    "(", ")", "{", "}", "[", "]", ";", "->", ".", "\"", "'", "//@", "/*", "/*@", "\\", "#", "\r",
    "\n", "“", "struct ",
];

/// The text of all that the features say. Slicing by a range that is not in the text panics.
pub(super) fn all_answers(snapshot: &Snapshot, file: FileId) -> String {
    let text = snapshot.program.source(file).text().to_string();
    let slice = |range: TextRange| text[range].to_owned();
    let mut answers = Vec::new();
    for offset in (0..=text.len()).filter(|&it| text.is_char_boundary(it)) {
        let offset = TextSize::new(offset as u32);
        let completions = snapshot.completions(file, offset);
        answers.push(slice(completions.range));
        for it in completions.items {
            let edited = it.extra_edit.map(|(range, _)| slice(range));
            answers.extend(
                [Some(it.label), it.detail, it.documentation, edited].into_iter().flatten(),
            );
        }
        answers.extend(
            snapshot.signature_help(file, offset).map(|it| it.head.text + &it.documentation),
        );
        answers.extend(snapshot.name_hover(file, offset).map(|it| slice(it.range) + &it.markdown));
        let mut places = snapshot.rename(file, offset, "fresh", &[]).unwrap_or_default();
        places.extend(snapshot.definition(file, offset));
        places.extend(snapshot.declaration(file, offset));
        places.extend(snapshot.type_definition(file, offset));
        places.extend(snapshot.references(file, offset, &[]).iter().map(|it| it.place));
        answers.extend(places.into_iter().map(quote));
        if let Some(function) = snapshot.callable_at(file, offset) {
            let incoming = snapshot.incoming_calls(function.name, &[]);
            let calls = incoming.into_iter().chain(snapshot.outgoing_calls(function.name, &[]));
            answers.extend(calls.map(|it| quote(it.other.place)).chain([quote(function.place)]));
        }
    }
    for entry in snapshot.outline(file) {
        assert!(entry.range.contains_range(entry.name_range));
        answers.push(slice(entry.range));
    }
    answers
        .extend(search_symbols(&snapshot.program.files, "").into_iter().map(|it| quote(it.place)));
    answers.extend(snapshot.semantic_tokens(file).into_iter().map(|it| slice(it.range)));
    assert!(snapshot.folds(file).iter().all(|fold| fold.first_line < fold.last_line));
    answers.extend(snapshot.diagnostics().into_iter().map(|it| it.message));
    answers.join("\n")
}

#[test]
fn mangled_text_gets_answers_everywhere() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut characters: Vec<char> = PROGRAM.chars().collect();
        for _ in 0..random.usize(1..6) {
            let start = random.usize(..characters.len());
            let end = (start + random.usize(..6)).min(characters.len());
            characters.splice(start..end, SCRAPS[random.usize(..SCRAPS.len())].chars());
        }
        let (snapshot, file) = snapshot(&String::from_iter(characters));
        assert!(!all_answers(&snapshot, file).trim().is_empty(), "seed {seed}");
    }
}

#[test]
fn deep_nesting_costs_no_stack() {
    let deep = 20_000;
    let text = format!("void f(int* p) {{ {}p{}->", "(".repeat(deep), ")".repeat(deep));
    let (snapshot, file) = snapshot(&text);
    assert!(snapshot.completions(file, TextSize::of(&text)).items.is_empty());
    assert!(snapshot.signature_help(file, TextSize::new(deep as u32)).is_none());
}
