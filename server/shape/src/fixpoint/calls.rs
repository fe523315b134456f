//! Runs calls and contracts.

use super::alarms::{AlarmMode, NestedAlarms};
use super::{AbstractState, CallContext, Demand, FixpointEngine, States};
use crate::domain::{Domain, OrGiveUp};
use crate::reason::Reason;
use crate::slice::{
    Instruction, MAX_NESTED, ObligationId, Operation, Procedure, ProcedureCall, Rvalue, Slot,
    SlotFrame,
};
use crate::vocabulary::Class;

/// Each flag among the arguments doubles the states, until there are this many.
const MAX_SETTLED_STATES: usize = 64;

impl<'a, D: Domain> FixpointEngine<'a, D> {
    pub(super) fn call(
        &mut self,
        step: &'a Instruction,
        frame: SlotFrame,
        (context, place): (&mut CallContext<D>, (usize, usize)),
        mut states: States<D>,
    ) -> OrGiveUp<States<D>> {
        let Operation::Call { to, call } = &step.op else { unreachable!("only a call is passed") };
        let to = to.filter(|_| !step.is_result_dead);
        let procedure = self.config.slice.procedure(call.procedure);
        havoc_stored_numbers(procedure, &mut states);
        let has_result = to.is_some_and(|(_, class)| match class {
            Class::Pointer(_) | Class::Flag => true,
            Class::Number => D::FOLLOWS_NUMBERS,
            Class::Ignored => false,
        });
        let is_telling = procedure.effects.asserts && !procedure.effects.loops;
        if !has_result && !is_telling && self.can_skip(call) {
            return Ok(states);
        }
        let gives_object = matches!(to, Some((_, Class::Pointer(_))));
        let leaves_all = self.leaves_heap(procedure) && !gives_object;
        let is_tabulated = D::TABULATES && procedure.group.is_some();
        let obstacle = self.why_not_run(procedure, is_tabulated);
        let before = (leaves_all && (is_tabulated || obstacle.is_some())).then(|| states.clone());
        if let Some(reason) = obstacle {
            return self.pass_over(call, reason, before);
        }
        let inner = self.bind(call, frame, &mut states);
        let released = step.spent.iter().copied().filter(|it| !call.held.contains(it));
        self.clear_slots(&mut states, frame, released);
        if is_tabulated {
            // A precondition is run for what it tells of the heap.
            let wants_heap = !leaves_all || self.alarms.mode == AlarmMode::Assuming;
            let after = self.tabulate(
                (call.procedure, inner),
                to.map(|it| frame.slot(it.0)),
                wants_heap,
                &states,
            );
            return after.or_else(|reason| self.pass_over(call, reason, before));
        }
        let mut fresh = CallContext::default();
        let context = if procedure.effects.loops {
            context.calls.entry(place).or_default()
        } else {
            &mut fresh
        };
        self.run(procedure, inner, to.map(|(slot, _)| frame.slot(slot)), context, states)
    }

    /// Gives up on a call, with an alarm on all inside it. The proof goes on from `before`, which
    /// is given only if those states cover the ones after the call.
    fn pass_over(
        &mut self,
        call: &ProcedureCall,
        reason: Reason,
        before: Option<States<D>>,
    ) -> OrGiveUp<States<D>> {
        self.log_giving_up(self.config.slice.procedure(call.procedure), &reason);
        self.alarms.abandon(call.procedure, &reason);
        self.alarms.raise(None, &reason);
        self.alarms.imprecision = Some(reason.clone());
        before.ok_or(reason)
    }

    /// Runs a precondition of the proved function, and keeps the states in which it is true.
    pub(super) fn assume(
        &mut self,
        call: &ProcedureCall,
        frame: SlotFrame,
        states: States<D>,
    ) -> OrGiveUp<States<D>> {
        // A write would reach only one of the nodes that an input object may have by now.
        let effects = self.config.slice.procedure(self.config.slice.entry()).effects;
        let own = self.config.slice.procedure(call.procedure).effects;
        if (own.writes || own.writes_numbers) && effects.compares {
            return Err(Reason::Sharing);
        }
        let outer = self.alarms.enter(AlarmMode::Assuming);
        let outcomes = self.evaluate(call, frame, states);
        self.alarms.leave(outer);
        let (holding, _) = outcomes?;
        if holding.iter().any(|state| state.scalars.is_blind) {
            Err(Reason::Sharing)
        } else {
            Ok(holding)
        }
    }

    /// Runs a contract as an obligation, and returns the states that pass it.
    ///
    /// A doubted contract that compares pointers may ask for just the overlap that the inputs are
    /// assumed not to have. The states after it would then stand for no valid input, and what follows
    /// would be proved of nothing. So the engine goes on only if some state passes, and the
    /// assumptions have set up an overlap of their own.
    pub(super) fn check(
        &mut self,
        call: &ProcedureCall,
        obligation: ObligationId,
        frame: SlotFrame,
        states: States<D>,
    ) -> OrGiveUp<States<D>> {
        let (passed, is_doubted) = self.filter(call, obligation, frame, states)?;
        let slice = self.config.slice;
        let may_ask_for_overlap = is_doubted
            && self.alarms.mode == AlarmMode::Running
            && self.config.demands[obligation.0] != Demand::Proved
            && slice.inputs_can_overlap
            && slice.procedure(call.procedure).effects.compares;
        if may_ask_for_overlap && (passed.is_empty() || !self.has_overlap) {
            return Err(Reason::Sharing);
        }
        Ok(passed)
    }

    /// Runs a contract that a run may pass unchecked, so that all states go on.
    pub(super) fn check_without_assuming(
        &mut self,
        call: &ProcedureCall,
        obligation: ObligationId,
        frame: SlotFrame,
        mut states: States<D>,
    ) -> OrGiveUp<States<D>> {
        let procedure = self.config.slice.procedure(call.procedure);
        havoc_stored_numbers(procedure, &mut states);
        let (passed, _) = self.filter(call, obligation, frame, states.clone())?;
        if !self.leaves_heap(procedure) {
            states.extend(passed);
        }
        Ok(states)
    }

    /// Returns the states that pass a contract, and whether it is in doubt.
    fn filter(
        &mut self,
        call: &ProcedureCall,
        obligation: ObligationId,
        frame: SlotFrame,
        mut states: States<D>,
    ) -> OrGiveUp<(States<D>, bool)> {
        let procedure = self.config.slice.procedure(call.procedure);
        havoc_stored_numbers(procedure, &mut states);
        let has_alarm = self.alarms.has(obligation);
        let is_wanted = self.config.wants(obligation) && !has_alarm;
        match self.alarms.mode {
            AlarmMode::Assuming => Ok((self.evaluate(call, frame, states)?.0, false)),
            AlarmMode::Running if !is_wanted && procedure.effects.loops && self.can_skip(call) => {
                Ok((states, has_alarm || self.config.demands[obligation.0] == Demand::Refuted))
            }
            AlarmMode::Running | AlarmMode::Checking => {
                let (mut passed, mut is_doubted) = (Vec::with_capacity(states.len()), false);
                for state in states {
                    let (after, may_fail) = self.check_one(call, obligation, frame, vec![state])?;
                    passed.extend(after);
                    is_doubted |= may_fail;
                }
                Ok((self.thinned(passed), is_doubted))
            }
        }
    }

    /// Checks a contract on a single state, so that a state in which it never ends is noticed. Returns
    /// the states after it, and whether it is in doubt.
    fn check_one(
        &mut self,
        call: &ProcedureCall,
        obligation: ObligationId,
        frame: SlotFrame,
        state: States<D>,
    ) -> OrGiveUp<(States<D>, bool)> {
        let procedure = self.config.slice.procedure(call.procedure);
        let before = self.leaves_heap(procedure).then(|| state.clone());
        let (outer, early_reads) =
            (self.alarms.enter(AlarmMode::Checking), self.tabulation.early_reads);
        let outcomes = self.evaluate(call, frame, state);
        let NestedAlarms { failure, imprecision } = self.alarms.leave(outer);
        let alarm = failure.or_else(|| match &outcomes {
            Err(reason) => Some(reason.clone()),
            Ok((_, failing)) if !failing.is_empty() => imprecision.or(Some(Reason::MayFail)),
            Ok((holding, _)) => {
                let is_final =
                    procedure.effects.loops && self.tabulation.early_reads == early_reads;
                (holding.is_empty() && is_final).then_some(Reason::MayNotFinish)
            }
        });
        if let Some(reason) = &alarm
            && self.alarms.raise(Some(obligation), reason)
        {
            let failing = outcomes.as_ref().ok().and_then(|(_, failing)| failing.first());
            self.log_alarm(obligation, reason, frame, failing.or(before.iter().flatten().next()));
        }
        // Running a contract blurs and splits a state, so that is kept only where it tells something.
        let after = match (before, outcomes) {
            (Some(before), Err(_)) => before,
            (Some(before), _) if alarm.is_none() => before,
            (_, outcomes) => outcomes?.0,
        };
        Ok((after, alarm.is_some()))
    }

    /// Runs a contract, and returns the states in which it is true and those in which it is false.
    fn evaluate(
        &mut self,
        call: &ProcedureCall,
        frame: SlotFrame,
        mut states: States<D>,
    ) -> OrGiveUp<(States<D>, States<D>)> {
        let procedure = self.config.slice.procedure(call.procedure);
        if self.running.len() >= MAX_NESTED {
            self.alarms.abandon(call.procedure, &Reason::TooLarge);
            return Err(Reason::TooLarge);
        }
        let inner = self.bind(call, frame, &mut states);
        let result = Slot(inner.start - 1);
        let mut states =
            self.run(procedure, inner, Some(result), &mut CallContext::default(), states)?;
        self.settle(&mut states, result, None);
        let is_false =
            |state: &mut AbstractState<_>| state.scalars.flag(Rvalue::Flag(result)) == Some(false);
        let failing = states.extract_if(.., is_false).collect();
        self.clear_slots(&mut states, SlotFrame::FIRST, [result]);
        Ok((states, failing))
    }

    /// Sets the parameters that the callee reads. One slot is left free below its frame.
    fn bind(
        &mut self,
        call: &ProcedureCall,
        frame: SlotFrame,
        states: &mut States<D>,
    ) -> SlotFrame {
        let caller = self.running.last().map_or(0, |procedure| procedure.slots);
        let inner = SlotFrame { start: frame.start + caller + 1 };
        for &param in &self.config.slice.procedure(call.procedure).params {
            let Some(value) = call.args.get(param.0 as usize).map(|&it| frame.value(it)) else {
                continue;
            };
            // The caller then knows what the callee's tests find.
            if let Rvalue::Flag(flag) = value
                && states.len() < MAX_SETTLED_STATES
            {
                self.settle(states, flag, None);
            }
            for state in states.iter_mut() {
                self.assign(state, inner.slot(param), value);
            }
        }
        inner
    }

    fn why_not_run(&self, procedure: &Procedure, is_tabulated: bool) -> Option<Reason> {
        let is_running = self.running.iter().any(|&it| std::ptr::eq(it, procedure));
        let recursion =
            procedure.name.clone().filter(|_| is_running && !is_tabulated).map(Reason::Recursion);
        recursion.or((self.running.len() >= MAX_NESTED).then_some(Reason::TooLarge))
    }

    /// Whether the states before the procedure cover those after it.
    ///
    /// They do if it writes nothing that the domain tracks in an object that existed before. What
    /// it allocates is then unreachable but through its result, and matters only to `no_garbage`.
    /// In a precondition, a comparison of pointers also counts as a change, since it may merge two
    /// inputs.
    fn leaves_heap(&self, procedure: &Procedure) -> bool {
        let slice = self.config.slice;
        let makes_garbage =
            procedure.effects.allocates && slice.procedure(slice.entry()).effects.counts_garbage;
        let finds_overlap = procedure.effects.compares && self.alarms.mode == AlarmMode::Assuming;
        let changes_numbers = procedure.effects.writes_numbers && D::FOLLOWS_NUMBERS;
        !(procedure.effects.writes || changes_numbers || makes_garbage || finds_overlap)
    }

    /// Whether a call whose result is not needed may be left out.
    ///
    /// The states before it must cover those after it. Skipping then only keeps runs that the
    /// callee would have stopped. It must also hide no alarm: the callee may lead to nothing
    /// wanted, and inside a contract it must be unable to fail. In a precondition, one that can
    /// fail is run for the inputs that it rules out.
    fn can_skip(&self, call: &ProcedureCall) -> bool {
        let procedure = self.config.slice.procedure(call.procedure);
        self.leaves_heap(procedure)
            && match self.alarms.mode {
                AlarmMode::Running => !self.matters[call.procedure.0],
                AlarmMode::Checking => {
                    !self.matters[call.procedure.0] && !procedure.effects.can_fail
                }
                AlarmMode::Assuming => !procedure.effects.can_fail,
            }
    }
}

/// Havocs the remembered comparisons of fields if the procedure may store a number. This comes
/// before the call, so that it holds too if the call is skipped.
fn havoc_stored_numbers<S>(procedure: &Procedure, states: &mut [AbstractState<S>]) {
    if procedure.effects.stores_numbers {
        for state in states.iter_mut() {
            state.scalars.havoc_fields(|_, _| true);
        }
    }
}
