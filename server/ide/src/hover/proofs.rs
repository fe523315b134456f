//! What proofs add to a hover: a witness's pictures, a pointer's shape, and why there is no proof.

use heapsight_c0::{ObligationKind, Program, Span, TextRange, TextSize};
use heapsight_picture::Picture;
use heapsight_verify::Verdict;

use crate::diagnostics::Violation;
use crate::file_proofs::FileProofs;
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
            Some(Hover { range, markdown: pictures(violation, style)? })
        });
        let style = if pictures.is_some() { HoverPicture::Off } else { style };
        let plain = snapshot.hover(self.file, offset, style);
        let shape = self.shape_at(snapshot, offset).zip(plain.as_ref()).map(|(shape, plain)| {
            let assumed: String = shape.assumes.iter().map(|it| format!("\n\n*{it}*")).collect();
            Hover { range: plain.range, markdown: shape.facts.join(" ") + &assumed }
        });
        // A check mark has its own tooltip, so a name's hover need not repeat it.
        let mark = self
            .mark_at(&snapshot.program, offset)
            .filter(|&(_, is_withheld)| is_withheld || plain.is_none());
        let verdict = mark
            .map(|(hover, _)| hover)
            .or_else(|| self.doubt(&snapshot.program, offset))
            .filter(|_| pictures.is_none());
        [pictures, shape, plain, verdict].into_iter().flatten().reduce(|upper, lower| Hover {
            range: upper.range.intersect(lower.range).unwrap_or(upper.range),
            // A rule would touch a code block.
            markdown: [&*upper.markdown, &*lower.markdown]
                .join(if lower.markdown.starts_with("```") { "\n\n" } else { "\n\n---\n\n" }),
        })
    }

    /// What a proved contract's check mark means, or why it has none.
    fn mark_at(&self, program: &Program, offset: TextSize) -> Option<(Hover, bool)> {
        let mut marks = self.marks_near(program, TextRange::empty(offset));
        let (proof, mark) = marks
            .find(|(_, it)| it.kind != ObligationKind::Requires && it.at.range.contains(offset))?;
        let hover = Hover {
            range: mark.at.range,
            markdown: verdicts::proved(program, &mark, &proof.assumes),
        };
        Some((hover, mark.withheld.is_some()))
    }

    /// Why the innermost obligation at `offset` is not proved, unless a diagnostic there says so.
    fn doubt(&self, program: &Program, offset: TextSize) -> Option<Hover> {
        let claims =
            self.proofs().flat_map(|proof| proof.claims.iter().map(move |claim| (proof, claim)));
        let open =
            claims.filter(|(_, claim)| !claim.is_proved() && claim.obligation.at.file == self.file);
        let ranged =
            open.map(|(proof, claim)| (claim.obligation.extent(program).range, proof, claim));
        let (range, proof, claim) =
            ranged.filter(|it| it.0.contains(offset)).min_by_key(|it| it.0.len())?;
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
        Some(Hover { range, markdown })
    }
}

/// A witness's pictures as Markdown. Images stand side by side, and texts one below the other.
fn pictures(violation: Violation, style: HoverPicture) -> Option<String> {
    let draw = |picture: &Picture| style.draw(picture, picture.caption.as_deref().unwrap_or(""));
    let drawn: Vec<String> = violation.pictures().filter_map(|it| draw(&it)).collect();
    let are_images = drawn.iter().all(|it| it.starts_with('!'));
    (!drawn.is_empty()).then(|| drawn.join(if are_images { " " } else { "\n\n" }))
}
