//! Which variables are in scope, and surely set, at each point of a body.

use std::collections::BTreeSet;

use heapsight_c0::ir::{Block, BlockId, LocalId, StepKind};

#[derive(Clone, Default)]
pub(super) struct InScope(BTreeSet<LocalId>);

/// At the start of each block that some jump seen so far leads to. A loop's last jump brings no
/// news, so one pass in the blocks' order is enough.
pub(super) struct Starts(Vec<Option<InScope>>);

impl InScope {
    pub(super) fn of(variables: impl Iterator<Item = LocalId>) -> InScope {
        InScope(variables.collect())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = LocalId> {
        self.0.iter().copied()
    }

    pub(super) fn pass(&mut self, step: &StepKind, is_variable: impl Fn(LocalId) -> bool) {
        match step {
            StepKind::Release(first) => drop(self.0.split_off(first)),
            _ => self.0.extend(step.target().filter(|&local| is_variable(local))),
        }
    }
}

impl Starts {
    pub(super) fn new(blocks: usize, params: InScope) -> Starts {
        let mut starts = vec![None; blocks];
        starts[BlockId::ENTRY.index()] = Some(params);
        Starts(starts)
    }

    /// `None` if no run gets there.
    pub(super) fn take(&mut self, block: usize) -> Option<InScope> {
        self.0[block].take()
    }

    pub(super) fn leave(&mut self, block: &Block, at_end: &InScope) {
        for next in block.exit.successors() {
            let start = self.0[next.index()].get_or_insert_with(|| at_end.clone());
            start.0.retain(|local| at_end.0.contains(local));
        }
    }
}
