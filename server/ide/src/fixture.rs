//! Programs for tests. `$0` in the first file marks a cursor.

use heapsight_c0::diagnostic::Fix;
use heapsight_c0::fixture::{Fixture, describe};
use heapsight_c0::{FileId, Role, TextSize};
use heapsight_verify::Options;

use crate::file_proofs::FileProofs;
use crate::{Caches, Settings, Snapshot};

pub(crate) const LIST: &str = "typedef struct node node; struct node { int data; node* next; };\n";

pub(crate) const NUMBERS: &str = include_str!("../../../tests/numbers.c0");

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

pub(crate) fn diagnostics(text: &str) -> String {
    let (snapshot, _) = snapshot(text);
    describe(&snapshot.program, &snapshot.diagnostics())
}

pub(crate) fn apply(snapshot: &Snapshot, fix: &Fix) -> String {
    snapshot.program.source(fix.at.file).edited(fix.at.range, &fix.replacement).text().to_string()
}

/// The text that results from the first fix whose title starts with `title`. It must compile.
pub(crate) fn fixed(text: &str, title: &str) -> Option<String> {
    let (before, _) = snapshot(text);
    let fix = before
        .diagnostics()
        .into_iter()
        .flat_map(|it| it.fixes)
        .find(|fix| fix.title.starts_with(title))?;
    let text = apply(&before, &fix);
    assert!(snapshot(&text).0.diagnostics().iter().all(|it| !it.is_error()), "{text}");
    Some(text)
}

/// A snapshot, with all the proofs of its first file.
pub(crate) fn proved(text: &str) -> (Snapshot, FileId, FileProofs) {
    let (snapshot, file) = snapshot(text);
    let proofs = all_proofs(&snapshot, file);
    (snapshot, file, proofs)
}

pub(crate) fn all_proofs(snapshot: &Snapshot, file: FileId) -> FileProofs {
    let options = Options::default();
    let mut proofs = FileProofs::new(snapshot, file, &options, &Caches::default());
    finish(snapshot, &mut proofs, &options);
    proofs
}

pub(crate) fn finish(snapshot: &Snapshot, proofs: &mut FileProofs, options: &Options) {
    let verifier = snapshot.verifier();
    while let Some(&task) = proofs.agenda(snapshot, None).first() {
        proofs.record(snapshot, task, task.perform(&verifier, options).ok());
    }
}
