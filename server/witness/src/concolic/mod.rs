//! Concolic search with lazy initialisation: one input for each path, the cheapest first.
//!
//! Each concrete run records its path condition as a list of decisions (`path`). The next inputs agree
//! with such a path up to some decision, and take that one another way, as in generational search.
//! `solver` finds the numbers for that, `build` the objects, and `cost` the order.

mod build;
mod cost;
mod path;
mod run;
mod solver;
mod variable;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;
use std::rc::Rc;

use heapsight_interp::Failure;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::harness::Harness;
use crate::input::Input;
use cost::Cost;
use path::{Choice, Decision};
pub(crate) use run::settings;
use run::{Assignment, ConcolicRun, SearchState};
use solver::{Constraint, ConstraintSystem};
use variable::Variable;

/// What setting up a run or a system of constraints is worth, in steps.
const RUN_STEPS: u64 = 400;
const SYSTEM_STEPS: u64 = 50;

/// The budget of one run of a function that has inputs. One that loops for ever must leave steps for the others.
const MAX_STEPS_IN_A_RUN: u64 = 30_000;

pub(crate) struct FailedRun {
    pub(crate) input: Input,
    pub(crate) failure: Failure,
    pub(crate) is_in_precondition: bool,
    /// Whether stubs had their likely reading, if any has two.
    pub(crate) reading: Option<bool>,
    pub(crate) followed_parameter: Option<usize>,
}

#[derive(Default)]
struct RunTrace {
    decisions: Vec<Decision>,
    numbers: Vec<(Variable, i32)>,
}

/// An input that is yet to be tried.
struct Candidate {
    trace: Rc<RunTrace>,
    /// How many decisions it keeps.
    kept: usize,
    divergence: Divergence,
}

/// How a candidate leaves the path that it follows.
#[derive(Clone, Copy)]
enum Divergence {
    /// The plainest input.
    Start,
    Pick(Variable, Choice),
    Satisfy(Constraint),
    /// Stands for each other value of a concretised number, with the cost of the path before it.
    Reconcretise {
        variable: Variable,
        value: i32,
        base: Cost,
    },
}

pub(crate) struct ConcolicSearch<'a> {
    harness: &'a Harness<'a>,
    shared: SearchState,
    /// Each candidate's cost and index.
    queue: BinaryHeap<Reverse<(Cost, usize)>>,
    candidates: Vec<Option<Candidate>>,
    /// Hashes of the sharings already queued. Many runs ask for the same one.
    sharings: FxHashSet<u64>,
    max_steps: u64,
    pub(crate) steps: u64,
    pub(crate) runs: usize,
}

impl<'a> ConcolicSearch<'a> {
    pub(crate) fn new(harness: &'a Harness<'a>, max_steps: u64) -> ConcolicSearch<'a> {
        let mut search = ConcolicSearch {
            harness,
            shared: SearchState::default(),
            queue: BinaryHeap::new(),
            candidates: Vec::new(),
            sharings: FxHashSet::default(),
            max_steps,
            steps: 0,
            runs: 0,
        };
        search.enqueue(0, &Rc::default(), 0, Divergence::Start);
        search
    }

    pub(crate) fn has_more(&self) -> bool {
        self.steps < self.max_steps && !self.queue.is_empty()
    }

    /// Does the work for one candidate, which may be no input at all.
    pub(crate) fn try_next(&mut self) -> Option<FailedRun> {
        let Reverse((cost, place)) = self.queue.pop()?;
        let candidate = self.candidates[place].take()?;
        let assignment = self.assignment(&candidate)?;
        let max_steps = match self.harness.parameters.is_empty() {
            true => self.max_steps,
            false => MAX_STEPS_IN_A_RUN,
        };
        let mut run = ConcolicRun::new(self.harness, &mut self.shared, &assignment, max_steps);
        let ending = run.perform();
        let (decisions, sharings) = (std::mem::take(&mut run.path.decisions), run.sharings.clone());
        let refused_null = run.refused_null();
        self.steps += run.steps + RUN_STEPS;
        self.runs += 1;
        let failed =
            ending.map(|(failure, is_in_precondition)| run.fail(failure, is_in_precondition));

        let trace = Rc::new(RunTrace { decisions, numbers: assignment.numbers });
        let first_new =
            candidate.kept + usize::from(!matches!(candidate.divergence, Divergence::Start));
        for kept in first_new..trace.decisions.len() {
            let keeps_null = refused_null.is_some_and(|null| null < kept);
            self.branch(cost + if keeps_null { cost::REFUSED } else { 0 }, &trace, kept);
        }
        for (kept, variable, other) in sharings {
            let key = FxBuildHasher.hash_one((&trace.decisions[..kept], variable, other));
            if self.sharings.insert(key) {
                self.enqueue(cost, &trace, kept, Divergence::Pick(variable, Choice::Same(other)));
            }
        }
        failed
    }

    fn enqueue(&mut self, cost: Cost, trace: &Rc<RunTrace>, kept: usize, divergence: Divergence) {
        if cost > cost::MAX {
            return;
        }
        self.steps += 4;
        self.queue.push(Reverse((cost, self.candidates.len())));
        self.candidates.push(Some(Candidate { trace: Rc::clone(trace), kept, divergence }));
    }

    /// Queues the other ways to take the decision after the first `kept`.
    fn branch(&mut self, base: Cost, trace: &Rc<RunTrace>, kept: usize) {
        match trace.decisions[kept] {
            Decision::Pick { variable, options, cost, .. } => {
                for option in 1..options {
                    let divergence = Divergence::Pick(variable, Choice::Option(option));
                    self.enqueue(base + cost, trace, kept, divergence);
                }
            }
            Decision::Branch { constraint, cost } => {
                self.enqueue(base + cost, trace, kept, Divergence::Satisfy(constraint.negated()));
            }
            Decision::Concretise { variable, value } => {
                self.enqueue(
                    base + cost::VALUE,
                    trace,
                    kept,
                    Divergence::Reconcretise { variable, value, base },
                );
            }
        }
    }

    fn assignment(
        &mut self,
        Candidate { trace, kept, divergence }: &Candidate,
    ) -> Option<Assignment> {
        let decisions = &trace.decisions[..*kept];
        let variables = &self.shared.variables;
        let system = |last: Option<Constraint>| {
            let constraints = decisions.iter().filter_map(Decision::constraint).chain(last);
            ConstraintSystem::new(constraints, |variable| variables.kind(variable))
        };
        let (numbers, pick) = match *divergence {
            Divergence::Start => (Vec::new(), None),
            Divergence::Pick(variable, choice) => (trace.numbers.clone(), Some((variable, choice))),
            Divergence::Satisfy(constraint) => {
                let mut system = system(Some(constraint));
                let solution = system.solve();
                self.steps += system.steps + SYSTEM_STEPS;
                (solution?, None)
            }
            Divergence::Reconcretise { variable, value, base } => {
                let (mut system, kind) = (system(None), variables.kind(variable));
                let bounds = system.bounds_of(variable, kind);
                self.steps += system.steps + SYSTEM_STEPS;
                let values = cost::values(kind, bounds?, &self.harness.pool);
                for (other, cost) in values.into_iter().filter(|it| it.0 != value) {
                    let divergence = Divergence::Satisfy(Constraint::fixing(variable, other));
                    self.enqueue(base + cost, trace, *kept, divergence);
                }
                return None;
            }
        };
        let picks = decisions.iter().filter_map(|decision| match *decision {
            Decision::Pick { variable, choice, .. } => Some((variable, choice)),
            _ => None,
        });
        Some(Assignment { picks: FxHashMap::from_iter(picks.chain(pick)), numbers })
    }
}
