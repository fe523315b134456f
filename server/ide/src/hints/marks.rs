//! The `✓` after what is proved.

use heapsight_c0::{FileId, Obligation, ObligationKind, Program, Role, Span, TextRange};
use heapsight_verify::{Claim, Verdict};

use crate::file_proofs::{FileProofs, Proved};
use crate::messages::verdicts;
use crate::{Hint, HintKind, Snapshot};

/// A contract, a query, or all the preconditions of one call.
pub(crate) struct Promise<'p> {
    pub(crate) at: Span,
    pub(crate) kind: ObligationKind,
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
        let contract =
            obligation.contract.filter(|_| obligation.kind != ObligationKind::Requires)?;
        let owner = program.declaration(contract.item)?;
        Some(owner.anchor.span(owner.ir()?.contracts.get(contract.index)?.range))
    };
    whole().unwrap_or(obligation.at)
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
        for claim in self.claims(file).filter(|(it, _)| it.kind.is_stated()) {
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
        let contracts: Vec<TextRange> = all
            .iter()
            .filter(|it| it.kind != ObligationKind::Requires)
            .map(|it| it.at.range)
            .collect();
        all.retain(|promise| {
            promise.kind != ObligationKind::Requires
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
            if !engines.contains(&engine) {
                engines.push(engine);
            }
        }
        let crashes = self.claims(promise.at.file).any(|(obligation, claim)| {
            claim.counterexample().is_some() && promise.at.range.contains_range(obligation.at.range)
        });
        (!crashes).then(|| verdicts::proved(promise.kind, &engines, &self.proof.assumes))
    }
}
