//! Where a run stands, for an observer that follows its control flow.

use heapsight_c0::ir::{Body, LocalId, ProgramPoint};
use heapsight_c0::{ContractId, Declaration};

use crate::heap::Word;
use crate::{Heap, Value};

/// What a body is about to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ControlEvent {
    Enter,
    Branch,
    /// It goes from a loop's latch back to the head.
    BackEdge,
    /// It makes a call, or checks a contract, an `assert` or a query.
    CallOrCheck,
    Return,
}

/// A view of the innermost frame.
pub struct Cursor<'r, 'p> {
    pub owner: Declaration<'p>,
    pub body: &'p Body,
    /// The contract that the body is, unless it is a function's own.
    pub contract: Option<ContractId>,
    pub point: ProgramPoint,
    pub(crate) locals: &'r [Word],
    pub(crate) heap: &'r Heap,
}

impl Cursor<'_, '_> {
    /// The local must be set at this point.
    pub fn value(&self, local: LocalId) -> Value {
        self.heap.decode(self.locals[local.index()], &self.body.locals[local.index()].ty)
    }
}
