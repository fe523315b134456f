//! Speed and memory on generated programs of 2,000 to 200,000 lines, beside tree-sitter's bare parse.
//!
//! The names of tables, and numbers of lines, may be given as arguments to measure only those.

mod editor;
mod keys;

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use editor::Editor;
use heapsight_c0::fixture::Fixture;
use heapsight_ide::{Caches, Settings, Snapshot};
use heapsight_testkit::{course, large};

const BINARY: &str = env!("CARGO_BIN_EXE_heapsight");
const SIZES: [usize; 3] = [2_000, 20_000, 200_000];
const SEED: u64 = 1;
const MIN_ROUNDS: usize = 7;
const LINES_IN_ALL_ROUNDS: usize = 400_000;
const BODIES: usize = 20;
const LONG_RUN: usize = 10_000;
const SUBMISSIONS: usize = 500;

fn quantile(mut times: Vec<Duration>, share: f64) -> f64 {
    times.sort();
    times[((times.len() - 1) as f64 * share) as usize].as_secs_f64() * 1e3
}

/// The time that `run` takes, in milliseconds. Its result is dropped after the clock has stopped.
fn time<R>(run: impl FnOnce() -> R) -> f64 {
    let start = Instant::now();
    let _result = run();
    start.elapsed().as_secs_f64() * 1e3
}

/// The least of each measure. They take turns, so that a busy moment flatters no ratio.
fn best<const N: usize>(lines: usize, round: impl Fn() -> [f64; N]) -> [f64; N] {
    let rounds = (0..MIN_ROUNDS.max(LINES_IN_ALL_ROUNDS / lines.max(SIZES[0]))).map(|_| round());
    rounds.fold([f64::MAX; N], |best, new| std::array::from_fn(|it| best[it].min(new[it])))
}

fn baseline(text: &str) -> f64 {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_c0::LANGUAGE.into()).expect("the grammar suits the runtime");
    time(|| parser.parse(text, None))
}

fn megabytes(memory: Option<f64>) -> String {
    memory.map_or("?".to_owned(), |memory| format!("{memory:.0}"))
}

fn print_head(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn cold(sizes: &[usize], folder: &Path) {
    print_head(&[
        "Lines",
        "Baseline (ms)",
        "One core (ms)",
        "All cores (ms)",
        "× baseline",
        "Peak (MB)",
    ]);
    for &lines in sizes {
        let text = large::program(lines, SEED);
        let summarise = || {
            let (fixture, caches) = (Fixture::new(&text), Caches::default());
            let snapshot = Snapshot::new(fixture.given(), &fixture, &Settings::default(), &caches);
            (snapshot, caches)
        };
        let single = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("it starts");
        let round = || [baseline(&text), single.install(|| time(summarise)), time(summarise)];
        let [base, one, all] = best(lines, round);
        let peak = megabytes(Editor::open(&folder.join("large.c1"), &text).memory("VmHWM"));
        println!("| {lines} | {base:.1} | {one:.1} | {all:.1} | {:.2} | {peak} |", all / base);
    }
}

/// The lines that start with a statement at the top level of a body, in random order.
fn places(text: &str) -> impl Iterator<Item = usize> {
    let starts_statement =
        |line: &str| ["  return", "  if", "  int "].iter().any(|it| line.starts_with(it));
    let lines = text.lines().enumerate().filter(|(_, line)| starts_statement(line));
    let (lines, mut random) =
        (Vec::from_iter(lines.map(|it| it.0)), fastrand::Rng::with_seed(SEED));
    std::iter::repeat_with(move || lines[random.usize(..lines.len())])
}

/// Types a statement key by key, so that the code is broken most of the time, and then deletes it.
fn type_statement(
    editor: &mut Editor,
    line: usize,
    number: usize,
    pause: Duration,
) -> Vec<Duration> {
    let statement = format!("*alloc(int) = abs({number});");
    let keys = statement.char_indices().map(|(at, key)| ([at, at], key.to_string()));
    let edits = keys.chain([([0, statement.len()], String::new())]);
    let time = |(columns, text): ([usize; 2], String)| {
        std::thread::sleep(pause);
        editor.edit(line, columns, &text)
    };
    edits.map(time).collect()
}

fn edits(sizes: &[usize], folder: &Path) {
    print_head(&[
        "Lines",
        "Baseline (ms)",
        "Edits",
        "Median (ms)",
        "× baseline",
        "95% (ms)",
        "Worst (ms)",
    ]);
    for &lines in sizes {
        let text = large::program(lines, SEED);
        let ([base], mut editor) =
            (best(lines, || [baseline(&text)]), Editor::open(&folder.join("large.c1"), &text));
        let pause = Duration::from_millis(30);
        let typed = |(number, line)| type_statement(&mut editor, line, number, pause);
        let times = Vec::from_iter(places(&text).take(BODIES).enumerate().flat_map(typed));
        let [median, most, worst] = [0.5, 0.95, 1.0].map(|share| quantile(times.clone(), share));
        let (count, ratio) = (times.len(), median / base);
        println!(
            "| {lines} | {base:.1} | {count} | {median:.1} | {ratio:.3} | {most:.1} | {worst:.1} |"
        );
    }
}

fn memory(folder: &Path) {
    print_head(&["Edits", "Resident (MB)"]);
    let text = large::program(SIZES[0], SEED);
    let mut editor = Editor::open(&folder.join("large.c1"), &text);
    let (mut places, mut done) = (places(&text), 0);
    for goal in [0, LONG_RUN / 10, LONG_RUN / 2, LONG_RUN] {
        while let Some(line) = places.next().filter(|_| done < goal) {
            done += type_statement(&mut editor, line, done, Duration::ZERO).len();
        }
        editor.wait_for_proofs();
        println!("| {done} | {} |", megabytes(editor.memory("VmRSS")));
    }
}

/// Times `check` on submissions, each a file of the course with one of its bugs in a folder of its
/// own.
fn submissions(folder: &Path) {
    let files = course::files();
    let variants =
        files.iter().flat_map(|(name, text)| course::variants(text).map(move |it| (name, it.1)));
    for (number, (name, text)) in
        Vec::from_iter(variants).iter().cycle().take(SUBMISSIONS).enumerate()
    {
        let own = folder.join(format!("class/{number}"));
        std::fs::create_dir_all(&own).expect("the folder is ours");
        std::fs::write(own.join(name), text).expect("the folder is ours");
    }
    print_head(&[&format!("{SUBMISSIONS} submissions"), "One core (s)", "All cores (s)"]);
    for flags in [&["--errors-only"][..], &[]] {
        let check = |threads: &str| {
            let mut command = Command::new(BINARY);
            command
                .arg("check")
                .arg(folder.join("class"))
                .args(flags)
                .env("RAYON_NUM_THREADS", threads);
            let start = Instant::now();
            (command.output().expect("it starts").stdout, start.elapsed().as_secs_f64())
        };
        let (one, all) = (check("1"), check("0"));
        assert!(one.0 == all.0, "the output depends on the number of threads");
        println!("| `{}` | {:.2} | {:.2} |", [&["check"], flags].concat().join(" "), one.1, all.1);
    }
}

fn main() {
    let words = Vec::from_iter(std::env::args().skip(1).filter(|it| !it.starts_with('-')));
    let (sizes, tables): (Vec<_>, Vec<_>) =
        words.iter().partition(|it| it.parse::<usize>().is_ok());
    let sizes = Vec::from_iter(sizes.iter().filter_map(|it| it.parse().ok()));
    let sizes = if sizes.is_empty() { &SIZES[..] } else { &sizes };
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let is_wanted = |name: &str| tables.is_empty() || tables.iter().any(|it| *it == name);
    if is_wanted("cold") {
        cold(sizes, folder.path());
    }
    if is_wanted("edits") {
        edits(sizes, folder.path());
    }
    if is_wanted("keys") {
        keys::measure(folder.path());
    }
    if is_wanted("memory") {
        memory(folder.path());
    }
    if is_wanted("submissions") {
        submissions(folder.path());
    }
}
