//! Finds the comparisons of numbers that a plan makes more than once.
//!
//! A loop goes left since `key < p->key`, and the code after it asks again to see where the new leaf
//! goes. An engine that follows no numbers needs the driver to remember the first answer.

use std::collections::BTreeSet;

use heapsight_c0::ir::{Field, LocalId, StepKind};
use rustc_hash::FxHashMap;

use super::compile::Compiler;
use super::{Condition, Exit, Op, Plan, Slot, Test, Value};

/// A number that can be named again later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Quantity {
    Constant(i32),
    Slot(Slot),
    /// Of the tracked object that the slot points to.
    Field(Slot, NumberField),
}

/// A place in [`super::Code::numbers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NumberField(pub(crate) u32);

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

impl Compiler<'_, '_> {
    pub(super) fn number_field(&self, field: &Field) -> Option<NumberField> {
        self.code.numbers.binary_search(field).ok().map(|index| NumberField(index as u32))
    }

    pub(super) fn quantity(&self, value: Value) -> Option<Quantity> {
        match value {
            Value::Int(value) => Some(Quantity::Constant(value)),
            Value::Number(slot) => {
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

/// Takes the quantities off each comparison that the plan does not repeat. Gives whether any is left.
pub(super) fn keep_repeated(plan: &mut Plan) -> bool {
    let key = |pair: [Quantity; 2]| {
        let mut pair =
            pair.map(|it| if let Quantity::Field(..) = it { it.moved(|_| Slot(0)) } else { it });
        pair.sort_unstable();
        pair
    };
    let mut counts: FxHashMap<[Quantity; 2], usize> = FxHashMap::default();
    for pair in compared(plan).filter_map(|it| *it) {
        *counts.entry(key(pair)).or_default() += 1;
    }
    compared(plan).for_each(|it| *it = it.filter(|&pair| counts[&key(pair)] > 1));
    let quantities = compared(plan).filter_map(|it| *it).flatten();
    let bases =
        quantities.filter(|it| matches!(it, Quantity::Field(..))).filter_map(Quantity::slot);
    plan.compared = bases.collect::<BTreeSet<Slot>>().into_iter().collect();
    counts.values().any(|&count| count > 1)
}

fn compared(plan: &mut Plan) -> impl Iterator<Item = &mut Option<[Quantity; 2]>> {
    let conditions = plan.blocks.iter_mut().flat_map(|block| {
        let of_steps = block.steps.iter_mut().filter_map(|step| match &mut step.op {
            Op::Decide { condition, .. } => Some(condition),
            _ => None,
        });
        of_steps.chain(match &mut block.exit {
            Exit::Branch { condition, .. } => Some(condition),
            _ => None,
        })
    });
    conditions.filter_map(|Condition(test, _)| match test {
        Test::Numbers { remembered, .. } => Some(remembered),
        _ => None,
    })
}
