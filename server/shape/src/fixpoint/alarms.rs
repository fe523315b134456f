//! Alarms: the obligations that a run could not prove, and why.

use rustc_hash::FxHashSet;

use super::{Demand, RunConfig};
use crate::reason::Reason;
use crate::slice::{Instruction, ObligationId, Operation, Procedure, ProcedureId, Terminator};

pub(super) struct Alarms<'a> {
    config: &'a RunConfig<'a>,
    /// The first reason found for each obligation.
    reasons: Vec<Option<Reason>>,
    lost_sites: Vec<bool>,
    abandoned: Vec<bool>,
    pub(super) mode: AlarmMode,
    /// Why the contract that is being checked may stop the run.
    failure: Option<Reason>,
    /// Why the engine last took both ways of a test. It is the likely cause of a failure that
    /// follows.
    pub(super) imprecision: Option<Reason>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum AlarmMode {
    Running,
    /// The code is in a contract that is to be proved, so any failure counts against that contract.
    Checking,
    /// The code is in a precondition of the proved function, so a failure only rules out an input.
    Assuming,
}

/// The mode and findings to restore after a contract or a tabulated call.
pub(super) struct SavedAlarms {
    mode: AlarmMode,
    findings: NestedAlarms,
}

/// What came up inside a contract or a tabulated call.
pub(super) struct NestedAlarms {
    /// Why that code may stop the run.
    pub(super) failure: Option<Reason>,
    pub(super) imprecision: Option<Reason>,
}

impl<'a> Alarms<'a> {
    pub(super) fn new(config: &'a RunConfig<'a>) -> Alarms<'a> {
        let slice = config.slice;
        Alarms {
            config,
            reasons: vec![None; slice.obligations.len()],
            lost_sites: vec![false; slice.sites.len()],
            abandoned: vec![false; slice.procedures.len()],
            mode: AlarmMode::Running,
            failure: None,
            imprecision: None,
        }
    }

    pub(super) fn finish(self) -> Vec<Option<Reason>> {
        self.reasons
    }

    pub(super) fn enter(&mut self, mode: AlarmMode) -> SavedAlarms {
        let findings =
            NestedAlarms { failure: self.failure.take(), imprecision: self.imprecision.take() };
        SavedAlarms { mode: std::mem::replace(&mut self.mode, mode), findings }
    }

    pub(super) fn leave(&mut self, SavedAlarms { mode, findings }: SavedAlarms) -> NestedAlarms {
        self.mode = mode;
        NestedAlarms {
            failure: std::mem::replace(&mut self.failure, findings.failure),
            imprecision: std::mem::replace(&mut self.imprecision, findings.imprecision),
        }
    }

    pub(super) fn has(&self, obligation: ObligationId) -> bool {
        self.reasons[obligation.0].is_some()
    }

    /// Records that the run may stop here, against the obligation and any contract that is being
    /// checked. Returns whether this is the obligation's first alarm.
    pub(super) fn raise(&mut self, obligation: Option<ObligationId>, reason: &Reason) -> bool {
        let is_proved = obligation.is_some_and(|it| self.config.demands[it.0] == Demand::Proved);
        if is_proved || self.mode == AlarmMode::Assuming {
            return false;
        }
        let is_first = obligation.is_some_and(|it| !self.has(it));
        if let Some(obligation) = obligation {
            self.reasons[obligation.0].get_or_insert_with(|| reason.clone());
        }
        if self.mode == AlarmMode::Checking {
            self.failure.get_or_insert_with(|| reason.clone());
        }
        is_first
    }

    pub(super) fn blame(&mut self) -> Reason {
        self.imprecision.take().unwrap_or(Reason::MayFail)
    }

    pub(super) fn lose_site(&mut self, site: usize) {
        self.lost_sites[site] = true;
    }

    pub(super) fn has_lost_site(&self, site: usize) -> bool {
        self.lost_sites[site]
    }

    /// Raises an alarm on all that can follow a step, the step included. Returns whether a return
    /// can follow, in which case the caller must give up too.
    ///
    /// This is what makes giving up sound. The dropped states could only have reached what follows
    /// in the control-flow graph, and none of that is proved any more. So later states may skip the
    /// `lost` blocks.
    pub(super) fn give_up(
        &mut self,
        procedure: &Procedure,
        (block, step): (usize, usize),
        reason: &Reason,
        lost: &mut FxHashSet<usize>,
    ) -> bool {
        self.raise(None, reason);
        let (mut pending, mut returns) = (vec![(block, step)], false);
        while let Some((index, first)) = pending.pop() {
            let block = &procedure.blocks[index];
            for callee in self.raise_on_steps(&block.steps[first..], reason) {
                self.abandon(callee, reason);
            }
            returns |= matches!(block.exit, Terminator::Return(_));
            pending.extend(block.exit.jumps().filter(|it| lost.insert(it.to)).map(|it| (it.to, 0)));
        }
        returns
    }

    /// Raises an alarm on every obligation of a procedure, and of those that it calls.
    pub(super) fn abandon(&mut self, procedure: ProcedureId, reason: &Reason) {
        if self.config.slice.procedure(procedure).effects.can_fail {
            self.raise(None, reason);
        }
        let mut pending = Vec::from_iter((self.mode != AlarmMode::Assuming).then_some(procedure));
        while let Some(procedure) = pending.pop() {
            if !std::mem::replace(&mut self.abandoned[procedure.0], true) {
                for block in &self.config.slice.procedure(procedure).blocks {
                    pending.extend(self.raise_on_steps(&block.steps, reason));
                }
            }
        }
    }

    /// Raises an alarm on each obligation among these steps, and returns the procedures that they
    /// call.
    fn raise_on_steps(&mut self, steps: &[Instruction], reason: &Reason) -> Vec<ProcedureId> {
        let mut callees = Vec::new();
        for Instruction { op, .. } in steps {
            match op {
                Operation::Observe { site, .. } => self.lose_site(*site),
                Operation::Call { call, .. } | Operation::Check { call, .. } => {
                    callees.push(call.procedure)
                }
                _ => {}
            }
            if let Some(obligation) = op.obligation() {
                let is_first = self.raise(Some(obligation), reason);
                if is_first && self.config.wants(obligation) {
                    tracing::debug!(
                        "alarm on {}: {reason:?}, after giving up",
                        self.config.display(obligation)
                    );
                }
            }
        }
        callees
    }
}
