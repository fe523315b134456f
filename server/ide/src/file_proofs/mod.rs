//! The state of one file's proofs, which arrive one function at a time. Diagnostics, hints, hovers
//! and quick fixes all read it.

#[cfg(test)]
mod cache_tests;
#[cfg(test)]
mod loop_tests;
mod tasks;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FileId, FunctionId, Program, Span, TextSize};
use heapsight_verify::cache::Recall;
use heapsight_verify::{FunctionProof, Options, Report, Roles, provable_functions};
use rustc_hash::FxHashSet;

pub use tasks::{Task, TaskOutput};

use crate::diagnostics::{ProofDiagnostic, Violation, from_proofs};
use crate::{Caches, Snapshot};

/// The proofs of one file in one snapshot. Its methods must be given that same snapshot.
pub struct FileProofs {
    pub(crate) file: FileId,
    /// The other files that show their own findings, so that this one need not.
    open_beside: Vec<FileId>,
    /// The functions of other files whose runs can show a fault in this one.
    callers: FxHashSet<FunctionId>,
    /// The tasks whose results have yet to arrive.
    pending: Vec<Task>,
    pub(crate) results: BTreeMap<FunctionId, FunctionProof>,
    /// What the results come to. Each is made when it is asked for, as results arrive in bursts.
    report: OnceCell<Report>,
    diagnostics: OnceCell<Vec<ProofDiagnostic>>,
    pub(crate) cached: Recall,
    /// The last snapshot's warnings, which stand until the caches have been asked.
    interim_warnings: Option<Vec<Diagnostic>>,
}

/// Which of the things that the editor shows a result has changed.
#[derive(Default)]
pub struct ProofChanges {
    pub warnings: bool,
    pub marks: bool,
    /// A task that has become pending.
    pub follow_up: Option<Task>,
}

impl FileProofs {
    pub fn none(file: FileId) -> FileProofs {
        FileProofs {
            file,
            open_beside: Vec::new(),
            callers: FxHashSet::default(),
            pending: Vec::new(),
            results: BTreeMap::new(),
            report: OnceCell::new(),
            diagnostics: OnceCell::new(),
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
            proofs.warnings(old).filter_map(|warning| {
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
        let all = (0..program.files.len()).flat_map(|it| provable_functions(program, FileId(it)));
        let own: Vec<FunctionId> = all.filter(is_declared_here).collect();
        let callers = Roles::of(program).callers_to_prove(&own);
        let functions = [&own[..], &callers].concat();
        let cached = Recall::of(&snapshot.verifier(), &functions, options, &caches.proofs);
        let mut proofs =
            FileProofs { callers: callers.into_iter().collect(), cached, ..FileProofs::none(file) };
        for function in functions {
            match proofs.cached.proof(program, function) {
                Some(proof) => _ = proofs.insert(proof),
                None => proofs.pending.push(Task::Prove(function)),
            }
        }
        let undescribed = own.into_iter().filter(|&it| !proofs.cached.is_described(it));
        proofs.pending.extend(undescribed.map(Task::Describe));
        proofs
    }

    /// Leaves to these files the findings that are nearer to them.
    pub fn beside(self, open_beside: Vec<FileId>) -> FileProofs {
        FileProofs { open_beside, diagnostics: OnceCell::new(), ..self }
    }

    /// The pending tasks: verdicts, then long runs, then shapes. Of each, the function at `cursor`
    /// comes first, and those of other files last.
    pub fn agenda(&self, snapshot: &Snapshot, cursor: Option<TextSize>) -> Vec<Task> {
        let edited = cursor.and_then(|cursor| snapshot.program.function_at(self.file, cursor));
        let mut agenda = self.pending.clone();
        agenda.sort_by_key(|it| {
            (it.stage(), Some(it.function()) != edited, self.callers.contains(&it.function()))
        });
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
                return self.insert(proof);
            }
            Some(TaskOutput::Description(it)) => {
                self.cached.store_description(&snapshot.program, task.function(), it)
            }
            None => {}
        }
        ProofChanges::default()
    }

    fn insert(&mut self, proof: FunctionProof) -> ProofChanges {
        let follow_up = Task::after(&proof);
        self.pending.extend(follow_up);
        let warnings = !proof.counterexamples.is_empty() || proof.impossible_precondition.is_some();
        if warnings {
            (self.report, self.diagnostics) = Default::default();
        }
        // A warning can take a mark away from another function.
        let marks = warnings
            || proof.claims.iter().any(|it| it.is_proved() && it.obligation.kind.is_stated());
        self.results.insert(proof.function, proof);
        ProofChanges { warnings, marks, follow_up }
    }

    /// The proofs that have arrived for this file's own functions.
    pub fn proofs(&self) -> impl Iterator<Item = &FunctionProof> {
        self.results.values().filter(|proof| !self.callers.contains(&proof.function))
    }

    pub fn report(&self, program: &Program) -> &Report {
        self.report.get_or_init(|| Report::of(program, self.results.values()))
    }

    pub(crate) fn diagnostics(&self, program: &Program) -> &[ProofDiagnostic] {
        self.diagnostics.get_or_init(|| {
            let is_shown = |file| file == self.file || self.open_beside.contains(&file);
            from_proofs(program, self.report(program), |_| true, is_shown, |file| file == self.file)
        })
    }

    /// The warnings and hints so far, without the fixes that [`FileProofs::warnings_with_fixes`] adds.
    pub fn warnings(&self, snapshot: &Snapshot) -> impl Iterator<Item = Diagnostic> {
        let found = self.diagnostics(&snapshot.program).iter().map(|it| &it.diagnostic);
        found.chain(self.interim_warnings.iter().flatten()).cloned()
    }

    /// The warning or hint under the cursor, or else the first that starts on its line.
    pub fn violation_near<'a>(
        &'a self,
        snapshot: &'a Snapshot,
        offset: TextSize,
    ) -> Option<Violation<'a>> {
        let program = &*snapshot.program;
        let line = |offset: TextSize| program.source(self.file).line_column(offset).line;
        let all = self.diagnostics(program).iter().filter_map(|it| it.violation(program));
        let nearness = |at: Span| match at.range.contains_inclusive(offset) {
            true => Some((0, at.range.len())),
            false => (line(at.range.start()) == line(offset)).then_some((1, at.range.start())),
        };
        all.filter(|it| nearness(it.at()).is_some()).min_by_key(|it| nearness(it.at()))
    }
}
