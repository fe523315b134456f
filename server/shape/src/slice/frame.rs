//! Places a procedure's slots among those of an abstract state.

use super::{Rvalue, Slot};

/// Where a running procedure's slots are in a state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SlotFrame {
    pub(crate) start: u32,
}

impl SlotFrame {
    pub(crate) const FIRST: SlotFrame = SlotFrame { start: 0 };

    pub(crate) fn slot(self, local: Slot) -> Slot {
        Slot(self.start + local.0)
    }

    pub(crate) fn value(self, value: Rvalue) -> Rvalue {
        match value {
            Rvalue::Pointer(slot) => Rvalue::Pointer(slot.map(|slot| self.slot(slot))),
            Rvalue::Flag(slot) => Rvalue::Flag(self.slot(slot)),
            Rvalue::Number(slot) => Rvalue::Number(self.slot(slot)),
            Rvalue::Bool(_) | Rvalue::Int(_) | Rvalue::Unknown => value,
        }
    }
}
