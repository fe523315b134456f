//! Describes the stack that a failure left.

use heapsight_c0::Span;
use heapsight_c0::ir::{ContractKind, LocalId};

use super::{Activation, Machine};
use crate::code::{OpOrigin, Register};
use crate::limits::FRAMES_AT_EACH_END;
use crate::{Cause, Failure, Frame};

impl Activation<'_> {
    pub(super) fn origin(&self) -> OpOrigin {
        self.code.origins[self.next.saturating_sub(1)]
    }

    /// Where its registers end in the stack.
    #[inline]
    pub(super) fn end(&self) -> usize {
        self.base + self.code.registers
    }
}

impl<'a, O, I> Machine<'a, O, I> {
    /// The frames that run code from the program's text, innermost first.
    fn source_frames(&self) -> impl Iterator<Item = &Activation<'a>> {
        self.frames.iter().rev().filter(|frame| frame.code.source.is_some())
    }

    pub(super) fn place_in_source(&self) -> Option<Span> {
        self.source_frames().next().map(|frame| frame.origin().at)
    }

    /// The call that the innermost frame, a contract, belongs to.
    pub(super) fn call_under_check(&self, kind: ContractKind) -> Option<Span> {
        let guards_a_call = matches!(kind, ContractKind::Requires | ContractKind::Ensures);
        self.source_frames().nth(1).filter(|_| guards_a_call).map(|frame| frame.origin().at)
    }

    pub(super) fn failure(&self, cause: Cause, otherwise_at: Span) -> Failure {
        let omitted_frames = self.source_frames().count().saturating_sub(2 * FRAMES_AT_EACH_END);
        let inner = self.source_frames().take(FRAMES_AT_EACH_END);
        let outer = self.source_frames().skip(FRAMES_AT_EACH_END + omitted_frames);
        let stack = inner.chain(outer).filter_map(|frame| self.describe(frame)).collect();
        Failure { cause, at: self.place_in_source().unwrap_or(otherwise_at), stack, omitted_frames }
    }

    fn describe(&self, frame: &Activation<'a>) -> Option<Frame> {
        let (source, origin) = (frame.code.source.as_ref()?, frame.origin());
        let named = |id: LocalId| {
            let local = &source.body.locals[id.index()];
            let word = self.stack[frame.base + Register::from(id).index()];
            Some((local.name.0.clone()?, self.heap.decode(word, &local.ty)))
        };
        // Working this out after a failure spares every run from tracking it.
        let locals = source.body.in_scope_at(origin.point()).iter().filter_map(named).collect();
        Some(Frame {
            function: source.owner.syntax.name.name.clone(),
            contract: source.contract,
            at: origin.at,
            locals,
        })
    }
}
