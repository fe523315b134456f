//! The work that the editor wants done behind its requests.

use heapsight_c0::FunctionId;
use heapsight_c0::cancel::Cancelled;
use heapsight_verify::{Description, FunctionProof, Options, Verifier};

/// Each engine's budget while someone waits. A proof that comes at all seldom needs more.
const EDITOR_STEPS: u64 = 150_000;

/// A function without parameters is run for this long at first. Most tests need far less.
const QUICK_RUN_STEPS: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Prove(FunctionId),
    /// Proves it again with the full budget for its run, which the first try has cut short.
    Run(FunctionId),
    /// Finds its pointers' shapes. That costs as much again, and only a hover shows it.
    Describe(FunctionId),
}

pub enum TaskOutput {
    Proof(FunctionProof),
    Description(Description),
}

impl Task {
    pub fn function(self) -> FunctionId {
        let (Task::Prove(function) | Task::Run(function) | Task::Describe(function)) = self;
        function
    }

    /// Tasks of an earlier stage go first.
    pub(super) fn stage(self) -> usize {
        match self {
            Task::Prove(_) => 0,
            Task::Run(_) => 1,
            Task::Describe(_) => 2,
        }
    }

    pub(super) fn after(proof: &FunctionProof) -> Option<Task> {
        proof.was_cut_short_at(QUICK_RUN_STEPS).then_some(Task::Run(proof.function))
    }

    /// It polls [`Options::cancel`].
    pub fn perform(self, verifier: &Verifier, options: &Options) -> Result<TaskOutput, Cancelled> {
        let prove = |function, run_steps| {
            let max_steps = options.max_steps.min(EDITOR_STEPS);
            verifier
                .verify(function, &Options { max_steps, run_steps, ..options.clone() })
                .map(TaskOutput::Proof)
        };
        match self {
            Task::Prove(function) => prove(function, options.run_steps.min(QUICK_RUN_STEPS)),
            Task::Run(function) => prove(function, options.run_steps),
            Task::Describe(function) => {
                verifier.describe(function, options).map(TaskOutput::Description)
            }
        }
    }
}
