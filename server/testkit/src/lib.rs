//! Generators for differential testing: seeded random programs, mutants and input heaps, on which
//! each analysis is compared with the interpreter.
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

pub mod arrays;
pub mod course;
pub mod examples;
pub mod inputs;
pub mod interfaces;
pub mod large;
pub mod mutants;
pub mod programs;
pub mod shapes;
pub mod specifications;
pub mod structures;
pub mod z3;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Runs `test` on each seed, on all cores: on `0..quick`, or on what `HEAPSIGHT_SEEDS` says, which
/// is a count or a range such as `500..501`.
pub fn for_each_seed(quick: u64, test: impl Fn(u64) + Sync) {
    let seeds = std::env::var("HEAPSIGHT_SEEDS")
        .map_or(0..quick, |text| parse_seeds(&text).expect("HEAPSIGHT_SEEDS is N or N..M"));
    let next = AtomicU64::new(seeds.start);
    let work = || {
        std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
            .take_while(|&seed| seed < seeds.end)
            .for_each(&test)
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
}

fn parse_seeds(text: &str) -> Option<Range<u64>> {
    let (start, end) = text.split_once("..").unwrap_or(("0", text));
    Some(start.parse().ok()?..end.parse().ok()?)
}
