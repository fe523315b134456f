//! Source files and bundles on disk.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use dashmap::DashMap;
use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{
    FileId, Level, SourceFile, Sources, Span, bundle, decode, limits, without_dots,
};
use tempfile::NamedTempFile;
use walkdir::{DirEntry, WalkDir};

/// Files that no program holds are kept up to this size, as each search for neighbours reads them.
const SPARE_BYTES: usize = 8 << 20;

/// What a file costs beyond its text.
const OVERHEAD_BYTES: usize = 4 << 10;

/// A cache of the files on disk, which parses a file again only when it has changed.
#[derive(Default)]
pub(crate) struct Disk {
    parsed: DashMap<PathBuf, (Stamp, Vec<Arc<SourceFile>>)>,
}

type Stamp = (u64, Option<SystemTime>);

impl Disk {
    /// Forgets the files that no program holds any more, if they are many.
    pub(crate) fn trim(&self) {
        let is_held = |files: &[Arc<SourceFile>]| files.iter().any(|it| Arc::strong_count(it) > 1);
        let size = |file: &Arc<SourceFile>| file.text().len_bytes() + OVERHEAD_BYTES;
        let spare = self.parsed.iter().filter(|it| !is_held(&it.1));
        if spare.map(|entry| entry.1.iter().map(size).sum::<usize>()).sum::<usize>() > SPARE_BYTES {
            self.parsed.retain(|_, (_, files)| is_held(files));
        }
    }

    /// Drops a file that is known to have changed, which a coarse clock may not show.
    pub(crate) fn forget(&self, identity: &Path) {
        self.parsed.retain(|path, _| {
            path.file_name() != identity.file_name() || self.identity(path) != identity
        });
    }
}

impl Sources for Disk {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        match bundle::is_bundle(path) {
            true => Err(io::Error::other("it is a bundle")),
            false => Ok(self.read_all(path)?.swap_remove(0)),
        }
    }

    fn read_all(&self, path: &Path) -> io::Result<Vec<Arc<SourceFile>>> {
        let metadata = ordinary_file(path)?;
        let stamp = (metadata.len(), metadata.modified().ok());
        if let Some(known) = self.parsed.get(path).filter(|known| known.0 == stamp) {
            return Ok(known.1.clone());
        }
        let files = if bundle::is_bundle(path) {
            bundle::unpack(path, &read_bytes(path, limits::BUNDLE_BYTES + 1)?)
        } else {
            let bytes = read_bytes(path, limits::FILE_BYTES + 1)?;
            vec![Arc::new(SourceFile::from_bytes(path.to_owned(), &bytes))]
        };
        self.parsed.insert(path.to_owned(), (stamp, files.clone()));
        Ok(files)
    }

    /// A file that is unsaved or bundled goes by the nearest folder or bundle that exists.
    fn identity(&self, path: &Path) -> PathBuf {
        let resolved = |known: &Path| {
            let is_here = known.as_os_str().is_empty();
            let real = dunce::canonicalize(if is_here { Path::new(".") } else { known }).ok()?;
            Some(without_dots(&real.join(path.strip_prefix(known).ok()?)))
        };
        path.ancestors().find_map(resolved).unwrap_or_else(|| without_dots(path))
    }
}

/// A file's metadata. Anything but an ordinary file is refused, as a pipe or a device may never
/// end.
fn ordinary_file(path: &Path) -> io::Result<Metadata> {
    match fs::metadata(path)? {
        metadata if metadata.is_file() => Ok(metadata),
        metadata if metadata.is_dir() => {
            Err(fs::read_dir(path).err().unwrap_or_else(|| io::Error::other("it is a folder")))
        }
        _ => Err(io::Error::other("it is not an ordinary file")),
    }
}

/// The first `max` bytes of a file.
pub(crate) fn read_bytes(path: &Path, max: usize) -> io::Result<Vec<u8>> {
    ordinary_file(path)?;
    let mut bytes = Vec::with_capacity(max.min(decode::SAMPLE_BYTES));
    File::open(path)?.take(max as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Replaces a file's contents all at once, so that a failed write loses nothing. A link is followed.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = dunce::canonicalize(path)?;
    let permissions = ordinary_file(&path)?.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // A rename asks only for the right to change the folder.
    File::options().write(true).open(&path)?;
    let mut new = NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    new.write_all(bytes)?;
    new.as_file().set_permissions(permissions)?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    Ok(())
}

/// A warning if cc0 cannot read what is stored at `path`.
pub(crate) fn encoding_warning(path: &Path, file: FileId) -> Option<Diagnostic> {
    let warning = decode::encoding_warning(&read_bytes(path, decode::SAMPLE_BYTES).ok()?)?;
    Some(warning.map(|range| Span { file, range }))
}

/// What lies up to `depth` levels under `folder`, in the order of the names. Hidden files and
/// folders, such as editors' locks, are left out.
pub(crate) fn walk(folder: &Path, depth: usize) -> impl Iterator<Item = walkdir::Result<DirEntry>> {
    let is_hidden = |entry: &DirEntry| {
        entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let entries = WalkDir::new(folder).max_depth(depth).sort_by_file_name().into_iter();
    entries.filter_entry(move |it| !is_hidden(it))
}

/// The source files under `folder` that [`walk`] finds. An inner folder that cannot be listed
/// stands for its files, and says why when it is read.
pub(crate) fn sources_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?;
    let sources =
        walk(folder, usize::MAX).filter_map(|entry| match entry.map(DirEntry::into_path) {
            Ok(path) => (Level::of_path(&path).is_some() && path.is_file()).then_some(path),
            Err(error) => error.path().map(Path::to_owned),
        });
    Ok(sources.map(|path| path.strip_prefix(".").map_or(path.clone(), Path::to_owned)).collect())
}
