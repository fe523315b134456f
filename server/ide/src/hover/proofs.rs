//! What proofs add to a hover: a witness's pictures, a pointer's shape, and why there is no proof.

use heapsight_c0::ir::ContractKind;
use heapsight_c0::{DeclaredContract, ObligationKind, Program, Span, TextRange, TextSize};
use heapsight_verify::{Claim, Verdict};

use crate::diagnostics::Violation;
use crate::file_proofs::FileProofs;
use crate::messages::verdicts::CallVerdicts;
use crate::messages::{markdown, verdicts};
use crate::{Hover, HoverPicture, Snapshot};

impl FileProofs {
    /// [`Snapshot::hover`], with what the proofs add. An editor shows only the top of a long hover,
    /// so what is about this very place goes first.
    pub fn hover(
        &self,
        snapshot: &Snapshot,
        offset: TextSize,
        style: HoverPicture,
    ) -> Option<Hover> {
        let pictures = self.violation_near(snapshot, offset).and_then(|violation| {
            let range = Some(violation.at().range).filter(|it| it.contains_inclusive(offset))?;
            Some(Hover { range, markdown: style.draw_each(&Vec::from_iter(violation.pictures()))? })
        });
        let style = if pictures.is_some() { HoverPicture::Off } else { style };
        let plain = snapshot.hover(self.file, offset, style);
        // A shape would push a warning's own words out of view.
        let shape =
            self.shape_at(snapshot, offset).filter(|_| pictures.is_none()).zip(plain.as_ref()).map(
                |(shape, plain)| {
                    let assumed: String =
                        shape.assumes.iter().map(|it| format!("\n\n*{it}*")).collect();
                    Hover { range: plain.range, markdown: shape.facts.join(" ") + &assumed }
                },
            );
        let program = &*snapshot.program;
        let verdict =
            self.mark_at(program, offset).or_else(|| self.precondition_at(program, offset));
        let verdict = verdict
            .map(|it| (it, true))
            .or_else(|| self.doubt(program, offset))
            .filter(|_| pictures.is_none());
        // A contract's verdict leads. A mere dereference's comes last, as nobody has asked for it.
        let (leading, trailing) = match verdict {
            Some((hover, true)) => (Some(hover), None),
            other => (None, other.map(|(hover, _)| hover)),
        };
        let questions = self.loop_at(program, offset);
        [pictures, leading, questions, shape, plain, trailing].into_iter().flatten().reduce(
            |upper, lower| {
                Hover {
                    range: upper.range.intersect(lower.range).unwrap_or(upper.range),
                    // A rule would touch a code block.
                    markdown: [&*upper.markdown, &*lower.markdown].join(
                        if lower.markdown.starts_with("```") { "\n\n" } else { "\n\n---\n\n" },
                    ),
                }
            },
        )
    }

    /// What a proved contract's check mark means, or why it has none.
    fn mark_at(&self, program: &Program, offset: TextSize) -> Option<Hover> {
        let mut marks = self.marks_near(program, TextRange::empty(offset));
        let (proof, mark) = marks
            .find(|(_, it)| it.kind != ObligationKind::Requires && it.at.range.contains(offset))?;
        Some(Hover {
            range: mark.at.range,
            markdown: verdicts::proved(program, &mark, &proof.assumes),
        })
    }

    /// A precondition is judged at its calls, so its verdict is theirs.
    fn precondition_at(&self, program: &Program, offset: TextSize) -> Option<Hover> {
        let near =
            program.declarations_near(Span { file: self.file, range: TextRange::empty(offset) });
        let extent = |it: &DeclaredContract| it.owner.anchor.span(it.ir.range).range;
        let contract = near
            .flat_map(|it| it.contracts_of(ContractKind::Requires))
            .find(|it| extent(it).contains(offset))?;
        let mut calls = CallVerdicts::default();
        for proof in self.proofs() {
            for claim in
                proof.claims.iter().filter(|it| it.obligation.contract == Some(contract.id()))
            {
                match (claim.is_proved(), self.report(program).witness(program, proof, claim)) {
                    (true, _) => calls.proved += 1,
                    (false, Some(_)) => calls.violated += 1,
                    (false, None) => calls.unknown += 1,
                }
            }
        }
        Some(Hover {
            range: extent(&contract),
            markdown: verdicts::precondition(&contract.owner.syntax.name.name, calls),
        })
    }

    /// Why the obligation at `offset` is not proved, unless a diagnostic there says so, and whether it is
    /// a contract. A contract goes before the steps inside it.
    fn doubt(&self, program: &Program, offset: TextSize) -> Option<(Hover, bool)> {
        let claims =
            self.proofs().flat_map(|proof| proof.claims.iter().map(move |claim| (proof, claim)));
        let open =
            claims.filter(|(_, claim)| !claim.is_proved() && claim.obligation.at.file == self.file);
        let ranged =
            open.map(|(proof, claim)| (claim.obligation.extent(program).range, proof, claim));
        let (range, proof, claim) = ranged
            .filter(|it| it.0.contains(offset))
            .min_by_key(|it| (!is_written(it.2), it.0.len()))?;
        let is_told = |at: Span| self.diagnostics(program).iter().any(|it| it.diagnostic.at == at);
        let markdown = match (self.report(program).witness(program, proof, claim), &claim.verdict) {
            _ if is_told(claim.obligation.at) => return None,
            (Some(finding), _) if !is_told(finding.fault().at()) => {
                markdown::comment(&Violation::at_its_fault(program, finding).message())
            }
            (None, Verdict::Unknown(reason)) => {
                verdicts::not_proved(program, &claim.obligation, reason)
            }
            _ => return None,
        };
        Some((Hover { range, markdown }, is_written(claim)))
    }
}

/// Whether the claim's text is a contract or an assertion, and not just a call or a step.
fn is_written(claim: &Claim) -> bool {
    claim.obligation.kind.is_stated() && claim.obligation.kind != ObligationKind::Requires
}
