//! What an analysis sees of a run.

use heapsight_c0::ir::ContractKind;
use heapsight_c0::{Name, Span};

use crate::{ContractId, Heap, ObjectId, Slot, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub function: Name,
    pub args: Vec<Value>,
    pub through_pointer: bool,
    /// `None` for the call that begins a run.
    pub at: Option<Span>,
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
}

/// Nobody is watching.
impl Observer for () {
    #[inline]
    fn is_watching(&self) -> bool {
        false
    }
}
