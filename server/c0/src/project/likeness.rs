//! How well the names of two files suit each other.

use std::cmp::Reverse;
use std::path::Path;

/// A shorter name is the start or end of another only by chance.
const MIN_AFFIX: usize = 3;

/// Whether `file` is named after `neighbour`, as `queue-test.c0`, `test_queue.c0` and
/// `queuetest.c0` are after `queue.c0`.
pub(super) fn is_named_after(file: &Path, neighbour: &Path) -> bool {
    let (ours, theirs) = (words(file), words(neighbour));
    let (whole, part) = (ours.concat(), theirs.concat());
    let is_affix = part.len() >= MIN_AFFIX && (whole.starts_with(&part) || whole.ends_with(&part));
    is_affix || (!theirs.is_empty() && theirs.iter().all(|word| ours.contains(word)))
}

/// How likely two files are to belong together. For `queue-test.c0`, `queue.c0` is likelier than
/// `queue-old.c0`, that than `stack.c0`, and that than `stack-old.c0`.
pub fn likeness(neighbour: &Path, file: &Path) -> impl Ord + use<> {
    let (ours, theirs) = (words(file), words(neighbour));
    let shared = theirs.iter().filter(|word| ours.contains(word)).count();
    let [one, other] = [&ours, &theirs].map(|it| it.concat().into_bytes());
    let prefix = one.iter().zip(&other).take_while(|(one, other)| one == other).count();
    (is_named_after(file, neighbour), shared, Reverse(theirs.len() - shared), prefix)
}

fn words(path: &Path) -> Vec<String> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let words = stem.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty());
    words.map(str::to_owned).collect()
}
