//! Starts a document's proofs, and tells the client what they add.

use std::sync::{Arc, MutexGuard, PoisonError};

use heapsight_c0::cancel::{Cancel, Cancelled};
use heapsight_c0::{Role, TextSize};
use heapsight_ide::file_proofs::{FileProofs, News};
use heapsight_ide::proofs::{Options, Outcome, Task};

use super::worker::{Finished, Subject};
use super::workspace::{Notice, View, Workspace};

/// Of a program's text. Past it, looking up all proofs would hold back a keystroke's answer.
const RECALLED_AT_ONCE_BYTES: usize = 24 << 10;

#[derive(Clone, Copy)]
pub(super) enum Job {
    /// Looks up what the caches know. It holds the cursor, if the user is at work in this document.
    Recall(Option<TextSize>),
    Perform(Task),
}

pub(super) enum Done {
    Recalled(FileProofs),
    Performed(Outcome),
}

impl Subject for View {
    type Task = Job;
    type Output = Done;

    fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    fn can_wait(job: Job) -> bool {
        matches!(job, Job::Perform(Task::Describe(_)))
    }

    fn runner(&self) -> impl Fn(Job) -> Result<Done, Cancelled> {
        let (prover, options) = (self.snapshot.prover(), self.options());
        move |job| match job {
            Job::Recall(_) => Ok(Done::Recalled(self.recall())),
            Job::Perform(task) => prover.perform(task, &options).map(Done::Performed),
        }
    }
}

impl View {
    pub(super) fn proofs(&self) -> MutexGuard<'_, FileProofs> {
        self.proofs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn recall(&self) -> FileProofs {
        FileProofs::new(&self.snapshot, self.file, &self.options(), &self.caches)
    }

    fn options(&self) -> Options {
        Options { cancel: self.cancel.clone(), ..Options::default() }
    }
}

impl Workspace {
    /// `cursor` is where the user is at work, if that is in this document.
    pub(super) fn start_proofs(
        &self,
        view: &Arc<View>,
        last: Option<&View>,
        cursor: Option<TextSize>,
    ) {
        let files = view.snapshot.program.files.iter();
        let own = files.filter(|it| !matches!(it.role, Role::StandardLibrary(_)));
        if own.map(|it| it.source.text().len_bytes()).sum::<usize>() <= RECALLED_AT_ONCE_BYTES {
            return self.start_from(view, view.recall(), cursor);
        }
        let last_proofs = last.map(View::proofs);
        let last = last.map(|it| &it.snapshot).zip(last_proofs.as_deref());
        *view.proofs() = FileProofs::interim(&view.snapshot, view.file, last);
        self.worker.add(view, vec![Job::Recall(cursor)], cursor.is_some());
    }

    fn start_from(&self, view: &Arc<View>, known: FileProofs, cursor: Option<TextSize>) {
        let agenda = known.agenda(&view.snapshot, cursor).into_iter().map(Job::Perform).collect();
        *view.proofs() = known;
        self.worker.add(view, agenda, cursor.is_some());
    }

    fn record(&self, view: &Arc<View>, job: Job, done: Option<Done>) -> News {
        match (job, done) {
            (Job::Perform(task), Some(Done::Performed(outcome))) => {
                view.proofs().record(&view.snapshot, task, Some(outcome))
            }
            (Job::Perform(task), _) => view.proofs().record(&view.snapshot, task, None),
            (Job::Recall(cursor), done) => {
                let known = match done {
                    Some(Done::Recalled(known)) => known,
                    _ => FileProofs::none(view.file),
                };
                let warnings = !view.proofs().warnings().eq(known.warnings());
                self.start_from(view, known, cursor);
                News { warnings, marks: true }
            }
        }
    }

    pub(super) fn record_proofs(&self, finished: Vec<Finished<View>>) -> Vec<Notice> {
        let (mut warned, mut has_new_marks) = (Vec::<Arc<View>>::new(), false);
        for Finished { subject: view, task, output } in finished {
            // An edit may have come while the result was on its way.
            if view.cancel.check().is_err() {
                continue;
            }
            let news = self.record(&view, task, output);
            has_new_marks |= news.marks;
            if news.warnings && !warned.iter().any(|it| Arc::ptr_eq(it, &view)) {
                warned.push(view);
            }
        }
        let published = warned.iter().map(|view| self.publication(view));
        published.chain(self.hints_changed().filter(|_| has_new_marks)).collect()
    }
}
