//! One function's proof in progress: what is still open, over the runs of the engines.

use heapsight_c0::cancel::Cancel;

use crate::code::Code;
use crate::domain::Domain;
use crate::driver::{self, Goal, Task, Views};
use crate::{DomainKind, Reason};

pub(crate) struct Attempts<'a> {
    pub(crate) code: &'a Code,
    /// By obligation. `None` for one that is not asked for.
    pub(crate) outcomes: Vec<Option<Result<DomainKind, Reason>>>,
    /// By site, from the first run that got there.
    pub(crate) observed: Vec<Views>,
    pub(crate) states: usize,
    pub(crate) steps: u64,
    engine: DomainKind,
    steps_left: u64,
    pub(crate) has_had_a_run: bool,
    /// In the last run.
    has_failing_state: bool,
    cancel: &'a Cancel,
}

impl<'a> Attempts<'a> {
    pub(crate) fn new(code: &'a Code, cancel: &'a Cancel) -> Attempts<'a> {
        Attempts {
            code,
            outcomes: vec![None; code.obligations.len()],
            observed: vec![None; code.sites.len()],
            states: 0,
            steps: 0,
            engine: DomainKind::Contraction,
            steps_left: 0,
            has_had_a_run: false,
            has_failing_state: false,
            cancel,
        }
    }

    pub(crate) fn turn_to(&mut self, engine: DomainKind, max_steps: u64) {
        (self.engine, self.steps_left) = (engine, max_steps);
    }

    fn doubts(&self) -> impl Iterator<Item = &Reason> {
        self.outcomes.iter().filter_map(|outcome| outcome.as_ref()?.as_ref().err())
    }

    /// Whether another run would be for nothing.
    pub(crate) fn is_over(&self) -> bool {
        let is_open = |reason: &Reason| !self.has_had_a_run || self.engine.could_mend(reason);
        let is_done = !self.doubts().any(is_open) && self.observed.iter().all(Option::is_some);
        is_done || self.steps_left == 0
    }

    pub(crate) fn could_gain_from_precision(&self) -> bool {
        self.steps_left > 0 && self.has_failing_state
    }

    /// Whether something fails for want of links rather than of numbers.
    pub(crate) fn doubts_links(&self) -> bool {
        self.doubts().any(|reason| matches!(reason, Reason::MayFail | Reason::MayNotFinish))
    }

    pub(crate) fn limit_steps(&mut self, most: u64) {
        self.steps_left = self.steps_left.min(most);
    }

    /// The engine cannot run on this code.
    pub(crate) fn decline(&mut self, reason: &Reason) {
        for outcome in
            self.outcomes.iter_mut().flatten().filter(|it| it.is_err() && !self.has_had_a_run)
        {
            *outcome = Err(reason.clone());
        }
    }

    /// Tries for all that is not proved yet.
    pub(crate) fn run<D: Domain>(&mut self, domain: &mut D, remembers_orders: bool) {
        let goal = |outcome: &Option<Result<DomainKind, Reason>>| match outcome {
            None => Goal::Ignored,
            Some(Ok(_)) => Goal::Proved,
            Some(Err(_)) => Goal::Wanted,
        };
        let goals: Vec<Goal> = self.outcomes.iter().map(goal).collect();
        let (code, max_steps, cancel) = (self.code, self.steps_left, self.cancel);
        let found =
            driver::run(domain, &Task { code, goals: &goals, remembers_orders, max_steps, cancel });
        self.has_failing_state = false;
        for (outcome, doubt) in self.outcomes.iter_mut().zip(found.doubts) {
            let Some(Err(old)) = outcome else { continue };
            self.has_failing_state |= doubt.as_ref().is_some_and(is_of_a_state);
            match doubt {
                None => *outcome = Some(Ok(self.engine)),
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
    }
}

impl DomainKind {
    /// Whether it is worth a run for what an earlier one left unknown for this reason.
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

/// Whether some state fails, which a finer abstraction might rule out.
fn is_of_a_state(reason: &Reason) -> bool {
    matches!(reason, Reason::MayFail | Reason::MayNotFinish | Reason::Values)
}
