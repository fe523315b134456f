//! The `✓` after what is proved.

use heapsight_c0::{FileId, Program, Role, Span, TextRange};

use crate::file_proofs::{FileProofs, Proved};
use crate::messages::listed;
use crate::proofs::{Assumption, Claim, Kind, Obligation, Verdict, assumption_text};
use crate::{Hint, HintKind, Snapshot};

/// A contract, a query, or all the preconditions of one call.
pub(crate) struct Promise<'p> {
    pub(crate) at: Span,
    pub(crate) kind: Kind,
    claims: Vec<(&'p Obligation, &'p Claim)>,
}

impl FileProofs {
    pub fn marks(&self, snapshot: &Snapshot, range: TextRange) -> impl Iterator<Item = Hint> {
        let program = &snapshot.program;
        let is_in_range = move |proved: &&Proved| {
            proved
                .claims(self.file)
                .any(|(it, _)| range.contains_inclusive(extent(program, it).range.end()))
        };
        let all =
            self.results.values().filter(is_in_range).flat_map(|it| it.marks(program, self.file));
        all.filter(move |mark| range.contains_inclusive(mark.offset))
    }
}

/// The span of an obligation, widened to a contract's keyword and `;`.
pub(crate) fn extent(program: &Program, obligation: &Obligation) -> Span {
    let whole = || {
        let contract = obligation.contract.filter(|_| obligation.kind != Kind::Requires)?;
        let owner = program.declaration(contract.item)?;
        Some(owner.anchor.span(owner.ir()?.contracts.get(contract.index)?.range))
    };
    whole().unwrap_or(obligation.at)
}

pub(crate) fn assumption_sentence(assumption: Assumption) -> String {
    format!("This assumes that {}.", assumption_text(assumption))
}

impl Proved {
    pub(crate) fn marks(&self, program: &Program, file: FileId) -> Vec<Hint> {
        let mark = |promise: Promise| {
            let (offset, tooltip) = (promise.at.range.end(), self.praise(&promise)?);
            Some(Hint { offset, kind: HintKind::Proof, label: "✓".to_owned(), tooltip })
        };
        self.promises(program, file).into_iter().filter_map(mark).collect()
    }

    /// Groups the claims by the mark that they would share. A call gets no mark of its own inside
    /// another promise, or for a library's preconditions.
    pub(crate) fn promises(&self, program: &Program, file: FileId) -> Vec<Promise<'_>> {
        let mut all: Vec<Promise> = Vec::new();
        for claim in self.claims(file).filter(|(it, _)| it.kind != Kind::Dereference) {
            let (at, kind) = (extent(program, claim.0), claim.0.kind);
            match all.last_mut() {
                Some(last) if (last.at, last.kind) == (at, kind) => last.claims.push(claim),
                _ => all.push(Promise { at, kind, claims: vec![claim] }),
            }
        }
        let is_in_library = |(obligation, _): &(&Obligation, &Claim)| {
            let owner = obligation.contract.map(|it| program.item(it.item).anchor.file);
            owner.is_some_and(|it| matches!(program.files[it.0].role, Role::StandardLibrary(_)))
        };
        let contracts: Vec<TextRange> =
            all.iter().filter(|it| it.kind != Kind::Requires).map(|it| it.at.range).collect();
        all.retain(|promise| {
            promise.kind != Kind::Requires
                || !(promise.claims.iter().all(is_in_library)
                    || contracts.iter().any(|contract| contract.contains_range(promise.at.range)))
        });
        all
    }

    /// The Markdown that explains a check mark. There is none unless the promise is proved, and no
    /// input is known on which checking it crashes.
    pub(crate) fn praise(&self, promise: &Promise) -> Option<String> {
        let mut engines = Vec::new();
        for (_, claim) in &promise.claims {
            let Verdict::Proved(engine) = claim.verdict else { return None };
            let engine = format!("`{}`", engine.as_str());
            if !engines.contains(&engine) {
                engines.push(engine);
            }
        }
        let crashes = self.claims(promise.at.file).any(|(obligation, claim)| {
            claim.witness().is_some() && promise.at.range.contains_range(obligation.at.range)
        });
        let what = match promise.kind {
            Kind::Requires => "this call always meets its preconditions",
            Kind::Ensures => "it holds whenever a call that meets the preconditions returns",
            Kind::Invariant => "it holds before each test of the loop's condition",
            _ => "it holds on every run that gets here",
        };
        let assumed = self.proof.assumes.iter().map(|&it| assumption_sentence(it));
        let assumed: String = assumed.map(|it| format!("\n\n{it}")).collect();
        let noun = if engines.len() == 1 { "engine" } else { "engines" };
        let engines = listed(engines, "and");
        (!crashes).then(|| format!("**Proved** by the {engines} {noun}: {what}.{assumed}"))
    }
}
