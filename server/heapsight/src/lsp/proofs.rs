//! Starts a document's proofs, and tells the client what they add.

use std::sync::{Arc, MutexGuard, PoisonError};

use heapsight_c0::TextSize;
use heapsight_c0::cancel::{Cancel, Cancelled};
use heapsight_ide::proof_views::FileProofs;
use heapsight_ide::proofs::{Options, Outcome, Task};

use super::worker::{Finished, Subject};
use super::workspace::{Notice, View, Workspace};

impl Subject for View {
    type Task = Task;
    type Output = Outcome;

    fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    fn can_wait(task: Task) -> bool {
        matches!(task, Task::Describe(_))
    }

    fn runner(&self) -> impl Fn(Task) -> Result<Outcome, Cancelled> {
        let options = Options { cancel: self.cancel.clone(), ..Options::default() };
        let prover = self.snapshot.prover();
        move |task| prover.perform(task, &options)
    }
}

impl View {
    pub(super) fn proofs(&self) -> MutexGuard<'_, FileProofs> {
        self.proofs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Workspace {
    /// `cursor` is where the user is at work, if that is in this document.
    pub(super) fn start_proofs(&self, view: &Arc<View>, cursor: Option<TextSize>) {
        let agenda = view.proofs().agenda(&view.snapshot, cursor);
        self.worker.add(view, agenda, cursor.is_some());
    }

    pub(super) fn record_proofs(&self, finished: Vec<Finished<View>>) -> Vec<Notice> {
        let (mut warned, mut has_new_marks) = (Vec::<Arc<View>>::new(), false);
        for Finished { subject: view, task, output } in finished {
            // An edit may have come while the result was on its way.
            if view.cancel.check().is_err() {
                continue;
            }
            let news = view.proofs().record(&view.snapshot, task, output);
            has_new_marks |= news.marks;
            if news.warnings && !warned.iter().any(|it| Arc::ptr_eq(it, &view)) {
                warned.push(view);
            }
        }
        let published = warned.iter().map(|view| self.publication(view));
        published.chain(self.hints_changed().filter(|_| has_new_marks)).collect()
    }
}
