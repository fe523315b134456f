//! Keeps track of what may fail.

use rustc_hash::FxHashSet;

use super::Goal;
use crate::Reason;
use crate::code::{Code, Exit, ObligationId, Op, Plan, PlanId, Step};

pub(super) struct Doubts<'a> {
    code: &'a Code,
    goals: &'a [Goal],
    /// By obligation, the first reason found.
    reasons: Vec<Option<Reason>>,
    lost_sites: Vec<bool>,
    abandoned: Vec<bool>,
    pub(super) mode: Mode,
    /// Why the contract that is being checked may stop the run.
    failure: Option<Reason>,
    /// Why the driver last took both ways of a test: the likely cause of a failure that follows.
    pub(super) guess: Option<Reason>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    Running,
    /// In a contract that is to be proved, where any failure counts against it.
    Checking,
    /// In a precondition of the proved function, where a failure only rules out an input.
    Assuming,
}

/// What to go back to after a contract.
pub(super) struct Outer {
    mode: Mode,
    findings: Findings,
}

/// What came up inside a contract or a tabulated call.
pub(super) struct Findings {
    /// Why it may stop the run.
    pub(super) failure: Option<Reason>,
    pub(super) guess: Option<Reason>,
}

impl<'a> Doubts<'a> {
    pub(super) fn new(code: &'a Code, goals: &'a [Goal]) -> Doubts<'a> {
        Doubts {
            code,
            goals,
            reasons: vec![None; code.obligations.len()],
            lost_sites: vec![false; code.sites.len()],
            abandoned: vec![false; code.plans.len()],
            mode: Mode::Running,
            failure: None,
            guess: None,
        }
    }

    pub(super) fn finish(self) -> Vec<Option<Reason>> {
        self.reasons
    }

    pub(super) fn enter(&mut self, mode: Mode) -> Outer {
        let findings = Findings { failure: self.failure.take(), guess: self.guess.take() };
        Outer { mode: std::mem::replace(&mut self.mode, mode), findings }
    }

    pub(super) fn leave(&mut self, Outer { mode, findings }: Outer) -> Findings {
        self.mode = mode;
        Findings {
            failure: std::mem::replace(&mut self.failure, findings.failure),
            guess: std::mem::replace(&mut self.guess, findings.guess),
        }
    }

    pub(super) fn has(&self, obligation: ObligationId) -> bool {
        self.reasons[obligation.0].is_some()
    }

    /// The run may stop here.
    pub(super) fn add(&mut self, obligation: Option<ObligationId>, reason: &Reason) {
        let is_proved = obligation.is_some_and(|it| self.goals[it.0] == Goal::Proved);
        if is_proved || self.mode == Mode::Assuming {
            return;
        }
        if let Some(obligation) = obligation {
            self.reasons[obligation.0].get_or_insert_with(|| reason.clone());
        }
        if self.mode == Mode::Checking {
            self.failure.get_or_insert_with(|| reason.clone());
        }
    }

    pub(super) fn blame(&mut self) -> Reason {
        self.guess.take().unwrap_or(Reason::MayFail)
    }

    pub(super) fn lose_site(&mut self, site: usize) {
        self.lost_sites[site] = true;
    }

    pub(super) fn has_lost_site(&self, site: usize) -> bool {
        self.lost_sites[site]
    }

    /// Doubts all that can follow a step, the step included. Gives whether a return can.
    pub(super) fn give_up(
        &mut self,
        plan: &Plan,
        (block, step): (usize, usize),
        reason: &Reason,
        lost: &mut FxHashSet<usize>,
    ) -> bool {
        self.add(None, reason);
        let (mut pending, mut returns) = (vec![(block, step)], false);
        while let Some((index, first)) = pending.pop() {
            let block = &plan.blocks[index];
            for callee in self.doubt_steps(&block.steps[first..], reason) {
                self.abandon(callee, reason);
            }
            returns |= matches!(block.exit, Exit::Return(_));
            pending.extend(block.exit.jumps().filter(|it| lost.insert(it.to)).map(|it| (it.to, 0)));
        }
        returns
    }

    /// Doubts all in a plan and in those that it runs.
    pub(super) fn abandon(&mut self, plan: PlanId, reason: &Reason) {
        if self.code.plan(plan).traits.can_fail {
            self.add(None, reason);
        }
        let mut pending = Vec::from_iter((self.mode != Mode::Assuming).then_some(plan));
        while let Some(plan) = pending.pop() {
            if !std::mem::replace(&mut self.abandoned[plan.0], true) {
                for block in &self.code.plan(plan).blocks {
                    pending.extend(self.doubt_steps(&block.steps, reason));
                }
            }
        }
    }

    /// Gives the plans that they run.
    fn doubt_steps(&mut self, steps: &[Step], reason: &Reason) -> Vec<PlanId> {
        let mut callees = Vec::new();
        for Step { op, .. } in steps {
            match op {
                Op::Observe { site, .. } => self.lose_site(*site),
                Op::Call { call, .. } | Op::Check { call, .. } => callees.push(call.plan),
                _ => {}
            }
            if op.obligation().is_some() {
                self.add(op.obligation(), reason);
            }
        }
        callees
    }
}
