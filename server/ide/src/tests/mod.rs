//! Tests of the features that work on names.

mod bundles;
mod editing;
mod explaining;
mod fixes;
mod mangled;
mod navigating;
mod queries;
mod structure;

use crate::FileRange;

/// The line that a place starts on, with the place between marks, after the file's name.
fn quote(place: FileRange) -> String {
    let text = place.file.source.text().to_string();
    let (before, after) = (&text[..place.range.start().into()], &text[place.range.end().into()..]);
    let (before, after) = (before.rsplit('\n').next().unwrap(), after.split('\n').next().unwrap());
    let path = place.file.source.path.display();
    format!("{path}: {}«{}»{after}\n", before.trim_start(), &text[place.range])
}
