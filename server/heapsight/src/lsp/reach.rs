//! The programs that a request about a global name must look at, open or not.

use std::path::Path;

use heapsight_ide::{Settings, Snapshot};

use super::workspace::{DocumentView, Workspace};
use crate::project::{LoadedProject, ProjectFinder, is_stored};

#[derive(Default)]
pub(super) struct Reach<'w> {
    open: Vec<&'w Snapshot>,
    /// These are analysed for one request. The caches make the next one cheap.
    closed: Vec<Snapshot>,
    /// Whether the workspace was too large to look through.
    pub(super) is_cut_short: bool,
}

impl Reach<'_> {
    pub(super) fn snapshots(&self) -> Vec<&Snapshot> {
        self.open.iter().copied().chain(&self.closed).collect()
    }
}

impl Workspace {
    /// The programs of the open documents, and the others that share a file with `view`'s and hold
    /// one of `words`.
    pub(super) fn reach_of(&self, view: DocumentView, words: &[&str]) -> Reach<'_> {
        let files = view.snapshot.program.files.iter().filter(|it| is_stored(it));
        let paths = files.map(|it| it.source.stored_path()).filter(|it| it.is_absolute());
        self.reach_from(&Vec::from_iter(paths), words)
    }

    /// The same for any `files`.
    pub(super) fn reach_from(&self, files: &[&Path], words: &[&str]) -> Reach<'_> {
        let open = Vec::from_iter(self.session.revisions().into_iter().map(|it| &it.snapshot));
        if files.is_empty() {
            return Reach { open, ..Reach::default() };
        }
        let found = self.search(|finder, settings| finder.programs_sharing(files, words, settings));
        let is_open = |LoadedProject { project, identities }: &LoadedProject| {
            open.iter().any(|Snapshot { program, .. }| {
                let own = program.files.iter().filter(|it| is_stored(it));
                own.map(|it| &it.identity).eq(identities)
                    && program.options == project.settings.options
            })
        };
        let closed = found.items.iter().filter(|it| !is_open(it));
        let closed = closed.map(|it| self.session.snapshot_after(None, &it.project)).collect();
        Reach { open, closed, is_cut_short: !found.is_complete }
    }

    /// Lets `search` look through the workspace, with the command line's settings.
    pub(super) fn search<R>(&self, search: impl FnOnce(&ProjectFinder, &Settings) -> R) -> R {
        let settings = &self.session.host().settings;
        self.session.in_scope(|scope| search(&ProjectFinder { scope }, settings))
    }
}
