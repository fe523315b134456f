//! The commands that read files and print an answer.

pub(crate) mod check;
pub(crate) mod run;
pub(crate) mod summary;

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use heapsight_c0::Sources;
use heapsight_ide::{Caches, Settings, Snapshot};

use crate::disk::{self, Disk};

/// The programs that some paths name. The files among them are one; each file under a folder is one.
fn programs(paths: &[PathBuf]) -> Result<Vec<Vec<PathBuf>>> {
    let (folders, files): (Vec<&PathBuf>, Vec<&PathBuf>) =
        paths.iter().partition(|path| path.is_dir());
    let mut programs =
        Vec::from_iter((!files.is_empty()).then(|| files.into_iter().cloned().collect()));
    for folder in folders {
        let found = disk::sources_under(folder)
            .with_context(|| format!("cannot read `{}`", folder.display()))?;
        if found.is_empty() {
            bail!("there is no .c0 or .c1 file in `{}`", folder.display());
        }
        programs.extend(found.into_iter().map(|file| vec![file]));
    }
    Ok(programs)
}

/// What a command keeps from one program to the next.
#[derive(Default)]
struct Workshop {
    disk: Disk,
    caches: Caches,
}

impl Workshop {
    fn analyse(&self, files: &[PathBuf], settings: &Settings) -> Result<Snapshot> {
        let read = |path: &PathBuf| {
            self.disk.read(path).map_err(|error| match error.kind() {
                std::io::ErrorKind::NotFound => anyhow!("there is no file `{}`", path.display()),
                _ => anyhow!("cannot read `{}`: {error}", path.display()),
            })
        };
        if let Some(folder) = settings.options.library_folders.iter().find(|it| !it.is_dir()) {
            bail!("there is no folder `{}`", folder.display());
        }
        let given: Vec<_> = files.iter().map(read).collect::<Result<_>>()?;
        let snapshot = Snapshot::new(&given, &self.disk, settings, &self.caches);
        self.disk.trim();
        self.caches.trim();
        Ok(snapshot)
    }
}
