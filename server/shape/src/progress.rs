//! One function's proof in progress: what the runs of the domains have proved, and what is still
//! open.

use heapsight_c0::Program;
use heapsight_c0::cancel::Cancel;

use crate::domain::Domain;
use crate::fixpoint::{self, Demand, RunConfig};
use crate::options::DomainKind;
use crate::reason::Reason;
use crate::slice::Slice;
use crate::view::SiteViews;

/// Where one obligation of the slice stands.
#[derive(Clone, Debug)]
pub(crate) enum ObligationStatus {
    /// No run tries to prove it, or takes it for granted.
    NotAsked,
    /// It was proved before this analysis started.
    ProvedElsewhere,
    /// It is known to fail on some input.
    Refuted,
    /// It is a contract that no run assumes.
    Skipped,
    Proved {
        domain: DomainKind,
        /// Whether any state got to it in that run.
        is_reached: bool,
    },
    /// It is wanted, and this is the most telling reason that a run has given for not proving it.
    Open(Reason),
}

pub(crate) struct ProofProgress<'a> {
    program: &'a Program,
    pub(crate) slice: &'a Slice,
    /// Indexed by obligation.
    pub(crate) statuses: Vec<ObligationStatus>,
    /// The views at each hover site, from the first run that got there.
    pub(crate) observed: Vec<SiteViews>,
    pub(crate) states: usize,
    pub(crate) steps: u64,
    domain: DomainKind,
    steps_left: u64,
    pub(crate) has_had_a_run: bool,
    /// Whether some state failed an open obligation in the last run.
    has_failing_state: bool,
    cancel: &'a Cancel,
}

impl<'a> ProofProgress<'a> {
    pub(crate) fn new(
        program: &'a Program,
        slice: &'a Slice,
        cancel: &'a Cancel,
    ) -> ProofProgress<'a> {
        ProofProgress {
            program,
            slice,
            statuses: vec![ObligationStatus::NotAsked; slice.obligations.len()],
            observed: vec![None; slice.sites.len()],
            states: 0,
            steps: 0,
            domain: DomainKind::Contraction,
            steps_left: 0,
            has_had_a_run: false,
            has_failing_state: false,
            cancel,
        }
    }

    pub(crate) fn switch_to(&mut self, domain: DomainKind, max_steps: u64) {
        (self.domain, self.steps_left) = (domain, max_steps);
    }

    fn open_reasons(&self) -> impl Iterator<Item = &Reason> {
        self.statuses.iter().filter_map(|status| match status {
            ObligationStatus::Open(reason) => Some(reason),
            _ => None,
        })
    }

    /// Whether another run would be for nothing.
    pub(crate) fn is_over(&self) -> bool {
        let is_open = |reason: &Reason| !self.has_had_a_run || self.domain.could_mend(reason);
        let is_done =
            !self.open_reasons().any(is_open) && self.observed.iter().all(Option::is_some);
        is_done || self.steps_left == 0
    }

    pub(crate) fn could_gain_from_precision(&self) -> bool {
        self.steps_left > 0 && self.has_failing_state
    }

    /// Whether some alarm is due to imprecise links rather than to numbers.
    pub(crate) fn has_alarm_on_links(&self) -> bool {
        self.open_reasons().any(|reason| matches!(reason, Reason::MayFail | Reason::MayNotFinish))
    }

    pub(crate) fn limit_steps(&mut self, most: u64) {
        self.steps_left = self.steps_left.min(most);
    }

    /// Records why the domain cannot run on this slice, unless an earlier run has given a reason.
    pub(crate) fn decline(&mut self, reason: &Reason) {
        for status in &mut self.statuses {
            if let ObligationStatus::Open(old) = status
                && !self.has_had_a_run
            {
                *old = reason.clone();
            }
        }
    }

    /// Runs the fixpoint engine once, on all that is still open.
    pub(crate) fn run<D: Domain>(&mut self, domain: &mut D, remembers_orders: bool) {
        let demand = |status: &ObligationStatus| match status {
            ObligationStatus::NotAsked => Demand::Ignored,
            ObligationStatus::ProvedElsewhere | ObligationStatus::Proved { .. } => Demand::Proved,
            ObligationStatus::Refuted => Demand::Refuted,
            ObligationStatus::Skipped => Demand::Skipped,
            ObligationStatus::Open(_) => Demand::Wanted,
        };
        let demands: Vec<Demand> = self.statuses.iter().map(demand).collect();
        let (slice, max_steps, cancel) = (self.slice, self.steps_left, self.cancel);
        let found = fixpoint::run(
            domain,
            &RunConfig {
                program: self.program,
                slice,
                demands: &demands,
                remembers_orders,
                max_steps,
                cancel,
            },
        );
        self.has_failing_state = false;
        for ((status, alarm), is_reached) in
            self.statuses.iter_mut().zip(found.alarms).zip(found.reached)
        {
            let ObligationStatus::Open(old) = status else { continue };
            self.has_failing_state |= alarm.as_ref().is_some_and(is_of_a_state);
            match alarm {
                None => *status = ObligationStatus::Proved { domain: self.domain, is_reached },
                // A run that does not get as far has less to tell.
                Some(new)
                    if is_of_a_state(old) && !matches!(new, Reason::MayFail | Reason::Values) => {}
                Some(new) => *old = new,
            }
        }
        for (known, new) in self.observed.iter_mut().zip(found.observed) {
            *known = known.take().or(new);
        }
        self.states = self.states.max(found.states);
        self.steps += found.steps;
        self.steps_left = self.steps_left.saturating_sub(found.spent);
        self.has_had_a_run = true;
        tracing::info!(
            steps = found.steps,
            states = found.states,
            open = self.open_reasons().count(),
            "{} has run",
            self.domain.as_str()
        );
    }
}

impl DomainKind {
    /// Whether this domain is worth a run on what an earlier one left unknown for this reason.
    fn could_mend(self, reason: &Reason) -> bool {
        match self {
            DomainKind::Contraction => true,
            DomainKind::Values => matches!(reason, Reason::Values | Reason::MayFail),
            DomainKind::ThreeValued => matches!(
                reason,
                Reason::MayFail
                    | Reason::MayNotFinish
                    | Reason::Sharing
                    | Reason::TooLarge
                    | Reason::Budget
            ),
        }
    }
}

/// Whether the reason is a failing state, which a finer abstraction might rule out.
fn is_of_a_state(reason: &Reason) -> bool {
    matches!(reason, Reason::MayFail | Reason::MayNotFinish | Reason::Values)
}
