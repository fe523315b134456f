//! What is kept of a witness and its replay.

use heapsight_c0::{Name, Obligation, ObligationKind, Program};
use heapsight_interp::{Failure, Frame, StubBehaviour};
use heapsight_witness::{Input, Reproducer, Witness};

use crate::HeapExcerpt;

/// A witness without its heaps, which are too large to cache and hold on to their whole program.
#[derive(Clone)]
pub struct Counterexample {
    /// The function that the witness calls. For a specification function, it is one that uses it.
    pub entry: Name,
    pub input: Input,
    /// The stubs that the input points to.
    pub stubs: Vec<(Name, StubBehaviour)>,
    pub reproducer: Reproducer,
    /// The entry's parameter whose NULL was followed.
    pub followed_parameter: Option<Name>,
    pub failure: Failure,
    /// The entry's arguments, and what they lead to at the call.
    pub before: HeapExcerpt,
    /// The variables in scope at the obligation, and what they lead to when it fails.
    pub after: HeapExcerpt,
}

impl Counterexample {
    pub(crate) fn new(program: &Program, obligation: Obligation, witness: Witness) -> Self {
        let Witness { entry, input, stubs, reproducer, followed_parameter, replay } = witness;
        let (declarations, failure) = (&*program.declarations, &replay.failure);
        let variables = frame_at(failure, obligation).map_or(&[][..], |frame| &frame.locals);
        // A query may be about what no variable reaches.
        let with_garbage = obligation.kind == ObligationKind::Query;
        Counterexample {
            entry: declarations.functions[entry.0].name.clone(),
            input,
            stubs,
            reproducer,
            followed_parameter,
            before: HeapExcerpt::of(declarations, &replay, &replay.before, &replay.args, false),
            after: HeapExcerpt::of(declarations, &replay, &replay.after, variables, with_garbage),
            failure: replay.failure,
        }
    }

    /// The index in the failure's stack of the obligation's step, or of its contract.
    pub fn depth(&self, obligation: Obligation) -> usize {
        depth(&self.failure, obligation)
    }

    /// The frame whose variables a reader sees at the obligation.
    pub fn frame_at(&self, obligation: Obligation) -> Option<&Frame> {
        frame_at(&self.failure, obligation)
    }
}

fn depth(failure: &Failure, obligation: Obligation) -> usize {
    let is_its_contract =
        |frame: &Frame| frame.contract.is_some_and(|(id, _)| Some(id) == obligation.contract);
    failure.stack.iter().position(is_its_contract).unwrap_or(0)
}

fn frame_at(failure: &Failure, obligation: Obligation) -> Option<&Frame> {
    let is_at_caller = obligation.contract.is_some() && obligation.kind != ObligationKind::Ensures;
    failure.stack.get(depth(failure, obligation) + usize::from(is_at_caller))
}
