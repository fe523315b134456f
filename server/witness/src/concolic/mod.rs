//! Concolic search with lazy initialisation: one input for each path, the cheapest first.
//!
//! Each concrete run records its path condition as a list of decisions (`path`). The next inputs agree
//! with such a path up to some decision, and take that one another way, as in generational search.
//! `constraints` finds the numbers for that, `build` the objects, and `cost` the order.

mod build;
mod constraints;
mod cost;
mod path;
mod run;
mod variable;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;
use std::rc::Rc;

use heapsight_c0::Type;
use heapsight_interp::Failure;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::harness::Harness;
use crate::input::Input;
use constraints::{Constraint, ConstraintSystem, Relation};
use cost::Cost;
use path::{Choice, Decision};
pub(crate) use run::settings;
use run::{Assignment, ConcolicRun, SearchState};
use variable::Variable;

/// What setting up a run or a system of constraints is worth, in steps.
const RUN_STEPS: u64 = 400;
const SYSTEM_STEPS: u64 = 50;

/// The budget of one run of a function that has inputs. One that loops for ever must leave steps for the others.
pub(crate) const MAX_STEPS_IN_A_RUN: u64 = 30_000;

/// After a leap a path is long, so only this many of its decisions are taken another way.
const MAX_BRANCHES_AFTER_A_LEAP: usize = 4;

/// How a run on an input that meets the preconditions, or crashes in them, has ended.
pub(crate) enum Ending {
    Failed(FailedRun),
    Returned(Input),
}

pub(crate) struct FailedRun {
    pub(crate) input: Input,
    pub(crate) failure: Failure,
    /// The reading that the stubs had, if any of them has two.
    pub(crate) reading: Option<Reading>,
    /// If it failed in a precondition: whether that was meant to give an answer for this input.
    pub(crate) is_meant_to_pass: bool,
}

/// Which of its two meanings a stub has: see [`crate::harness::stubs`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reading {
    Likely,
    Other,
}

#[derive(Default)]
struct RunTrace {
    decisions: Vec<Decision>,
    numbers: Vec<(Variable, i32)>,
    /// It, or a run that it descends from, has leapt ahead in a loop.
    has_leapt: bool,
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
    /// The same, once it has paid for the huge numbers that this takes.
    SatisfyByOverflow(Constraint),
    /// Satisfies a bound that lies many iterations further on.
    Leap(Constraint),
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
    pub(crate) has_accepted_input: bool,
    /// The types of the objects in accepted inputs that have no ring.
    pub(crate) ring_free: FxHashSet<Type>,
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
            has_accepted_input: false,
            ring_free: FxHashSet::default(),
        };
        search.enqueue(0, &Rc::default(), 0, Divergence::Start);
        search
    }

    /// Whether every path within the cost limit has been tried.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.queue.is_empty()
    }

    pub(crate) fn has_more(&self) -> bool {
        self.steps < self.max_steps && !self.queue.is_empty()
    }

    /// Does the work for one candidate, which may be no input at all.
    pub(crate) fn try_next(&mut self) -> Option<Ending> {
        let Reverse((cost, place)) = self.queue.pop()?;
        let candidate = self.candidates[place].take()?;
        let assignment = self.assignment(&candidate, cost)?;
        let mut run =
            ConcolicRun::new(self.harness, &mut self.shared, &assignment, MAX_STEPS_IN_A_RUN);
        let outcome = run.perform();
        let (decisions, sharings) = (std::mem::take(&mut run.path.decisions), run.sharings.clone());
        let refused_null = run.refused_null();
        self.steps += run.steps + RUN_STEPS;
        self.runs += 1;
        self.has_accepted_input |= run.is_accepted;
        if run.is_accepted && run.input.rings().next().is_none() {
            self.ring_free.extend(run.input.objects.iter().map(|object| object.ty.clone()));
        }
        let ending = outcome.map(|outcome| match outcome {
            Ok(()) => Ending::Returned(run.into_input(false)),
            Err(failure) => Ending::Failed(run.fail(failure)),
        });

        let has_leapt =
            candidate.trace.has_leapt || matches!(candidate.divergence, Divergence::Leap(_));
        let trace = Rc::new(RunTrace { decisions, numbers: assignment.numbers, has_leapt });
        let first_new =
            candidate.kept + usize::from(!matches!(candidate.divergence, Divergence::Start));
        let mut new = Vec::from_iter(first_new..trace.decisions.len());
        if has_leapt {
            new.retain(|&it| {
                !matches!(trace.decisions[it], Decision::Branch { meetings: 2.., .. })
            });
            new.drain(..new.len().saturating_sub(MAX_BRANCHES_AFTER_A_LEAP));
        }
        for kept in new {
            let keeps_null = refused_null.is_some_and(|null| null < kept);
            self.branch(cost + if keeps_null { cost::REFUSED } else { 0 }, &trace, kept);
        }
        for (kept, variable, other) in sharings {
            let key = FxBuildHasher.hash_one((&trace.decisions[..kept], variable, other));
            if self.sharings.insert(key) {
                // It drops the later picks, and pays for them again when it makes them again.
                let dropped: Cost =
                    trace.decisions[kept + 1..].iter().map(Decision::cost_of_pick).sum();
                self.enqueue(
                    cost.saturating_sub(dropped),
                    &trace,
                    kept,
                    Divergence::Pick(variable, Choice::Same(other)),
                );
            }
        }
        ending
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
            Decision::Branch { constraint, cost, meetings } => {
                let other_way = constraint.negated();
                self.enqueue(base + cost, trace, kept, Divergence::Satisfy(other_way));
                let is_a_bound = other_way.relation == Relation::AtMost
                    && other_way.left.is_none() != other_way.right.is_none();
                if meetings == cost::MEETINGS_OF_A_LOOP && is_a_bound && !trace.has_leapt {
                    for (distance, cost) in cost::leaps(&self.harness.pool) {
                        let further = Constraint { bound: other_way.bound - distance, ..other_way };
                        self.enqueue(base + cost, trace, kept, Divergence::Leap(further));
                    }
                }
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
        cost: Cost,
    ) -> Option<Assignment> {
        let decisions = &trace.decisions[..*kept];
        let variables = &self.shared.variables;
        let system = |last: Option<Constraint>| {
            let constraints = decisions.iter().filter_map(Decision::constraint).chain(last);
            ConstraintSystem::new(constraints, variables)
        };
        let (numbers, pick) = match *divergence {
            Divergence::Start => (Vec::new(), None),
            Divergence::Pick(variable, choice) => (trace.numbers.clone(), Some((variable, choice))),
            Divergence::Satisfy(constraint)
            | Divergence::SatisfyByOverflow(constraint)
            | Divergence::Leap(constraint) => {
                let mut system = system(Some(constraint));
                let solution = system.solve();
                self.steps += system.steps + SYSTEM_STEPS;
                let has_huge =
                    |numbers: &[(Variable, i32)]| numbers.iter().any(|it| cost::is_huge(it.1));
                let solution = solution?;
                if matches!(divergence, Divergence::Satisfy(_))
                    && system.has_derived()
                    && has_huge(&solution)
                    && !has_huge(&trace.numbers)
                {
                    self.enqueue(
                        cost + cost::OVERFLOW,
                        trace,
                        *kept,
                        Divergence::SatisfyByOverflow(constraint),
                    );
                    return None;
                }
                (solution, None)
            }
            Divergence::Reconcretise { variable, value, base } => {
                let (mut system, kind) = (system(None), variables.kind(variable));
                let bounds = system.bounds_of(variable);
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
