//! The verdict on each obligation of a function: the engines prove what they can, and the search
//! looks for an input that breaks the rest.

mod fault;
mod reasons;
#[cfg(test)]
mod tests;
mod witness;

use std::cell::OnceCell;

use heapsight_c0::cancel::Cancelled;
use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::{Declaration, FileId, FunctionId, Name};
pub use heapsight_shape::{Assumption, Embedding, Engine, Join, Kind, Obligation, Options, Shapes};
use heapsight_witness::{Found, MAX_STEPS, Searcher};
pub use reasons::assumption_text;
pub use witness::{NullPointer, Witness};

use crate::Snapshot;

/// Holds what the proofs of one snapshot share. Make it on the thread that proves.
pub struct Prover<'s> {
    snapshot: &'s Snapshot,
    /// Not needed while everything is proved.
    searcher: OnceCell<Searcher<'s>>,
}

/// It borrows nothing, so it can go to another thread. Its spans are those of its snapshot.
pub struct FunctionProof {
    pub function: FunctionId,
    pub name: Name,
    /// The function's own come first, in the order of the text. None is in private text.
    pub claims: Vec<Claim>,
    /// What each [`Verdict::Proved`] takes for granted.
    pub assumes: Vec<Assumption>,
    /// The most abstract states at one point.
    pub states: usize,
    /// Empty without [`Options::describes`].
    pub shapes: Shapes,
}

pub struct Claim {
    pub obligation: Obligation,
    /// The function whose own obligation it is.
    pub owner: FunctionId,
    pub verdict: Verdict,
}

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
        Prover { snapshot: self, searcher: OnceCell::new() }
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

impl Prover<'_> {
    /// Polls [`Options::cancel`].
    pub fn prove(
        &self,
        function: FunctionId,
        options: &Options,
    ) -> Result<FunctionProof, Cancelled> {
        let Snapshot { program, summaries, .. } = self.snapshot;
        let mut proof = heapsight_shape::prove(program, summaries, function, options)?;
        proof.findings.retain(|finding| !program.is_hidden(finding.obligation.at));
        let open = proof.findings.iter().filter(|finding| finding.outcome.is_err());
        let open: Vec<Obligation> = open.map(|finding| finding.obligation).collect();
        let mut found = Found::default();
        if !open.is_empty() {
            let searcher = self.searcher.get_or_init(|| Searcher::new(program, summaries));
            found = searcher.search(function, &open, MAX_STEPS, &options.cancel)?;
        }
        let claims = proof.findings.iter().map(|finding| Claim {
            obligation: finding.obligation,
            owner: finding.owner,
            verdict: match (&finding.outcome, found.witnesses.get(&finding.obligation)) {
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
            shapes: proof.shapes,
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
    can_change_threads::<FunctionProof>();
    can_change_threads::<Snapshot>();
};
