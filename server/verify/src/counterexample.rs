//! What is kept of a witness and its replay.

use heapsight_c0::ir::{ContractKind, Field};
use heapsight_c0::{Name, ObligationKind, Program, Span};
use heapsight_interp::{Cause, Failure, Frame, StubBehaviour};
use heapsight_witness::{Blame, Doubt, Explanation, Fault, Input, Reproducer, Witness};

use crate::HeapExcerpt;
use crate::excerpt::Excerpter;

/// A witness without its heaps, which are too large to cache and hold on to their whole program.
#[derive(Clone)]
pub struct Counterexample {
    pub blame: Blame,
    pub doubt: Option<Doubt>,
    pub input: Input,
    /// The stubs that the input points to.
    pub stubs: Vec<(Name, StubBehaviour)>,
    pub reproducer: Reproducer,
    pub failure: Failure,
    pub explanation: Explanation,
    /// The run has found its input or its command line empty.
    pub has_read_input: bool,
    /// The arguments, and what they lead to at the call.
    pub before: HeapExcerpt,
    /// The variables in scope at the fault, and what they lead to when it fails.
    pub after: HeapExcerpt,
}

impl Counterexample {
    pub(crate) fn new(program: &Program, witness: Witness) -> Self {
        let Witness { blame, doubt, input, stubs, reproducer, explanation, replay } = witness;
        let excerpter = Excerpter {
            declarations: &program.declarations,
            before: &replay.before,
            opaque: &replay.opaque,
        };
        let site = replay.failure.stack.get(blame.site_depth());
        let variables = site.map_or(&[][..], |frame| &frame.locals);
        // A query may be about what no variable reaches.
        let with_garbage =
            blame.fault.obligation().is_some_and(|it| it.kind == ObligationKind::Query);
        let before = excerpter.excerpt(&replay.before, &replay.args, false);
        let after = excerpter.excerpt(&replay.after, variables, with_garbage);
        let (failure, has_read_input) = (replay.failure, replay.has_read_input);
        Counterexample {
            blame,
            doubt,
            input,
            stubs,
            reproducer,
            failure,
            explanation,
            has_read_input,
            before,
            after,
        }
    }

    pub fn fault(&self) -> &Fault {
        &self.blame.fault
    }

    /// The frame in whose text the fault stands, and then those that have called it.
    pub fn callers(&self) -> &[Frame] {
        self.failure.stack.get(self.blame.site_depth()..).unwrap_or_default()
    }

    /// The calls that lead to the fault, innermost first.
    pub fn calls(&self) -> impl Iterator<Item = &Frame> {
        // A loop invariant or an assertion runs in a frame of its own, which no call has opened.
        let is_a_call = |pair: &&[Frame]| {
            !matches!(
                pair[0].contract,
                Some((_, ContractKind::LoopInvariant | ContractKind::Assert))
            )
        };
        self.callers().windows(2).filter(is_a_call).map(|pair| &pair[1])
    }

    /// The step that crashed, unless a condition was merely false.
    pub fn crash(&self) -> Option<Span> {
        let is_condition = matches!(
            self.failure.cause,
            Cause::Assert | Cause::Contract { .. } | Cause::Query(_) | Cause::StepLimit
        );
        (!is_condition).then_some(self.failure.at)
    }

    /// The function that has accepted the input, and the field that it should have looked at, if the
    /// run failed on a field that no precondition had read.
    pub fn weak_invariant(&self) -> Option<(&Name, &Field)> {
        let culprit = self
            .input
            .culprit
            .filter(|&it| !self.input.at(it).is_checked && self.input.at(it).is_null())?;
        Some((&self.explanation.accepted_by.as_ref()?.function, self.input.field_at(culprit)?))
    }
}
