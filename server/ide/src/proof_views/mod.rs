//! What the editor makes of a file's proofs, which arrive one function at a time.

mod fixes;
mod hover;
mod marks;
mod numbers;
mod shape;
#[cfg(test)]
mod tests;
mod unchanged;

use std::collections::BTreeMap;
use std::sync::Arc;

use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FileId, FunctionId, Program, Span, TextSize};
use rustc_hash::FxHashMap;
pub use shape::ShapeView;

use crate::Snapshot;
use crate::picture::Picture;
use crate::proofs::{Claim, FunctionProof, Obligation, Witness};

/// Of one file in one snapshot, which its methods must be given.
pub struct FileProofs {
    file: FileId,
    /// The functions whose proofs have yet to arrive, in the order of the text.
    pending: Vec<FunctionId>,
    results: BTreeMap<FunctionId, Proved>,
}

struct Proved {
    proof: Arc<FunctionProof>,
    /// Each claim's, as it stands in this snapshot.
    obligations: Vec<Obligation>,
    /// It is from before an edit, so its verdicts hold but its own spans do not.
    is_carried: bool,
}

/// What a result has changed.
pub struct News {
    pub warnings: bool,
    pub marks: bool,
}

impl FileProofs {
    pub fn none(file: FileId) -> FileProofs {
        FileProofs { file, pending: Vec::new(), results: BTreeMap::new() }
    }

    /// A header has no bodies, but the postconditions of its prototypes are obligations.
    pub fn pending(snapshot: &Snapshot, file: FileId) -> FileProofs {
        let program = &snapshot.program;
        let is_declared_here = |function: &FunctionId| {
            let function = &program.declarations.functions[function.0];
            program.public_declarations(function).any(|it| it.anchor.file == file)
        };
        let all = (0..program.files.len()).flat_map(|it| snapshot.provable_functions(FileId(it)));
        FileProofs { pending: all.filter(is_declared_here).collect(), ..FileProofs::none(file) }
    }

    /// Keeps the verdicts that an edit cannot have changed, so that they do not flicker while they
    /// are found again.
    pub fn carry_over(&mut self, snapshot: &Snapshot, old: &FileProofs, before: &Snapshot) {
        if old.results.is_empty() {
            return;
        }
        let unchanged = unchanged::functions(&before.program, &snapshot.program);
        for &function in &self.pending {
            let name = &snapshot.program.declarations.functions[function.0].name;
            let was = before.program.declarations.function_id(name);
            if let Some(was) = was.filter(|_| unchanged.contains(name))
                && let Some(proved) = old.results.get(&was)
            {
                let moved = proved.moved((&before.program, was), (&snapshot.program, function));
                self.results.extend(moved.map(|moved| (function, moved)));
            }
        }
    }

    /// The function at `cursor` first, and last those that already have something to show.
    pub fn agenda(&self, snapshot: &Snapshot, cursor: Option<TextSize>) -> Vec<FunctionId> {
        let edited = cursor.and_then(|cursor| snapshot.program.function_at(self.file, cursor));
        let mut agenda = self.pending.clone();
        agenda.sort_by_key(|&it| (Some(it) != edited, self.results.contains_key(&it)));
        agenda
    }

    pub fn pending_count(&self) -> usize {
        self.pending.len()
    }

    pub fn is_pending_at(&self, snapshot: &Snapshot, offset: TextSize) -> bool {
        snapshot.program.function_at(self.file, offset).is_some_and(|it| self.pending.contains(&it))
    }

    /// `proof` is `None` if it was lost.
    pub fn record(
        &mut self,
        snapshot: &Snapshot,
        function: FunctionId,
        proof: Option<FunctionProof>,
    ) -> News {
        self.pending.retain(|&it| it != function);
        let new = proof.map(|proof| Proved {
            obligations: proof.claims.iter().map(|claim| claim.obligation).collect(),
            proof: Arc::new(proof),
            is_carried: false,
        });
        let [(old_warnings, old_marks), (warnings, marks)] =
            [self.results.remove(&function).as_ref(), new.as_ref()].map(|proved| {
                let warnings = proved.iter().flat_map(|it| it.warnings(self.file));
                let marks = proved.iter().flat_map(|it| it.marks(&snapshot.program, self.file));
                (warnings.map(|it| it.0).collect::<Vec<_>>(), marks.collect::<Vec<_>>())
            });
        self.results.extend(new.map(|new| (function, new)));
        News { warnings: warnings != old_warnings, marks: marks != old_marks }
    }

    /// They have no fixes: see [`FileProofs::warnings_with_fixes`].
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.results.values().flat_map(|proved| proved.warnings(self.file)).map(|it| it.0)
    }

    /// The warning under the cursor, or else the first that starts on its line, with its witness
    /// and the proof that it is from.
    pub fn witness_near(
        &self,
        snapshot: &Snapshot,
        offset: TextSize,
    ) -> Option<(Diagnostic, &Witness, &FunctionProof)> {
        let line = |offset: TextSize| snapshot.program.source(self.file).line_column(offset).line;
        let all = self.results.values().flat_map(|proved| {
            let warnings = proved.warnings(self.file);
            warnings.map(|(warning, _, witness)| (warning, witness, &*proved.proof))
        });
        let nearness = |at: Span| match at.range.contains_inclusive(offset) {
            true => Some((0, at.range.len())),
            false => (line(at.range.start()) == line(offset)).then_some((1, at.range.start())),
        };
        all.filter(|it| nearness(it.0.at).is_some()).min_by_key(|it| nearness(it.0.at))
    }
}

impl Witness {
    /// Those that are worth showing.
    pub fn pictures(&self) -> impl Iterator<Item = &Picture> {
        [&self.input, &self.at_failure].into_iter().filter(|it| !it.objects.is_empty())
    }
}

impl Proved {
    fn claims(&self, file: FileId) -> impl Iterator<Item = (&Obligation, &Claim)> + Clone {
        self.obligations.iter().zip(&self.proof.claims).filter(move |(it, _)| it.at.file == file)
    }

    fn warnings(&self, file: FileId) -> impl Iterator<Item = (Diagnostic, &Obligation, &Witness)> {
        self.claims(file).filter_map(|(obligation, claim)| {
            let mut warning = Diagnostic { at: obligation.at, ..claim.diagnostic()? };
            warning.notes.retain(|_| !self.is_carried);
            Some((warning, obligation, claim.witness()?))
        })
    }

    /// The same code has the same obligations, in the same order.
    fn moved(&self, from: (&Program, FunctionId), to: (&Program, FunctionId)) -> Option<Proved> {
        let [old, new] =
            [from, to].map(|(program, function)| heapsight_shape::obligations(program, function));
        let is_alike = old.iter().map(|it| it.kind).eq(new.iter().map(|it| it.kind));
        let moves: FxHashMap<Obligation, Obligation> = old.into_iter().zip(new).collect();
        let obligations = self.obligations.iter().map(|it| moves.get(it).copied());
        let obligations = obligations.collect::<Option<_>>().filter(|_| is_alike)?;
        Some(Proved { proof: Arc::clone(&self.proof), obligations, is_carried: true })
    }
}
