//! Replay: a failed run is a witness only if its script, run from an empty heap, fails the same way.
//!
//! The search builds inputs lazily and under an observer. The replay does neither, checks the
//! preconditions again, and is blamed afresh. So a bug in the search can lose a witness, or misjudge
//! whether a user would accept its input, but cannot make up a failure.

use heapsight_c0::Obligation;
use heapsight_c0::ir::ContractKind;
use heapsight_interp::limits::FRAMES_AT_EACH_END;
use heapsight_interp::{Cause, Failure, RunSettings};

use crate::harness::{Harness, stubs};
use crate::inspect::{CycleDetector, Explainer, Explanation};
use crate::script::{Replay, Reproducer, Script};
use crate::world::Contact;
use crate::{Blame, Fault, Input, Witness};

/// Runs scripts in one harness.
#[derive(Clone, Copy)]
pub(crate) struct Replayer<'a> {
    pub(crate) harness: &'a Harness<'a>,
    pub(crate) settings: RunSettings,
}

impl Replayer<'_> {
    /// The failure of a plain run, if it shows a fault of the program.
    pub(crate) fn failure_of(self, input: &Input) -> Option<(Replay, Blame)> {
        let (replay, contact) =
            Script::of(self.harness, input).run(self.harness, self.settings, Contact::None)?;
        let blame = self.blame(input, &replay.failure).filter(|_| contact == Contact::None)?;
        Some((replay, blame))
    }

    /// How a plain run fails, if it does.
    pub(crate) fn outcome_of(self, input: &Input) -> Option<Failure> {
        let (replay, _) =
            Script::of(self.harness, input).run(self.harness, self.settings, Contact::None)?;
        Some(replay.failure)
    }

    pub(crate) fn blame(self, input: &Input, failure: &Failure) -> Option<Blame> {
        Blame::of(self.harness.program, failure)
            .filter(|_| !self.is_in_chosen_function(input, failure))
    }

    pub(crate) fn explained(self, input: Input, replay: Replay, blame: Blame) -> Option<Witness> {
        let explanation = self.explain(&input, &replay.failure, &blame).unwrap_or_default();
        self.witness(input, replay, blame, explanation)
    }

    /// The witness that a run which used up its steps never ends, if it comes back to a state.
    pub(crate) fn find_repetition(self, input: Input) -> Option<Witness> {
        let (harness, detector) = (self.harness, CycleDetector::new(self.harness.program));
        let (mut replay, detector) =
            Script::of(harness, &input).run(harness, self.settings, detector)?;
        replay.has_read_input = detector.reads > 0;
        let (how, at) =
            detector.found.filter(|_| !self.is_in_chosen_function(&input, &replay.failure))?;
        let blame = Blame::of_repetition(harness.program, &replay.failure, how, at)?;
        self.witness(input, replay, blame, Explanation::default())
    }

    fn explain(self, input: &Input, failure: &Failure, blame: &Blame) -> Option<Explanation> {
        let script = Script::of(self.harness, input);
        let (again, explainer) = script.run(self.harness, self.settings, Explainer::default())?;
        let condition = match blame.fault {
            Fault::Obligation(Obligation { contract: Some(id), .. }) => {
                self.harness.program.contract(id)?.condition()
            }
            _ => blame.fault.at(),
        };
        let site = failure.stack.get(blame.site_depth()).map_or(condition, |frame| frame.at);
        let is_false_contract = matches!(failure.cause, Cause::Contract { .. });
        // The stack that a failure keeps has a gap if it is deep, and the explainer's has none.
        let is_comparable = failure.omitted_frames == 0 || blame.site_depth() < FRAMES_AT_EACH_END;
        (again.failure == *failure && is_comparable).then(|| {
            explainer.finish(
                is_false_contract,
                (blame.depth, condition),
                (blame.site_depth(), site),
            )
        })
    }

    fn witness(
        self,
        input: Input,
        replay: Replay,
        blame: Blame,
        explanation: Explanation,
    ) -> Option<Witness> {
        let harness = self.harness;
        let (statements, call) = Script::of(harness, &input).text(harness)?;
        let stubs = harness.factory.stubs.among(&input.functions());
        let helpers = stubs.iter().map(|stub| stubs::definition(harness.program, stub)).collect();
        Some(Witness {
            blame,
            doubt: None,
            input,
            stubs: stubs.into_iter().map(|stub| (stub.name, stub.behaviour)).collect(),
            reproducer: Reproducer { call, statements, helpers },
            explanation,
            replay,
        })
    }

    /// A failure inside a function that the search chose for a pointer, or of the promise that its
    /// type makes, is the search's own doing.
    fn is_in_chosen_function(self, input: &Input, failure: &Failure) -> bool {
        let chosen = input.functions();
        failure.stack.iter().any(|frame| {
            let promises = matches!(frame.contract, Some((_, ContractKind::Ensures)));
            let is_type = self.harness.program.declarations.typedef(&frame.function).is_some();
            chosen.iter().any(|it| it.name == frame.function || promises && is_type)
        })
    }
}
