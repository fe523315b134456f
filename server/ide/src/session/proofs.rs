//! Schedules a revision's proofs on the worker thread, and records their results.

use std::io;
use std::sync::Arc;

use heapsight_c0::cancel::{Cancel, Cancelled};
use heapsight_c0::{Role, TextSize};
use heapsight_verify::Options;

use super::document::Document;
use super::worker::{Finished, TaskCounts, Workload};
use super::{Changes, Host, Revision, Session};
use crate::file_proofs::{FileProofs, ProofChanges, Task, TaskOutput};

/// In a program with more text than this, looking up the cached proofs would hold back a
/// keystroke's answer, so the worker does it.
const MAX_INLINE_RECALL_BYTES: usize = 24 << 10;

#[derive(Clone, Copy)]
pub(super) enum ProofJob {
    /// Looks up the cached proofs. It holds the cursor, if the user is at work in this document.
    Recall(Option<TextSize>),
    Perform(Task),
}

pub(super) enum JobOutput {
    Recalled(Box<FileProofs>),
    Performed(TaskOutput),
}

/// A result from the worker thread, on its way to [`Session::record_proofs`].
pub struct ProofResult(Finished<Revision>);

impl Workload for Revision {
    type Task = ProofJob;
    type Output = JobOutput;

    fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    fn is_deferred(job: ProofJob) -> bool {
        matches!(job, ProofJob::Perform(Task::Run(_) | Task::Describe(_)))
    }

    fn runner(&self) -> impl Fn(ProofJob) -> Result<JobOutput, Cancelled> {
        let (verifier, options) = (self.snapshot.verifier(), self.options());
        move |job| match job {
            ProofJob::Recall(_) => Ok(JobOutput::Recalled(self.recall().into())),
            ProofJob::Perform(task) => task.perform(&verifier, &options).map(JobOutput::Performed),
        }
    }
}

impl Revision {
    fn recall(&self) -> FileProofs {
        FileProofs::new(&self.snapshot, self.file, &self.options(), &self.caches)
            .beside(self.open_beside.clone())
    }

    fn options(&self) -> Options {
        Options { cancel: self.cancel.clone(), ..Options::default() }
    }
}

impl<H: Host> Session<H> {
    /// Starts the thread that proves. `report` is called on that thread, and must see to it that
    /// each result reaches [`Session::record_proofs`].
    pub fn spawn_prover(&self, report: impl Fn(ProofResult) + Send + 'static) -> io::Result<()> {
        self.worker.spawn(move |finished| report(ProofResult(finished)))
    }

    pub fn is_proving(&self) -> bool {
        self.is_proving
    }

    /// Switches proofs on or off, which makes every document stale.
    pub fn set_proving(&mut self, is_proving: bool) {
        self.is_proving = is_proving;
        self.invalidate_all();
    }

    pub fn proof_counts(&self) -> TaskCounts {
        self.worker.counts()
    }

    /// Adds results to their revisions, but drops those that an edit has overtaken.
    pub fn record_proofs(&mut self, results: Vec<ProofResult>) -> Changes {
        let mut changes = Changes::default();
        for ProofResult(Finished { workload: revision, task, output }) in results {
            if revision.cancel.check().is_err() {
                continue;
            }
            let ProofChanges { warnings, marks, follow_up } = self.record(&revision, task, output);
            self.worker.add(&revision, Vec::from_iter(follow_up.map(ProofJob::Perform)), true);
            changes.hints |= marks;
            if warnings && !changes.diagnostics.iter().any(|it| Arc::ptr_eq(it, &revision)) {
                changes.diagnostics.push(revision);
            }
        }
        changes
    }

    pub(super) fn cancel_proofs(&self, document: &Document<H::Project>) {
        if let Some(revision) = &document.revision {
            self.worker.cancel(revision);
        }
    }

    /// Recalls the cached proofs and queues the rest. `cursor` is where the user is at work, if
    /// that is in this document.
    pub(super) fn start_proofs(
        &self,
        revision: &Arc<Revision>,
        last: Option<&Revision>,
        cursor: Option<TextSize>,
    ) {
        let files = revision.snapshot.program.files.iter();
        let own = files.filter(|it| !matches!(it.role, Role::StandardLibrary(_)));
        if own.map(|it| it.source.text().len_bytes()).sum::<usize>() <= MAX_INLINE_RECALL_BYTES {
            return self.start_from(revision, revision.recall(), cursor);
        }
        let last_proofs = last.map(Revision::proofs);
        let last = last.map(|it| &it.snapshot).zip(last_proofs.as_deref());
        *revision.proofs() = FileProofs::interim(&revision.snapshot, revision.file, last);
        self.worker.add(revision, vec![ProofJob::Recall(cursor)], cursor.is_some());
    }

    fn start_from(&self, revision: &Arc<Revision>, known: FileProofs, cursor: Option<TextSize>) {
        let agenda =
            known.agenda(&revision.snapshot, cursor).into_iter().map(ProofJob::Perform).collect();
        *revision.proofs() = known;
        self.worker.add(revision, agenda, cursor.is_some());
    }

    fn record(
        &self,
        revision: &Arc<Revision>,
        job: ProofJob,
        output: Option<JobOutput>,
    ) -> ProofChanges {
        match (job, output) {
            (ProofJob::Perform(task), Some(JobOutput::Performed(outcome))) => {
                revision.proofs().record(&revision.snapshot, task, Some(outcome))
            }
            (ProofJob::Perform(task), _) => {
                revision.proofs().record(&revision.snapshot, task, None)
            }
            (ProofJob::Recall(cursor), output) => {
                let known = match output {
                    Some(JobOutput::Recalled(known)) => *known,
                    _ => FileProofs::none(revision.file),
                };
                let warnings = !revision
                    .proofs()
                    .warnings(&revision.snapshot)
                    .eq(known.warnings(&revision.snapshot));
                self.start_from(revision, known, cursor);
                ProofChanges { warnings, marks: true, follow_up: None }
            }
        }
    }
}
