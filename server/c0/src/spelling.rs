//! Spelling suggestions, by edit distance.

/// The names considered for one suggestion. It keeps an error's cost independent of the program's
/// size.
pub(crate) const MAX_CANDIDATES: usize = 2_000;

/// The candidate of which `name` is most likely a misspelling.
pub fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const MAX_NAME_BYTES: usize = 64;
    const MAX_COMPARED: usize = 300;
    let allowed = name.len() / 3;
    let lower = name.to_ascii_lowercase();
    candidates
        .take(MAX_CANDIDATES)
        .filter(|candidate| {
            *candidate != name
                && candidate.len() <= MAX_NAME_BYTES
                && candidate.len().abs_diff(name.len()) <= allowed
        })
        .take(MAX_COMPARED)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_ascii_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}
