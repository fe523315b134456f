//! The verdict on each obligation of a function: the engines prove what they can, and the search
//! looks for an input that breaks the rest.

mod fault;
mod reasons;
#[cfg(test)]
mod tests;
mod witness;

use heapsight_c0::cancel::Cancelled;
use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::{FileId, FunctionId, Name, Program};
pub use heapsight_c0::{Obligation, ObligationKind as Kind};
use heapsight_verify::Verifier;
pub(crate) use heapsight_verify::cache::{ProofCache, Recall as Memory};
pub use heapsight_verify::{Assumption, Description, Embedding, Engine, Join, Options};
pub use reasons::assumption_text;
pub use witness::{NullPointer, Witness};

use crate::Snapshot;

/// For each engine, while someone waits. A proof that comes at all seldom needs more.
const EDITOR_STEPS: u64 = 150_000;

/// Holds what the proofs of one snapshot share. Make it on the thread that proves.
pub struct Prover<'s> {
    snapshot: &'s Snapshot,
    pub(crate) verifier: Verifier<'s>,
}

/// It borrows nothing, so it can go to another thread. Its spans are those of its snapshot.
#[derive(Clone)]
pub struct FunctionProof {
    pub function: FunctionId,
    pub name: Name,
    /// The function's own come first, in the order of the text. None is in private text.
    pub claims: Vec<Claim>,
    /// What each [`Verdict::Proved`] takes for granted.
    pub assumes: Vec<Assumption>,
    /// The most abstract states at one point.
    pub states: usize,
    pub(crate) data: heapsight_verify::FunctionProof,
}

/// What the editor wants to know of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Prove(FunctionId),
    /// Finds its pointers' shapes. That costs as much again, and only a hover shows it.
    Describe(FunctionId),
}

pub enum Outcome {
    Proof(FunctionProof),
    Description(Description),
}

impl Task {
    pub fn function(self) -> FunctionId {
        let (Task::Prove(function) | Task::Describe(function)) = self;
        function
    }
}

#[derive(Clone)]
pub struct Claim {
    pub obligation: Obligation,
    /// The function whose own obligation it is.
    pub owner: FunctionId,
    pub verdict: Verdict,
}

#[derive(Clone)]
pub enum Verdict {
    Proved(Engine),
    Violated(Box<Witness>),
    /// Why, as a sentence.
    Unknown(String),
}

impl Verdict {
    pub fn as_str(&self) -> &'static str {
        match self {
            Verdict::Proved(_) => "proved",
            Verdict::Violated(_) => "violated",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

impl Snapshot {
    pub fn prover(&self) -> Prover<'_> {
        Prover { snapshot: self, verifier: Verifier::new(&self.program, &self.summaries) }
    }

    /// The functions with a public body in `file` that has no error, in the order of the text.
    pub fn provable_functions(&self, file: FileId) -> Vec<FunctionId> {
        heapsight_verify::provable_functions(&self.program, file)
    }
}

impl Prover<'_> {
    /// Polls [`Options::cancel`].
    pub fn perform(&self, task: Task, options: &Options) -> Result<Outcome, Cancelled> {
        match task {
            Task::Prove(function) => {
                let max_steps = options.max_steps.min(EDITOR_STEPS);
                self.prove(function, &Options { max_steps, ..options.clone() }).map(Outcome::Proof)
            }
            Task::Describe(function) => {
                self.verifier.describe(function, options).map(Outcome::Description)
            }
        }
    }

    /// Polls [`Options::cancel`].
    pub fn prove(
        &self,
        function: FunctionId,
        options: &Options,
    ) -> Result<FunctionProof, Cancelled> {
        Ok(FunctionProof::worded(&self.snapshot.program, self.verifier.verify(function, options)?))
    }
}

impl FunctionProof {
    pub(crate) fn worded(
        program: &Program,
        data: heapsight_verify::FunctionProof,
    ) -> FunctionProof {
        let claims = data.claims.iter().map(|claim| Claim {
            obligation: claim.obligation,
            owner: claim.owner,
            verdict: match &claim.verdict {
                heapsight_verify::Verdict::Proved(engine) => Verdict::Proved(*engine),
                heapsight_verify::Verdict::Violated(it) => {
                    Verdict::Violated(Witness::of(program, &data.name, claim.obligation, it).into())
                }
                heapsight_verify::Verdict::Unknown(it) => {
                    Verdict::Unknown(reasons::text(program, it))
                }
            },
        });
        let (function, name, assumes) = (data.function, data.name.clone(), data.assumes.clone());
        FunctionProof {
            function,
            name,
            claims: claims.collect(),
            assumes,
            states: data.states,
            data,
        }
    }

    /// A warning for each violated obligation.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.claims.iter().filter_map(Claim::diagnostic).collect()
    }
}

impl Claim {
    pub fn witness(&self) -> Option<&Witness> {
        match &self.verdict {
            Verdict::Violated(witness) => Some(witness),
            _ => None,
        }
    }

    /// It is at the obligation, and has no fixes.
    pub fn diagnostic(&self) -> Option<Diagnostic> {
        let witness = self.witness()?;
        let code = match self.obligation.kind {
            Kind::Dereference => Code::NullDereference,
            _ => Code::ContractViolated,
        };
        let message = format!("{} {}", witness.fault, witness.sentence);
        let notes = witness.notes.clone();
        Some(Diagnostic { notes, ..Diagnostic::new(code, self.obligation.at, message) })
    }
}

const _: () = {
    const fn can_change_threads<T: Send + Sync>() {}
    can_change_threads::<Outcome>();
    can_change_threads::<Snapshot>();
};
