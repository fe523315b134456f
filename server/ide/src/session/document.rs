//! An open document: its name, its text, and its latest analysis.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use heapsight_c0::{SourceFile, TextRange, TextSize};

use super::Revision;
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
    pub(super) fn key(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new(&self.name))
    }
}

/// A document's text as the editor has it.
pub struct Buffer {
    source: Arc<SourceFile>,
    /// Where the last edit began.
    pub(super) cursor: TextSize,
}

impl Buffer {
    pub fn source(&self) -> &Arc<SourceFile> {
        &self.source
    }

    pub fn replace(&mut self, range: TextRange, text: &str) {
        self.source = Arc::new(self.source.edited(range, text));
        self.cursor = range.start();
    }
}

pub(super) struct Document<P> {
    pub(super) id: DocumentId,
    pub(super) version: i32,
    pub(super) buffer: Buffer,
    /// The hints last shown, which all of the document's revisions share.
    pub(super) hint_memory: Arc<Mutex<HintMemory>>,
    pub(super) revision: Option<Arc<Revision>>,
    /// The project that `revision` was analysed in.
    pub(super) project: Option<P>,
}

impl<P> Document<P> {
    pub(super) fn new(id: DocumentId, version: i32, source: SourceFile) -> Document<P> {
        let buffer = Buffer { source: Arc::new(source), cursor: TextSize::default() };
        Document { id, version, buffer, hint_memory: Arc::default(), revision: None, project: None }
    }
}
