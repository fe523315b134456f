//! What proofs add to a hover: a witness's pictures, a pointer's shape, and why there is no proof.

use heapsight_c0::{ObligationKind, Program, TextRange, TextSize};
use heapsight_picture::Picture;
use heapsight_verify::Verdict;

use crate::diagnostics::Violation;
use crate::file_proofs::FileProofs;
use crate::hints::marks::extent;
use crate::messages::verdicts;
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
            let range =
                Some(violation.obligation.at.range).filter(|it| it.contains_inclusive(offset))?;
            Some(Hover { range, markdown: pictures(violation, style)? })
        });
        let style = if pictures.is_some() { HoverPicture::Off } else { style };
        let plain = snapshot.hover(self.file, offset, style);
        let shape = self.shape_at(snapshot, offset).zip(plain.as_ref()).map(|(shape, plain)| {
            let assumed: String = shape.assumes.iter().map(|it| format!("\n\n*{it}*")).collect();
            Hover { range: plain.range, markdown: shape.facts.join(" ") + &assumed }
        });
        let verdict = match (&pictures, &plain) {
            (Some(_), _) => None,
            (None, Some(_)) => self.doubt(&snapshot.program, offset),
            (None, None) => self
                .praise_at(&snapshot.program, offset)
                .or_else(|| self.doubt(&snapshot.program, offset)),
        };
        [pictures, shape, plain, verdict].into_iter().flatten().reduce(|upper, lower| Hover {
            range: upper.range.intersect(lower.range).unwrap_or(upper.range),
            // A rule would touch a code block.
            markdown: [&*upper.markdown, &*lower.markdown]
                .join(if lower.markdown.starts_with("```") { "\n\n" } else { "\n\n---\n\n" }),
        })
    }

    fn praise_at(&self, program: &Program, offset: TextSize) -> Option<Hover> {
        self.results.values().find_map(|proved| {
            let promises = proved.promises(program, self.file);
            let promise = promises
                .iter()
                .find(|it| it.kind != ObligationKind::Requires && it.at.range.contains(offset))?;
            Some(Hover { range: promise.at.range, markdown: proved.praise(promise)? })
        })
    }

    /// The reason why the innermost obligation at `offset` is neither proved nor violated.
    fn doubt(&self, program: &Program, offset: TextSize) -> Option<Hover> {
        let claims = self.results.values().flat_map(|proved| proved.claims(self.file));
        let unknown = claims.filter_map(|(obligation, claim)| match &claim.verdict {
            Verdict::Unknown(reason) => {
                Some((extent(program, obligation).range, obligation, reason))
            }
            _ => None,
        });
        let (range, obligation, reason): (TextRange, _, _) =
            unknown.filter(|it| it.0.contains(offset)).min_by_key(|it| it.0.len())?;
        Some(Hover { range, markdown: verdicts::not_proved(program, obligation, reason) })
    }
}

/// A witness's pictures as Markdown. Images stand side by side, and texts one below the other.
fn pictures(violation: Violation, style: HoverPicture) -> Option<String> {
    let draw = |picture: &Picture| style.draw(picture, picture.caption.as_deref().unwrap_or(""));
    let drawn: Vec<String> = violation.pictures().filter_map(|it| draw(&it)).collect();
    let are_images = drawn.iter().all(|it| it.starts_with('!'));
    (!drawn.is_empty()).then(|| drawn.join(if are_images { " " } else { "\n\n" }))
}
