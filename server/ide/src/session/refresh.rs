//! Keeps track of which documents are stale, and analyses them again.
//!
//! An edit only marks documents. The edited one is analysed when no more edits are waiting, and
//! each other one when it is asked about or the user pauses. So a key costs one analysis, whatever
//! else is open.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use heapsight_c0::{FileId, parallel};

use super::document::Staleness;
use super::{Changes, DocumentId, Host, HostProject, Revision, Session};
use crate::{Snapshot, diagnostics};

/// A program with no more text than this is analysed on one thread. Other threads would save a few
/// milliseconds, and each would keep megabytes in its own part of the allocator.
const ONE_THREAD_BYTES: usize = 128 << 10;

/// The documents to bring up to date, besides those that the user has edited.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    NoOther,
    /// Whichever stale one comes first.
    AnyOne,
    Document(&'a DocumentId),
    All,
}

impl<H: Host> Session<H> {
    pub fn is_up_to_date(&self) -> bool {
        self.documents.values().all(|it| it.staleness == Staleness::Fresh)
    }

    /// Analyses the edited documents, and then those `wanted` if they are stale.
    pub fn refresh(&mut self, wanted: Wanted) -> Changes {
        self.parse_edits();
        let stale = |staleness: fn(Staleness) -> bool| {
            self.documents.iter().filter(move |(_, it)| staleness(it.staleness)).map(|it| it.0)
        };
        let mut others = stale(|it| matches!(it, Staleness::Project | Staleness::Program));
        let others: Vec<&PathBuf> = match wanted {
            Wanted::NoOther => Vec::new(),
            Wanted::AnyOne => others.take(1).collect(),
            Wanted::Document(id) => Vec::from_iter(others.find(|key| *key == id.key())),
            Wanted::All => others.collect(),
        };
        let keys = Vec::from_iter(stale(|it| it == Staleness::Text).chain(others).cloned());
        let diagnostics = keys.iter().filter_map(|key| self.refresh_document(key)).collect();
        if !keys.is_empty() {
            self.trim();
        }
        let hints = self.is_up_to_date() && std::mem::take(&mut self.owes_hints);
        Changes { closed: None, diagnostics, hints }
    }

    /// Keeps the caches bounded.
    pub fn trim(&self) {
        self.caches.trim();
        self.host.trim();
    }

    /// Marks for analysis the documents whose revisions are `affected`. Any file's coming or going
    /// may change a project, so the others look for theirs again.
    pub(super) fn invalidate(&mut self, affected: impl Fn(&Revision) -> bool) {
        self.mark(|revision, _| match affected(revision) {
            true => Staleness::Program,
            false => Staleness::Project,
        });
    }

    fn mark(&mut self, staleness: impl Fn(&Revision, &H::Project) -> Staleness) {
        for document in self.documents.values_mut() {
            let (Some(revision), Some(project)) = (&document.revision, &document.project) else {
                continue;
            };
            let staleness = staleness(revision, project);
            if staleness == Staleness::Program && document.staleness < staleness {
                self.worker.cancel(revision);
            }
            document.staleness = document.staleness.max(staleness);
        }
    }

    /// Parses the edits that have come, and marks the documents that they can matter to.
    fn parse_edits(&mut self) {
        let parsed = self.documents.values_mut().filter_map(|document| {
            let old = document.buffer.parse_edits()?;
            Some((document.identity.clone(), old, Arc::clone(document.buffer.source())))
        });
        for (identity, old, new) in Vec::from_iter(parsed) {
            if self.host.is_build_file(&identity) {
                self.invalidate(|_| false);
                continue;
            }
            let has_new_names = LazyCell::new(|| !old.offers_the_same(&new));
            self.mark(|revision, project| {
                if revision.contains(&identity) {
                    Staleness::Program
                } else if project.has_tried(&identity) || (project.is_guess() && *has_new_names) {
                    Staleness::Project
                } else {
                    Staleness::Fresh
                }
            });
        }
    }

    /// Finds a document's project again, and gives it a new revision if it needs one.
    fn refresh_document(&mut self, key: &Path) -> Option<Arc<Revision>> {
        // This comes first, so that an analysis that panics is not tried for ever.
        let staleness = std::mem::take(&mut self.documents.get_mut(key)?.staleness);
        let document = &self.documents[key];
        if self.host.is_build_file(&document.identity) {
            return None;
        }
        let (source, is_file) = (document.buffer.source(), document.id.path.is_some());
        let search = || self.in_scope(|scope| self.host.project(source, is_file.then_some(scope)));
        let project = on_enough_threads(source.text().len_bytes(), search);
        let is_same = document.project.as_ref().is_some_and(|it| it.is_same(&project));
        let revision = match is_same && staleness == Staleness::Project {
            true => None,
            false => Some(self.revise(key, &project, staleness == Staleness::Text)?),
        };
        self.documents.get_mut(key)?.project = Some(project);
        revision
    }

    /// Gives a document a new revision, and starts its proofs in place of the old one's.
    fn revise(
        &mut self,
        key: &Path,
        project: &H::Project,
        is_edited: bool,
    ) -> Option<Arc<Revision>> {
        self.cancel_proofs(&self.documents[key]);
        let revision = Arc::new(self.analyse(key, project)?);
        let document = self.documents.get_mut(key)?;
        let last = document.revision.replace(Arc::clone(&revision));
        let cursor = is_edited.then_some(document.buffer.cursor);
        self.owes_hints |= !is_edited;
        if self.is_proving {
            self.start_proofs(&revision, last.as_deref(), cursor);
        }
        Some(revision)
    }

    fn analyse(&self, key: &Path, project: &H::Project) -> Option<Revision> {
        let document = &self.documents[key];
        let snapshot =
            self.snapshot_after(document.revision.as_ref().map(|it| &it.snapshot), project);
        let identity = &document.identity;
        let file = FileId(snapshot.program.files.iter().position(|it| it.identity == *identity)?);
        let mut found = diagnostics::for_file(&snapshot.program, &snapshot.diagnostics(), file);
        let stored = document.id.path.as_ref().and_then(|it| self.host.encoding_warning(it, file));
        found.extend(stored.filter(|warning| !found.contains(warning)));
        let open_beside = self.open_beside(identity, &snapshot);
        Some(Revision::new(document, snapshot, file, open_beside, found, Arc::clone(&self.caches)))
    }

    /// Analyses any project with the editor's unsaved texts. It is sooner done if `last` is alike.
    pub fn snapshot_after(&self, last: Option<&Snapshot>, project: &H::Project) -> Snapshot {
        let sources = project.sources();
        let build = || Snapshot::after(last, &sources, self, project.settings(), &self.caches);
        on_enough_threads(sources.iter().map(|it| it.text().len_bytes()).sum(), build)
    }

    /// The files of `snapshot` that are open, and are analysed together with this document.
    fn open_beside(&self, identity: &Path, snapshot: &Snapshot) -> Vec<FileId> {
        let sees_this = |other: &PathBuf| {
            let revision = self.latest_of(other).and_then(|it| it.revision.as_ref());
            other != identity && revision.is_some_and(|it| it.contains(identity))
        };
        let files = snapshot.program.files.iter().enumerate();
        files.filter(|(_, file)| sees_this(&file.identity)).map(|(id, _)| FileId(id)).collect()
    }
}

fn on_enough_threads<R>(bytes: usize, work: impl FnOnce() -> R) -> R {
    if bytes <= ONE_THREAD_BYTES { parallel::alone(work) } else { work() }
}
