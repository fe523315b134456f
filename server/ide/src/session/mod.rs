//! An editing session: the open documents, the latest analysis of each, and their proofs.
//!
//! Each event from the editor is a method of [`Session`]. It analyses at once whatever has become
//! stale, which gives those documents a new [`Revision`], and returns the [`Changes`] that the
//! editor must hear of. Proofs follow on the `worker` thread, as `proofs` schedules them. The disk
//! and the search for a file's project are behind the [`Host`] trait.

mod document;
mod host;
mod proofs;
mod revision;
#[cfg(test)]
mod tests;
mod worker;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use document::Document;
pub use document::{Buffer, DocumentId};
use heapsight_c0::bundle::is_bundle;
use heapsight_c0::{FileId, Level, SourceFile, Sources, parallel};
pub use host::{Host, HostProject, ProjectScope};
pub use proofs::ProofResult;
pub use revision::Revision;
use rustc_hash::FxHashMap;
pub use worker::TaskCounts;
use worker::Worker;

use crate::{Caches, Snapshot, diagnostics};

/// A program with no more text than this is analysed on one thread. Other threads would save a few
/// milliseconds, and each would keep megabytes in its own part of the allocator.
const ONE_THREAD_BYTES: usize = 128 << 10;

pub struct Session<H: Host> {
    host: H,
    caches: Arc<Caches>,
    worker: Worker<Revision>,
    is_proving: bool,
    /// The folders that are open in the editor.
    roots: Vec<PathBuf>,
    /// The open documents, keyed by [`Sources::identity`], as one file can have many names.
    documents: BTreeMap<PathBuf, Document<H::Project>>,
    /// The identity that each [`DocumentId::key`] had when it was opened.
    identities: FxHashMap<PathBuf, PathBuf>,
}

/// What the editor must be told after an event.
#[derive(Default)]
pub struct Changes {
    /// A document whose diagnostics must be cleared.
    pub closed: Option<DocumentId>,
    /// The revisions whose diagnostics must be published, in this order.
    pub diagnostics: Vec<Arc<Revision>>,
    /// Whether hints changed other than by an edit of their own document, after which the editor
    /// asks for them anyway.
    pub hints: bool,
}

impl<H: Host> Session<H> {
    /// Proofs only queue up until [`Session::spawn_prover`] is called.
    pub fn new(host: H) -> Session<H> {
        Session {
            host,
            caches: Arc::default(),
            worker: Worker::new(),
            is_proving: true,
            roots: Vec::new(),
            documents: BTreeMap::new(),
            identities: FxHashMap::default(),
        }
    }

    pub fn caches(&self) -> &Caches {
        &self.caches
    }

    /// The latest analysis of an open document.
    pub fn revision(&self, id: &DocumentId) -> Option<&Revision> {
        self.document(id)?.revision.as_deref()
    }

    /// The latest analysis of each open document, in the order of their names.
    pub fn revisions(&self) -> Vec<&Revision> {
        let mut all =
            Vec::from_iter(self.documents.values().filter_map(|it| it.revision.as_deref()));
        all.sort_by(|one, other| one.document.name.cmp(&other.document.name));
        all
    }

    /// The project in which an open document was last analysed.
    pub fn project(&self, id: &DocumentId) -> Option<&H::Project> {
        self.document(id)?.project.as_ref()
    }

    /// The document as which the file with this identity is open, if it is.
    pub fn document_for(&self, identity: &Path) -> Option<&DocumentId> {
        Some(&self.documents.get(identity)?.id)
    }

    fn document(&self, id: &DocumentId) -> Option<&Document<H::Project>> {
        self.documents.get(self.identities.get(id.key())?)
    }

    /// `language` counts only if the document's name has no extension of C0 or C1.
    pub fn open(&mut self, id: DocumentId, version: i32, language: Level, text: &str) -> Changes {
        let path = id.key().to_owned();
        let (identity, level) = (self.identity(&path), Level::of_path(&path).unwrap_or(language));
        let source = SourceFile::new(path.clone(), level, text);
        self.identities.insert(path, identity.clone());
        let replaced = self.documents.insert(identity.clone(), Document::new(id, version, source));
        if let Some(replaced) = replaced {
            self.cancel_proofs(&replaced);
        }
        self.refresh_around(&identity)
    }

    /// Lets `edit` change a document's text. A document that is not open is ignored.
    pub fn edit(
        &mut self,
        id: &DocumentId,
        version: i32,
        edit: impl FnOnce(&mut Buffer),
    ) -> Changes {
        let Some(identity) = self.identities.get(id.key()).cloned() else {
            return Changes::default();
        };
        if let Some(document) = self.documents.get_mut(&identity) {
            edit(&mut document.buffer);
            document.version = version;
        }
        self.refresh_around(&identity)
    }

    /// Closes a document. Programs that use it read it from the host again.
    pub fn close(&mut self, id: DocumentId) -> Changes {
        let Some(identity) = self.identities.remove(id.key()) else { return Changes::default() };
        if let Some(closed) = self.documents.remove(&identity) {
            self.cancel_proofs(&closed);
        }
        Changes { closed: Some(id), ..self.refresh_around(&identity) }
    }

    pub fn change_roots(&mut self, added: Vec<PathBuf>, removed: &[PathBuf]) -> Changes {
        self.roots.retain(|root| !removed.contains(root));
        self.roots.extend(added);
        self.refresh(None, |_| false)
    }

    /// Takes note that these files, or whole folders, have changed on disk.
    pub fn change_files(&mut self, paths: impl Iterator<Item = PathBuf>) -> Changes {
        let changed: Vec<PathBuf> = paths.map(|path| self.identity(&path)).collect();
        for identity in &changed {
            self.host.forget(identity);
        }
        self.refresh(None, |revision| changed.iter().any(|it| revision.may_depend_on(it)))
    }

    /// Analyses every document again, for when any file on disk may have changed.
    pub fn refresh_all(&mut self) -> Changes {
        self.refresh(None, |_| true)
    }

    /// Analyses a document again, and those that use it.
    fn refresh_around(&mut self, edited: &Path) -> Changes {
        self.refresh(Some(edited), |revision| revision.may_depend_on(edited))
    }

    /// Analyses each document that is stale or now has another project, the edited one first.
    fn refresh(&mut self, edited: Option<&Path>, is_stale: impl Fn(&Revision) -> bool) -> Changes {
        let is_edited = |identity: &Path| Some(identity) == edited;
        let open = self.documents.iter();
        let mut buffers =
            Vec::from_iter(open.map(|(key, it)| (key.clone(), Arc::clone(it.buffer.source()))));
        buffers.sort_by_key(|(identity, _)| !is_edited(identity));

        let mut changes = Changes::default();
        for (identity, source) in &buffers {
            if self.host.is_build_file(identity) {
                continue;
            }
            let document = &self.documents[identity];
            let scope = ProjectScope { sources: self, roots: &self.roots, buffers: &buffers };
            let project = self.host.project(source, document.id.path.is_some().then_some(scope));
            let is_same = document.project.as_ref().is_some_and(|it| it.is_same(&project));
            if !is_same || document.revision.as_deref().is_none_or(&is_stale) {
                changes.diagnostics.extend(self.revise(identity, project, is_edited(identity)));
                changes.hints |= !is_edited(identity);
            }
        }
        self.caches.trim();
        self.host.trim();
        changes
    }

    /// Gives a document a new revision, and starts its proofs in place of the old one's.
    fn revise(
        &mut self,
        identity: &Path,
        project: H::Project,
        is_edited: bool,
    ) -> Option<Arc<Revision>> {
        self.cancel_proofs(&self.documents[identity]);
        let revision = Arc::new(self.analyse(identity, &project)?);
        let document = self.documents.get_mut(identity)?;
        let last = document.revision.replace(Arc::clone(&revision));
        document.project = Some(project);
        let cursor = is_edited.then_some(document.buffer.cursor);
        if self.is_proving {
            self.start_proofs(&revision, last.as_deref(), cursor);
        }
        Some(revision)
    }

    fn analyse(&self, identity: &Path, project: &H::Project) -> Option<Revision> {
        let (document, sources) = (&self.documents[identity], project.sources());
        let last = document.revision.as_ref().map(|it| &it.snapshot);
        let build = || Snapshot::after(last, &sources, self, project.settings(), &self.caches);
        let bytes: usize = sources.iter().map(|it| it.text().len_bytes()).sum();
        let snapshot = if bytes <= ONE_THREAD_BYTES { parallel::alone(build) } else { build() };

        let file = FileId(snapshot.program.files.iter().position(|it| it.identity == identity)?);
        let mut found = diagnostics::for_file(&snapshot.program, &snapshot.diagnostics(), file);
        let stored = document.id.path.as_ref().and_then(|it| self.host.encoding_warning(it, file));
        found.extend(stored.filter(|warning| !found.contains(warning)));
        let open_beside = self.open_beside(identity, &snapshot);
        Some(Revision::new(document, snapshot, file, open_beside, found, Arc::clone(&self.caches)))
    }

    /// The files of `snapshot` that are open, and are analysed together with this document.
    fn open_beside(&self, identity: &Path, snapshot: &Snapshot) -> Vec<FileId> {
        let sees_this = |other: &PathBuf| {
            let revision = self.documents.get(other).and_then(|it| it.revision.as_ref());
            other != identity
                && revision.is_some_and(|it| {
                    it.snapshot.program.files.iter().any(|file| file.identity == identity)
                })
        };
        let files = snapshot.program.files.iter().enumerate();
        files.filter(|(_, file)| sees_this(&file.identity)).map(|(id, _)| FileId(id)).collect()
    }
}

/// An open document hides the file that the host has under its name.
impl<H: Host> Sources for Session<H> {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        match self.documents.get(&self.identity(path)) {
            Some(open) => Ok(Arc::clone(open.buffer.source())),
            None => self.host.files().read(path),
        }
    }

    fn read_all(&self, path: &Path) -> io::Result<Vec<Arc<SourceFile>>> {
        if is_bundle(path) { self.host.files().read_all(path) } else { Ok(vec![self.read(path)?]) }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.host.files().identity(path)
    }
}
