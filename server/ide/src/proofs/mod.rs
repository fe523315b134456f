//! The verdict on each obligation of a function: the engines prove what they can, and the search
//! looks for an input that breaks the rest.

mod cache;
mod fault;
mod reasons;
#[cfg(test)]
mod tests;
mod witness;

use std::cell::OnceCell;

pub(crate) use cache::{Memory, ProofCache};
use heapsight_c0::cancel::Cancelled;
use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::{Declaration, FileId, FunctionId, Name};
use heapsight_shape::Engines;
pub use heapsight_shape::{
    Assumption, Description, Embedding, Engine, Join, Kind, Obligation, Options,
};
use heapsight_witness::{MAX_STEPS, Searcher};
pub use reasons::assumption_text;
use rustc_hash::FxHashMap;
pub use witness::{NullPointer, Witness};

use crate::Snapshot;

/// For a first search, before the dear engines. Most witnesses are small.
const GLANCE_STEPS: u64 = MAX_STEPS / 16;

/// For each engine, while someone waits. A proof that comes at all seldom needs more.
const EDITOR_STEPS: u64 = 150_000;

/// Holds what the proofs of one snapshot share. Make it on the thread that proves.
pub struct Prover<'s> {
    snapshot: &'s Snapshot,
    engines: Engines<'s>,
    /// Not needed while everything is proved.
    searcher: OnceCell<Searcher<'s>>,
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
    /// Then it depends on more than the code that the function leads to.
    was_searched: bool,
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
        let engines = Engines::new(&self.program, &self.summaries);
        Prover { snapshot: self, engines, searcher: OnceCell::new() }
    }

    /// The functions with a public body in `file` that has no error, in the order of the text.
    pub fn provable_functions(&self, file: FileId) -> Vec<FunctionId> {
        let program = &self.program;
        let definitions = program.all_declarations().filter(|it| {
            it.anchor.file == file
                && it.ir().is_some_and(|ir| ir.body.is_some())
                && !program.is_hidden(it.name_span())
        });
        let function = |definition: Declaration| {
            let id = program.declarations.function_id(&definition.syntax.name.name)?;
            let function = &program.declarations.functions[id.0];
            (function.definition == Some(definition.item) && !function.is_ambiguous).then_some(id)
        };
        definitions.filter_map(function).collect()
    }
}

impl<'s> Prover<'s> {
    fn searcher(&self) -> &Searcher<'s> {
        let Snapshot { program, summaries, .. } = self.snapshot;
        self.searcher.get_or_init(|| Searcher::new(program, summaries))
    }

    /// Polls [`Options::cancel`].
    pub fn perform(&self, task: Task, options: &Options) -> Result<Outcome, Cancelled> {
        match task {
            Task::Prove(function) => {
                let max_steps = options.max_steps.min(EDITOR_STEPS);
                self.prove(function, &Options { max_steps, ..options.clone() }).map(Outcome::Proof)
            }
            Task::Describe(function) => {
                self.engines.describe(function, options).map(Outcome::Description)
            }
        }
    }

    /// Polls [`Options::cancel`].
    pub fn prove(
        &self,
        function: FunctionId,
        options: &Options,
    ) -> Result<FunctionProof, Cancelled> {
        let program = &self.snapshot.program;
        let (mut witnesses, mut was_searched) = (FxHashMap::default(), false);
        // Gives all that have a witness by now.
        let mut search = |open: &[Obligation], max_steps: u64| {
            let wanted =
                Vec::from_iter(open.iter().copied().filter(|it| !program.is_hidden(it.at)));
            // Those that have one stay wanted, or their failures would be blamed on the others.
            if wanted.iter().any(|it| !witnesses.contains_key(it)) {
                was_searched = true;
                let found = self.searcher().search(function, &wanted, max_steps, &options.cancel);
                witnesses.extend(found.into_iter().flat_map(|found| found.witnesses));
            }
            witnesses.keys().copied().collect()
        };
        let glance = &mut |open: &[Obligation]| search(open, GLANCE_STEPS);
        let mut proof = self.engines.prove_unless(function, options, glance)?;
        proof.findings.retain(|finding| !program.is_hidden(finding.obligation.at));
        let open = proof.findings.iter().filter(|finding| finding.outcome.is_err());
        search(&Vec::from_iter(open.map(|finding| finding.obligation)), MAX_STEPS);
        options.cancel.check()?;
        let claims = proof.findings.iter().map(|finding| Claim {
            obligation: finding.obligation,
            owner: finding.owner,
            verdict: match (&finding.outcome, witnesses.get(&finding.obligation)) {
                (Ok(engine), _) => Verdict::Proved(*engine),
                (_, Some(it)) => {
                    Verdict::Violated(Witness::of(program, function, finding.obligation, it).into())
                }
                (Err(reason), None) => Verdict::Unknown(reasons::text(program, reason)),
            },
        });
        Ok(FunctionProof {
            function,
            name: program.declarations.functions[function.0].name.clone(),
            claims: claims.collect(),
            assumes: proof.assumes,
            states: proof.states,
            was_searched,
        })
    }
}

impl FunctionProof {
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
