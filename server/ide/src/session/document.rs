//! An open document: its name, its text, and its latest analysis.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use heapsight_c0::SourceFile;

use super::{Buffer, Revision};
use crate::HintMemory;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DocumentId {
    /// The editor's own name for the document. The session hands it back unchanged.
    pub name: String,
    /// `None` if the document is no file, as when it has never been saved.
    pub path: Option<PathBuf>,
}

impl DocumentId {
    /// What tells documents apart, as an editor may spell one file's name in several ways.
    pub fn key(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new(&self.name))
    }
}

/// What has changed since a document was last analysed. Each includes those before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Staleness {
    #[default]
    Fresh,
    /// Its project may be another now. If it is not, the analysis stands.
    Project,
    /// Something else in its program has changed.
    Program,
    /// The user has opened or edited it.
    Text,
}

pub(super) struct Document<P> {
    pub(super) id: DocumentId,
    /// The file that it shows, which a symbolic link lets several documents share.
    pub(super) identity: PathBuf,
    pub(super) version: i32,
    pub(super) buffer: Buffer,
    pub(super) staleness: Staleness,
    /// The hints last shown, which all of the document's revisions share.
    pub(super) hint_memory: Arc<Mutex<HintMemory>>,
    pub(super) revision: Option<Arc<Revision>>,
    /// The project that `revision` was analysed in.
    pub(super) project: Option<P>,
}

impl<P> Document<P> {
    pub(super) fn new(id: DocumentId, identity: PathBuf, version: i32, source: SourceFile) -> Self {
        let (buffer, staleness) = (Buffer::new(source), Staleness::Text);
        let (hint_memory, revision, project) = Default::default();
        Document { id, identity, version, buffer, staleness, hint_memory, revision, project }
    }
}
