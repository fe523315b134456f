//! Code in a course's style, for the tests and the benchmark. A line `a  // bug: b` is correct as
//! it stands, and wrong with `b` in its place.

pub(crate) const FILES: [(&str, &str); 7] = [
    ("avl.c0", include_str!("avl.c0")),
    ("buffer.c0", include_str!("buffer.c0")),
    ("heap.c1", include_str!("heap.c1")),
    ("queue.c0", include_str!("queue.c0")),
    ("rope.c0", include_str!("rope.c0")),
    ("stack.c0", include_str!("stack.c0")),
    ("table.c1", include_str!("table.c1")),
];

/// Each with its line's number.
pub(crate) fn variants(text: &str) -> impl Iterator<Item = (usize, String)> {
    text.lines().enumerate().filter_map(|(at, line)| {
        let (_, wrong) = line.split_once("// bug:")?;
        let lines =
            text.lines().enumerate().map(|(nth, line)| if nth == at { wrong } else { line });
        Some((at + 1, lines.flat_map(|line| [line, "\n"]).collect()))
    })
}
