//! Sorts states by a condition.

use heapsight_c0::ir::BinaryOp;

use super::doubts::Mode;
use super::known::{Constant, orders_of};
use super::{Driver, Frame, State, States};
use crate::Reason;
use crate::code::{Condition, Quantity, Slot, Test, Value};
use crate::domain::{Domain, Done};
use crate::numbers::arithmetic::negation;

impl<D: Domain> Driver<'_, D> {
    /// Gives the states in which it holds, and those in which it does not.
    pub(super) fn split(
        &mut self,
        Condition(test, wanted): &Condition,
        frame: Frame,
        mut states: States<D>,
    ) -> Done<(States<D>, States<D>)> {
        match *test {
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
                return Ok((holding, failing));
            }
            _ => {}
        }
        let (mut undecided, mut outcome) = (Vec::new(), Ok(()));
        let fails = |state: &mut State<D::State>| match self.decide(test, frame, state) {
            Ok(Some(result)) => result != *wanted,
            Ok(None) => {
                undecided.push(state.clone());
                false
            }
            Err(reason) => {
                outcome = Err(reason);
                false
            }
        };
        let mut failing: States<D> = states.extract_if(.., fails).collect();
        if !undecided.is_empty() {
            self.doubts.guess = Some(match test {
                Test::Unknown(reason) | Test::SameFlags(_, _, Some(reason)) => reason.clone(),
                _ => Reason::Values,
            });
        }
        failing.append(&mut undecided);
        outcome.map(|()| (states, failing))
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
                    .filter(|&other| {
                        self.domain.are_same(heap, base, Some(other), false) == Ok(true)
                    })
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

    fn decide(&mut self, test: &Test, frame: Frame, state: &State<D::State>) -> Done<Option<bool>> {
        let flag = |slot| state.known.flag(Value::Flag(frame.slot(slot)));
        Ok(match *test {
            Test::True => Some(true),
            Test::Unknown(_) => None,
            Test::SamePointers(left, right) => {
                let (left, right) = (frame.slot(left), right.map(|it| frame.slot(it)));
                let is_assuming = self.doubts.mode == Mode::Assuming;
                Some(self.domain.are_same(&state.heap, left, right, is_assuming)?)
            }
            Test::Flag(slot, _) => flag(slot),
            Test::SameFlags(left, right, ref why) => {
                let are_objects = why.is_some() && flag(left) == Some(true) && left != right;
                Some(flag(left) == flag(right)).filter(|&same| !(same && are_objects))
            }
            Test::Numbers { op, left, right, .. } => {
                state.known.compare(op, frame.value(left), frame.value(right))
            }
        })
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
