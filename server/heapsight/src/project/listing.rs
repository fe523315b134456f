//! What lies in a folder, unsaved files included: for globs, and for a file's neighbours.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use glob::Pattern;
use heapsight_c0::bundle::is_bundle;
use heapsight_c0::project::{SourceGroup, likeness};
use heapsight_c0::{Level, SourceFile};

use super::{ProjectFinder, above, folder_of};

// These bound the work of a keystroke in a crowded folder.
const MAX_ENTRIES: usize = 10_000;
const MAX_MATCHES: usize = 1_000;
const MAX_SUBFOLDERS: usize = 16;
const MAX_NEIGHBOURS: usize = 128;
const NEIGHBOUR_BYTES: u64 = 256 << 10;
const ALL_NEIGHBOURS_BYTES: u64 = 2 << 20;

impl ProjectFinder<'_> {
    pub(super) fn buffer(&self, path: &Path) -> Option<&SourceFile> {
        let identity =
            (!self.scope.buffers.is_empty()).then(|| self.scope.sources.identity(path))?;
        self.scope.buffers.iter().find(|(open, _)| *open == identity).map(|(_, source)| &**source)
    }

    /// The entries of `folder` whose names are `wanted`. As in a POSIX shell, they are sorted, and
    /// names that start with a dot are left out.
    pub(super) fn entries(&self, folder: &Path, wanted: impl Fn(&Path) -> bool) -> Vec<PathBuf> {
        let on_disk = fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
        let identity = self.scope.sources.identity(folder);
        let open = self
            .scope
            .buffers
            .iter()
            .filter_map(|(it, _)| it.strip_prefix(&identity).ok()?.iter().next());
        let names =
            on_disk.take(MAX_ENTRIES).map(|it| it.file_name()).chain(open.map(OsStr::to_owned));
        let names: BTreeSet<_> = names
            .filter(|name| !name.as_encoded_bytes().starts_with(b".") && wanted(Path::new(name)))
            .collect();
        names.into_iter().map(|name| folder.join(name)).collect()
    }

    /// The sources and bundles that a glob matches. A plain name gives itself, there or not.
    pub(super) fn expand(&self, folder: &Path, pattern: &Path) -> Vec<PathBuf> {
        let is_glob = |text: &OsStr| text.to_string_lossy().contains(['*', '?', '[']);
        let literal: PathBuf = folder.join(pattern).components().collect();
        if !is_glob(pattern.as_os_str()) || self.is_file(&literal) {
            return vec![literal];
        }
        let mut found = vec![folder.to_owned()];
        for part in pattern.iter().filter(|part| *part != ".") {
            let glob = part.to_str().filter(|_| is_glob(part)).and_then(|it| Pattern::new(it).ok());
            let step = |path: &PathBuf| match &glob {
                Some(glob) => self.entries(path, |name| glob.matches_path(name)),
                None => vec![path.join(part)],
            };
            found = found.iter().flat_map(step).take(MAX_MATCHES).collect();
        }
        found.retain(|path| holds_code(path) && self.is_file(path));
        found
    }

    /// The files around `file`, the nearest first: in its folder, the folders in that, the one
    /// above, and its `lib`. Other folders beside the file's own may hold other people's work, and
    /// are left alone.
    pub(super) fn neighbours(&self, file: &Path) -> Vec<SourceGroup> {
        let (own, identity) = (folder_of(file), self.scope.sources.identity(file));
        let mut inner = self.entries(own, |name| !holds_code(name));
        inner.retain(|path| path.is_dir());
        inner.sort_by_key(|path| !path.ends_with("lib"));
        inner.truncate(MAX_SUBFOLDERS);
        let folders =
            [own.to_owned()].into_iter().chain(inner).chain([above(own), above(own).join("lib")]);
        let paths = folders.flat_map(|folder| {
            let mut paths = self.entries(&folder, holds_code);
            paths.sort_by_cached_key(|path| Reverse(likeness(path, file)));
            paths
        });
        let mut budget = ALL_NEIGHBOURS_BYTES;
        let is_affordable = |path: &PathBuf| {
            let size = fs::metadata(path).map_or(0, |it| it.len());
            let fits = size <= NEIGHBOUR_BYTES.min(budget);
            budget -= if fits { size } else { 0 };
            fits
        };
        let others =
            paths.filter(|path| self.scope.sources.identity(path) != identity).take(MAX_NEIGHBOURS);
        others
            .filter(is_affordable)
            .filter_map(|path| self.scope.sources.read_all(&path).ok())
            .collect()
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file() || self.buffer(path).is_some()
    }
}

fn holds_code(path: &Path) -> bool {
    Level::of_path(path).is_some() || is_bundle(path)
}
