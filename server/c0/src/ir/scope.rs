//! Which variables are in scope, and definitely assigned, at each point of a body.
//!
//! This is a forward must-analysis. One pass in block order reaches its fixpoint, because an
//! iteration of a loop unsets no variable that was set before the loop.

use smallvec::SmallVec;

use super::{Block, BlockId, Body, LocalId, ProgramPoint, StepKind};

/// A set of named locals, in the order of their declarations. Temporaries are never in it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InScope(SmallVec<[LocalId; 8]>);

impl InScope {
    pub fn iter(&self) -> impl Iterator<Item = LocalId> {
        self.0.iter().copied()
    }

    /// Moves on to the point after a step of `body`.
    pub fn pass(&mut self, body: &Body, step: &StepKind) {
        if let StepKind::Release(first) = step {
            self.0.truncate(self.0.partition_point(|local| local < first));
        } else if let Some(local) = step.target()
            && body.locals[local.index()].name.is_some()
            && let Err(index) = self.0.binary_search(&local)
        {
            self.0.insert(index, local);
        }
    }

    /// The first `count` locals, which must all be named.
    pub fn first(count: usize) -> InScope {
        InScope((0..count as u32).map(LocalId).collect())
    }

    fn intersect(&mut self, other: &InScope) {
        self.0.retain(|local| other.0.binary_search(local).is_ok());
    }
}

impl Body {
    /// The variables at the start of each block, in order. An unreachable block has `None`.
    pub fn scopes(&self) -> impl Iterator<Item = Option<InScope>> {
        let mut starts = vec![None; self.blocks.len()];
        starts[BlockId::ENTRY.index()] = Some(InScope::first(self.param_count));
        self.blocks.iter().enumerate().map(move |(index, block)| {
            let start = starts[index].take()?;
            self.flow_forward((index, block), start.clone(), &mut starts);
            Some(start)
        })
    }

    /// An unreachable point has no variables.
    pub fn in_scope_at(&self, point: ProgramPoint) -> InScope {
        let Some(mut in_scope) = self.scopes().nth(point.block.index()).flatten() else {
            return InScope::default();
        };
        for step in &self.blocks[point.block.index()].steps[..point.step as usize] {
            in_scope.pass(self, &step.kind);
        }
        in_scope
    }

    fn flow_forward(
        &self,
        (index, block): (usize, &Block),
        mut in_scope: InScope,
        starts: &mut [Option<InScope>],
    ) {
        for step in &block.steps {
            in_scope.pass(self, &step.kind);
        }
        for next in block.exit.successors().filter(|next| next.index() > index) {
            match &mut starts[next.index()] {
                Some(known) => known.intersect(&in_scope),
                unknown => *unknown = Some(in_scope.clone()),
            }
        }
    }
}
