//! Every quick fix removes its diagnostic, and adds none.

use std::collections::BTreeMap;

use fastrand::Rng;
use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::{Span, TextRange, TextSize};
use heapsight_testkit::{course, for_each_seed, mutants};

use crate::assists::{AllowScope, allow_fix};
use crate::fixture::{apply, proved, snapshot};

/// Slips of the hand, which [`mutants::mutate`] leaves out as they seldom compile.
const TYPOS: [(&str, &str); 12] = [
    (";\n", "\n"),
    (")", ""),
    ("->", "."),
    ("NULL", "null"),
    ("NULL", "0"),
    (" == ", " = "),
    (" = ", " == "),
    ("true", "True"),
    ("//@", "// @"),
    ("return ", "retrun "),
    ("\\result", "result"),
    ("->next", "->nxet"),
];

fn mistyped(text: &str, random: &mut Rng) -> String {
    let (right, wrong) = TYPOS[random.usize(..TYPOS.len())];
    match random.choice(Vec::from_iter(text.match_indices(right))) {
        Some((at, _)) => [&text[..at], wrong, &text[at + right.len()..]].concat(),
        None => text.to_owned(),
    }
}

fn tally(diagnostics: &[Diagnostic]) -> BTreeMap<&'static str, usize> {
    let mut counts = BTreeMap::new();
    for diagnostic in diagnostics {
        *counts.entry(diagnostic.code.as_str()).or_default() += 1;
    }
    counts
}

fn assert_adds_none(before: &[Diagnostic], after: &[Diagnostic], context: &str) {
    let known = tally(before);
    for (code, count) in tally(after) {
        assert!(count <= known.get(code).copied().unwrap_or(0), "{code} is new: {context}");
    }
}

fn count(diagnostics: &[Diagnostic], code: Code) -> usize {
    diagnostics.iter().filter(|it| it.code == code).count()
}

#[test]
fn a_fix_for_a_slip() {
    let files = Vec::from_iter(course::files().into_values());
    let tried = std::sync::Mutex::new(0);
    for_each_seed(400, |seed| {
        let random = &mut Rng::with_seed(seed);
        let text = &files[random.usize(..files.len())];
        let text =
            if seed % 4 == 0 { mutants::mutate(text, random) } else { mistyped(text, random) };
        let (broken, _) = snapshot(&text);
        let before = broken.diagnostics();
        for Diagnostic { code, at, fixes, message, .. } in &before {
            let allowance = allow_fix(&broken.program, &[*code], *at, AllowScope::Line);
            for fix in fixes.iter().chain(&allowance) {
                let (mended, _) = snapshot(&apply(&broken, fix));
                let mut after = mended.diagnostics();
                let line = broken.program.source(at.file).line_column(at.range.start()).line;
                let context = format!(
                    "seed {seed}, {message} {}\n{:?}",
                    fix.title,
                    text.lines().nth(line - 1)
                );
                assert!(count(&after, *code) < count(&before, *code), "{context}");
                // A syntax error hides its function's type errors, which then show.
                let function = |at: Span| mended.program.function_at(at.file, at.range.start());
                after.retain(|it| *code != Code::Syntax || function(it.at) != function(fix.at));
                assert_adds_none(&before, &after, &context);
                *tried.lock().unwrap() += 1;
            }
        }
    });
    assert!(tried.into_inner().unwrap() > 150);
}

#[test]
fn a_fix_for_a_witness() {
    let files = course::files();
    let variants = Vec::from_iter(files.values().flat_map(|it| course::variants(it)));
    let diagnose = |text: &str| {
        let (snapshot, file, proofs) = proved(text);
        let mut all =
            proofs.warnings_with_fixes(&snapshot, snapshot.program.source(file).whole(), &|| false);
        all.extend(snapshot.diagnostics());
        (snapshot, all)
    };
    let tried = std::sync::Mutex::new(0);
    for_each_seed(40, |seed| {
        let (line, text) = &variants[seed as usize * 2 % variants.len()];
        let (broken, before) = diagnose(text);
        for warning in &before {
            for fix in &warning.fixes {
                let (_, after) = diagnose(&apply(&broken, fix));
                let context =
                    format!("seed {seed}, line {line}: {} {}", warning.message, fix.title);
                // A test is meant to fail, so the warning stays, but the test's own code must be clean.
                if fix.title.starts_with("Add a test") {
                    assert_adds_none(
                        &broken.diagnostics(),
                        &snapshot(&apply(&broken, fix)).0.diagnostics(),
                        &context,
                    );
                } else {
                    assert!(after.iter().all(|it| it.message != warning.message), "{context}");
                    assert!(after.len() <= before.len(), "{context}");
                    // A failure that this one has hidden may show now, but none in the new code.
                    let written =
                        TextRange::at(fix.at.range.start(), TextSize::of(&fix.replacement));
                    let mut places =
                        after.iter().flat_map(|it| it.notes.iter().map(|it| it.at).chain([it.at]));
                    assert!(places.all(|it| !written.contains_range(it.range)), "{context}");
                }
                *tried.lock().unwrap() += 1;
            }
        }
    });
    assert!(tried.into_inner().unwrap() > 20);
}
