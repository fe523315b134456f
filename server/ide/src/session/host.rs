//! What a session needs from the world outside it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FileId, SourceFile, Sources};

use crate::{Caches, Settings};

/// The stored files, and the search for the program that one of them belongs to.
pub trait Host {
    type Project: HostProject;

    /// The files as they are stored, without the editor's unsaved changes.
    fn files(&self) -> &dyn Sources;

    /// The program that `source` is part of. A document that is no file has no `scope` to search.
    fn project(&self, source: &Arc<SourceFile>, scope: Option<ProjectScope>) -> Self::Project;

    /// Whether a file holds build lines, as a README does, and so is not analysed as code.
    fn is_build_file(&self, path: &Path) -> bool;

    /// A warning if `cc0` cannot read the stored file. Editors send a text without its encoding.
    fn encoding_warning(&self, path: &Path, file: FileId) -> Option<Diagnostic>;

    /// Drops what is cached of a file that has changed.
    fn forget(&self, identity: &Path);

    /// Keeps the host's caches bounded. It is called after each round of analyses.
    fn trim(&self);
}

/// The files and settings of one program, as a [`Host`] found them.
pub trait HostProject {
    /// The program's files, in the order of a command line.
    fn sources(&self) -> Vec<Arc<SourceFile>>;

    fn settings(&self) -> &Settings;

    /// Whether analysing either project gives the same answers.
    fn is_same(&self, other: &Self) -> bool;

    /// Whether the search weighed a program with this file, so that any edit of it may matter.
    fn has_tried(&self, identity: &Path) -> bool;

    /// Whether the search looked among neighbours, so that a new name in any file may matter.
    fn is_guess(&self) -> bool;
}

/// Where the search for a project may look.
#[derive(Clone, Copy)]
pub struct ProjectScope<'a> {
    /// Reads a file, from the editor if it is open there.
    pub sources: &'a dyn Sources,
    /// The folders of the workspace.
    pub roots: &'a [PathBuf],
    /// The editor's open files, each with its identity. Some may not be on disk.
    pub buffers: &'a [(PathBuf, Arc<SourceFile>)],
    /// What the search checks on its way need not be checked again.
    pub caches: &'a Caches,
}
