//! `heapsight fmt`.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::Args;
use heapsight_c0::rewritable::Rewritable;
use heapsight_c0::{Level, bundle, limits};
use heapsight_format::{Style, apply, format};

use super::programs::sources_in;
use crate::cli::Status;
use crate::{disk, terminal};

#[derive(Args)]
pub(crate) struct FmtArgs {
    /// Files, and folders to look for them in
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Write nothing, and exit with 1 if a file would change
    #[arg(long)]
    check: bool,
}

pub(crate) fn run(args: &FmtArgs) -> Result<Status> {
    let mut files = Vec::new();
    for path in args.paths.iter().filter(|path| !bundle::is_bundle(path)) {
        files.extend(if path.is_dir() { sources_in(path)? } else { vec![path.clone()] });
    }
    let (mut has_changes, mut has_failed) = (false, false);
    for file in &files {
        let name = terminal::printable(&file.display().to_string());
        match format_file(file, args.check) {
            Ok(false) => {}
            Ok(true) => {
                has_changes = true;
                let verb = if args.check { "Would format" } else { "Formatted" };
                terminal::print(&format!("{verb} {name}\n"))?;
            }
            Err(error) => {
                has_failed = true;
                terminal::complain(&format!("cannot format `{name}`: {error}"));
            }
        }
    }
    Ok(if has_failed {
        Status::WrongCall
    } else if has_changes && args.check {
        Status::ProgramHasErrors
    } else {
        Status::Done
    })
}

/// Whether formatting changes the file.
fn format_file(path: &Path, is_dry_run: bool) -> Result<bool> {
    let bytes = disk::read_bytes(path, limits::FILE_BYTES + 1).map_err(|error| {
        if error.kind() == ErrorKind::NotFound { anyhow!("it is not there") } else { error.into() }
    })?;
    if Level::of_path(path).is_none() {
        bail!("its name does not end in .c0, .c1, .h0 or .h1");
    }
    let file = Rewritable::read(&bytes).map_err(|reason| anyhow!(reason))?;
    let edits = format(&file.text, Style::of(&file.text));
    if !edits.is_empty() && !is_dry_run {
        disk::replace(path, &file.encode(&apply(&file.text, &edits)))?;
    }
    Ok(!edits.is_empty())
}
