//! Programs for tests. `$0` in the first file marks a cursor.

use heapsight_c0::fixture::{Fixture, describe};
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

pub(crate) fn diagnostics(text: &str) -> String {
    let (snapshot, _) = snapshot(text);
    describe(&snapshot.program, &snapshot.diagnostics())
}
