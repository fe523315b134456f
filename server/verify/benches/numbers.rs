//! How soon each function of `examples/numbers` is decided, and how the solver compares with Z3 on the
//! queries that those proofs make.

use std::time::{Duration, Instant};

use heapsight_c0::{FileId, Role, fixture};
use heapsight_solver::{Problem, Solver};
use heapsight_summary::{Strategy, Summaries, SummaryCache};
use heapsight_testkit::{examples, z3};
use heapsight_verify::{Options, TerminationScope, Verifier, provable_functions};
use rustc_hash::FxHashSet;

const REPEATS: usize = 5;

/// Z3 is timed through a pipe, so each query goes in a batch of its own copies.
const COPIES: usize = 20;
const SAMPLED_QUERIES: usize = 200;

fn time(mut work: impl FnMut()) -> Duration {
    let mut once = |_| {
        let start = Instant::now();
        work();
        start.elapsed()
    };
    median((0..REPEATS).map(&mut once).collect())
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort_unstable();
    times[times.len() / 2]
}

/// Prints the slowest function of each file, and gives all queries.
fn prove_examples() -> Vec<Problem> {
    println!("| File | Slowest function | Time (ms) |\n|---|---|---|");
    let options = Options { termination: TerminationScope::Run, ..Options::default() };
    let mut queries = Vec::new();
    for (name, text) in examples::all("numbers") {
        let program = fixture::program(&text);
        let summaries = Summaries::compute(&program, Strategy::DEFAULT, &SummaryCache::default());
        let file = program.files.iter().position(|it| it.role == Role::Given);
        let functions = provable_functions(&program, FileId(file.expect("one file is given")));
        let timed = functions.into_iter().map(|function| {
            let prove = || _ = Verifier::new(&program, &summaries).verify(function, &options);
            queries.extend(heapsight_solver::record(prove).into_iter().map(|it| it.0));
            (time(prove), &program.declarations.functions[function.0].name)
        });
        let (slowest, function) = timed.max().expect("each example has a function");
        println!("| {name} | {function} | {:.1} |", slowest.as_secs_f64() * 1e3);
    }
    let mut seen = FxHashSet::default();
    queries.retain(|it| seen.insert(it.clone()));
    queries
}

/// The time of each query in one run of Z3, after it has started.
fn times_in_z3(queries: &[&Problem]) -> Option<Vec<Duration>> {
    const MARK: &str = "(echo \"mark\")\n";
    let batches =
        queries.iter().map(|it| z3::query(&it.to_smtlib(it.easier_theory())).repeat(COPIES) + MARK);
    let lines = z3::run(z3::query("") + MARK + &String::from_iter(batches))?;
    let marks = Vec::from_iter(lines.into_iter().filter(|it| it.1 == "mark").map(|it| it.0));
    Some(marks.windows(2).map(|it| (it[1] - it[0]) / COPIES as u32).collect())
}

fn main() {
    let all = prove_examples();
    let sample = Vec::from_iter(all.iter().step_by(all.len().div_ceil(SAMPLED_QUERIES)));
    let own = sample.iter().map(|&it| time(|| _ = Solver::of(it.clone()).check(200_000)));
    println!("\n{} queries, of which {} are timed.\n", all.len(), sample.len());
    println!("| Solver | Median (µs) | Slowest (µs) |\n|---|---|---|");
    for (name, times) in [("heapsight", Some(own.collect())), ("Z3", times_in_z3(&sample))] {
        let Some::<Vec<Duration>>(times) = times else { continue };
        let slowest = times.iter().max().map_or(0, Duration::as_micros);
        println!("| {name} | {} | {slowest} |", median(times).as_micros());
    }
}
