//! Runs the operations that stay within one plan.

use super::doubts::Mode;
use super::known::Constant;
use super::{Driver, Frame, State, States};
use crate::Reason;
use crate::code::{Condition, ObligationId, Op, Query, Slot, Value};
use crate::domain::{Cases, Domain, Done};
use crate::view::query;

impl<'a, D: Domain> Driver<'a, D> {
    pub(super) fn step(
        &mut self,
        op: &'a Op,
        frame: Frame,
        mut states: States<D>,
    ) -> Done<States<D>> {
        if self.doubts.mode != Mode::Assuming || !op.needs_heap() {
            return self.step_all(op, frame, states);
        }
        let mut blind: States<D> = states.extract_if(.., |state| state.known.is_blind).collect();
        self.forget(&mut blind, frame, op.result());
        blind.extend(self.step_all(op, frame, states)?);
        Ok(blind)
    }

    fn step_all(&mut self, op: &'a Op, frame: Frame, mut states: States<D>) -> Done<States<D>> {
        let slot = |local| frame.slot(local);
        match *op {
            Op::Input { to, ty } => {
                return self.in_cases(states, |it, heap, out| it.input(heap, slot(to), ty, out));
            }
            Op::Assign { to, value } => {
                states.iter_mut().for_each(|it| self.assign(it, slot(to), frame.value(value)));
            }
            Op::Compute { to, op, left, right } => {
                let (left, right) = (frame.value(left), frame.value(right));
                for State { known, heap } in &mut states {
                    known.set(slot(to), known.compute(op, left, right));
                    self.domain.compute(heap, slot(to), op, [left, right]);
                }
            }
            Op::Decide { to, ref condition } => {
                let (mut holding, mut failing) = self.split(condition, frame, states);
                for (states, value) in [(&mut holding, true), (&mut failing, false)] {
                    states.iter_mut().for_each(|it| self.assign(it, slot(to), Value::Bool(value)));
                }
                holding.append(&mut failing);
                return Ok(self.thinned(holding));
            }
            Op::Alloc { to, ty } => {
                states
                    .iter_mut()
                    .try_for_each(|it| self.domain.alloc(&mut it.heap, slot(to), ty))?;
            }
            Op::RiskGarbage => {}
            Op::Load { to, base, field } => {
                let at = (slot(base), field);
                states.iter_mut().for_each(|it| it.known.set(slot(to), None));
                return self.in_cases(states, |it, heap, out| it.load(heap, slot(to), at, out));
            }
            Op::Store { base, field, value } => {
                let (at, value) = ((slot(base), field), value.map(slot));
                return self.in_cases(states, |it, heap, out| it.store(heap, at, value, out));
            }
            Op::LoadFlag { to, base, field } => {
                let at = (slot(base), field);
                for State { known, heap } in &mut states {
                    known.set(slot(to), self.domain.flag(heap, at).map(Constant::Flag));
                }
                // The object then remembers what a test of this value finds.
                self.settle(&mut states, slot(to), None);
                for State { known, heap } in &mut states {
                    self.domain.set_flag(heap, at, known.flag(Value::Flag(slot(to))));
                }
            }
            Op::StoreFlag { base, field, value } => {
                for State { known, heap } in &mut states {
                    self.domain.set_flag(heap, (slot(base), field), known.flag(frame.value(value)));
                }
            }
            Op::LoadNumber { to, base, field } => {
                states.iter_mut().for_each(|it| {
                    self.domain.load_number(&mut it.heap, slot(to), (slot(base), field))
                });
            }
            Op::StoreNumber { base, field, value } => {
                for State { known, heap } in &mut states {
                    self.domain.store_number(heap, (slot(base), field), frame.value(value));
                    known.forget_fields(|other, its_field| {
                        its_field == field && self.domain.are_same(heap, slot(base), Some(other))
                    });
                }
            }
            Op::Require { ref condition, obligation } => {
                return Ok(self.require(condition, obligation, frame, states));
            }
            Op::Risk { ref condition, obligation } => {
                if obligation.is_some() || self.doubts.mode == Mode::Checking {
                    self.require(condition, obligation, frame, states.clone());
                }
            }
            Op::Check { ref call, obligation } => {
                return self.check(call, obligation, frame, states);
            }
            Op::Assume { ref call, unless_null } => {
                let is_null = |it: &mut State<_>| {
                    unless_null
                        .is_some_and(|param| self.domain.are_same(&it.heap, slot(param), None))
                };
                let mut passed: States<D> = states.extract_if(.., is_null).collect();
                passed.extend(self.assume(call, frame, states)?);
                return Ok(passed);
            }
            Op::SettleInputs => {
                states.iter_mut().for_each(|it| self.domain.settle_inputs(&mut it.heap))
            }
            // It may be asking for inputs that overlap.
            Op::Query { .. } if self.doubts.mode == Mode::Assuming => return Err(Reason::Sharing),
            Op::Query { ref query, obligation } => {
                let is_asked = self.task.wants(obligation) || self.doubts.mode == Mode::Checking;
                if is_asked && let Err(reason) = self.prove(query, frame, states.clone()) {
                    self.doubts.add(Some(obligation), &reason);
                }
            }
            Op::Observe { site, .. } => self.observe(site, frame, &states),
            Op::Call { .. } => unreachable!("a call needs its context"),
        }
        Ok(states)
    }

    /// `to` and `value` are in the state's own slots.
    pub(super) fn assign(&mut self, state: &mut State<D::State>, to: Slot, value: Value) {
        state.known.assign(to, value);
        match value {
            Value::Pointer(from) => self.domain.copy(&mut state.heap, to, from),
            Value::Number(_) | Value::Int(_) => self.domain.set_number(&mut state.heap, to, value),
            Value::Flag(_) | Value::Bool(_) | Value::Unknown => {}
        }
    }

    pub(super) fn forget(
        &mut self,
        states: &mut States<D>,
        frame: Frame,
        slots: impl IntoIterator<Item = Slot>,
    ) {
        for slot in slots.into_iter().map(|local| frame.slot(local)) {
            for State { known, heap } in states.iter_mut() {
                known.set(slot, None);
                self.domain.forget(heap, slot);
            }
        }
    }

    fn in_cases(
        &mut self,
        states: States<D>,
        operation: impl Fn(&mut D, D::State, Cases<D::State>) -> Done,
    ) -> Done<States<D>> {
        let mut cases = Vec::with_capacity(states.len());
        for State { known, heap } in states {
            operation(self.domain, heap, &mut |heap| {
                cases.push(State { known: known.clone(), heap })
            })?;
            // Memory is then bounded by the steps, however many cases each state has.
            if cases.len() as u64 > self.task.max_steps {
                return Err(Reason::Budget);
            }
        }
        Ok(cases)
    }

    fn require(
        &mut self,
        condition: &Condition,
        obligation: Option<ObligationId>,
        frame: Frame,
        states: States<D>,
    ) -> States<D> {
        let (holding, failing) = self.split(condition, frame, states);
        if !failing.is_empty() {
            let reason = condition.0.blame().unwrap_or_else(|| self.doubts.blame());
            self.doubts.add(obligation, &reason);
        }
        holding
    }

    fn prove(&mut self, query: &Query, frame: Frame, mut states: States<D>) -> Done {
        query.doubt.clone().map_or(Ok(()), Err)?;
        for &(base, field, to) in &query.loads {
            let (base, to) = (frame.slot(base), frame.slot(to));
            states = self.in_cases(states, |it, heap, out| {
                if !it.are_same(&heap, base, None) {
                    return it.load(heap, to, (base, field), out);
                }
                out(heap);
                Ok(())
            })?;
        }
        let code = self.task.code;
        for state in &states {
            let mut view = self.domain.view(&state.heap)?;
            view.may_have_garbage |= code.plan(code.entry()).traits.risks_garbage;
            let (holds, work) = query::surely_holds(&query.source, &view, &code.vocabulary, frame);
            self.spend(work)?;
            if !holds {
                return Err(Reason::MayFail);
            }
        }
        Ok(())
    }
}
