//! What the search costs on correct code, where it finds nothing and no engine has helped it, and
//! how many steps it needs to find each bug.

use std::time::Instant;

use heapsight_c0::cancel::Cancel;
use heapsight_c0::{FunctionId, fixture};
use heapsight_summary::{Strategy, Summaries, SummaryCache};
use heapsight_testkit::course;
use heapsight_witness::{MAX_STEPS, SearchResult, Searcher};

/// Also gives the milliseconds.
fn search(text: &str, max_steps: u64) -> (Vec<SearchResult>, u128) {
    let program = fixture::program(text);
    let summaries = Summaries::compute(&program, Strategy::DEFAULT, &SummaryCache::default());
    let start = Instant::now();
    let searcher = Searcher::new(&program, &summaries);
    let found = (0..program.declarations.functions.len()).map(FunctionId).flat_map(|function| {
        let wanted = program.obligations(function);
        searcher.search(function, &wanted, max_steps, &Cancel::default())
    });
    (found.collect(), start.elapsed().as_millis())
}

fn main() {
    println!("| File | Lines | Runs | Steps | Time (ms) | Bugs found | Budget needed |");
    println!("|---|---|---|---|---|---|---|");
    for (name, text) in course::files() {
        let (found, time) = search(&text, MAX_STEPS);
        let runs: usize = found.iter().map(|it| it.runs).sum();
        let steps: u64 = found.iter().map(|it| it.steps).sum();
        let needs = course::variants(&text).map(|(_, variant)| {
            let finds =
                |&steps: &u64| search(&variant, steps).0.iter().any(|it| !it.witnesses.is_empty());
            (0..8).rev().map(|halvings| MAX_STEPS >> halvings).find(finds)
        });
        let needs: Vec<Option<u64>> = needs.collect();
        let (lines, met) = (text.lines().count(), needs.iter().flatten());
        let (bugs, most) = (met.clone().count(), met.max().unwrap_or(&0));
        println!(
            "| {name} | {lines} | {runs} | {steps} | {time} | {bugs} of {} | {most} |",
            needs.len()
        );
    }
}
