//! Spreads work over all cores, unless there is too little of it to wake them for.

use std::cell::Cell;

use rayon::prelude::*;

/// The fewest tasks that are worth threads. An edit seldom leaves so many, and a new file seldom
/// has fewer.
const MANY_TASKS: usize = 32;

thread_local! {
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

pub fn is_worth_threads(tasks: usize) -> bool {
    tasks >= MANY_TASKS && !is_alone()
}

pub fn is_alone() -> bool {
    IS_ALONE.get()
}

/// Keeps all of `work` on this thread. The initialiser of a lazy static needs this to avoid
/// deadlock, as the pool's threads may be waiting for that very static.
pub fn alone<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);

    impl Drop for Restore {
        fn drop(&mut self) {
            IS_ALONE.set(self.0);
        }
    }

    let _restore = Restore(IS_ALONE.replace(true));
    work()
}

/// A result for each input, in order. `find` is a cheap lookup, and `make` computes what it misses.
pub(crate) fn find_or_make<I: Sync, R: Send>(
    inputs: &[I],
    find: impl Fn(&I) -> Option<R>,
    make: impl Fn(&I) -> R + Sync,
) -> Vec<R> {
    let mut results: Vec<Option<R>> = inputs.iter().map(find).collect();
    if is_worth_threads(results.iter().filter(|result| result.is_none()).count()) {
        results.par_iter_mut().zip(inputs).for_each(|(result, input)| {
            result.get_or_insert_with(|| make(input));
        });
    }
    let pairs = results.into_iter().zip(inputs);
    pairs.map(|(result, input)| result.unwrap_or_else(|| make(input))).collect()
}
