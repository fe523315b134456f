//! What an analysis sees of a run.

use heapsight_c0::ContractId;
use heapsight_c0::ir::{BinaryOp, ContractKind};
use heapsight_c0::{Name, Span};

use crate::{Heap, ObjectId, Slot, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub function: Name,
    pub args: Vec<Value>,
    pub through_pointer: bool,
    /// `None` for the call that begins a run.
    pub at: Option<Span>,
}

/// An observer's own number for a part of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Source(pub u32);

/// An operand. As a pointer, its value means something only in a test for equality.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    pub value: i32,
    pub source: Option<Source>,
}

/// Is told of each event, library functions' too. What a failure cuts short has no closing event.
#[expect(unused_variables)]
pub trait Observer {
    /// If not, the machine skips the work of describing events, but still asks for choices.
    fn is_watching(&self) -> bool {
        true
    }

    fn read(&mut self, slot: Slot<'_>, value: &Value) {}

    fn write(&mut self, slot: Slot<'_>, value: &Value) {}

    /// For a library's object, `at` is the call, and the numbers, characters and strings that it
    /// starts with count as no writes.
    fn allocate(&mut self, object: ObjectId, at: Span, heap: &Heap) {}

    /// Comes before the preconditions.
    fn enter_call(&mut self, call: &Call, heap: &Heap) {}

    /// Comes after the postconditions.
    fn exit_call(&mut self, call: &Call, result: Option<&Value>, heap: &Heap) {}

    fn enter_contract(&mut self, contract: ContractId, kind: ContractKind, heap: &Heap) {}

    fn exit_contract(&mut self, contract: ContractId, holds: bool, heap: &Heap) {}

    /// This library function does input or output.
    fn input_output(&mut self, function: &str) {}

    /// Gives the value of a [`Value::Unchosen`] slot, just before its first read. An answer that
    /// does not fit the slot, `Unchosen` among them, ends the run with [`crate::Cause::BadInput`].
    fn choose(&mut self, slot: Slot<'_>, heap: &mut Heap) -> Value {
        Value::default_of(slot.field.ty())
    }

    /// If so, each copy of a value keeps the source that [`Heap::set_source`] or
    /// [`crate::Machine::argument_sources`] gave it, and the methods below are called.
    #[inline]
    fn is_tracing(&self) -> bool {
        false
    }

    /// Comes before an operation or a comparison in which an operand has a source. Gives the
    /// result's.
    fn compute(&mut self, op: BinaryOp, left: Traced, right: Traced) -> Option<Source> {
        None
    }

    /// A library function or an allocation depends on a value from this source.
    fn obscure(&mut self, source: Source) {}

    /// Comes before an element is reached, even one that is not there.
    fn index(&mut self, array: ObjectId, length: usize, index: Traced) {}

    fn source_of_length(&mut self, array: ObjectId) -> Option<Source> {
        None
    }

    /// The run is about to fail by following a NULL from this source.
    fn follow_null(&mut self, source: Source) {}
}

/// Nobody is watching.
impl Observer for () {
    #[inline]
    fn is_watching(&self) -> bool {
        false
    }
}
