//! Keeps the best witness of each fault, as one search's failed runs come in.

use heapsight_c0::{Obligation, Type};
use heapsight_interp::{Cause, Frame, RunSettings};
use rustc_hash::FxHashSet;

use crate::blame::is_in_precondition;
use crate::concolic::{FailedRun, MAX_STEPS_IN_A_RUN, Reading, settings};
use crate::harness::Harness;
use crate::replay::Replayer;
use crate::{Blame, Doubt, Fault, Input, MAX_STEPS, Witness, generalise};

/// How many runs that used up their steps are looked at for a repetition, without finding one.
const MAX_INSPECTIONS: u32 = 3;

/// One such run gets this many steps, in case it only needs time to fail.
const STEPS_FOR_A_LONG_RUN: u64 = 1_000_000;

pub(crate) struct Collector<'a> {
    replayer: Replayer<'a>,
    wanted: &'a [Obligation],
    /// One for each fault, in the order in which they were found.
    witnesses: Vec<Witness>,
    /// The failures seen under only one reading of the stubs: see [`crate::harness::stubs`].
    under_one_reading: Vec<(Reading, Witness)>,
    inspections: u32,
    has_had_long_run: bool,
}

impl<'a> Collector<'a> {
    pub(crate) fn new(harness: &'a Harness<'a>, wanted: &'a [Obligation]) -> Collector<'a> {
        Collector {
            replayer: Replayer { harness, settings: settings(MAX_STEPS) },
            wanted,
            witnesses: Vec::new(),
            under_one_reading: Vec::new(),
            inspections: 0,
            has_had_long_run: false,
        }
    }

    /// Whether each wanted obligation has a witness that leaves no doubt.
    pub(crate) fn has_all(&self) -> bool {
        let firm = self.witnesses.iter().filter(|it| it.doubt.is_none());
        self.wanted.iter().all(|wanted| firm.clone().any(|it| it.blame.broken.contains(wanted)))
    }

    pub(crate) fn consider(&mut self, run: FailedRun) {
        let FailedRun { input, failure, reading, is_meant_to_pass } = run;
        let doubt = Doubt::about(self.replayer.harness, &input, &failure.cause);
        let witness = match self.replayer.blame(&input, &failure) {
            _ if failure.cause == Cause::StepLimit => self.inspect(input, &failure.stack),
            Some(blame) if blame.is_in_precondition && !is_meant_to_pass => None,
            Some(blame) if self.is_news(&blame, doubt, reading) => self.confirm(input, &blame),
            _ => None,
        };
        let Some(witness) = witness.map(|it| Witness { doubt, ..it }) else { return };
        let Some(reading) = reading else { return self.keep(witness) };
        let is_its_twin = |(other, it): &(Reading, Witness)| {
            *other != reading && it.blame.fault.is_same(&witness.blame.fault)
        };
        match self
            .under_one_reading
            .iter()
            .position(is_its_twin)
            .map(|it| self.under_one_reading.remove(it))
        {
            Some((Reading::Likely, likely)) => self.keep(likely),
            Some((Reading::Other, _)) => self.keep(witness),
            None => self.under_one_reading.push((reading, witness)),
        }
    }

    fn is_news(&self, blame: &Blame, doubt: Option<Doubt>, reading: Option<Reading>) -> bool {
        let is_as_good = |known: &Witness| {
            known.blame.fault.is_same(&blame.fault) && (known.doubt.is_none() || doubt.is_some())
        };
        let mut waiting =
            self.under_one_reading.iter().filter(|(other, _)| Some(*other) == reading);
        !self.witnesses.iter().any(is_as_good) && !waiting.any(|(_, it)| is_as_good(it))
    }

    /// The witness, if the replay is blamed as the search's run was.
    fn confirm(&self, mut input: Input, expected: &Blame) -> Option<Witness> {
        let (mut replay, blame) =
            self.replayer.failure_of(&input).filter(|(_, blame)| blame == expected)?;
        if generalise::input(self.replayer, &mut input, &replay, &blame) {
            (replay, _) = self.replayer.failure_of(&input)?;
        }
        self.replayer.explained(input, replay, blame)
    }

    fn keep(&mut self, witness: Witness) {
        keep_better(&mut self.witnesses, witness);
    }

    /// Looks closer at a run that has used up its steps.
    fn inspect(&mut self, input: Input, stack: &[Frame]) -> Option<Witness> {
        let is_where_it_stands = |known: &Witness| {
            let function = known.replay.failure.stack.first().map(|frame| &frame.function);
            matches!(known.blame.fault, Fault::NeverEnds { .. })
                && known.doubt.is_none()
                && stack.iter().any(|frame| Some(&frame.function) == function)
        };
        // A precondition is not meant for a cycle that it has never asked about.
        let is_checking_a_cycle = is_in_precondition(stack) && input.has_cycle();
        if self.inspections == MAX_INSPECTIONS
            || is_checking_a_cycle
            || self.witnesses.iter().any(is_where_it_stands)
        {
            return None;
        }
        let with_steps = |max_steps| Replayer {
            settings: RunSettings { max_steps, ..self.replayer.settings },
            ..self.replayer
        };
        if let Some(witness) = with_steps(MAX_STEPS_IN_A_RUN).find_repetition(input.clone()) {
            self.inspections += u32::from(input.rings().next().is_some());
            return Some(witness);
        }
        self.inspections += 1;
        if self.wanted.is_empty() || std::mem::replace(&mut self.has_had_long_run, true) {
            return None;
        }
        let (replay, blame) = with_steps(STEPS_FOR_A_LONG_RUN).failure_of(&input)?;
        // A recursion that is only deep, on an input that is only large, is no fault.
        let is_too_large = matches!(blame.fault, Fault::NeverEnds { .. });
        (!is_too_large && !blame.is_in_precondition)
            .then(|| self.replayer.explained(input, replay, blame))?
    }

    /// `ring_free` has the types of which some accepted input has objects, and no ring.
    pub(crate) fn finish(mut self, ring_free: &FxHashSet<Type>) -> Vec<Witness> {
        for witness in &mut self.witnesses {
            if witness.doubt == Some(Doubt::Ring)
                && !witness.input.rings().any(|ty| ring_free.contains(ty))
            {
                witness.doubt = None;
            }
        }
        self.witnesses
    }
}

/// Adds a witness, unless its fault has one that is as good.
pub fn keep_better(witnesses: &mut Vec<Witness>, new: Witness) {
    match witnesses.iter_mut().find(|it| it.blame.fault.is_same(&new.blame.fault)) {
        Some(known) if known.doubt.is_some() && new.doubt.is_none() => *known = new,
        Some(_) => {}
        None => witnesses.push(new),
    }
}
