//! Store-to-load forwarding: finds the loads that must give what an earlier store has put there.
//!
//! A loaded node may stand for many objects, so the graph cannot tell that `Q->back` is the same object
//! both times that it is read. Value numbering can. It is a must-analysis: a join keeps only what holds
//! on both sides.
//!
//! # Soundness
//!
//! Running a step again forgets all that mentions its value number.
//! A store forgets each slot that it may hit, which is any of the same field
//! unless one object was allocated after the other was known. A call or a contract forgets the
//! fields that its summary stores to, and all fields if it leaves a call pending.

use std::collections::{BTreeMap, BTreeSet};

use heapsight_c0::ir::{BlockId, Body, Callee, Field, LocalId, Operand, Place, StepKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{CalleeRef, Callees, first_steps};

/// Older slots are forgotten, so that a long body costs no more for each step.
const MAX_SLOTS: usize = 16;

/// Steps go by their index in [`Body::steps`].
#[derive(Default)]
pub(super) struct Forwarding {
    /// For each forwarded load of a reference, its store.
    pub(super) sources: FxHashMap<usize, usize>,
    pub(super) stores: FxHashSet<usize>,
}

/// What a step gave, or what one of its operands held, when it last ran.
///
/// A number is known only at points that its step dominates, and a dominator stands higher in the
/// text. So of two numbers that are known at one point, the lower was computed first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct ValueNumber {
    step: usize,
    operand: Option<LocalId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Index {
    Constant(i32),
    Value(ValueNumber),
}

#[derive(Clone, PartialEq, Eq)]
struct Slot<'p> {
    base: ValueNumber,
    index: Option<Index>,
    field: &'p Field,
}

#[derive(Clone, PartialEq, Eq)]
struct Contents {
    value: ValueNumber,
    /// The step that has stored it, unless it was only loaded.
    store: Option<usize>,
}

#[derive(Clone, Default, PartialEq, Eq)]
struct Available<'p> {
    locals: BTreeMap<LocalId, ValueNumber>,
    slots: Vec<(Slot<'p>, Contents)>,
}

struct Numbering<'a> {
    callees: &'a dyn Callees,
    allocations: FxHashSet<ValueNumber>,
    sources: FxHashMap<usize, usize>,
}

impl Forwarding {
    pub(super) fn of(body: &Body, callees: &dyn Callees) -> Forwarding {
        if !has_candidates(body) {
            return Forwarding::default();
        }
        let (allocations, sources) = Default::default();
        let mut numbering = Numbering { callees, allocations, sources };
        let first_steps = first_steps(&body.blocks);
        let mut states: Vec<Option<Available>> = vec![None; body.blocks.len()];
        states[BlockId::ENTRY.index()] = Some(Available::default());
        let mut pending = BTreeSet::from([BlockId::ENTRY]);
        while let Some(id) = pending.pop_first() {
            let (block, mut state) =
                (&body.blocks[id.index()], states[id.index()].clone().unwrap_or_default());
            for (index, step) in block.steps.iter().enumerate() {
                numbering.step(&mut state, first_steps[id.index()] + index, &step.kind);
            }
            for successor in block.exit.successors() {
                let has_changed = match &mut states[successor.index()] {
                    Some(known) => known.meet(&state),
                    unreached => unreached.replace(state.clone()).is_none(),
                };
                if has_changed {
                    pending.insert(successor);
                }
            }
        }
        Forwarding {
            stores: numbering.sources.values().copied().collect(),
            sources: numbering.sources,
        }
    }
}

/// Whether some reference is loaded below a store to the same field. Most bodies have none.
fn has_candidates(body: &Body) -> bool {
    let mut stored = FxHashSet::default();
    body.steps().any(|step| match &step.kind {
        StepKind::Store { place, .. } if place.field.ty().is_reference() => {
            stored.insert(&place.field);
            false
        }
        StepKind::Load { place, .. } => stored.contains(&place.field),
        _ => false,
    })
}

impl<'p> Available<'p> {
    /// Keeps what `other` has too, and returns whether that lost anything.
    fn meet(&mut self, other: &Available) -> bool {
        let before = self.locals.len() + self.slots.len();
        self.locals.retain(|local, value| other.locals.get(local) == Some(value));
        self.slots.retain(|slot| other.slots.contains(slot));
        self.locals.len() + self.slots.len() < before
    }

    fn fresh(&mut self, step: usize, operand: Option<LocalId>) -> ValueNumber {
        let number = ValueNumber { step, operand };
        self.locals.retain(|_, value| *value != number);
        self.slots.retain(|(slot, contents)| {
            slot.base != number
                && slot.index != Some(Index::Value(number))
                && contents.value != number
        });
        number
    }

    fn operand(&mut self, step: usize, operand: &Operand) -> ValueNumber {
        let &Operand::Local(local) = operand else { return self.fresh(step, None) };
        self.locals.get(&local).copied().unwrap_or_else(|| {
            let number = self.fresh(step, Some(local));
            self.locals.insert(local, number);
            number
        })
    }

    fn slot(&mut self, step: usize, place: &'p Place) -> Slot<'p> {
        let base = self.operand(step, &place.base);
        let index = place.index.as_ref().map(|index| match *index {
            Operand::Int(constant) => Index::Constant(constant),
            _ => Index::Value(self.operand(step, index)),
        });
        Slot { base, index, field: &place.field }
    }

    fn remember(&mut self, slot: Slot<'p>, contents: Contents) {
        if self.slots.len() == MAX_SLOTS {
            self.slots.remove(0);
        }
        self.slots.push((slot, contents));
    }
}

impl Numbering<'_> {
    fn step<'p>(&mut self, state: &mut Available<'p>, step: usize, kind: &'p StepKind) {
        let mut result = None;
        match kind {
            StepKind::Copy { value: value @ Operand::Local(_), .. } => {
                result = Some(state.operand(step, value))
            }
            StepKind::Alloc { .. } => {
                let number = state.fresh(step, None);
                self.allocations.insert(number);
                result = Some(number);
            }
            StepKind::Load { place, .. } => result = Some(self.load(state, step, place)),
            StepKind::Store { place, value } => self.store(state, step, place, value),
            StepKind::Call { callee: Callee::Direct(function), .. } => {
                self.call(state, &CalleeRef::Function(function.name.clone()));
            }
            StepKind::Call { callee: Callee::Pointer { .. }, .. } => state.slots.clear(),
            StepKind::Check { contract, .. } => self.call(state, &CalleeRef::Contract(*contract)),
            StepKind::Release(first) => _ = state.locals.split_off(first),
            _ => {}
        }
        match (kind.target(), result) {
            (Some(to), Some(number)) => _ = state.locals.insert(to, number),
            (Some(to), None) => _ = state.locals.remove(&to),
            (None, _) => {}
        }
    }

    fn load<'p>(
        &mut self,
        state: &mut Available<'p>,
        step: usize,
        place: &'p Place,
    ) -> ValueNumber {
        let slot = state.slot(step, place);
        let known = state.slots.iter().find(|it| it.0 == slot).map(|it| it.1.clone());
        // The last visit counts, as it sees the fixpoint.
        match known.as_ref().and_then(|it| it.store).filter(|_| place.field.ty().is_reference()) {
            Some(store) => self.sources.insert(step, store),
            None => self.sources.remove(&step),
        };
        known.map(|it| it.value).unwrap_or_else(|| {
            let value = state.fresh(step, None);
            state.remember(slot, Contents { value, store: None });
            value
        })
    }

    fn store<'p>(
        &mut self,
        state: &mut Available<'p>,
        step: usize,
        place: &'p Place,
        value: &Operand,
    ) {
        let (slot, value) = (state.slot(step, place), state.operand(step, value));
        let are_apart = |other: &Slot| {
            other.base != slot.base && self.allocations.contains(&other.base.max(slot.base))
        };
        state.slots.retain(|(other, contents)| {
            contents.store != Some(step) && (other.field != slot.field || are_apart(other))
        });
        state.remember(slot, Contents { value, store: Some(step) });
    }

    fn call(&self, state: &mut Available, callee: &CalleeRef) {
        match self
            .callees
            .get(callee)
            .map(|it| &it.summary.effects)
            .filter(|it| it.pending.is_empty())
        {
            Some(effects) => {
                state.slots.retain(|(slot, _)| effects.stores.get(slot.field).is_empty())
            }
            None => state.slots.clear(),
        }
    }
}
