//! Looks for a small input that meets a function's preconditions and makes an obligation fail.
//!
//! `plan` decides where runs start and what inputs may be made of. `explore` tries inputs, smallest
//! first, building each as far as the run reads it. An input that fails is written down as a
//! [`Script`], and is a witness only if that script fails too when it is run from scratch.
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

mod blame;
mod explore;
mod input;
mod plan;
mod script;
mod sentence;
#[cfg(test)]
mod tests;

use heapsight_c0::cancel::{Cancel, Cancelled};
use heapsight_c0::{FunctionId, Name, Program};
use heapsight_c0::{Obligation, ObligationKind};
use heapsight_interp::Linked;
use heapsight_summary::Summaries;
use rustc_hash::FxHashMap;

use explore::{Explorer, Failed};
pub use plan::Reach;
use plan::{Catalogue, Plan, StandIns};
use script::Script;
pub use script::{Replay, Reproducer, literal};

/// For one function. A step is one of the interpreter's, or about as much other work.
pub const MAX_STEPS: u64 = 2_000_000;

/// Each entry of a specification function gets one such share of the steps. Those functions are
/// many, and their faults show on the smallest inputs.
const SPECIFICATION_SHARES: u64 = 32;

/// Likewise if only dereferences are open. A NULL shows on smaller inputs than a broken invariant.
const DEREFERENCE_SHARES: u64 = 4;

/// Holds what all searches in one program share.
pub struct Searcher<'p> {
    linked: Linked<'p>,
    catalogue: Catalogue<'p>,
}

pub struct Witness {
    /// The function that is called. For a specification function, it is one that uses it.
    pub entry: FunctionId,
    /// The parts of the input that the failure depends on, each as a clause: "`L` is NULL".
    pub conditions: Vec<String>,
    pub reproducer: Reproducer,
    /// The entry's parameter whose NULL was followed.
    pub followed_parameter: Option<Name>,
    pub replay: Replay,
}

#[derive(Default)]
pub struct Found {
    pub witnesses: FxHashMap<Obligation, Witness>,
    pub runs: usize,
    pub steps: u64,
}

impl<'p> Searcher<'p> {
    pub fn new(program: &'p Program, summaries: &'p Summaries) -> Searcher<'p> {
        let stand_ins = StandIns::of(program);
        let linked = Linked::with_stand_ins(program, &stand_ins.all());
        Searcher { linked, catalogue: Catalogue::new(program, summaries, stand_ins) }
    }

    pub fn reach(&self, function: FunctionId) -> Reach {
        let mut reach = Reach::default();
        for entry in self.catalogue.entries(function) {
            Plan::new(&self.catalogue, &self.linked, entry, entry != function).add_to(&mut reach);
        }
        reach
    }

    /// Looks for a witness to each of `wanted`, which are obligations of `function` or of what it
    /// calls.
    pub fn search(
        &self,
        function: FunctionId,
        wanted: &[Obligation],
        max_steps: u64,
        cancel: &Cancel,
    ) -> Result<Found, Cancelled> {
        let mut found = Found::default();
        let entries = if wanted.is_empty() { Vec::new() } else { self.catalogue.entries(function) };
        for &entry in &entries {
            let plan = Plan::new(&self.catalogue, &self.linked, entry, entry != function);
            let shares = match wanted.iter().all(|it| it.kind == ObligationKind::Dereference) {
                _ if plan.is_for_specification => SPECIFICATION_SHARES,
                true if !plan.parameters.is_empty() => DEREFERENCE_SHARES,
                _ => 1,
            };
            let mut explorer = Explorer::new(&plan, max_steps / shares);
            let mut jury = Jury { plan: &plan, wanted, waiting: FxHashMap::default() };
            while found.witnesses.len() < wanted.len() && explorer.has_more() {
                cancel.check()?;
                if let Some(failed) = explorer.try_next() {
                    jury.hear(&failed, &mut found.witnesses);
                }
            }
            found.runs += explorer.runs;
            found.steps += explorer.steps;
        }
        Ok(found)
    }
}

/// Decides which failed runs are witnesses.
struct Jury<'a> {
    plan: &'a Plan<'a>,
    wanted: &'a [Obligation],
    /// Failures seen under only one reading of a stand-in, and whether that is the likely one.
    waiting: FxHashMap<Obligation, (bool, Witness)>,
}

impl Jury<'_> {
    fn hear(&mut self, failed: &Failed, witnesses: &mut FxHashMap<Obligation, Witness>) {
        let Failed { input, failure, is_in_precondition, .. } = failed;
        let blamed = blame::obligations(self.plan, input, failure, *is_in_precondition);
        let Some(obligation) = blamed.into_iter().find(|it| self.wanted.contains(it)) else {
            return;
        };
        let heard = self.waiting.get(&obligation).map(|(is_likely, _)| *is_likely);
        if witnesses.contains_key(&obligation) || heard.is_some() && heard == failed.reading {
            return;
        }
        let Some(witness) = self.confirm(failed) else { return };
        let accepted = match (failed.reading, self.waiting.remove(&obligation)) {
            (Some(is_likely), None) => {
                self.waiting.insert(obligation, (is_likely, witness));
                return;
            }
            (Some(false), Some((_, likely))) => likely,
            _ => witness,
        };
        witnesses.insert(obligation, accepted);
    }

    fn confirm(&self, failed: &Failed) -> Option<Witness> {
        let (plan, script) = (self.plan, Script::of(self.plan, &failed.input));
        let is_same = |replay: &Replay| {
            (&replay.failure.cause, replay.failure.at) == (&failed.failure.cause, failed.failure.at)
        };
        let replay = script.run(plan).filter(is_same)?;
        let (statements, call) = script.text(plan)?;
        let helpers = plan.catalogue.stand_ins.definitions(plan.program, &failed.input.functions());
        Some(Witness {
            entry: plan.entry,
            conditions: sentence::conditions(plan, &failed.input),
            reproducer: Reproducer { call, statements, helpers },
            followed_parameter: failed.followed_parameter.map(|it| plan.parameters[it].0.clone()),
            replay,
        })
    }
}
