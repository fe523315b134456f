//! How much of `examples/course` is decided, and how soon after an edit.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use heapsight_c0::ObligationKind;
use heapsight_c0::diagnostic::Severity;
use heapsight_c0::fixture::Fixture;
use heapsight_c0::{FileId, Role};
use heapsight_ide::file_proofs::{FileProofs, Task};
use heapsight_ide::{Caches, Settings, Snapshot};
use heapsight_testkit::course;
use heapsight_verify::{Claim, Options, Verdict};

/// The files of the benchmark's project, which have about 400 lines together.
const PROJECT: [&str; 4] = ["queue.c0", "rope.c0", "search_tree.c0", "text_buffer.c0"];
const REPEATS: usize = 5;

/// Does what the server does for an edit, up to the last verdict, long runs aside.
fn edit(text: &str, caches: &Caches) -> (Snapshot, FileProofs, Duration) {
    let (start, options) = (Instant::now(), Options::default());
    let fixture = Fixture::new(text);
    let snapshot = Snapshot::new(fixture.given(), &fixture, &Settings::default(), caches);
    assert!(snapshot.diagnostics().iter().all(|it| !it.is_error()), "{text}");
    let file = snapshot.program.files.iter().position(|it| it.role == Role::Given);
    let file = FileId(file.expect("one file is given"));
    let mut proofs = FileProofs::new(&snapshot, file, &options, caches);
    let verifier = snapshot.verifier();
    for task in proofs.agenda(&snapshot, None) {
        if let Task::Prove(_) = task {
            proofs.record(&snapshot, task, task.perform(&verifier, &options).ok());
        }
    }
    drop(verifier);
    std::hint::black_box(proofs.warnings(&snapshot).count());
    (snapshot, proofs, start.elapsed())
}

/// For each row, how many obligations are proved, violated and unknown.
#[derive(Default)]
struct Table(BTreeMap<String, [usize; 3]>);

impl Table {
    fn count(&mut self, row: &str, claim: &Claim) {
        let column = match claim.verdict {
            Verdict::Proved(_) => 0,
            Verdict::Violated => 1,
            Verdict::Unknown(_) => 2,
        };
        self.0.entry(row.to_owned()).or_default()[column] += 1;
    }

    fn count_by_kind(&mut self, claim: &Claim) {
        match claim.obligation.kind {
            ObligationKind::Dereference => self.count("dereferences", claim),
            kind if !kind.is_stated() => {
                self.count("indices, lengths, arithmetic and casts", claim)
            }
            kind => {
                self.count("contracts", claim);
                self.count(&format!("contracts: {}", kind.as_str()), claim);
            }
        }
    }

    fn print(&self, title: &str) {
        println!("| {title} | Obligations | Proved | Violated | Unknown |\n|---|---|---|---|---|");
        for (row, counts) in &self.0 {
            let total: usize = counts.iter().sum();
            let shares = counts.map(|it| format!("{:.1}%", 100.0 * it as f64 / total as f64));
            println!("| {row} | {total} | {} |", shares.join(" | "));
        }
        println!();
    }
}

fn print_shares() {
    let [mut by_kind, mut by_file, mut buggy]: [Table; 3] = Default::default();
    let (mut variants, mut found) = (0, 0);
    for (name, text) in course::files() {
        let caches = Caches::default();
        for claim in edit(&text, &caches).1.proofs().flat_map(|it| &it.claims) {
            by_kind.count_by_kind(claim);
            let kind = if claim.obligation.kind.is_stated() { "contracts" } else { "crashes" };
            by_file.count(&format!("{name}: {kind}"), claim);
        }
        for (_, variant) in course::variants(&text) {
            let (snapshot, proofs, _) = edit(&variant, &caches);
            for claim in proofs.proofs().flat_map(|it| &it.claims) {
                buggy.count_by_kind(claim);
            }
            variants += 1;
            found += usize::from(
                proofs.warnings(&snapshot).any(|it| it.code.severity() == Severity::Warning),
            );
        }
    }
    by_kind.print("Correct files");
    by_file.print("Each correct file");
    buggy.print("Buggy variants");
    println!("{found} of {variants} buggy variants get a warning.\n");
}

/// The files as one, with each `main` renamed.
fn project() -> String {
    let files = course::files();
    let texts = PROJECT.iter().enumerate();
    let text: String =
        texts.map(|(nth, &it)| files[it].replace("main(", &format!("test{nth}("))).collect();
    let (uses, rest): (Vec<_>, Vec<_>) = text.lines().partition(|it| it.starts_with("#use"));
    [uses, rest].concat().join("\n") + "\n"
}

fn print_times() {
    let (text, caches) = (project(), Caches::default());
    let print = |what: &str, mut times: Vec<Duration>| {
        times.sort();
        let [median, worst] = [times.len() / 2, times.len() - 1].map(|it| times[it].as_millis());
        println!("| {what} | {} | {median} | {worst} |", times.len());
    };
    let cold = |text: &str| edit(text, &Caches::default()).2;
    let cached = |text: &str| edit(text, &caches).2;
    let bugs = || course::variants(&text).map(|it| it.1);
    let lines = text.lines().count();
    println!("| To the last verdict, in {lines} lines | Edits | Median (ms) | Worst (ms) |");
    println!("|---|---|---|---|");
    print("Opening it, cold", (0..REPEATS).map(|_| cold(&text)).collect());
    print("A bug, cold", bugs().step_by(REPEATS).map(|it| cold(&it)).collect());
    cached(&text);
    print("A bug, with the cache", bugs().map(|it| cached(&it)).collect());
    let comments = (0..REPEATS).map(|nth| text.replace("{\n", &format!("{{ // {nth}\n")));
    print("A comment in each function, with the cache", comments.map(|it| cached(&it)).collect());
    print("An undo, with the cache", (0..REPEATS).map(|_| cached(&text)).collect());
}

fn main() {
    print_shares();
    print_times();
}
