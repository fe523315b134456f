//! Programs held in memory, for tests and for the library's models.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Fix};
use crate::{ItemCache, Options, Program, SourceFile, Sources, Span};

#[derive(Default)]
pub struct Fixture {
    files: Vec<Arc<SourceFile>>,
}

impl Fixture {
    /// A line `//- NAME` starts a file. Text before the first such line is `main.c1`.
    pub fn new(text: &str) -> Fixture {
        let mut files: Vec<(PathBuf, String)> = Vec::new();
        for line in text.split_inclusive('\n') {
            match (line.trim_start().strip_prefix("//- "), files.last_mut()) {
                (Some(name), _) => files.push((name.trim().into(), String::new())),
                (None, Some((_, text))) => text.push_str(line),
                (None, None) if line.trim().is_empty() => {}
                (None, None) => files.push(("main.c1".into(), line.into())),
            }
        }
        let parse = |(path, text): (PathBuf, String)| SourceFile::from_bytes(path, text.as_bytes());
        Fixture { files: files.into_iter().map(parse).map(Arc::new).collect() }
    }

    /// The first file. The others are loaded only through `#use`.
    pub fn given(&self) -> &[Arc<SourceFile>] {
        &self.files[..self.files.len().min(1)]
    }

    pub fn program(&self, options: &Options) -> Program {
        Program::build(self.given(), self, options, &ItemCache::default())
    }
}

impl Sources for Fixture {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        let found = self.files.iter().find(|file| file.path == self.identity(path));
        found.cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

pub fn program(text: &str) -> Program {
    Fixture::new(text).program(&Options::default())
}

/// Each diagnostic, note and fix on a line, after the text that it points at.
pub fn describe(program: &Program, diagnostics: &[Diagnostic]) -> String {
    let quote = |at: Span| program.source(at.file).slice(at.range);
    let mut lines = Vec::new();
    for Diagnostic { at, code, message, notes, fixes } in diagnostics {
        lines.push(format!("{} «{}» {message}\n", code.as_str(), quote(*at)));
        lines.extend(notes.iter().map(|note| format!("  «{}» {}\n", quote(note.at), note.message)));
        let edit =
            |fix: &Fix| format!("«{}» → «{}»", quote(fix.at), fix.replacement.escape_debug());
        lines.extend(fixes.iter().map(|fix| format!("  fix: {} {}\n", fix.title, edit(fix))));
    }
    lines.concat()
}
