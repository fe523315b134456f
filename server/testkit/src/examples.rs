//! The programs in the repository's `examples` folder.

use std::collections::BTreeMap;
use std::path::Path;

/// The programs in a folder of `examples` that have functions named `test` or `test_…`, by file
/// name. Those functions take a size and a seed.
pub fn with_tests(folder: &str) -> BTreeMap<String, String> {
    let mut programs = all(folder);
    programs.retain(|_, text| text.contains("(int n, int seed)") && text.contains(" test"));
    programs
}

/// The programs in a folder of `examples`, by file name.
pub fn all(folder: &str) -> BTreeMap<String, String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples").join(folder);
    let entries = folder.read_dir().expect("the folder is there");
    let paths = entries.flatten().map(|entry| entry.path()).filter(|it| it.is_file());
    paths.filter_map(|path| Some((path.file_stem()?.to_str()?.to_owned(), whole(&path)))).collect()
}

/// A file's text, with each `#use "file"` replaced by that file's text.
fn whole(path: &Path) -> String {
    let line = |line: &str| match line.strip_prefix("#use \"") {
        Some(name) => whole(&path.with_file_name(name.trim_end_matches('"'))),
        None => format!("{line}\n"),
    };
    std::fs::read_to_string(path).expect("an example is text").lines().map(line).collect()
}
