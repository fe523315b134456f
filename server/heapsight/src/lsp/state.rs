//! Who gets at the workspace when: requests, the client's events, and the work that follows them.
//!
//! An edit only changes a buffer and wakes [`State::analyse`]. That task runs once the messages
//! that have come are handled, so edits that queue up are analysed together.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use heapsight_ide::session::{Changes, ProofResult, Wanted};
use tokio::sync::Notify;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::Uri;

use super::convert::document_id;
use super::workspace::{Notification, Workspace};

/// Other documents wait this long after an event, so that the requests that follow a key go first.
const PAUSE: Duration = Duration::from_millis(10);

#[derive(Clone)]
pub(super) struct State {
    /// Nobody waits for this lock: all tasks run on one thread, and none awaits while it has it.
    workspace: Arc<Mutex<Workspace>>,
    notifications: UnboundedSender<Notification>,
    events: Arc<Notify>,
}

impl State {
    pub(super) fn new(workspace: Workspace, notifications: UnboundedSender<Notification>) -> State {
        State { workspace: Arc::new(Mutex::new(workspace)), notifications, events: Arc::default() }
    }

    /// A panic in `handler` fails one message, and the server goes on.
    pub(super) fn with<R>(&self, handler: impl FnOnce(&mut Workspace) -> R) -> Result<R> {
        let mut workspace = self.workspace.lock().unwrap_or_else(PoisonError::into_inner);
        catch_unwind(AssertUnwindSafe(|| handler(&mut workspace)))
            .map_err(|_| Error::internal_error())
    }

    /// Answers a request that reads one document.
    pub(super) fn answer<R>(&self, uri: &Uri, handler: impl FnOnce(&Workspace) -> R) -> Result<R> {
        self.refresh(Wanted::Document(&document_id(uri)));
        self.with(|workspace| handler(workspace))
    }

    /// Answers a request that may read any file.
    pub(super) fn answer_for_all<R>(&self, handler: impl FnOnce(&Workspace) -> R) -> Result<R> {
        self.refresh(Wanted::All);
        self.with(|workspace| {
            let answer = handler(workspace);
            workspace.session.trim();
            answer
        })
    }

    /// Applies an event. What it makes stale is analysed afterwards.
    pub(super) fn apply(&self, event: impl FnOnce(&mut Workspace)) {
        _ = self.with(event);
        self.events.notify_one();
    }

    /// The same for an event that the client must hear back about at once.
    pub(super) fn apply_and_publish(&self, event: impl FnOnce(&mut Workspace) -> Changes) {
        self.publish(event);
        self.events.notify_one();
    }

    /// Tells the client of the changes that `work` makes.
    fn publish(&self, work: impl FnOnce(&mut Workspace) -> Changes) {
        let notifications = self.with(|workspace| {
            let changes = work(workspace);
            workspace.notifications(changes)
        });
        for notification in notifications.into_iter().flatten() {
            self.notify(notification);
        }
    }

    pub(super) fn notify(&self, notification: Notification) {
        _ = self.notifications.send(notification);
    }

    pub(super) fn refresh(&self, wanted: Wanted) {
        self.publish(|workspace| workspace.session.refresh(wanted));
    }

    /// Analyses the edited documents after each batch of events, and the others in the pauses.
    pub(super) async fn analyse(self) {
        loop {
            self.refresh(Wanted::NoOther);
            let others = tokio::spawn(self.clone().catch_up());
            self.events.notified().await;
            others.abort();
        }
    }

    async fn catch_up(self) {
        let is_behind = || self.with(|workspace| workspace.session.is_up_to_date()) == Ok(false);
        if is_behind() {
            tokio::time::sleep(PAUSE).await;
        }
        while is_behind() {
            self.refresh(Wanted::AnyOne);
            tokio::task::yield_now().await;
        }
    }

    /// Records results as they arrive. Those that have piled up are published together.
    pub(super) async fn record_proofs(self, mut results: UnboundedReceiver<ProofResult>) {
        let mut batch = Vec::new();
        while results.recv_many(&mut batch, usize::MAX).await > 0 {
            self.publish(|workspace| workspace.session.record_proofs(std::mem::take(&mut batch)));
        }
    }
}
