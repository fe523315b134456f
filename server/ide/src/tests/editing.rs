//! A snapshot that builds on the last, or on several cores, says what a plain one says.

use std::sync::Arc;

use heapsight_c0::fixture::{Fixture, describe};
use heapsight_c0::{FileId, FunctionId, Level, SourceFile, TextRange, TextSize, parallel};
use heapsight_testkit::{for_each_seed, large};

use crate::{Caches, HintMemory, Settings, Snapshot};

const PROGRAM: &str = "typedef struct n n; struct n { int d; n* e; };
typedef int hook(n* p);
int odd(n* p);
int leaf(n* p) { $ return 1; }
int even(n* p) { $ return p == NULL ? 0 : odd(p->e); }
int odd(n* p)
$ { $ return even(p) + leaf(p); }
hook* pick(n* p) { $ return &leaf; }
int call(n* p) { $ return (*pick(p))(p); }
int top(n* p) /*@requires call(p) > 0; @*/ { $ leaf(p); return odd(p); }
";

const FILLINGS: [&str; 13] = [
    "",
    "",
    "p->d = 1;",
    "p->e = alloc(n);",
    "odd(p);",
    "top(p);",
    "return 0;",
    "int x;",
    "p->",
    "}",
    "/*@assert leaf(p) > 0; @*/",
    "/*@ensures even(p) > 0; @*/",
    "} int leaf(n* p) {",
];

fn snapshot(last: Option<&Snapshot>, file: &Arc<SourceFile>, caches: &Caches) -> Snapshot {
    let given = std::slice::from_ref(file);
    Snapshot::after(last, given, &Fixture::default(), &Settings::default(), caches)
}

fn answers(snapshot: &Snapshot) -> String {
    let program = &snapshot.program;
    let whole = program.source(FileId(0)).whole();
    let hints = snapshot.hints(FileId(0), whole, &mut HintMemory::default());
    let functions = (0..program.declarations.functions.len()).map(FunctionId);
    let analyses = functions.map(|it| snapshot.summaries.function(it));
    let graphs = Vec::from_iter(analyses.map(|it| it.map(|it| (&it.summary, it.is_recursive))));
    format!("{}{hints:?}{graphs:?}", describe(program, &snapshot.diagnostics()))
}

fn plain_answers(text: &str) -> String {
    let file = || Arc::new(SourceFile::new("a.c1".into(), Level::C1, text));
    parallel::alone(|| answers(&snapshot(None, &file(), &Caches::default())))
}

#[test]
fn edits_of_bodies_give_what_a_fresh_start_gives() {
    let parts = Vec::from_iter(PROGRAM.split('$'));
    for_each_seed(40, |seed| {
        let (mut random, caches) = (fastrand::Rng::with_seed(seed), Caches::default());
        let mut holes = vec![""; parts.len() - 1];
        let mut file = Arc::new(SourceFile::new("a.c1".into(), Level::C1, &parts.concat()));
        let mut last = snapshot(None, &file, &caches);
        for _ in 0..25 {
            let hole = random.usize(..holes.len());
            let before = parts[..=hole].iter().chain(&holes[..hole]).map(|&it| TextSize::of(it));
            let old = TextRange::at(before.sum(), TextSize::of(holes[hole]));
            holes[hole] = FILLINGS[random.usize(..FILLINGS.len())];
            file = Arc::new(file.edited(old, holes[hole]));
            last = snapshot(Some(&last), &file, &caches);
            let text = file.text().to_string();
            assert_eq!(answers(&last), plain_answers(&text), "seed {seed}\n{text}");
        }
    });
}

#[test]
fn all_cores_give_what_one_gives() {
    let (text, caches) = (large::program(2_000, 2), Caches::default());
    let file = Arc::new(SourceFile::new("a.c1".into(), Level::C1, &text));
    let first = snapshot(None, &file, &caches);
    assert!(answers(&first) == plain_answers(&text));

    // Most of the call chain leads here.
    let start = TextSize::new(text.find("  int sum =").unwrap() as u32);
    let edited = Arc::new(file.edited(TextRange::empty(start), "L->data = 0;"));
    let second = snapshot(Some(&first), &edited, &caches);
    assert!(second.program.edited_since(&first.program).is_some_and(|items| items.len() == 1));
    assert!(answers(&second) == plain_answers(&edited.text().to_string()));
}
