//! What a control-flow graph keeps of the text's structure: its loops and its statements.
//!
//! Lowering records both, so no client has to recover them from jumps or from the syntax tree.

use std::ops::RangeInclusive;

use super::{BlockId, Body};
use crate::TextRange;

/// The moment before a step runs. With `step` equal to the number of steps, it is before the exit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProgramPoint {
    pub block: BlockId,
    pub step: u32,
}

/// A `while` or a `for`. Its blocks are consecutive, and control enters them only at the head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loop {
    /// The block that checks the invariants and starts to test the condition.
    pub head: BlockId,
    /// The last block, whose jump to the head is the loop's only back edge.
    pub latch: BlockId,
    /// The whole statement.
    pub range: TextRange,
    pub condition: TextRange,
}

/// A statement that has code. A `{ … }` is none, but the statements inside it are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statement {
    pub start: ProgramPoint,
    pub range: TextRange,
}

impl Loop {
    /// Its indices in [`Body::blocks`].
    pub fn blocks(&self) -> RangeInclusive<usize> {
        self.head.index()..=self.latch.index()
    }
}

impl Body {
    pub fn loop_headed_by(&self, block: BlockId) -> Option<&Loop> {
        let index = self.loops.binary_search_by_key(&block, |it| it.head).ok()?;
        Some(&self.loops[index])
    }

    /// A `for` starts together with its first clause, and this gives the `for`.
    pub fn statement_starting_at(&self, point: ProgramPoint) -> Option<&Statement> {
        let index = self.statements.partition_point(|it| it.start < point);
        self.statements.get(index).filter(|it| it.start == point)
    }
}
