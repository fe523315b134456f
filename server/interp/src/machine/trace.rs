//! Describes the stack that a failure left.

use fixedbitset::FixedBitSet;
use heapsight_c0::Span;
use heapsight_c0::ir::{Body, ContractKind, LocalId, Step, StepKind};

use super::{Activation, Machine};
use crate::code::{Origin, Register};
use crate::limits::FRAMES_AT_EACH_END;
use crate::{Cause, Failure, Frame};

impl Activation<'_> {
    pub(super) fn origin(&self) -> Origin {
        self.code.origins[self.next.saturating_sub(1)]
    }

    /// Where its registers end in the stack.
    #[inline]
    pub(super) fn end(&self) -> usize {
        self.base + self.code.registers
    }
}

impl<'a, O, I> Machine<'a, O, I> {
    /// The innermost first.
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
        let named = |index: usize| {
            let local = &source.body.locals[index];
            let word = self.stack[frame.base + Register::local(index).index()];
            Some((local.name.0.clone()?, self.heap.decode(word, &local.ty)))
        };
        let locals = surely_set(source.body, origin).ones().filter_map(named).collect();
        Some(Frame {
            function: source.function.clone(),
            contract: source.contract,
            at: origin.at,
            locals,
        })
    }
}

/// The locals that are in scope and set on every way to `point`. Working this out after a failure
/// spares every run from tracking it. One pass is enough, as going round a loop unsets nothing that
/// was set before the loop.
fn surely_set(body: &Body, point: Origin) -> FixedBitSet {
    let mut at_start: Vec<Option<FixedBitSet>> = vec![None; body.blocks.len()];
    let mut params = FixedBitSet::with_capacity(body.locals.len());
    params.insert_range(..body.param_count);
    at_start[0] = Some(params);
    for (index, block) in body.blocks[..point.block].iter().enumerate() {
        let Some(mut set) = at_start[index].take() else { continue };
        apply(&block.steps, &mut set);
        for next in block.exit.successors().filter(|next| next.index() > index) {
            at_start[next.index()].get_or_insert_with(|| set.clone()).intersect_with(&set);
        }
    }
    let Some(mut set) = at_start[point.block].take() else { return FixedBitSet::new() };
    apply(&body.blocks[point.block].steps[..point.step], &mut set);
    set
}

fn apply(steps: &[Step], set: &mut FixedBitSet) {
    for step in steps {
        match step.kind {
            StepKind::Release(first) => set.remove_range(first.index()..),
            _ => set.extend(step.kind.target().map(LocalId::index)),
        }
    }
}
