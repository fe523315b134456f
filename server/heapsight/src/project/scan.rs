//! Reads through a workspace's source files, within bounds, as it may be a whole home folder.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use heapsight_c0::decode::decode;
use heapsight_c0::{Level, limits};

use super::{ProjectFinder, above, folder_of};
use crate::disk;

const MAX_ENTRIES: usize = 200_000;
const MAX_BYTES: usize = 64 << 20;

/// What a bounded search has found.
pub(crate) struct Found<T> {
    pub(crate) items: Vec<T>,
    /// Whether it came to its end before any bound.
    pub(crate) is_complete: bool,
}

impl<T> Found<T> {
    pub(super) fn at_most(mut self, max: usize) -> Found<T> {
        self.is_complete &= self.items.len() <= max;
        self.items.truncate(max);
        self
    }
}

impl ProjectFinder<'_> {
    /// What `read` makes of each source file's path and text. The open files come first, then those
    /// that could take one of `near` for a neighbour, then the rest of the workspace.
    pub(super) fn scan<T>(&self, near: &[&Path], read: impl Fn(&Path, &str) -> T) -> Found<T> {
        let (mut items, mut seen) = (Vec::new(), HashSet::new());
        for (identity, source) in self.scope.buffers {
            if source.path.is_absolute() && Level::of_path(&source.path).is_some() {
                seen.insert(identity.clone());
                items.push(read(&source.path, &source.text().to_string()));
            }
        }
        let places = self.places(near);
        let entries = places.iter().flat_map(|(folder, depth)| disk::walk(folder, *depth));
        let mut size = 0;
        for (count, entry) in entries.enumerate() {
            if count == MAX_ENTRIES || size > MAX_BYTES {
                return Found { items, is_complete: false };
            }
            if let Ok(entry) = entry
                && Level::of_path(entry.path()).is_some()
                && seen.insert(self.scope.sources.identity(entry.path()))
                && let Ok(bytes) = disk::read_bytes(entry.path(), limits::FILE_BYTES + 1)
            {
                size += bytes.len();
                items.push(read(entry.path(), &decode(&bytes).0));
            }
        }
        Found { items, is_complete: true }
    }

    /// The folders to scan, each with a depth. They mirror [`ProjectFinder::neighbours`].
    fn places(&self, near: &[&Path]) -> Vec<(PathBuf, usize)> {
        let around = near.iter().map(|file| folder_of(file)).flat_map(|own| {
            [(own.to_owned(), 2), (above(own), if own.ends_with("lib") { 2 } else { 1 })]
        });
        let roots = self.scope.roots.iter().map(|root| (root.clone(), usize::MAX));
        let mut seen = HashSet::new();
        around.chain(roots).filter(|place| seen.insert(place.clone())).collect()
    }
}
