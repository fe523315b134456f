//! Tries one input for each way through a function, the cheapest first.
//!
//! Each run leaves a path of decisions. The next inputs agree with such a path up to some decision,
//! and take that one another way.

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

use crate::input::Input;
use crate::plan::Plan;
use cost::Cost;
use path::{Choice, Decision};
pub(crate) use run::settings;
use run::{Assignment, Run, Shared};
use solver::{Constraint, System};
use variable::Variable;

/// What setting up a run or a system of constraints is worth, in steps.
const RUN_STEPS: u64 = 400;
const SYSTEM_STEPS: u64 = 50;

/// For a function that has inputs. One that loops for ever must leave steps for the others.
const MOST_STEPS_IN_A_RUN: u64 = 30_000;

pub(crate) struct Failed {
    pub(crate) input: Input,
    pub(crate) failure: Failure,
    pub(crate) is_in_precondition: bool,
    /// Whether stand-ins had their likely reading, if any has two.
    pub(crate) reading: Option<bool>,
    pub(crate) followed_parameter: Option<usize>,
}

#[derive(Default)]
struct Trace {
    decisions: Vec<Decision>,
    numbers: Vec<(Variable, i32)>,
}

/// An input that is yet to be tried.
struct Candidate {
    trace: Rc<Trace>,
    /// How many decisions it keeps.
    kept: usize,
    turn: Turn,
}

#[derive(Clone, Copy)]
enum Turn {
    /// The plainest input.
    Start,
    Pick(Variable, Choice),
    Meet(Constraint),
    /// Stands for each other value of a pinned number, with the cost of the path before it.
    Repin {
        variable: Variable,
        value: i32,
        base: Cost,
    },
}

pub(crate) struct Explorer<'a> {
    plan: &'a Plan<'a>,
    shared: Shared,
    /// Each candidate's cost and place.
    queue: BinaryHeap<Reverse<(Cost, usize)>>,
    candidates: Vec<Option<Candidate>>,
    /// Hashes of the sharings already queued. Many runs ask for the same one.
    sharings: FxHashSet<u64>,
    max_steps: u64,
    pub(crate) steps: u64,
    pub(crate) runs: usize,
}

impl<'a> Explorer<'a> {
    pub(crate) fn new(plan: &'a Plan<'a>, max_steps: u64) -> Explorer<'a> {
        let mut explorer = Explorer {
            plan,
            shared: Shared::default(),
            queue: BinaryHeap::new(),
            candidates: Vec::new(),
            sharings: FxHashSet::default(),
            max_steps,
            steps: 0,
            runs: 0,
        };
        explorer.enqueue(0, &Rc::default(), 0, Turn::Start);
        explorer
    }

    pub(crate) fn has_more(&self) -> bool {
        self.steps < self.max_steps && !self.queue.is_empty()
    }

    /// Does the work for one candidate, which may be no input at all.
    pub(crate) fn try_next(&mut self) -> Option<Failed> {
        let Reverse((cost, place)) = self.queue.pop()?;
        let candidate = self.candidates[place].take()?;
        let assignment = self.assignment(&candidate)?;
        let max_steps = match self.plan.parameters.is_empty() {
            true => self.max_steps,
            false => MOST_STEPS_IN_A_RUN,
        };
        let mut run = Run::new(self.plan, &mut self.shared, &assignment, max_steps);
        let ending = run.perform();
        let (decisions, sharings) = (std::mem::take(&mut run.path.decisions), run.sharings.clone());
        let refused_null = run.refused_null();
        self.steps += run.steps + RUN_STEPS;
        self.runs += 1;
        let failed =
            ending.map(|(failure, is_in_precondition)| run.fail(failure, is_in_precondition));

        let trace = Rc::new(Trace { decisions, numbers: assignment.numbers });
        let first_new = candidate.kept + usize::from(!matches!(candidate.turn, Turn::Start));
        for kept in first_new..trace.decisions.len() {
            let keeps_null = refused_null.is_some_and(|null| null < kept);
            self.branch(cost + if keeps_null { cost::REFUSED } else { 0 }, &trace, kept);
        }
        for (kept, variable, other) in sharings {
            let key = FxBuildHasher.hash_one((&trace.decisions[..kept], variable, other));
            if self.sharings.insert(key) {
                self.enqueue(cost, &trace, kept, Turn::Pick(variable, Choice::Same(other)));
            }
        }
        failed
    }

    fn enqueue(&mut self, cost: Cost, trace: &Rc<Trace>, kept: usize, turn: Turn) {
        if cost > cost::MOST {
            return;
        }
        self.steps += 4;
        self.queue.push(Reverse((cost, self.candidates.len())));
        self.candidates.push(Some(Candidate { trace: Rc::clone(trace), kept, turn }));
    }

    /// Queues the other ways to take the decision after the first `kept`.
    fn branch(&mut self, base: Cost, trace: &Rc<Trace>, kept: usize) {
        match trace.decisions[kept] {
            Decision::Pick { variable, options, cost, .. } => {
                for option in 1..options {
                    let turn = Turn::Pick(variable, Choice::Option(option));
                    self.enqueue(base + cost, trace, kept, turn);
                }
            }
            Decision::Test { constraint, cost } => {
                self.enqueue(base + cost, trace, kept, Turn::Meet(constraint.negated()));
            }
            Decision::Pin { variable, value } => {
                self.enqueue(
                    base + cost::VALUE,
                    trace,
                    kept,
                    Turn::Repin { variable, value, base },
                );
            }
        }
    }

    fn assignment(&mut self, Candidate { trace, kept, turn }: &Candidate) -> Option<Assignment> {
        let decisions = &trace.decisions[..*kept];
        let variables = &self.shared.variables;
        let system = |last: Option<Constraint>| {
            let constraints = decisions.iter().filter_map(Decision::constraint).chain(last);
            System::new(constraints, |variable| variables.kind(variable))
        };
        let (numbers, pick) = match *turn {
            Turn::Start => (Vec::new(), None),
            Turn::Pick(variable, choice) => (trace.numbers.clone(), Some((variable, choice))),
            Turn::Meet(constraint) => {
                let mut system = system(Some(constraint));
                let solution = system.solve();
                self.steps += system.steps + SYSTEM_STEPS;
                (solution?, None)
            }
            Turn::Repin { variable, value, base } => {
                let (mut system, kind) = (system(None), variables.kind(variable));
                let bounds = system.bounds_of(variable, kind);
                self.steps += system.steps + SYSTEM_STEPS;
                let values = cost::values(kind, bounds?, &self.plan.palette);
                for (other, cost) in values.into_iter().filter(|it| it.0 != value) {
                    let turn = Turn::Meet(Constraint::fixing(variable, other));
                    self.enqueue(base + cost, trace, *kept, turn);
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
