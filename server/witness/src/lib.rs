//! Concolic search for a *witness*: a small input that meets a function's preconditions and makes it
//! fail, or never end.
//!
//! - `harness` decides what inputs may be made of.
//! - `concolic` runs the interpreter on lazily initialised inputs, smallest first. It records each
//!   run's path condition, and negates one decision at a time to get the next inputs.
//! - `blame` says which fault a failed run shows, and `collector` keeps the best witness of each.
//!   `doubt` says whether a user of the types could hold its input.
//! - `replay` runs the input again from scratch, as the `script` that a student is given. Further
//!   replays `generalise` the input, and `inspect` the run.
//! - `closed` runs a function that has no input to search.
//! - `example` uses the same search to find a run that succeeds, for a picture.
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

mod blame;
mod c0_text;
mod closed;
mod collector;
mod concolic;
mod doubt;
mod example;
mod fault;
mod generalise;
mod harness;
mod input;
mod inspect;
mod replay;
mod script;
#[cfg(test)]
mod tests;
mod world;

pub use blame::Blame;
pub use c0_text::{literal, slot_text};
pub use closed::{ClosedRun, RunEnding};
use collector::Collector;
pub use collector::keep_better;
use concolic::{ConcolicSearch, Ending};
pub use doubt::Doubt;
pub use example::Example;
pub use fault::Fault;
pub use harness::{Construction, Dependencies};
use harness::{Harness, HarnessFactory, Stubs};
use heapsight_c0::cancel::{Cancel, Cancelled};
use heapsight_c0::{FunctionId, Name, Obligation, Program};
use heapsight_interp::{Linked, StubBehaviour};
use heapsight_summary::Summaries;
pub use input::{Datum, Input, InputCall, InputObject, InputPlace, InputValue};
pub use inspect::{Answer, Explanation, Repetition};
pub use script::{Replay, Reproducer};

/// The full budget for one function. A step is one of the interpreter's, or about as much other work.
pub const MAX_STEPS: u64 = 2_000_000;

/// A search that has all that it was asked for still takes this many steps, for faults in callees.
const MIN_STEPS: u64 = 60_000;

/// Holds what all searches in one program share.
pub struct Searcher<'p> {
    linked: Linked<'p>,
    factory: HarnessFactory<'p>,
}

pub struct Witness {
    pub blame: Blame,
    pub doubt: Option<Doubt>,
    pub input: Input,
    /// The stubs that the input points to.
    pub stubs: Vec<(Name, StubBehaviour)>,
    pub reproducer: Reproducer,
    pub explanation: Explanation,
    pub replay: Replay,
}

#[derive(Default)]
pub struct SearchResult {
    /// One for each fault, in the function or in what it calls. Smaller inputs come first.
    pub witnesses: Vec<Witness>,
    /// Some input has met the preconditions.
    pub has_accepted_input: bool,
    /// More steps would find nothing more.
    pub is_exhausted: bool,
    /// It has also tried [`Construction::ByCalls`], to settle a doubt.
    pub has_used_calls: bool,
    pub runs: usize,
    pub steps: u64,
}

impl<'p> Searcher<'p> {
    pub fn new(program: &'p Program, summaries: &'p Summaries) -> Searcher<'p> {
        let stubs = Stubs::of(program);
        let linked = Linked::with_stubs(program, &stubs.all());
        Searcher { linked, factory: HarnessFactory::new(program, summaries, stubs) }
    }

    /// Whether only contracts are meant to call it, so that [`Searcher::search`] leaves it alone.
    pub fn is_specification(&self, function: FunctionId) -> bool {
        self.factory.specifications.contains(&function)
    }

    /// What a search of `function` looks at, for the proof cache's key.
    pub fn dependencies(&self, function: FunctionId, construction: Construction) -> Dependencies {
        let mut dependencies = Dependencies::default();
        if !self.is_specification(function) {
            self.harness(function, construction).add_to(&mut dependencies);
        }
        dependencies
    }

    /// Runs a function that has no parameters. With `includes_callees`, a run that ends tells which of
    /// their obligations it reached too.
    pub fn run(
        &self,
        function: FunctionId,
        includes_callees: bool,
        max_steps: u64,
        cancel: &Cancel,
    ) -> Result<ClosedRun, Cancelled> {
        let ending = closed::run(
            &self.harness(function, Construction::FieldByField),
            includes_callees,
            max_steps,
            cancel,
        );
        cancel.check().map(|()| ending)
    }

    /// Looks for faults in a function that has parameters, and in all that it calls. It stops early
    /// once each of `wanted`, if there are any, has a witness.
    pub fn search(
        &self,
        function: FunctionId,
        wanted: &[Obligation],
        max_steps: u64,
        cancel: &Cancel,
    ) -> Result<SearchResult, Cancelled> {
        let mut found = SearchResult::default();
        if self.is_specification(function) {
            found.is_exhausted = true;
            return Ok(found);
        }
        let harness = self.harness(function, Construction::FieldByField);
        search_in(&harness, wanted, max_steps, cancel, &mut found)?;
        let mut doubted =
            found.witnesses.iter().filter(|it| it.doubt == Some(Doubt::UnreadContents)).peekable();
        if doubted.peek().is_some() && harness.has_constructors() {
            let doubted = Vec::from_iter(doubted.filter_map(|it| it.blame.fault.obligation()));
            let is_exhausted = found.is_exhausted;
            search_in(
                &self.harness(function, Construction::ByCalls),
                &doubted,
                max_steps / 4,
                cancel,
                &mut found,
            )?;
            found.is_exhausted &= is_exhausted;
            found.has_used_calls = true;
        }
        Ok(found)
    }

    /// A small valid input, on which the function returns and shows much of what it does.
    pub fn example(&self, function: FunctionId) -> Option<Example> {
        let harness = self.harness(function, Construction::FieldByField);
        let by_calls = harness
            .has_headers_with_constructors()
            .then(|| self.harness(function, Construction::ByCalls));
        example::best(&harness, by_calls)
    }

    fn harness(&self, function: FunctionId, construction: Construction) -> Harness<'_> {
        Harness::new(&self.factory, &self.linked, function, construction)
    }
}

fn search_in(
    harness: &Harness,
    wanted: &[Obligation],
    max_steps: u64,
    cancel: &Cancel,
    found: &mut SearchResult,
) -> Result<(), Cancelled> {
    let (mut search, mut collector) =
        (ConcolicSearch::new(harness, max_steps), Collector::new(harness, wanted));
    while search.has_more()
        && (search.steps < MIN_STEPS || wanted.is_empty() || !collector.has_all())
    {
        cancel.check()?;
        if let Some(Ending::Failed(failed)) = search.try_next() {
            collector.consider(failed);
        }
    }
    for witness in collector.finish(&search.ring_free) {
        keep_better(&mut found.witnesses, witness);
    }
    found.has_accepted_input |= search.has_accepted_input;
    found.is_exhausted = search.is_exhausted();
    found.runs += search.runs;
    found.steps += search.steps;
    Ok(())
}
