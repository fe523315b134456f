//! The work that the editor wants done behind its requests.

use heapsight_c0::FunctionId;
use heapsight_c0::cancel::Cancelled;
use heapsight_verify::{Description, FunctionProof, Options, Verifier};

/// Each engine's budget while someone waits. A proof that comes at all seldom needs more.
const EDITOR_STEPS: u64 = 150_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Prove(FunctionId),
    /// Finds its pointers' shapes. That costs as much again, and only a hover shows it.
    Describe(FunctionId),
}

pub enum TaskOutput {
    Proof(FunctionProof),
    Description(Description),
}

impl Task {
    pub fn function(self) -> FunctionId {
        let (Task::Prove(function) | Task::Describe(function)) = self;
        function
    }

    /// It polls [`Options::cancel`].
    pub fn perform(self, verifier: &Verifier, options: &Options) -> Result<TaskOutput, Cancelled> {
        match self {
            Task::Prove(function) => {
                let max_steps = options.max_steps.min(EDITOR_STEPS);
                verifier
                    .verify(function, &Options { max_steps, ..options.clone() })
                    .map(TaskOutput::Proof)
            }
            Task::Describe(function) => {
                verifier.describe(function, options).map(TaskOutput::Description)
            }
        }
    }
}
