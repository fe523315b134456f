//! Which of a project's diagnostics belong to one of its files.

use std::collections::HashSet;
use std::path::PathBuf;

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::{FileId, Program, Span, TextRange};

/// The diagnostics to show in `file`. Nobody can open a bundle to see its errors, and they may
/// silence those of the file, so each bundle's first error is shown at the file's start.
pub fn for_file(program: &Program, all: &[Diagnostic], file: FileId) -> Vec<Diagnostic> {
    let (start, mut told) = (Span { file, range: TextRange::default() }, HashSet::new());
    let of_bundle = |error: &Diagnostic| {
        let source = program.source(error.at.file);
        let bundle = source.bundle.as_ref().filter(|&bundle| told.insert(bundle))?;
        let is_about_bundle = source.path == *bundle || error.code == Code::BadBundle;
        let message = match is_about_bundle {
            true => error.message.clone(),
            false => format!("In `{}`: {}", program.bundle_name(error.at), error.message),
        };
        Some(Diagnostic::new(error.code, start, message))
    };
    let mut found: Vec<_> = all.iter().filter(|it| it.is_error()).filter_map(of_bundle).collect();
    found.extend(all.iter().filter(|it| it.at.file == file).cloned());
    found
}

/// `file` and those that it brings in through `#use`, directly or not.
pub fn with_used(program: &Program, file: FileId) -> HashSet<FileId> {
    let (mut pending, mut reached) = (vec![file], HashSet::new());
    while let Some(file) = pending.pop() {
        if reached.insert(file) {
            let place = |used: &PathBuf| {
                program.files.iter().position(|it| it.identity == *used).map(FileId)
            };
            pending.extend(program.files[file.0].uses.iter().filter_map(place));
        }
    }
    reached
}
