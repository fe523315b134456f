//! The programs in `examples/course`, and their buggy variants. A line `a  // bug: b` is correct as
//! it stands, and wrong with `b` in its place.

use std::collections::BTreeMap;
use std::path::Path;

/// The programs' texts, by file name.
pub fn files() -> BTreeMap<String, String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/course");
    let entries = folder.read_dir().expect("the folder is there").flatten();
    let read = |path| std::fs::read_to_string(path).expect("an example is text");
    entries
        .map(|entry| (entry.file_name().to_string_lossy().into_owned(), read(entry.path())))
        .collect()
}

/// A program's buggy variants, each with the number of its wrong line.
pub fn variants(text: &str) -> impl Iterator<Item = (usize, String)> {
    text.lines().enumerate().filter_map(|(at, line)| {
        let (_, wrong) = line.split_once("// bug:")?;
        let lines =
            text.lines().enumerate().map(|(nth, line)| if nth == at { wrong } else { line });
        Some((at + 1, lines.flat_map(|line| [line, "\n"]).collect()))
    })
}
