//! Sorts states by a condition.

use heapsight_c0::ir::BinaryOp;

use super::doubts::Mode;
use super::known::{Constant, orders_of};
use super::{Driver, Frame, State, States};
use crate::Reason;
use crate::code::{Condition, Quantity, Slot, Test, Value};
use crate::domain::Domain;
use crate::numbers::arithmetic::negation;

impl<D: Domain> Driver<'_, D> {
    /// Gives the states in which it holds, and those in which it does not.
    pub(super) fn split(
        &mut self,
        Condition(test, wanted): &Condition,
        frame: Frame,
        mut states: States<D>,
    ) -> (States<D>, States<D>) {
        let mut overlaps = Vec::new();
        match *test {
            Test::SamePointers(left, Some(right)) if self.doubts.mode == Mode::Assuming => {
                overlaps = self.overlaps(&mut states, frame.slot(left), frame.slot(right));
            }
            Test::Flag(flag, ref why) => self.settle(&mut states, frame.slot(flag), why.as_ref()),
            Test::SameFlags(left, right, ref why) => {
                self.settle(&mut states, frame.slot(left), why.as_ref());
                self.settle(&mut states, frame.slot(right), why.as_ref());
            }
            Test::Numbers { op, left, right, remembered }
                if D::FOLLOWS_NUMBERS || (remembered.is_some() && self.task.remembers_orders) =>
            {
                let operands = [left, right].map(|it| frame.value(it));
                let remembered = remembered.filter(|_| self.task.remembers_orders);
                let [holding, failing] = [*wanted, !wanted].map(|holds| {
                    let op = if holds { op } else { negation(op) };
                    let mut cases = self.assume_numbers(&states, op, operands);
                    remembered.inspect(|&pair| self.remember(&mut cases, op, pair, frame));
                    cases
                });
                if holding.len() + failing.len() > states.len() {
                    self.doubts.guess = Some(Reason::Values);
                }
                return (holding, failing);
            }
            _ => {}
        }
        let mut undecided = Vec::new();
        let fails = |state: &mut State<D::State>| {
            let result = self.decide(test, frame, state);
            undecided.extend(result.is_none().then(|| state.clone()));
            result == Some(!wanted)
        };
        let mut failing: States<D> = states.extract_if(.., fails).collect();
        if !undecided.is_empty() {
            self.doubts.guess = Some(match test {
                Test::Unknown(reason) | Test::SameFlags(_, _, Some(reason)) => reason.clone(),
                _ => Reason::Values,
            });
        }
        failing.append(&mut undecided);
        if *wanted { &mut states } else { &mut failing }.append(&mut overlaps);
        (states, failing)
    }

    /// The cases in which two pointers that look different are to one input.
    fn overlaps(&mut self, states: &mut States<D>, left: Slot, right: Slot) -> States<D> {
        let mut added = Vec::new();
        for State { known, heap } in states.iter_mut() {
            let pairs = [(left, None), (right, None), (left, Some(right))];
            if pairs.into_iter().any(|(one, other)| self.domain.are_same(heap, one, other)) {
                continue;
            }
            let mut known = known.clone();
            known.forget_fields(|_, _| true);
            let out = &mut |heap| added.push(State { known: known.clone(), heap });
            if self.domain.overlap(heap, left, right, out).is_err() {
                added.push(self.blind(known));
            }
        }
        added
    }

    fn assume_numbers(
        &mut self,
        states: &States<D>,
        op: BinaryOp,
        operands: [Value; 2],
    ) -> States<D> {
        let mut cases = Vec::new();
        let is_possible =
            |it: &&State<_>| it.known.compare(op, operands[0], operands[1]) != Some(false);
        for State { known, heap } in states.iter().filter(is_possible) {
            self.domain.assume(heap, op, operands, &mut |heap| {
                cases.push(State { known: known.clone(), heap })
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
        frame: Frame,
    ) {
        let (pair, orders) = (pair.map(|it| it.moved(|slot| frame.slot(slot))), orders_of(op));
        let compared = self.running.last().map_or(&[][..], |plan| &plan.compared);
        states.retain_mut(|State { known, heap }| {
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
                .all(|&left| rights.iter().all(|&right| known.narrow([left, right], orders)))
        });
    }

    /// Splits each state in which a flag is not known.
    pub(super) fn settle(&mut self, states: &mut States<D>, flag: Slot, why: Option<&Reason>) {
        for index in 0..states.len() {
            if states[index].known.flag(Value::Flag(flag)).is_none() {
                let mut other = states[index].clone();
                states[index].known.set(flag, Some(Constant::Flag(true)));
                other.known.set(flag, Some(Constant::Flag(false)));
                states.push(other);
                self.doubts.guess = why.cloned().or(self.doubts.guess.take());
            }
        }
    }

    fn decide(&self, test: &Test, frame: Frame, state: &State<D::State>) -> Option<bool> {
        let flag = |slot| state.known.flag(Value::Flag(frame.slot(slot)));
        match *test {
            Test::True => Some(true),
            Test::Unknown(_) => None,
            Test::SamePointers(..) if state.known.is_blind => None,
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
                state.known.compare(op, frame.value(left), frame.value(right))
            }
        }
    }
}

impl Test {
    /// Why a state fails it, where the test alone tells.
    pub(super) fn blame(&self) -> Option<Reason> {
        match self {
            Test::SamePointers(..) => Some(Reason::MayFail),
            Test::Flag(_, why) => why.clone(),
            _ => None,
        }
    }
}
