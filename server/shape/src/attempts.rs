//! One function's proof in progress: what is still open, over the runs of the engines.

use heapsight_c0::cancel::Cancel;

use crate::code::Code;
use crate::domain::Domain;
use crate::driver::{self, Frame, Task};
use crate::view::View;
use crate::{Engine, Reason};

pub(crate) struct Attempts<'a> {
    pub(crate) code: &'a Code,
    /// By obligation. `None` for one that is not asked for.
    pub(crate) outcomes: Vec<Option<Result<Engine, Reason>>>,
    /// By site, from the last run.
    pub(crate) observed: Vec<Option<(Vec<View>, Frame)>>,
    pub(crate) states: usize,
    pub(crate) steps: u64,
    engine: Engine,
    steps_left: u64,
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
            engine: Engine::ALL[0],
            steps_left: 0,
            cancel,
        }
    }

    pub(crate) fn turn_to(&mut self, engine: Engine, max_steps: u64) {
        (self.engine, self.steps_left) = (engine, max_steps);
    }

    fn doubts(&self) -> impl Iterator<Item = &Reason> {
        self.outcomes.iter().filter_map(|outcome| outcome.as_ref()?.as_ref().err())
    }

    /// Whether another run would be for nothing.
    pub(crate) fn is_over(&self) -> bool {
        let is_done = self.doubts().next().is_none() && self.observed.iter().all(Option::is_some);
        is_done || self.steps_left == 0
    }

    pub(crate) fn could_gain_from_precision(&self) -> bool {
        self.steps_left > 0 && self.doubts().any(is_of_a_state)
    }

    /// Tries for all that is not proved yet.
    pub(crate) fn run(&mut self, domain: &mut impl Domain, remembers_orders: bool) {
        let wanted: Vec<bool> = self.outcomes.iter().map(|it| matches!(it, Some(Err(_)))).collect();
        let (code, max_steps, cancel) = (self.code, self.steps_left, self.cancel);
        let task = Task { code, wanted: &wanted, remembers_orders, max_steps, cancel };
        let found = driver::run(domain, &task);
        for (outcome, doubt) in self.outcomes.iter_mut().zip(found.doubts) {
            // A later run that does not get as far has less to tell.
            let has_failed = matches!(outcome, Some(Err(reason)) if is_of_a_state(reason));
            let is_mute = has_failed && doubt == Some(Reason::Budget);
            if matches!(outcome, Some(Err(_))) && !is_mute {
                *outcome = Some(doubt.map_or(Ok(self.engine), Err));
            }
        }
        for (known, new) in self.observed.iter_mut().zip(found.observed) {
            *known = new.or(known.take());
        }
        self.states = self.states.max(found.states);
        self.steps += found.steps;
        self.steps_left = self.steps_left.saturating_sub(found.steps);
    }
}

/// Whether some state fails, which a finer abstraction might rule out.
fn is_of_a_state(reason: &Reason) -> bool {
    matches!(reason, Reason::MayFail | Reason::MayNotFinish | Reason::Values)
}
