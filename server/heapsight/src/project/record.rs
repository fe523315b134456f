//! Notes which files the search for a project has weighed, so that other edits need not repeat it.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use heapsight_c0::{SourceFile, Sources};

/// Loading a program asks for the identity of each of its files, which is what this records.
pub(super) struct Recorder<'a> {
    sources: &'a dyn Sources,
    identities: RefCell<HashSet<PathBuf>>,
}

impl Recorder<'_> {
    pub(super) fn new(sources: &dyn Sources) -> Recorder<'_> {
        Recorder { sources, identities: RefCell::default() }
    }

    pub(super) fn finish(self) -> HashSet<PathBuf> {
        self.identities.into_inner()
    }
}

impl Sources for Recorder<'_> {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        self.sources.read(path)
    }

    fn read_all(&self, path: &Path) -> io::Result<Vec<Arc<SourceFile>>> {
        self.sources.read_all(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        let identity = self.sources.identity(path);
        self.identities.borrow_mut().insert(identity.clone());
        identity
    }
}
