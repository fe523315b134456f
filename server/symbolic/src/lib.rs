//! Symbolic execution, one function at a time. Users know this engine as `local`.
//!
//! It runs the IR on terms instead of values, path by path. Each path has a *path condition*
//! (`path_condition`) and a heap of store chains, one for each field (`state`). It assumes nothing
//! about aliasing, so its proofs hold on every heap, shared or cyclic.
//!
//! - A call that writes nothing and is deterministic stays *folded*: an uninterpreted function of its
//!   arguments and of the fields that it reads. Any other call is inlined, or havocs its footprint
//!   and leaves its postconditions (`calls`, `footprint`).
//! - An atom is proved by refutation. The engine assumes its negation and splits into cases, unfolding
//!   folded calls lazily, until every case is unsatisfiable (`refute`, `lemmas`).
//! - A loop is proved by k-induction, with candidate invariants that are pruned as in Houdini
//!   (`loops`, `counted_loops`).
//!
//! An obligation is proved if no path raises an *alarm* on it. That is sound because the paths at a
//! point together cover every run that gets there: a join or a bound on a list only ever drops facts,
//! and a path ends only when its condition is unsatisfiable or the run would have stopped.
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

mod arithmetic;
mod calls;
mod counted_loops;
mod display;
mod executor;
mod flow;
mod footprint;
mod lemmas;
mod loops;
mod path_condition;
mod refute;
mod state;
mod steps;
mod terms;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use heapsight_c0::cancel::Cancel;
use heapsight_c0::{FunctionId, Goal, ObligationKind, Program};
use heapsight_summary::Summaries;
use rustc_hash::FxHashMap;

use executor::Executor;
use footprint::Footprints;

/// One of this engine's steps takes about as long as this many steps of a shape domain.
const STEP_COST: u64 = 4;

/// Holds what the proofs in one program share.
pub struct SymbolicEngine<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    footprints: Rc<Footprints<'p>>,
}

/// What became of one goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Proved,
    /// Some path may fail it. Every query ends so, as this engine knows no shapes.
    Alarm,
    OutOfSteps,
    /// Its function has an error or no body.
    NoBody,
}

pub struct Execution {
    /// One for each goal, in order.
    pub statuses: Vec<Status>,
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

    /// `goals` are those of [`Program::goals`] for `root`. Each owner is executed on its own, for all
    /// inputs that meet its preconditions, and all of them share `max_steps`.
    pub fn prove(
        &self,
        root: FunctionId,
        goals: &[Goal],
        max_steps: u64,
        cancel: &Cancel,
    ) -> Execution {
        let checked = self.prototypes_always_checked(root, goals);
        let mut execution = Execution { statuses: Vec::new(), steps: 0 };
        for goals in goals.chunk_by(|a, b| a.owner == b.owner) {
            let owner = goals[0].owner;
            if self.program.runnable_body(owner).is_none() {
                execution.statuses.extend(goals.iter().map(|_| Status::NoBody));
                continue;
            }
            let steps_left = (max_steps / STEP_COST).saturating_sub(execution.steps);
            let mut executor = Executor::new(self, cancel, steps_left);
            let ended =
                executor.function(owner, checked.get(&owner).copied().unwrap_or(usize::MAX));
            execution.statuses.extend(goals.iter().map(|Goal { obligation, .. }| match ended {
                Err(_) => Status::OutOfSteps,
                Ok(()) if obligation.kind == ObligationKind::Query => Status::Alarm,
                Ok(()) if executor.alarms.contains(obligation) => Status::Alarm,
                Ok(()) => Status::Proved,
            }));
            execution.steps += executor.steps + executor.lemma_steps;
        }
        execution
    }

    /// For each function that `root` reaches, the fewest prototypes that a call of it checks.
    ///
    /// A call above a prototype skips that prototype's preconditions. So a function may assume them
    /// only if every call that the proof covers stands below it.
    fn prototypes_always_checked(
        &self,
        root: FunctionId,
        goals: &[Goal],
    ) -> FxHashMap<FunctionId, usize> {
        let (program, mut fewest) = (self.program, FxHashMap::default());
        let has_prototypes = !program.declarations.functions[root.0].prototypes.is_empty();
        let covers_calls = goals.iter().any(|goal| goal.owner != root)
            || (has_prototypes && program.call_graph().is_recursive(root));
        if !covers_calls {
            return fewest;
        }
        let callers = program.reachable_from(root).into_iter();
        let bodies = callers.flat_map(|caller| program.bodies_run(caller, true));
        for named in bodies.flat_map(|body| body.functions_named()) {
            let Some(id) = program.declarations.function_id(&named.name) else { continue };
            let count = fewest.entry(id).or_insert(usize::MAX);
            *count = (named.prototypes as usize).min(*count);
        }
        fewest
    }
}
