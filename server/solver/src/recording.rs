//! Lets a test or a benchmark see the queries that an analysis makes.

use std::cell::RefCell;

use crate::{Outcome, Problem};

thread_local! {
    static QUERIES: RefCell<Option<Vec<(Problem, Outcome)>>> = const { RefCell::new(None) };
}

/// Runs `work`, and gives each problem that was checked on this thread meanwhile, with its outcome.
pub fn record(work: impl FnOnce()) -> Vec<(Problem, Outcome)> {
    let outer = QUERIES.replace(Some(Vec::new()));
    work();
    QUERIES.replace(outer).unwrap_or_default()
}

pub(crate) fn note(problem: &Problem, outcome: Outcome) {
    QUERIES.with_borrow_mut(|queries| {
        if let Some(queries) = queries {
            queries.push((problem.clone(), outcome));
        }
    });
}
