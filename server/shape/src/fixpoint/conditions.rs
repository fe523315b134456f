//! Splits states by a condition.

use heapsight_c0::ir::BinaryOp;

use super::alarms::AlarmMode;
use super::scalars::ScalarConstant;
use super::{AbstractState, FixpointEngine, States};
use crate::domain::Domain;
use crate::numbers::arithmetic::negation;
use crate::reason::Reason;
use crate::slice::{Condition, Quantity, Rvalue, Slot, SlotFrame, Test, orders_of};

impl<D: Domain> FixpointEngine<'_, D> {
    /// Returns the states in which the condition may hold, and those in which it may fail. An
    /// undecided state is in both.
    pub(super) fn split(
        &mut self,
        Condition(test, wanted): &Condition,
        frame: SlotFrame,
        mut states: States<D>,
    ) -> (States<D>, States<D>) {
        let mut overlaps = Vec::new();
        match *test {
            Test::SamePointers(left, Some(right)) if self.alarms.mode == AlarmMode::Assuming => {
                overlaps = self.overlaps(&mut states, frame.slot(left), frame.slot(right));
            }
            Test::Flag(flag, ref why) => self.settle(&mut states, frame.slot(flag), why.as_ref()),
            Test::SameFlags(left, right, ref why) => {
                self.settle(&mut states, frame.slot(left), why.as_ref());
                self.settle(&mut states, frame.slot(right), why.as_ref());
            }
            Test::Numbers { op, left, right, remembered }
                if D::FOLLOWS_NUMBERS || (remembered.is_some() && self.config.remembers_orders) =>
            {
                let operands = [left, right].map(|it| frame.value(it));
                let remembered = remembered.filter(|_| self.config.remembers_orders);
                let [holding, failing] = [*wanted, !wanted].map(|holds| {
                    let op = if holds { op } else { negation(op) };
                    let mut cases = self.assume_numbers(&states, op, operands);
                    if let Some(pair) = remembered {
                        self.remember(&mut cases, op, pair, frame);
                    }
                    cases
                });
                if holding.len() + failing.len() > states.len() {
                    self.alarms.imprecision = Some(Reason::Values);
                }
                return (holding, failing);
            }
            _ => {}
        }
        let mut undecided = Vec::new();
        let fails = |state: &mut AbstractState<D::State>| {
            let result = self.decide(test, frame, state);
            undecided.extend(result.is_none().then(|| state.clone()));
            result == Some(!wanted)
        };
        let mut failing: States<D> = states.extract_if(.., fails).collect();
        if !undecided.is_empty() {
            self.alarms.imprecision = Some(match test {
                Test::Unknown(reason) | Test::SameFlags(_, _, Some(reason)) => reason.clone(),
                _ => Reason::Values,
            });
        }
        failing.append(&mut undecided);
        if *wanted { &mut states } else { &mut failing }.append(&mut overlaps);
        (states, failing)
    }

    /// The cases in which two pointers that look different point to one input.
    fn overlaps(&mut self, states: &mut States<D>, left: Slot, right: Slot) -> States<D> {
        let mut added = Vec::new();
        for AbstractState { scalars, heap } in states.iter_mut() {
            let pairs = [(left, None), (right, None), (left, Some(right))];
            if pairs.into_iter().any(|(one, other)| self.domain.are_same(heap, one, other)) {
                continue;
            }
            let mut scalars = scalars.clone();
            scalars.havoc_fields(|_, _| true);
            let out = &mut |heap| added.push(AbstractState { scalars: scalars.clone(), heap });
            if self.domain.overlap(heap, left, right, out).is_err() {
                added.push(self.blind(scalars));
            }
        }
        self.has_overlap |= added.iter().any(|state| !state.scalars.is_blind);
        added
    }

    fn assume_numbers(
        &mut self,
        states: &States<D>,
        op: BinaryOp,
        operands: [Rvalue; 2],
    ) -> States<D> {
        let mut cases = Vec::new();
        let is_possible = |state: &&AbstractState<_>| {
            state.scalars.compare(op, operands[0], operands[1]) != Some(false)
        };
        for AbstractState { scalars, heap } in states.iter().filter(is_possible) {
            self.domain.assume(heap, op, operands, &mut |heap| {
                cases.push(AbstractState { scalars: scalars.clone(), heap })
            });
        }
        cases
    }

    /// Keeps the states in which the comparison can be true, and remembers that it is.
    fn remember(
        &mut self,
        states: &mut States<D>,
        op: BinaryOp,
        pair: [Quantity; 2],
        frame: SlotFrame,
    ) {
        let (pair, orders) = (pair.map(|it| it.moved(|slot| frame.slot(slot))), orders_of(op));
        let compared = self.running.last().map_or(&[][..], |procedure| &procedure.compared);
        states.retain_mut(|AbstractState { scalars, heap }| {
            // A blind state's heap says nothing of which variables name one object.
            if scalars.is_blind {
                return true;
            }
            // The next comparison may come to the object through another variable.
            let [lefts, rights] = pair.map(|quantity| match quantity {
                Quantity::Field(base, field) => (compared.iter().map(|&it| frame.slot(it)))
                    .filter(|&other| self.domain.are_same(heap, base, Some(other)))
                    .map(|other| Quantity::Field(other, field))
                    .collect(),
                _ => vec![quantity],
            });
            lefts
                .iter()
                .all(|&left| rights.iter().all(|&right| scalars.narrow([left, right], orders)))
        });
    }

    /// Splits each state in which a flag is not known.
    pub(super) fn settle(&mut self, states: &mut States<D>, flag: Slot, why: Option<&Reason>) {
        for index in 0..states.len() {
            if states[index].scalars.flag(Rvalue::Flag(flag)).is_none() {
                let mut other = states[index].clone();
                states[index].scalars.set(flag, Some(ScalarConstant::Flag(true)));
                other.scalars.set(flag, Some(ScalarConstant::Flag(false)));
                states.push(other);
                self.alarms.imprecision = why.cloned().or(self.alarms.imprecision.take());
            }
        }
    }

    fn decide(
        &self,
        test: &Test,
        frame: SlotFrame,
        state: &AbstractState<D::State>,
    ) -> Option<bool> {
        let flag = |slot| state.scalars.flag(Rvalue::Flag(frame.slot(slot)));
        match *test {
            Test::True => Some(true),
            Test::Unknown(_) => None,
            Test::SamePointers(..) if state.scalars.is_blind => None,
            Test::SamePointers(left, right) => Some(self.domain.are_same(
                &state.heap,
                frame.slot(left),
                right.map(|it| frame.slot(it)),
            )),
            Test::Flag(slot, _) => flag(slot),
            Test::SameFlags(left, right, ref why) => {
                let are_objects = why.is_some() && flag(left) == Some(true) && left != right;
                Some(flag(left) == flag(right)).filter(|&same| !(same && are_objects))
            }
            Test::Numbers { op, left, right, .. } => {
                state.scalars.compare(op, frame.value(left), frame.value(right))
            }
        }
    }
}

impl Test {
    /// The reason to report for a state that fails this test, if the test alone decides that.
    pub(super) fn blame(&self) -> Option<Reason> {
        match self {
            Test::SamePointers(..) => Some(Reason::MayFail),
            Test::Flag(_, why) => why.clone(),
            _ => None,
        }
    }
}
