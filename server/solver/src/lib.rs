//! An SMT solver for 32-bit integers that wrap, with uninterpreted functions.
//!
//! A [`Problem`] is a set of clauses over terms. An `int` is modelled as a mathematical integer in
//! range, and each place that may wrap gets a variable that is a multiple of 2³² (`encode`). That
//! leaves linear integer arithmetic, which `search` decides by clause learning over bounds, on top of a
//! `simplex`. What is not linear starts out as a free variable. While the model gets it wrong, lemmas
//! are added: for `products`, `bits` and `congruence`.
//!
//! Each refutation by the simplex is checked against its `certificate`, and each model against the
//! problem. What is trusted is the encoding, the lemmas and the resolution of clauses. The tests
//! compare those with Z3, through `smtlib`.
//!
//! It is deterministic, and its budget counts steps. It knows no C0. This crate is part of heapsight
//! and offers no public API: anything in it may change in any release.

mod bits;
mod cases;
mod certificate;
mod congruence;
mod encode;
mod linear;
mod minimise;
mod problem;
mod products;
mod rational;
mod recording;
mod search;
mod simplex;
mod smtlib;
#[cfg(test)]
mod tests;

use encode::Encoder;
pub use problem::{Atom, Op, Problem, Term};
pub use recording::record;
use search::Stop;
pub use smtlib::Theory;

/// After this many rounds of lemmas about bits, the distances of a shift are taken one by one.
const ROUNDS_BEFORE_CASES: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Unsatisfiable,
    /// [`Solver::value`] gives a model.
    Satisfiable,
    /// [`Solver::value`] gives values that are a model but for some products or bitwise operations.
    Plausible,
    /// The steps have run out, or a number has grown too large.
    Unknown,
}

/// Clauses can be added after a check, and the next check goes on from the last.
#[derive(Clone, Default)]
pub struct Solver {
    problem: Problem,
    encoder: Encoder,
    /// How many of the problem's clauses are encoded.
    encoded: usize,
    /// Whether it is one of another solver's cases, and so is not split again.
    is_a_case: bool,
    /// How many more rounds of lemmas may be about single points of a nonlinear operation. Those lead
    /// to models, but hardly ever to a refutation.
    pub pointwise_rounds: u32,
}

impl Solver {
    pub fn of(problem: Problem) -> Solver {
        Solver { problem, ..Solver::default() }
    }

    pub fn problem(&mut self) -> &mut Problem {
        &mut self.problem
    }

    /// The steps of all checks so far. One is about as much work as updating one row of the simplex.
    pub fn steps(&self) -> u64 {
        self.encoder.search.steps
    }

    /// Decides the problem within `max_steps` more steps.
    pub fn check(&mut self, max_steps: u64) -> Outcome {
        let outcome = match self.solve(self.steps() + max_steps) {
            Ok(()) if self.problem.holds(|term| self.value(term)) => Outcome::Satisfiable,
            Ok(()) => Outcome::Plausible,
            Err(Stop::Refuted) => Outcome::Unsatisfiable,
            Err(Stop::GaveUp) => Outcome::Unknown,
        };
        recording::note(&self.problem, outcome);
        outcome
    }

    /// A term's value after a check. `None` if it depends on what no clause mentions, or is undefined.
    pub fn value(&self, term: Term) -> Option<i32> {
        self.encoder.model_value(&self.problem, term)
    }

    fn solve(&mut self, limit: u64) -> Result<(), Stop> {
        self.encoder.search.restart();
        self.encoder.add_clauses(
            &self.problem,
            std::mem::replace(&mut self.encoded, self.problem.clauses.len()),
        );
        let mut rounds_on_bits = 0;
        loop {
            self.encoder.search.solve(limit)?;
            let encoder = &mut self.encoder;
            // The lemmas are chosen by the model, which adding them may move.
            let model = encoder.search.integer_model();
            encoder.search.restart();
            if encoder.refine_applications(&model) || encoder.refine_products(&model) {
                continue;
            }
            if encoder.refine_bits(&model, false) {
                rounds_on_bits += 1;
                if rounds_on_bits == ROUNDS_BEFORE_CASES && self.refutes_each_distance(limit) {
                    return Err(Stop::Refuted);
                }
                continue;
            }
            if self.pointwise_rounds == 0
                || !(encoder.refine_at_points(&model) | encoder.refine_bits(&model, true))
            {
                return Ok(());
            }
            self.pointwise_rounds -= 1;
        }
    }
}
