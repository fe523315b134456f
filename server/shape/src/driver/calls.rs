//! Runs calls and contracts.

use super::doubts::{Findings, Mode};
use super::{Context, Driver, Frame, State, States};
use crate::Reason;
use crate::code::{Call, MOST_NESTED, ObligationId, Op, Plan, Slot, Step, Value};
use crate::domain::{Domain, Done};
use crate::vocabulary::Class;

/// Each flag among the arguments doubles the states, until there are this many.
const MOST_SETTLED: usize = 64;

impl<'a, D: Domain> Driver<'a, D> {
    pub(super) fn call(
        &mut self,
        step: &'a Step,
        frame: Frame,
        (context, place): (&mut Context<D>, (usize, usize)),
        mut states: States<D>,
    ) -> Done<States<D>> {
        let Op::Call { to, call } = &step.op else { unreachable!("only a call is passed") };
        let to = to.filter(|_| !step.is_result_dead);
        let plan = self.task.code.plan(call.plan);
        forget_stored_numbers(plan, &mut states);
        let has_result = to.is_some_and(|(_, class)| match class {
            Class::Pointer(_) | Class::Flag => true,
            Class::Number => D::FOLLOWS_NUMBERS,
            Class::Ignored => false,
        });
        let is_telling = plan.traits.asserts && !plan.traits.loops;
        if !has_result && !is_telling && self.can_skip(call) {
            return Ok(states);
        }
        let gives_object = matches!(to, Some((_, Class::Pointer(_))));
        let leaves_all = self.leaves_heap(plan) && !gives_object;
        let is_tabulated = D::TABULATES && plan.group.is_some();
        let obstacle = self.why_not_run(plan, is_tabulated);
        let before = (leaves_all && (is_tabulated || obstacle.is_some())).then(|| states.clone());
        if let Some(reason) = obstacle {
            return self.pass_over(call, reason, before);
        }
        let inner = self.bind(call, frame, &mut states);
        let released = step.spent.iter().copied().filter(|it| !call.held.contains(it));
        self.forget(&mut states, frame, released);
        if is_tabulated {
            // A precondition is run for what it tells of the heap.
            let wants_heap = !leaves_all || self.doubts.mode == Mode::Assuming;
            let after = self.tabulate(
                (call.plan, inner),
                to.map(|it| frame.slot(it.0)),
                wants_heap,
                &states,
            );
            return after.or_else(|reason| self.pass_over(call, reason, before));
        }
        let mut fresh = Context::default();
        let context =
            if plan.traits.loops { context.calls.entry(place).or_default() } else { &mut fresh };
        self.run(plan, inner, to.map(|(slot, _)| frame.slot(slot)), context, states)
    }

    /// Gives up on a call. The proof goes on from `before`, if the call cannot change those states.
    fn pass_over(
        &mut self,
        call: &Call,
        reason: Reason,
        before: Option<States<D>>,
    ) -> Done<States<D>> {
        self.doubts.abandon(call.plan, &reason);
        self.doubts.add(None, &reason);
        self.doubts.guess = Some(reason.clone());
        before.ok_or(reason)
    }

    pub(super) fn assume(
        &mut self,
        call: &Call,
        frame: Frame,
        states: States<D>,
    ) -> Done<States<D>> {
        // A write would reach only one of the nodes that an input object may have by now.
        let traits = self.task.code.plan(self.task.code.entry()).traits;
        let own = self.task.code.plan(call.plan).traits;
        if (own.writes || own.writes_numbers) && traits.compares {
            return Err(Reason::Sharing);
        }
        let outer = self.doubts.enter(Mode::Assuming);
        let outcomes = self.evaluate(call, frame, states);
        self.doubts.leave(outer);
        let (holding, _) = outcomes?;
        if holding.iter().any(|state| state.known.is_blind) {
            Err(Reason::Sharing)
        } else {
            Ok(holding)
        }
    }

    pub(super) fn check(
        &mut self,
        call: &Call,
        obligation: ObligationId,
        frame: Frame,
        mut states: States<D>,
    ) -> Done<States<D>> {
        let plan = self.task.code.plan(call.plan);
        forget_stored_numbers(plan, &mut states);
        let is_wanted = self.task.wants(obligation) && !self.doubts.has(obligation);
        match self.doubts.mode {
            Mode::Assuming => Ok(self.evaluate(call, frame, states)?.0),
            Mode::Running if !is_wanted && plan.traits.loops && self.can_skip(call) => Ok(states),
            Mode::Running | Mode::Checking => {
                let mut passed = Vec::with_capacity(states.len());
                for state in states {
                    passed.extend(self.check_one(call, obligation, frame, vec![state])?);
                }
                Ok(self.thinned(passed))
            }
        }
    }

    /// One state at a time, so that a state in which the contract never ends is noticed.
    fn check_one(
        &mut self,
        call: &Call,
        obligation: ObligationId,
        frame: Frame,
        state: States<D>,
    ) -> Done<States<D>> {
        let plan = self.task.code.plan(call.plan);
        let before = self.leaves_heap(plan).then(|| state.clone());
        let (outer, early_reads) = (self.doubts.enter(Mode::Checking), self.tabulation.early_reads);
        let outcomes = self.evaluate(call, frame, state);
        let Findings { failure, guess } = self.doubts.leave(outer);
        let doubt = failure.or_else(|| match &outcomes {
            Err(reason) => Some(reason.clone()),
            Ok((_, failing)) if !failing.is_empty() => guess.or(Some(Reason::MayFail)),
            Ok((holding, _)) => {
                let is_final = plan.traits.loops && self.tabulation.early_reads == early_reads;
                (holding.is_empty() && is_final).then_some(Reason::MayNotFinish)
            }
        });
        doubt.iter().for_each(|reason| self.doubts.add(Some(obligation), reason));
        // Running a contract blurs and splits a state, so that is kept only where it tells something.
        match (before, outcomes) {
            (Some(before), Err(_)) => Ok(before),
            (Some(before), _) if doubt.is_none() => Ok(before),
            (_, outcomes) => Ok(outcomes?.0),
        }
    }

    /// Gives the states after a contract in which it is true, and those in which it is false.
    fn evaluate(
        &mut self,
        call: &Call,
        frame: Frame,
        mut states: States<D>,
    ) -> Done<(States<D>, States<D>)> {
        let plan = self.task.code.plan(call.plan);
        if self.running.len() >= MOST_NESTED {
            self.doubts.abandon(call.plan, &Reason::TooLarge);
            return Err(Reason::TooLarge);
        }
        let inner = self.bind(call, frame, &mut states);
        let result = Slot(inner.start - 1);
        let mut states = self.run(plan, inner, Some(result), &mut Context::default(), states)?;
        self.settle(&mut states, result, None);
        let is_false = |it: &mut State<_>| it.known.flag(Value::Flag(result)) == Some(false);
        let failing = states.extract_if(.., is_false).collect();
        self.forget(&mut states, Frame::FIRST, [result]);
        Ok((states, failing))
    }

    /// Sets the parameters that the callee reads. One slot is left free below its frame.
    fn bind(&mut self, call: &Call, frame: Frame, states: &mut States<D>) -> Frame {
        let caller = self.running.last().map_or(0, |plan| plan.slots);
        let inner = Frame { start: frame.start + caller + 1 };
        for &param in &self.task.code.plan(call.plan).params {
            let Some(value) = call.args.get(param.0 as usize).map(|&it| frame.value(it)) else {
                continue;
            };
            // The caller then knows what the callee's tests find.
            if let Value::Flag(flag) = value
                && states.len() < MOST_SETTLED
            {
                self.settle(states, flag, None);
            }
            states.iter_mut().for_each(|state| self.assign(state, inner.slot(param), value));
        }
        inner
    }

    fn why_not_run(&self, plan: &Plan, is_tabulated: bool) -> Option<Reason> {
        let is_running = self.running.iter().any(|&it| std::ptr::eq(it, plan));
        let recursion =
            plan.name.clone().filter(|_| is_running && !is_tabulated).map(Reason::Recursion);
        recursion.or((self.running.len() >= MOST_NESTED).then_some(Reason::TooLarge))
    }

    /// Whether the states before the plan cover those after it.
    fn leaves_heap(&self, plan: &Plan) -> bool {
        let code = self.task.code;
        let makes_garbage = plan.traits.allocates && code.plan(code.entry()).traits.counts_garbage;
        let finds_overlap = plan.traits.compares && self.doubts.mode == Mode::Assuming;
        let changes_numbers = plan.traits.writes_numbers && D::FOLLOWS_NUMBERS;
        !(plan.traits.writes || changes_numbers || makes_garbage || finds_overlap)
    }

    fn can_skip(&self, call: &Call) -> bool {
        let plan = self.task.code.plan(call.plan);
        self.leaves_heap(plan)
            && match self.doubts.mode {
                Mode::Running => !self.matters[call.plan.0],
                Mode::Checking => !self.matters[call.plan.0] && !plan.traits.can_fail,
                Mode::Assuming => !plan.traits.can_fail,
            }
    }
}

/// Done before a call, it holds too if the call is then skipped.
fn forget_stored_numbers<S>(plan: &Plan, states: &mut [State<S>]) {
    if plan.traits.stores_numbers {
        states.iter_mut().for_each(|state| state.known.forget_fields(|_, _| true));
    }
}
