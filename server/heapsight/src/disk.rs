//! Source files on disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use dashmap::DashMap;
use heapsight_c0::{Level, SourceFile, Sources, limits};
use walkdir::{DirEntry, WalkDir};

/// Parses a file again only when it has changed.
#[derive(Default)]
pub(crate) struct Disk {
    parsed: DashMap<PathBuf, (Stamp, Arc<SourceFile>)>,
}

type Stamp = (u64, Option<SystemTime>);

impl Disk {
    /// Forgets the files that no program holds any more.
    pub(crate) fn trim(&self) {
        self.parsed.retain(|_, (_, file)| Arc::strong_count(file) > 1);
    }
}

impl Sources for Disk {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        let metadata = fs::metadata(path)?;
        // A pipe or a device may never end.
        if !metadata.is_file() {
            return Err(io::Error::other(if metadata.is_dir() {
                "it is a folder"
            } else {
                "it is not an ordinary file"
            }));
        }
        let stamp = (metadata.len(), metadata.modified().ok());
        if let Some(known) = self.parsed.get(path).filter(|known| known.0 == stamp) {
            return Ok(Arc::clone(&known.1));
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        let file = Arc::new(SourceFile::from_bytes(path.to_owned(), &bytes));
        self.parsed.insert(path.to_owned(), (stamp, Arc::clone(&file)));
        Ok(file)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
    }
}

/// In the order of their names. Hidden files and folders, such as editors' locks, are left out.
pub(crate) fn sources_under(folder: &Path) -> walkdir::Result<Vec<PathBuf>> {
    let is_hidden = |entry: &DirEntry| {
        entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let entries = WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| !is_hidden(entry));
    let paths: Vec<PathBuf> =
        entries.map(|entry| entry.map(DirEntry::into_path)).collect::<Result<_, _>>()?;
    let sources = paths.into_iter().filter(|path| Level::of_path(path).is_some() && path.is_file());
    Ok(sources.map(|path| path.strip_prefix(".").map_or(path.clone(), Path::to_owned)).collect())
}
