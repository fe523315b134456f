//! Symbolic execution, one function at a time. Users know this engine as `local`.
//!
//! It runs the IR on terms instead of values, path by path. Each path has a *path condition*
//! (`path_condition`) and a heap of store chains, one for each field (`state`). It assumes nothing
//! about aliasing, so its proofs hold on every heap, shared or cyclic.
//!
//! - A call that writes nothing and is deterministic stays *folded*: an uninterpreted function of its
//!   arguments and of the fields that it reads. Any other call is inlined, or havocs its footprint
//!   and leaves its postconditions (`calls`, `folding`, `contracts`, `footprint`).
//! - An atom is proved by refutation. The engine assumes its negation and splits into cases, unfolding
//!   folded calls lazily, until every case is unsatisfiable (`refute`, `lemmas`). Numbers go to the
//!   solver (`arithmetic`, `query`), with instances of what code that `walks` a range has found (`ground`).
//! - A loop is proved by induction, with inferred `invariants` and write `frames` (`loops`).
//! - On a second attempt, a folded call survives the writes that `separation` puts out of its reach.
//!   Looping specifications count as recursive (`tails`), follow from one another by induction
//!   (`transfer`), and become invariants of the loops that walk their structures (`carried`).
//! - Loops and recursions get a `ranking`, which shows that they end (`loop_facts`, `recursion`).
//!
//! An obligation is proved if no path raises an *alarm* on it. That is sound because the paths at a
//! point together cover every run that gets there: a join or a bound on a list only ever drops facts,
//! and a path ends only when its condition is unsatisfiable or the run would have stopped.
//! Afterwards, `reachability` tells which proofs are vacuous. `blame` explains each alarm.
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

mod arithmetic;
mod blame;
mod calls;
mod carried;
mod contracts;
mod descent;
mod display;
mod executor;
mod flow;
mod folding;
mod footprint;
mod frames;
mod ground;
mod interfaces;
mod invariants;
mod lemmas;
mod library;
mod loop_facts;
mod loops;
mod obstacle;
mod path_condition;
mod query;
mod ranking;
mod reachability;
mod recursion;
mod refute;
mod separation;
mod source_text;
mod state;
mod steps;
mod tails;
mod terms;
#[cfg(test)]
mod tests;
mod transfer;
mod walks;

use std::rc::Rc;

use heapsight_c0::cancel::Cancel;
use heapsight_c0::{ContractId, FunctionId, Goal, Obligation, Program};
use heapsight_summary::Summaries;

pub use descent::Descent;
use executor::Executor;
use footprint::Footprints;
pub use interfaces::TypeInvariant;
pub use loop_facts::{LoopFacts, Weakness};
pub use obstacle::{Alarm, Obstacle};
pub use ranking::Ranking;
pub use separation::Forests;

/// One of this engine's steps takes about as long as this many steps of a shape domain.
const STEP_COST: u64 = 4;
const STEPS_FOR_PRECONDITIONS: u64 = 12_000;

/// Holds what the proofs in one program share.
pub struct SymbolicEngine<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    footprints: Rc<Footprints<'p>>,
}

/// What became of one goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    Proved,
    /// Every query ends so, as this engine knows no shapes.
    Alarm(Alarm),
    OutOfSteps,
    /// Its function has an error or no body.
    NoBody,
}

/// What a second attempt may take for granted.
#[derive(Clone, Debug, Default)]
pub struct Premises {
    pub invariants: Vec<TypeInvariant>,
    /// With these, even if there are none, it applies the frame rule.
    pub forests: Option<Forests>,
}

/// What is known of the ways in which one function repeats itself.
#[derive(Clone, Debug, Default)]
pub struct Repetitions {
    /// One for each loop of its body, in order.
    pub loops: Vec<LoopFacts>,
    /// The ranking of its calls of itself.
    pub recursion: Option<Ranking>,
}

#[derive(Default)]
pub struct Execution {
    /// One for each goal, in order.
    pub statuses: Vec<Status>,
    /// The stated obligations that are proved only because no run gets to them.
    pub unreached: Vec<Obligation>,
    /// The owners of an assertion of `false` in which some path may return or call `error`.
    pub can_end: Vec<FunctionId>,
    /// Those of each function that has a goal.
    pub repetitions: Vec<(FunctionId, Repetitions)>,
    pub steps: u64,
}

impl<'p> SymbolicEngine<'p> {
    pub fn new(program: &'p Program, summaries: &'p Summaries) -> SymbolicEngine<'p> {
        SymbolicEngine {
            program,
            summaries,
            footprints: Footprints::new(program, summaries).into(),
        }
    }

    /// `goals` are those of [`Program::goals`]. Each owner is executed on its own, for all inputs that
    /// meet its preconditions, and all of them share `max_steps`. The value checks get as many steps
    /// again, and so does the test for vacuous proofs.
    pub fn prove(&self, goals: &[Goal], max_steps: u64, cancel: &Cancel) -> Execution {
        let (mut execution, budget) = (Execution::default(), max_steps / STEP_COST);
        let (mut for_values, mut for_vacuity) = (budget, budget);
        for goals in goals.chunk_by(|a, b| a.owner == b.owner) {
            let owner = goals[0].owner;
            let mut executor =
                Executor::new(self, owner, cancel, budget.saturating_sub(execution.steps));
            executor.steps_for_values = for_values;
            let statuses = executor.decide(goals);
            execution.steps += executor.steps + executor.lemma_steps;
            for_values = executor.steps_for_values;

            execution.repetitions.push((owner, executor.repetitions()));

            executor.turn_to_vacuity(for_vacuity);
            for (Goal { obligation, .. }, status) in goals.iter().zip(&statuses) {
                if obligation.kind.is_stated()
                    && *status == Status::Proved
                    && !executor.reaches(*obligation)
                {
                    execution.unreached.push(*obligation);
                }
            }
            if goals.iter().any(|&goal| self.program.marks_dead_code(goal)) && executor.can_end() {
                execution.can_end.push(owner);
            }
            for_vacuity = for_vacuity.saturating_sub(executor.steps + executor.lemma_steps);
            execution.statuses.extend(statuses);
        }
        execution
    }

    /// Those of one function's `goals` that are proved even if the `skipped` contracts are never
    /// assumed, and the steps that this took, in the unit of `max_steps`. It takes the `premises` for granted.
    pub fn prove_again(
        &self,
        goals: &[Goal],
        skipped: &[Obligation],
        premises: &Premises,
        max_steps: u64,
        cancel: &Cancel,
    ) -> (Vec<Obligation>, u64) {
        let Some(first) = goals.first() else { return (Vec::new(), 0) };
        let mut executor = Executor::new(self, first.owner, cancel, max_steps / STEP_COST);
        executor.skipped.extend(skipped);
        executor.type_invariants.clone_from(&premises.invariants);
        if let Some(forests) = &premises.forests {
            executor.keep_history(forests);
        }
        executor.ignore_all_but(goals);
        let outcomes = goals.iter().zip(executor.decide(goals));
        let proved = outcomes.filter(|(_, status)| *status == Status::Proved);
        (proved.map(|(goal, _)| goal.obligation).collect(), executor.steps * STEP_COST)
    }

    /// Runs a function only to see how it repeats itself.
    pub fn repetitions(
        &self,
        function: FunctionId,
        max_steps: u64,
        cancel: &Cancel,
    ) -> Repetitions {
        let mut executor = Executor::new(self, function, cancel, max_steps / STEP_COST);
        executor.ignore_all_but(&[]);
        executor.decide(&[]);
        executor.repetitions()
    }

    /// The precondition after which no input is left, on any heap.
    pub fn impossible_precondition(
        &self,
        function: FunctionId,
        cancel: &Cancel,
    ) -> Option<ContractId> {
        self.program.runnable_body(function)?;
        let mut executor = Executor::new(self, function, cancel, 0);
        executor.turn_to_vacuity(STEPS_FOR_PRECONDITIONS);
        executor.impossible_precondition().ok()?
    }
}
