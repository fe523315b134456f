//! Concolic search for a *witness*: a small input that meets a function's preconditions and makes an
//! obligation fail.
//!
//! - `harness` decides where runs start, and what inputs may be made of.
//! - `concolic` runs the interpreter on lazily initialised inputs, smallest first. It records each
//!   run's path condition, and negates one decision at a time to get the next inputs.
//! - `blame` says which obligation a failed run breaks.
//! - `replay` runs the input again from scratch, as the `script` that a student is given.
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

mod blame;
mod c0_text;
mod concolic;
mod harness;
mod input;
mod replay;
mod script;
#[cfg(test)]
mod tests;

use heapsight_c0::cancel::{Cancel, Cancelled};
use heapsight_c0::{FunctionId, Name, Program};
use heapsight_c0::{Obligation, ObligationKind};
use heapsight_interp::{Linked, StubBehaviour};
use heapsight_summary::Summaries;
use rustc_hash::FxHashMap;

pub use c0_text::{literal, slot_text};
use concolic::ConcolicSearch;
pub use harness::Dependencies;
use harness::{Harness, HarnessFactory, Stubs};
pub use input::{Datum, Input, InputCall, InputObject, InputValue};
use replay::Replayer;
pub use script::{Replay, Reproducer};

/// The budget for one function. A step is one of the interpreter's, or about as much other work.
pub const MAX_STEPS: u64 = 2_000_000;

/// Each entry of a specification function gets one such share of the steps. Those functions are
/// many, and their faults show on the smallest inputs.
const SPECIFICATION_SHARES: u64 = 32;

/// A search for dereferences alone gets one such share. A NULL shows on smaller inputs than a broken invariant.
const DEREFERENCE_SHARES: u64 = 4;

/// Holds what all searches in one program share.
pub struct Searcher<'p> {
    linked: Linked<'p>,
    factory: HarnessFactory<'p>,
}

pub struct Witness {
    /// The function that is called. For a specification function, it is one that uses it.
    pub entry: FunctionId,
    pub input: Input,
    /// The stubs that the input points to.
    pub stubs: Vec<(Name, StubBehaviour)>,
    pub reproducer: Reproducer,
    /// The entry's parameter whose NULL was followed.
    pub followed_parameter: Option<Name>,
    pub replay: Replay,
}

#[derive(Default)]
pub struct SearchResult {
    pub witnesses: FxHashMap<Obligation, Witness>,
    pub runs: usize,
    pub steps: u64,
}

impl<'p> Searcher<'p> {
    pub fn new(program: &'p Program, summaries: &'p Summaries) -> Searcher<'p> {
        let stubs = Stubs::of(program);
        let linked = Linked::with_stubs(program, &stubs.all());
        Searcher { linked, factory: HarnessFactory::new(program, summaries, stubs) }
    }

    /// What a search of `function` looks at, for the proof cache's key.
    pub fn dependencies(&self, function: FunctionId) -> Dependencies {
        let mut dependencies = Dependencies::default();
        for entry in self.factory.entries(function) {
            Harness::new(&self.factory, &self.linked, entry, entry != function)
                .add_to(&mut dependencies);
        }
        dependencies
    }

    /// Looks for a witness to each of `wanted`, which are obligations of `function` or of what it
    /// calls.
    pub fn search(
        &self,
        function: FunctionId,
        wanted: &[Obligation],
        max_steps: u64,
        cancel: &Cancel,
    ) -> Result<SearchResult, Cancelled> {
        let mut found = SearchResult::default();
        let entries = if wanted.is_empty() { Vec::new() } else { self.factory.entries(function) };
        for &entry in &entries {
            let harness = Harness::new(&self.factory, &self.linked, entry, entry != function);
            let shares = match wanted.iter().all(|it| it.kind == ObligationKind::Dereference) {
                _ if harness.is_for_specification => SPECIFICATION_SHARES,
                true if !harness.parameters.is_empty() => DEREFERENCE_SHARES,
                _ => 1,
            };
            let mut search = ConcolicSearch::new(&harness, max_steps / shares);
            let mut replayer = Replayer::new(&harness, wanted);
            while found.witnesses.len() < wanted.len() && search.has_more() {
                cancel.check()?;
                if let Some(failed) = search.try_next() {
                    replayer.consider(failed, &mut found.witnesses);
                }
            }
            found.runs += search.runs;
            found.steps += search.steps;
        }
        Ok(found)
    }
}
