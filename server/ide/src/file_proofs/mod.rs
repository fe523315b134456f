//! The state of one file's proofs, which arrive one function at a time. Diagnostics, hints, hovers
//! and quick fixes all read it.

#[cfg(test)]
mod cache_tests;
mod tasks;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FileId, FunctionId, Obligation, Program, Span, TextSize};
use heapsight_verify::cache::Recall;
use heapsight_verify::{Claim, FunctionProof, Options, provable_functions};
use rustc_hash::FxHashSet;

pub use tasks::{Task, TaskOutput};

use crate::diagnostics::{Violation, is_allowed};
use crate::{Caches, Snapshot};

/// The proofs of one file in one snapshot. Its methods must be given that same snapshot.
pub struct FileProofs {
    pub(crate) file: FileId,
    /// The tasks whose results have yet to arrive.
    pending: Vec<Task>,
    pub(crate) results: BTreeMap<FunctionId, Proved>,
    pub(crate) cached: Recall,
    /// The last snapshot's warnings, which stand until the caches have been asked.
    interim_warnings: Option<Vec<Diagnostic>>,
}

pub(crate) struct Proved {
    pub(crate) proof: FunctionProof,
    /// Its warnings in this file. They are worded once, as each later result publishes them again.
    warnings: Vec<Diagnostic>,
}

/// Which of the things that the editor shows a result has changed.
#[derive(Default)]
pub struct ProofChanges {
    pub warnings: bool,
    pub marks: bool,
}

impl FileProofs {
    pub fn none(file: FileId) -> FileProofs {
        FileProofs {
            file,
            pending: Vec::new(),
            results: BTreeMap::new(),
            cached: Recall::default(),
            interim_warnings: None,
        }
    }

    /// A placeholder for [`FileProofs::new`] while that runs on another thread. It claims no proof,
    /// but keeps the warnings in unchanged code from flickering.
    pub fn interim(
        snapshot: &Snapshot,
        file: FileId,
        last: Option<(&Snapshot, &FileProofs)>,
    ) -> FileProofs {
        let warnings = last.into_iter().flat_map(|(old, proofs)| {
            proofs.warnings().filter_map(|warning| {
                let at = snapshot.program.follow(&old.program, warning.at)?;
                (at.file == file).then(|| Diagnostic::new(warning.code, at, warning.message))
            })
        });
        FileProofs { interim_warnings: Some(warnings.collect()), ..FileProofs::none(file) }
    }

    /// Starts with the cached proofs. The rest must be proved with the same `options`.
    pub fn new(
        snapshot: &Snapshot,
        file: FileId,
        options: &Options,
        caches: &Caches,
    ) -> FileProofs {
        let program = &snapshot.program;
        // A header has no bodies, but the postconditions of its prototypes are obligations.
        let is_declared_here = |function: &FunctionId| {
            let function = &program.declarations.functions[function.0];
            program.public_declarations(function).any(|it| it.anchor.file == file)
        };
        let all = (0..program.files.len())
            .flat_map(|it| provable_functions(&snapshot.program, FileId(it)));
        let functions: Vec<FunctionId> = all.filter(is_declared_here).collect();
        let cached = Recall::of(&snapshot.verifier(), &functions, options, &caches.proofs);
        let (mut pending, mut results) = (Vec::new(), BTreeMap::new());
        for function in functions {
            match cached.proof(program, function) {
                Some(proof) => _ = results.insert(function, Proved::new(program, file, proof)),
                None => pending.push(Task::Prove(function)),
            }
            pending.extend((!cached.is_described(function)).then_some(Task::Describe(function)));
        }
        FileProofs { file, pending, results, cached, interim_warnings: None }
    }

    /// The pending tasks: all verdicts before any shapes, and of each the function at `cursor`
    /// first.
    pub fn agenda(&self, snapshot: &Snapshot, cursor: Option<TextSize>) -> Vec<Task> {
        let edited = cursor.and_then(|cursor| snapshot.program.function_at(self.file, cursor));
        let mut agenda = self.pending.clone();
        agenda.sort_by_key(|it| (matches!(it, Task::Describe(_)), Some(it.function()) != edited));
        agenda
    }

    /// The number of functions whose verdicts or shapes are still to come.
    pub fn pending_count(&self) -> usize {
        let functions = FxHashSet::from_iter(self.pending.iter().map(|it| it.function()));
        functions.len() + usize::from(self.interim_warnings.is_some())
    }

    pub fn is_pending_at(&self, snapshot: &Snapshot, offset: TextSize) -> bool {
        let function = snapshot.program.function_at(self.file, offset);
        self.interim_warnings.is_some()
            || self.pending.iter().any(|it| Some(it.function()) == function)
    }

    /// Takes in the result of a task. `outcome` is `None` if a panic lost it.
    pub fn record(
        &mut self,
        snapshot: &Snapshot,
        task: Task,
        outcome: Option<TaskOutput>,
    ) -> ProofChanges {
        self.pending.retain(|&it| it != task);
        match outcome {
            Some(TaskOutput::Proof(proof)) => {
                self.cached.store_proof(&snapshot.program, &proof);
                let proved = Proved::new(&snapshot.program, self.file, proof);
                let warnings = !proved.warnings.is_empty();
                let marks = !proved.marks(&snapshot.program, self.file).is_empty();
                self.results.insert(task.function(), proved);
                return ProofChanges { warnings, marks };
            }
            Some(TaskOutput::Description(it)) => {
                self.cached.store_description(&snapshot.program, task.function(), it)
            }
            None => {}
        }
        ProofChanges::default()
    }

    /// The proofs that have arrived.
    pub fn proofs(&self) -> impl Iterator<Item = &FunctionProof> {
        self.results.values().map(|proved| &proved.proof)
    }

    /// The warnings so far, without the fixes that [`FileProofs::warnings_with_fixes`] adds.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let found = self.results.values().flat_map(|proved| &proved.warnings);
        found.chain(self.interim_warnings.iter().flatten()).cloned()
    }

    /// The warning under the cursor, or else the first that starts on its line.
    pub fn violation_near<'a>(
        &'a self,
        snapshot: &'a Snapshot,
        offset: TextSize,
    ) -> Option<Violation<'a>> {
        let line = |offset: TextSize| snapshot.program.source(self.file).line_column(offset).line;
        let all = self
            .results
            .values()
            .flat_map(|proved| proved.violations(&snapshot.program, self.file));
        let nearness = |at: Span| match at.range.contains_inclusive(offset) {
            true => Some((0, at.range.len())),
            false => (line(at.range.start()) == line(offset)).then_some((1, at.range.start())),
        };
        all.filter(|it| nearness(it.obligation.at).is_some())
            .min_by_key(|it| nearness(it.obligation.at))
    }
}

impl Proved {
    fn new(program: &Program, file: FileId, proof: FunctionProof) -> Proved {
        let mut proved = Proved { proof, warnings: Vec::new() };
        proved.warnings = proved.violations(program, file).map(Violation::diagnostic).collect();
        proved.warnings.retain(|it| !is_allowed(program, it.code, it.at));
        proved
    }

    pub(crate) fn claims(
        &self,
        file: FileId,
    ) -> impl Iterator<Item = (&Obligation, &Claim)> + Clone {
        let claims = self.proof.claims.iter().map(|claim| (&claim.obligation, claim));
        claims.filter(move |(it, _)| it.at.file == file)
    }

    pub(crate) fn violations<'a>(
        &'a self,
        program: &'a Program,
        file: FileId,
    ) -> impl Iterator<Item = Violation<'a>> {
        Violation::all(program, &self.proof).filter(move |it| it.obligation.at.file == file)
    }
}
