//! What an analysis sees of a run.

use std::ops::ControlFlow;

use heapsight_c0::ir::{BinaryOp, Body, ContractKind};
use heapsight_c0::{ContractId, Name, Span};

use crate::{ControlEvent, Cursor, Heap, ObjectId, Slot, Value, ValueSource};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub function: Name,
    pub args: Vec<Value>,
    pub through_pointer: bool,
    /// The call's span, or `None` for the call that begins a run.
    pub at: Option<Span>,
}

/// An operand with its source. If it is a pointer, its value means something only in a test for
/// equality.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    pub value: i32,
    pub source: Option<ValueSource>,
}

/// A listener for each event of a run, those in library functions too. What a failure cuts short
/// has no closing event.
#[expect(unused_variables)]
pub trait Observer {
    /// Whether it wants events. If not, the machine skips the work of describing them, but still
    /// asks for choices.
    fn is_watching(&self) -> bool {
        true
    }

    fn read(&mut self, slot: Slot<'_>, value: &Value) {}

    fn write(&mut self, slot: Slot<'_>, value: &Value) {}

    /// Called for each new object. For a library's, `at` is the call, and the numbers, characters
    /// and strings that it starts with count as no writes.
    fn allocate(&mut self, object: ObjectId, at: Span, heap: &Heap) {}

    /// Called before the preconditions run.
    fn enter_call(&mut self, call: &Call, heap: &Heap) {}

    /// Called after the postconditions have run.
    fn exit_call(&mut self, call: &Call, result: Option<&Value>, heap: &Heap) {}

    fn enter_contract(&mut self, contract: ContractId, kind: ContractKind, heap: &Heap) {}

    fn exit_contract(&mut self, contract: ContractId, holds: bool, heap: &Heap) {}

    /// Called when this library function does input or output.
    fn input_output(&mut self, function: &str) {}

    /// Whether it wants [`Observer::control`] for the frames that run this body.
    #[inline]
    fn is_following(&self, body: &Body) -> bool {
        false
    }

    /// A break ends the run as if its steps had run out.
    fn control(&mut self, event: ControlEvent, cursor: &Cursor<'_, '_>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Grants steps beyond the run's budget. It is asked when they run out, and before a query.
    #[inline]
    fn more_steps(&mut self) -> u64 {
        0
    }

    /// Gives the value of a [`Value::Unchosen`] slot, just before its first read. An answer that
    /// does not fit the slot, `Unchosen` among them, ends the run with [`crate::Cause::BadInput`].
    fn choose(&mut self, slot: Slot<'_>, heap: &mut Heap) -> Value {
        Value::default_of(slot.field.ty())
    }

    /// Whether it wants shadow execution. If so, each copy of a value keeps the source that
    /// [`Heap::set_source`] or [`crate::Machine::argument_sources`] gave it, and the methods below
    /// are called.
    #[inline]
    fn is_tracing(&self) -> bool {
        false
    }

    /// Called before an operation or a comparison in which an operand has a source. It returns the
    /// result's source.
    fn compute(&mut self, op: BinaryOp, left: Traced, right: Traced) -> Option<ValueSource> {
        None
    }

    /// Called when a library function uses a value from `source`, in a way that tracing cannot follow.
    fn obscure(&mut self, source: ValueSource) {}

    /// Called before an array is allocated with a length from `source`.
    fn allocate_traced(&mut self, length: Traced, source: ValueSource) {}

    /// Called before a `void*` from `source` is cast.
    fn cast(&mut self, source: ValueSource) {}

    /// Called before an array is indexed, even out of bounds.
    fn index(&mut self, array: ObjectId, length: usize, index: Traced) {}

    fn source_of_length(&mut self, array: ObjectId) -> Option<ValueSource> {
        None
    }

    /// Called when the run is about to fail by following a NULL from `source`.
    fn follow_null(&mut self, source: ValueSource) {}
}

/// The observer that ignores everything.
impl Observer for () {
    #[inline]
    fn is_watching(&self) -> bool {
        false
    }
}
