//! Programs for tests. `$0` in the first file marks a cursor.

use std::fmt::Write;

use heapsight_c0::fixture::Fixture;
use heapsight_c0::{FileId, Role, TextSize};

use crate::{Caches, Settings, Snapshot};

pub(crate) const LIST: &str = "typedef struct node node; struct node { int data; node* next; };\n";

pub(crate) fn snapshot(text: &str) -> (Snapshot, FileId) {
    let fixture = Fixture::new(text);
    let snapshot =
        Snapshot::new(fixture.given(), &fixture, &Settings::default(), &Caches::default());
    let file = snapshot.program.files.iter().position(|file| file.role == Role::Given).unwrap();
    (snapshot, FileId(file))
}

pub(crate) fn with_cursor(text: &str) -> (Snapshot, FileId, TextSize) {
    let text = text.trim_start();
    let (snapshot, file) = snapshot(&text.replace("$0", ""));
    (snapshot, file, TextSize::try_from(text.find("$0").unwrap()).unwrap())
}

/// Each diagnostic, note and fix on a line, after the text that it points at.
pub(crate) fn diagnostics(text: &str) -> String {
    let (snapshot, _) = snapshot(text);
    let quote = |at: heapsight_c0::Span| snapshot.program.source(at.file).slice(at.range);
    let mut out = String::new();
    for diagnostic in snapshot.diagnostics() {
        writeln!(
            out,
            "{} «{}» {}",
            diagnostic.code.as_str(),
            quote(diagnostic.at),
            diagnostic.message
        )
        .unwrap();
        for note in &diagnostic.notes {
            writeln!(out, "  «{}» {}", quote(note.at), note.message).unwrap();
        }
        for fix in &diagnostic.fixes {
            writeln!(out, "  fix: {} «{}» → «{}»", fix.title, quote(fix.at), fix.replacement)
                .unwrap();
        }
    }
    out
}
