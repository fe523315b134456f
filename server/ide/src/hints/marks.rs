//! The `✓` after what is proved. [`Report::marks`](heapsight_verify::Report::marks) decides where.

use heapsight_c0::{Program, TextRange};
use heapsight_verify::{CheckMark, FunctionProof};

use crate::file_proofs::FileProofs;
use crate::messages::verdicts;
use crate::{Hint, HintKind, Snapshot};

impl FileProofs {
    pub fn marks<'a>(
        &'a self,
        snapshot: &'a Snapshot,
        range: TextRange,
    ) -> impl Iterator<Item = Hint> {
        let program = &*snapshot.program;
        let shown = self.marks_near(program, range).filter(move |(_, mark)| {
            mark.withheld.is_none() && range.contains_inclusive(mark.at.range.end())
        });
        shown.map(|(proof, mark)| Hint {
            offset: mark.at.range.end(),
            kind: HintKind::Proof,
            label: "✓".to_owned(),
            tooltip: verdicts::proved(program, &mark, &proof.assumes),
        })
    }

    /// The marks in this file of each function that has a claim in `range`, the withheld ones too.
    pub(crate) fn marks_near<'a>(
        &'a self,
        program: &'a Program,
        range: TextRange,
    ) -> impl Iterator<Item = (&'a FunctionProof, CheckMark<'a>)> {
        let near = self.proofs().filter(move |proof| {
            let mut extents = proof.claims.iter().map(|it| it.obligation.extent(program));
            extents.any(|it| it.file == self.file && it.range.intersect(range).is_some())
        });
        let marks = near.flat_map(|proof| {
            self.report(program).marks(program, proof).into_iter().map(move |it| (proof, it))
        });
        marks.filter(|(_, mark)| mark.at.file == self.file)
    }
}
