//! An editing session: the open documents, the latest analysis of each, and their proofs.
//!
//! Each event from the editor is a method of [`Session`], and marks the documents that it makes
//! stale. [`Session::refresh`] gives those a new [`Revision`], and returns the [`Changes`] that the
//! editor must hear of. Proofs follow on the `worker` thread, as `proofs` schedules them. The disk
//! and the search for a file's project are behind the [`Host`] trait.

mod buffer;
mod document;
mod host;
mod proofs;
mod refresh;
mod revision;
#[cfg(test)]
mod tests;
mod worker;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use buffer::Buffer;
pub use document::DocumentId;
use document::{Document, Staleness};
use heapsight_c0::bundle::is_bundle;
use heapsight_c0::{Level, SourceFile, Sources};
pub use host::{Host, HostProject, ProjectScope};
pub use proofs::ProofResult;
pub use refresh::Wanted;
pub use revision::Revision;
use rustc_hash::FxHashMap;
pub use worker::TaskCounts;
use worker::Worker;

use crate::Caches;

pub struct Session<H: Host> {
    host: H,
    caches: Arc<Caches>,
    worker: Worker<Revision>,
    is_proving: bool,
    /// The folders that are open in the editor.
    roots: Vec<PathBuf>,
    /// The open documents, by [`DocumentId::key`].
    documents: BTreeMap<PathBuf, Document<H::Project>>,
    /// The key of each open file, by [`Sources::identity`]. Of several documents that show one
    /// file, other programs read the one that was edited last.
    latest: FxHashMap<PathBuf, PathBuf>,
    /// Whether hints have changed that the editor does not know to ask for again.
    owes_hints: bool,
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
            latest: FxHashMap::default(),
            owes_hints: false,
        }
    }

    pub fn host(&self) -> &H {
        &self.host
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

    /// The editor's number for an open document's text.
    pub fn version(&self, id: &DocumentId) -> Option<i32> {
        Some(self.document(id)?.version)
    }

    /// The project in which an open document was last analysed.
    pub fn project(&self, id: &DocumentId) -> Option<&H::Project> {
        self.document(id)?.project.as_ref()
    }

    /// The documents that show the file with this identity, each with its text.
    pub fn documents_of(&self, identity: &Path) -> Vec<(&DocumentId, &Arc<SourceFile>)> {
        let showing = self.documents.values().filter(|it| it.identity == identity);
        showing.map(|it| (&it.id, it.buffer.source())).collect()
    }

    /// Lets `search` look at the files as the editor has them.
    pub fn in_scope<R>(&self, search: impl FnOnce(ProjectScope) -> R) -> R {
        let buffer = |(identity, key): (&PathBuf, _)| {
            (identity.clone(), Arc::clone(self.documents[key].buffer.source()))
        };
        let buffers = Vec::from_iter(self.latest.iter().map(buffer));
        search(ProjectScope {
            sources: self,
            roots: &self.roots,
            buffers: &buffers,
            caches: &self.caches,
        })
    }

    fn document(&self, id: &DocumentId) -> Option<&Document<H::Project>> {
        self.documents.get(id.key())
    }

    fn latest_of(&self, identity: &Path) -> Option<&Document<H::Project>> {
        self.documents.get(self.latest.get(identity)?)
    }

    /// `language` counts only if the document's name has no extension of C0 or C1.
    pub fn open(&mut self, id: DocumentId, version: i32, language: Level, text: &str) {
        self.remove(&id);
        let key = id.key().to_owned();
        let (identity, level) = (self.identity(&key), Level::of_path(&key).unwrap_or(language));
        let source = SourceFile::new(key.clone(), level, text);
        self.invalidate(|revision| revision.may_depend_on(&identity));
        self.latest.entry(identity.clone()).or_insert_with(|| key.clone());
        self.documents.insert(key, Document::new(id, identity, version, source));
    }

    /// Lets `edit` change a document's text. A document that is not open is ignored.
    pub fn edit(&mut self, id: &DocumentId, version: i32, edit: impl FnOnce(&mut Buffer)) {
        let Some(document) = self.documents.get_mut(id.key()) else { return };
        edit(&mut document.buffer);
        (document.version, document.staleness) = (version, Staleness::Text);
        self.latest.insert(document.identity.clone(), id.key().to_owned());
        self.cancel_proofs(&self.documents[id.key()]);
    }

    /// Closes a document. Programs that use it read it from the host again.
    pub fn close(&mut self, id: DocumentId) -> Changes {
        Changes { closed: self.remove(&id).then_some(id), ..Changes::default() }
    }

    /// Says whether the document was open.
    fn remove(&mut self, id: &DocumentId) -> bool {
        let Some(closed) = self.documents.remove(id.key()) else { return false };
        self.cancel_proofs(&closed);
        let identity = closed.identity;
        self.invalidate(|revision| revision.may_depend_on(&identity));
        self.latest.retain(|_, key| key != id.key());
        if let Some((key, _)) = self.documents.iter().find(|(_, it)| it.identity == identity) {
            self.latest.entry(identity).or_insert_with(|| key.clone());
        }
        true
    }

    pub fn change_roots(&mut self, added: Vec<PathBuf>, removed: &[PathBuf]) {
        self.roots.retain(|root| !removed.contains(root));
        self.roots.extend(added);
        self.invalidate(|_| false);
    }

    /// Takes note that these files, or whole folders, have changed on disk.
    pub fn change_files(&mut self, paths: impl Iterator<Item = PathBuf>) {
        let changed: Vec<PathBuf> = paths.map(|path| self.identity(&path)).collect();
        for identity in &changed {
            self.host.forget(identity);
        }
        self.invalidate(|revision| changed.iter().any(|it| revision.may_depend_on(it)));
    }

    /// Makes every document stale, for when any file on disk may have changed.
    pub fn invalidate_all(&mut self) {
        self.invalidate(|_| true);
    }
}

/// An open document hides the file that the host has under its name.
impl<H: Host> Sources for Session<H> {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        match self.latest_of(&self.identity(path)) {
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
