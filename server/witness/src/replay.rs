//! Replay: a failed run is a witness only if its script, run from an empty heap, fails the same way.
//!
//! The search builds inputs lazily and under an observer. The replay uses neither, so a bug in the
//! search can lose a witness but cannot make one up.

use heapsight_c0::Obligation;
use rustc_hash::FxHashMap;

use crate::Witness;
use crate::blame;
use crate::concolic::FailedRun;
use crate::harness::{Harness, stubs};
use crate::script::{Replay, Reproducer, Script};

/// Turns one harness's failed runs into witnesses.
pub(crate) struct Replayer<'a> {
    harness: &'a Harness<'a>,
    wanted: &'a [Obligation],
    /// The failures seen under only one reading of a stub, each with whether that is the likely one.
    unconfirmed: FxHashMap<Obligation, (bool, Witness)>,
}

impl<'a> Replayer<'a> {
    pub(crate) fn new(harness: &'a Harness<'a>, wanted: &'a [Obligation]) -> Replayer<'a> {
        Replayer { harness, wanted, unconfirmed: FxHashMap::default() }
    }

    /// Adds a witness for the wanted obligation that the run is blamed on, if that has none yet.
    pub(crate) fn consider(
        &mut self,
        failed: FailedRun,
        witnesses: &mut FxHashMap<Obligation, Witness>,
    ) {
        let FailedRun { ref input, ref failure, is_in_precondition, reading, .. } = failed;
        let blamed = blame::obligations(self.harness, input, failure, is_in_precondition);
        let Some(obligation) = blamed.into_iter().find(|it| self.wanted.contains(it)) else {
            return;
        };
        let seen = self.unconfirmed.get(&obligation).map(|(is_likely, _)| *is_likely);
        if witnesses.contains_key(&obligation) || seen.is_some() && seen == reading {
            return;
        }
        let Some(witness) = self.replay(failed) else { return };
        let accepted = match (reading, self.unconfirmed.remove(&obligation)) {
            (Some(is_likely), None) => {
                self.unconfirmed.insert(obligation, (is_likely, witness));
                return;
            }
            (Some(false), Some((_, likely))) => likely,
            _ => witness,
        };
        witnesses.insert(obligation, accepted);
    }

    fn replay(&self, failed: FailedRun) -> Option<Witness> {
        let FailedRun { input, failure, followed_parameter, .. } = failed;
        let (harness, script) = (self.harness, Script::of(self.harness, &input));
        let is_same = |replay: &Replay| {
            (&replay.failure.cause, replay.failure.at) == (&failure.cause, failure.at)
        };
        let replay = script.run(harness).filter(is_same)?;
        let (statements, call) = script.text(harness)?;
        let stubs = harness.factory.stubs.among(&input.functions());
        let helpers = stubs.iter().map(|stub| stubs::definition(harness.program, stub)).collect();
        Some(Witness {
            entry: harness.entry,
            input,
            stubs: stubs.into_iter().map(|stub| (stub.name, stub.behaviour)).collect(),
            reproducer: Reproducer { call, statements, helpers },
            followed_parameter: followed_parameter.map(|it| harness.parameters[it].0.clone()),
            replay,
        })
    }
}
