//! What the driver knows of flags and numbers, beside an engine's state.

use std::cmp::Ordering;

use heapsight_c0::ir::BinaryOp;
use smallvec::SmallVec;

use crate::slice::{NumberField, Orders, Quantity, Rvalue, Slot, orders_of};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Scalars {
    /// A precondition has made two inputs one, in a way that the engine cannot follow. Nothing is known
    /// of the heap any more, which does no harm if the precondition then turns out false.
    pub(super) is_blind: bool,
    constants: SmallVec<[(Slot, ScalarConstant); 2]>,
    /// How two quantities may compare. Each pair, and the list, is in order.
    orders: Vec<([Quantity; 2], Orders)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum ScalarConstant {
    Flag(bool),
    Number(i32),
}

impl Scalars {
    /// The slot has a new value, or none.
    pub(super) fn set(&mut self, slot: Slot, value: Option<ScalarConstant>) {
        self.orders.retain(|(pair, _)| pair.iter().all(|it| it.slot() != Some(slot)));
        match (self.constants.binary_search_by_key(&slot, |it| it.0), value) {
            (Ok(index), Some(value)) => self.constants[index].1 = value,
            (Ok(index), None) => drop(self.constants.remove(index)),
            (Err(index), Some(value)) => self.constants.insert(index, (slot, value)),
            (Err(_), None) => {}
        }
    }

    pub(super) fn assign(&mut self, to: Slot, value: Rvalue) {
        let from = value.slot();
        if from == Some(to) {
            return;
        }
        self.set(to, self.get(value));
        let is_about = |it: &&([Quantity; 2], Orders)| {
            from.is_some() && it.0.iter().any(|it| it.slot() == from)
        };
        for (pair, orders) in self.orders.iter().filter(is_about).copied().collect::<Vec<_>>() {
            self.narrow(
                pair.map(|it| it.moved(|slot| if Some(slot) == from { to } else { slot })),
                orders,
            );
        }
    }

    fn get(&self, value: Rvalue) -> Option<ScalarConstant> {
        match value {
            Rvalue::Bool(value) => Some(ScalarConstant::Flag(value)),
            Rvalue::Int(value) => Some(ScalarConstant::Number(value)),
            Rvalue::Flag(slot) | Rvalue::Number(slot) => {
                self.constants.iter().find(|it| it.0 == slot).map(|it| it.1)
            }
            Rvalue::Pointer(_) | Rvalue::Unknown => None,
        }
    }

    pub(super) fn flag(&self, value: Rvalue) -> Option<bool> {
        match self.get(value)? {
            ScalarConstant::Flag(value) => Some(value),
            ScalarConstant::Number(_) => None,
        }
    }

    fn number(&self, value: Rvalue) -> Option<i32> {
        match self.get(value)? {
            ScalarConstant::Number(value) => Some(value),
            ScalarConstant::Flag(_) => None,
        }
    }

    /// A counter would otherwise take a state for each of its values.
    pub(super) fn havoc_numbers(&mut self) {
        self.constants.retain(|it| matches!(it.1, ScalarConstant::Flag(_)));
    }

    pub(super) fn havoc_fields(&mut self, mut may_change: impl FnMut(Slot, NumberField) -> bool) {
        let mut is_stale =
            |it: &Quantity| matches!(*it, Quantity::Field(base, field) if may_change(base, field));
        self.orders.retain(|(pair, _)| !pair.iter().any(&mut is_stale));
    }

    /// Notes that the first compares to the second in one of these ways. Gives whether it can.
    pub(super) fn narrow(&mut self, [left, right]: [Quantity; 2], orders: Orders) -> bool {
        if left > right {
            return self.narrow([right, left], orders.iter().map(Ordering::reverse).collect());
        }
        let index =
            self.orders.binary_search_by_key(&[left, right], |it| it.0).unwrap_or_else(|index| {
                self.orders.insert(index, ([left, right], Orders::below(3)));
                index
            });
        let possible = &mut self.orders[index].1;
        *possible = *possible & orders;
        !possible.is_empty()
    }

    pub(super) fn compare(&self, op: BinaryOp, left: Rvalue, right: Rvalue) -> Option<bool> {
        Some(orders_of(op).has(self.number(left)?.cmp(&self.number(right)?)))
    }

    pub(super) fn compute(
        &self,
        op: BinaryOp,
        left: Rvalue,
        right: Rvalue,
    ) -> Option<ScalarConstant> {
        let (left, right) = (self.number(left)?, self.number(right)?);
        let result = match op {
            BinaryOp::Add => left.wrapping_add(right),
            BinaryOp::Subtract => left.wrapping_sub(right),
            BinaryOp::Multiply => left.wrapping_mul(right),
            BinaryOp::Divide => left.checked_div(right)?,
            BinaryOp::Remainder => left.checked_rem(right)?,
            _ => return None,
        };
        Some(ScalarConstant::Number(result))
    }
}
