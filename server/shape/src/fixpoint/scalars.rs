//! Constant propagation for flags and numbers, and remembered comparisons. The engine keeps these
//! beside each state of a domain.

use std::cmp::Ordering;
use std::fmt;

use heapsight_c0::ir::BinaryOp;
use smallvec::SmallVec;

use crate::slice::{NumberField, Orders, Quantity, Rvalue, Slot, orders_of};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Scalars {
    /// Whether a precondition has made two inputs one in a way that the domain cannot express.
    ///
    /// Such a *blind* state stands for any heap: loads give unknown values, and tests of pointers
    /// go both ways. It may be dropped if the precondition is false on all its paths, since it is
    /// then no input. If it passes the precondition, the engine gives up.
    pub(super) is_blind: bool,
    constants: SmallVec<[(Slot, ScalarConstant); 2]>,
    /// How pairs of quantities may compare. Each pair is sorted, and so is the list.
    orders: Vec<([Quantity; 2], Orders)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum ScalarConstant {
    Flag(bool),
    Number(i32),
}

impl fmt::Display for ScalarConstant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ScalarConstant::Flag(value) => value.fmt(f),
            ScalarConstant::Number(value) => value.fmt(f),
        }
    }
}

impl Scalars {
    pub(super) fn constants(&self) -> &[(Slot, ScalarConstant)] {
        &self.constants
    }

    /// Gives a slot a new value, which is unknown if `None`, and drops the comparisons that mention
    /// it.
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
        let is_about = |(pair, _): &&([Quantity; 2], Orders)| {
            from.is_some() && pair.iter().any(|it| it.slot() == from)
        };
        for (pair, orders) in self.orders.iter().filter(is_about).copied().collect::<Vec<_>>() {
            self.narrow(
                pair.map(|quantity| {
                    quantity.moved(|slot| if Some(slot) == from { to } else { slot })
                }),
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

    /// Havocs the constant numbers. A counter would otherwise take a state for each of its values.
    pub(super) fn havoc_numbers(&mut self) {
        self.constants.retain(|it| matches!(it.1, ScalarConstant::Flag(_)));
    }

    pub(super) fn havoc_fields(&mut self, mut may_change: impl FnMut(Slot, NumberField) -> bool) {
        let mut is_stale = |quantity: &Quantity| matches!(*quantity, Quantity::Field(base, field) if may_change(base, field));
        self.orders.retain(|(pair, _)| !pair.iter().any(&mut is_stale));
    }

    /// Records that `left` compares to `right` in one of these ways, and returns whether it still
    /// can.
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
