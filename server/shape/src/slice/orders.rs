//! Finds the comparisons of numbers that a procedure makes more than once.
//!
//! A loop goes left since `key < p->key`, and the code after it asks again to see where the new
//! leaf goes. A domain that follows no numbers needs the engine to remember the first answer.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use heapsight_c0::ir::{BinaryOp, Field, LocalId, StepKind};
use rustc_hash::FxHashMap;

use super::compile::SliceCompiler;
use super::{Condition, Operation, Procedure, Rvalue, Slot, Terminator, Test};
use crate::bits::{BitIndex, Bits};

/// A number that can be named again later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Quantity {
    Constant(i32),
    Slot(Slot),
    /// A field of the tracked object that the slot points to.
    Field(Slot, NumberField),
}

/// An index into [`super::Slice::numbers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NumberField(pub(crate) u32);

pub(crate) type Orders = Bits<Ordering>;

impl BitIndex for Ordering {
    fn new(index: usize) -> Ordering {
        index.cmp(&1)
    }

    fn index(self) -> usize {
        (self as isize + 1) as usize
    }
}

/// The orderings for which a comparison is true.
pub(crate) fn orders_of(op: BinaryOp) -> Orders {
    let holds = match op {
        BinaryOp::Less => Ordering::is_lt,
        BinaryOp::LessOrEqual => Ordering::is_le,
        BinaryOp::Greater => Ordering::is_gt,
        BinaryOp::GreaterOrEqual => Ordering::is_ge,
        BinaryOp::Equal => Ordering::is_eq,
        _ => Ordering::is_ne,
    };
    Orders::below(3).iter().filter(|&order| holds(order)).collect()
}

/// The result of a comparison, if both operands are literals.
pub(super) fn compare_constants(op: BinaryOp, left: Rvalue, right: Rvalue) -> Option<bool> {
    let (Rvalue::Int(left), Rvalue::Int(right)) = (left, right) else { return None };
    Some(orders_of(op).has(left.cmp(&right)))
}

impl Quantity {
    pub(crate) fn slot(self) -> Option<Slot> {
        match self {
            Quantity::Constant(_) => None,
            Quantity::Slot(slot) | Quantity::Field(slot, _) => Some(slot),
        }
    }

    pub(crate) fn moved(self, to: impl Fn(Slot) -> Slot) -> Quantity {
        match self {
            Quantity::Constant(_) => self,
            Quantity::Slot(slot) => Quantity::Slot(to(slot)),
            Quantity::Field(slot, field) => Quantity::Field(to(slot), field),
        }
    }
}

impl SliceCompiler<'_, '_> {
    pub(super) fn number_field(&self, field: &Field) -> Option<NumberField> {
        self.slice.numbers.binary_search(field).ok().map(|index| NumberField(index as u32))
    }

    pub(super) fn quantity(&self, value: Rvalue) -> Option<Quantity> {
        match value {
            Rvalue::Int(value) => Some(Quantity::Constant(value)),
            Rvalue::Number(slot) => {
                let loaded = self.loaded.iter().find(|it| it.0 == slot);
                Some(loaded.map_or(Quantity::Slot(slot), |it| it.1))
            }
            _ => None,
        }
    }

    /// Drops the temporaries that may differ from their fields once this step has run.
    pub(super) fn outdate_loaded(&mut self, step: &StepKind) {
        match step {
            StepKind::Store { .. } | StepKind::Call { .. } | StepKind::Check { .. } => {
                self.loaded.clear()
            }
            _ => {
                let changed = step.target().map(|LocalId(local)| Slot(local));
                self.loaded.retain(|it| Some(it.0) != changed && it.1.slot() != changed);
            }
        }
    }
}

/// Takes the quantities off each comparison that the procedure does not repeat. Returns whether any
/// is repeated.
pub(super) fn keep_repeated(procedure: &mut Procedure) -> bool {
    let key = |pair: [Quantity; 2]| {
        let mut pair = pair.map(|quantity| {
            if let Quantity::Field(..) = quantity { quantity.moved(|_| Slot(0)) } else { quantity }
        });
        pair.sort_unstable();
        pair
    };
    let mut counts: FxHashMap<[Quantity; 2], usize> = FxHashMap::default();
    for pair in compared(procedure).filter_map(|it| *it) {
        *counts.entry(key(pair)).or_default() += 1;
    }
    for remembered in compared(procedure) {
        *remembered = remembered.filter(|&pair| counts[&key(pair)] > 1);
    }
    let quantities = compared(procedure).filter_map(|it| *it).flatten();
    let bases =
        quantities.filter(|it| matches!(it, Quantity::Field(..))).filter_map(Quantity::slot);
    procedure.compared = bases.collect::<BTreeSet<Slot>>().into_iter().collect();
    counts.values().any(|&count| count > 1)
}

fn compared(procedure: &mut Procedure) -> impl Iterator<Item = &mut Option<[Quantity; 2]>> {
    let conditions = procedure.blocks.iter_mut().flat_map(|block| {
        let of_steps = block.steps.iter_mut().filter_map(|step| match &mut step.op {
            Operation::Decide { condition, .. } => Some(condition),
            _ => None,
        });
        of_steps.chain(match &mut block.exit {
            Terminator::Branch { condition, .. } => Some(condition),
            _ => None,
        })
    });
    conditions.filter_map(|Condition(test, _)| match test {
        Test::Numbers { remembered, .. } => Some(remembered),
        _ => None,
    })
}
