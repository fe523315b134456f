//! The transfer functions of all operations but calls.

use super::alarms::AlarmMode;
use super::scalars::ScalarConstant;
use super::{AbstractState, Demand, FixpointEngine, States};
use crate::domain::{Cases, Domain, OrGiveUp};
use crate::reason::Reason;
use crate::slice::{Condition, ObligationId, Operation, Rvalue, SliceQuery, Slot, SlotFrame};
use crate::view::query;

impl<'a, D: Domain> FixpointEngine<'a, D> {
    pub(super) fn step(
        &mut self,
        op: &'a Operation,
        frame: SlotFrame,
        mut states: States<D>,
    ) -> OrGiveUp<States<D>> {
        if self.alarms.mode != AlarmMode::Assuming || !op.needs_heap() {
            return self.step_all(op, frame, states);
        }
        let mut blind: States<D> = states.extract_if(.., |state| state.scalars.is_blind).collect();
        self.clear_slots(&mut blind, frame, op.result());
        blind.extend(self.step_all(op, frame, states)?);
        Ok(blind)
    }

    fn step_all(
        &mut self,
        op: &'a Operation,
        frame: SlotFrame,
        mut states: States<D>,
    ) -> OrGiveUp<States<D>> {
        let slot = |local| frame.slot(local);
        match *op {
            Operation::Input { to, ty } => {
                return self
                    .in_cases(states, |domain, heap, out| domain.input(heap, slot(to), ty, out));
            }
            Operation::Assign { to, value } => {
                for state in &mut states {
                    self.assign(state, slot(to), frame.value(value));
                }
            }
            Operation::Compute { to, op, left, right } => {
                let (left, right) = (frame.value(left), frame.value(right));
                for AbstractState { scalars, heap } in &mut states {
                    scalars.set(slot(to), scalars.compute(op, left, right));
                    self.domain.compute(heap, slot(to), op, [left, right]);
                }
            }
            Operation::Decide { to, ref condition } => {
                let (mut holding, mut failing) = self.split(condition, frame, states);
                for (states, value) in [(&mut holding, true), (&mut failing, false)] {
                    for state in states.iter_mut() {
                        self.assign(state, slot(to), Rvalue::Bool(value));
                    }
                }
                holding.append(&mut failing);
                return Ok(self.thinned(holding));
            }
            Operation::Alloc { to, ty } => {
                for state in &mut states {
                    self.domain.alloc(&mut state.heap, slot(to), ty)?;
                }
            }
            Operation::RiskGarbage => {}
            Operation::Load { to, base, field } => {
                let at = (slot(base), field);
                for state in &mut states {
                    state.scalars.set(slot(to), None);
                }
                return self
                    .in_cases(states, |domain, heap, out| domain.load(heap, slot(to), at, out));
            }
            Operation::Store { base, field, value } => {
                let (at, value) = ((slot(base), field), value.map(slot));
                return self
                    .in_cases(states, |domain, heap, out| domain.store(heap, at, value, out));
            }
            Operation::LoadFlag { to, base, field } => {
                let at = (slot(base), field);
                for AbstractState { scalars, heap } in &mut states {
                    scalars.set(slot(to), self.domain.flag(heap, at).map(ScalarConstant::Flag));
                }
                // The object then remembers what a test of this value finds.
                self.settle(&mut states, slot(to), None);
                for AbstractState { scalars, heap } in &mut states {
                    self.domain.set_flag(heap, at, scalars.flag(Rvalue::Flag(slot(to))));
                }
            }
            Operation::StoreFlag { base, field, value } => {
                for AbstractState { scalars, heap } in &mut states {
                    self.domain.set_flag(
                        heap,
                        (slot(base), field),
                        scalars.flag(frame.value(value)),
                    );
                }
            }
            Operation::LoadNumber { to, base, field } => {
                for state in &mut states {
                    self.domain.load_number(&mut state.heap, slot(to), (slot(base), field));
                }
            }
            Operation::StoreNumber { base, field, value } => {
                for AbstractState { scalars, heap } in &mut states {
                    self.domain.store_number(heap, (slot(base), field), frame.value(value));
                    scalars.havoc_fields(|other, its_field| {
                        its_field == field && self.domain.are_same(heap, slot(base), Some(other))
                    });
                }
            }
            Operation::Require { ref condition, obligation } => {
                return Ok(self.require(condition, obligation, frame, states));
            }
            Operation::Risk { ref condition, obligation } => {
                if obligation.is_some_and(|it| self.config.wants(it))
                    || self.alarms.mode == AlarmMode::Checking
                {
                    self.require(condition, obligation, frame, states.clone());
                }
            }
            Operation::Check { ref call, obligation, is_enforced } => {
                let is_assumed =
                    is_enforced && self.config.demands[obligation.0] != Demand::Skipped;
                return match is_assumed {
                    true => self.check(call, obligation, frame, states),
                    false => self.check_without_assuming(call, obligation, frame, states),
                };
            }
            Operation::Assume { ref call, unless_null } => {
                let is_null = |state: &mut AbstractState<_>| {
                    unless_null
                        .is_some_and(|param| self.domain.are_same(&state.heap, slot(param), None))
                };
                let mut passed: States<D> = states.extract_if(.., is_null).collect();
                passed.extend(self.assume(call, frame, states)?);
                return Ok(passed);
            }
            Operation::SettleInputs => {
                for state in &mut states {
                    self.domain.settle_inputs(&mut state.heap);
                }
            }
            // A query in a precondition may ask for inputs that overlap.
            Operation::Query { .. } if self.alarms.mode == AlarmMode::Assuming => {
                return Err(Reason::Sharing);
            }
            Operation::Query { ref query, obligation } => {
                let is_asked =
                    self.config.wants(obligation) || self.alarms.mode == AlarmMode::Checking;
                if is_asked {
                    self.check_query(query, obligation, frame, states.clone());
                }
            }
            Operation::GhostQuery { ref query, obligation } => {
                if self.config.wants(obligation) && self.alarms.mode != AlarmMode::Assuming {
                    self.check_query(query, obligation, frame, states.clone());
                }
            }
            Operation::Observe { site, .. } => self.observe(site, frame, &states),
            Operation::Call { .. } => unreachable!("a call needs its context"),
        }
        Ok(states)
    }

    /// Assigns a value. `to` and `value` are absolute slots, not relative to a frame.
    pub(super) fn assign(&mut self, state: &mut AbstractState<D::State>, to: Slot, value: Rvalue) {
        state.scalars.assign(to, value);
        match value {
            Rvalue::Pointer(from) => self.domain.copy(&mut state.heap, to, from),
            Rvalue::Number(_) | Rvalue::Int(_) => {
                self.domain.set_number(&mut state.heap, to, value)
            }
            Rvalue::Flag(_) | Rvalue::Bool(_) | Rvalue::Unknown => {}
        }
    }

    pub(super) fn clear_slots(
        &mut self,
        states: &mut States<D>,
        frame: SlotFrame,
        slots: impl IntoIterator<Item = Slot>,
    ) {
        for slot in slots.into_iter().map(|local| frame.slot(local)) {
            for AbstractState { scalars, heap } in states.iter_mut() {
                scalars.set(slot, None);
                self.domain.clear_slot(heap, slot);
            }
        }
    }

    fn in_cases(
        &mut self,
        states: States<D>,
        operation: impl Fn(&mut D, D::State, Cases<D::State>) -> OrGiveUp,
    ) -> OrGiveUp<States<D>> {
        let mut cases = Vec::with_capacity(states.len());
        for AbstractState { scalars, heap } in states {
            operation(self.domain, heap, &mut |heap| {
                cases.push(AbstractState { scalars: scalars.clone(), heap })
            })?;
            // Memory is then bounded by the steps, however many cases each state has.
            if cases.len() as u64 > self.config.max_steps {
                return Err(Reason::Budget);
            }
        }
        Ok(cases)
    }

    fn require(
        &mut self,
        condition: &Condition,
        obligation: Option<ObligationId>,
        frame: SlotFrame,
        states: States<D>,
    ) -> States<D> {
        let (holding, failing) = self.split(condition, frame, states);
        if !failing.is_empty() {
            let reason = condition.0.blame().unwrap_or_else(|| self.alarms.blame());
            if self.alarms.raise(obligation, &reason)
                && let Some(obligation) = obligation
            {
                self.log_alarm(obligation, &reason, frame, failing.first());
            }
        }
        holding
    }

    fn check_query(
        &mut self,
        query: &SliceQuery,
        obligation: ObligationId,
        frame: SlotFrame,
        states: States<D>,
    ) {
        let (reason, failing) = match self.find_failing(query, frame, states) {
            Ok(None) => return,
            Ok(failing) => (Reason::MayFail, failing),
            Err(reason) => (reason, None),
        };
        if self.alarms.raise(Some(obligation), &reason) {
            self.log_alarm(obligation, &reason, frame, failing.as_ref());
        }
    }

    /// The first state in which a query may be false.
    fn find_failing(
        &mut self,
        query: &SliceQuery,
        frame: SlotFrame,
        mut states: States<D>,
    ) -> OrGiveUp<Option<AbstractState<D::State>>> {
        if let Some(reason) = &query.alarm {
            return Err(reason.clone());
        }
        for &(base, field, to) in &query.loads {
            let (base, to) = (frame.slot(base), frame.slot(to));
            states = self.in_cases(states, |domain, heap, out| {
                if !domain.are_same(&heap, base, None) {
                    return domain.load(heap, to, (base, field), out);
                }
                out(heap);
                Ok(())
            })?;
        }
        let slice = self.config.slice;
        for state in states {
            let mut view = self.domain.view(&state.heap)?;
            view.may_have_garbage |= slice.procedure(slice.entry()).effects.risks_garbage;
            let (holds, work) = query::surely_holds(
                &query.source,
                &view,
                &slice.vocabulary,
                frame,
                !query.is_ghost,
            );
            self.spend(work)?;
            if !holds {
                return Ok(Some(state));
            }
        }
        Ok(None)
    }
}
