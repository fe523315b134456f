//! On the examples, with their white space scrambled and their text mangled.

use fastrand::Rng;
use heapsight_c0::TextRange;
use heapsight_c0::syntax::{concrete, scan};

use super::formatted;
use crate::Style;

const SOURCES: [&str; 4] = [
    include_str!("../../../../examples/queue.c0"),
    include_str!("../../../../examples/tree.c0"),
    include_str!("../../../../examples/hash_set.c1"),
    include_str!("../../../../examples/course/heap.c1"),
];

const FILLERS: [&str; 10] = [
    "",
    "\t",
    "\n",
    " \r\n\n\n\n ",
    "      ",
    " /* é */ ",
    "   // A note. \n",
    "/* One,\n\t  two. */",
    "\n  // A line.\n",
    " /* A comment that takes up a good part of its line. */ ",
];

const DEBRIS: [&str; 16] = [
    "{", "}", "(", ")", ";", "//@", "/*@", "@*/", "@", "/*", "\"", "#", "\\\n", "else ", "- -", "“",
];

fn scrambled(source: &str, rng: &mut Rng) -> String {
    let (mut text, rarity) = (String::new(), rng.usize(3..60));
    for line in source.lines() {
        let is_bound_to_line = line.contains("//") || line.contains('#');
        for word in line.split(' ') {
            let scrambles = !is_bound_to_line && rng.usize(..rarity) == 0;
            text.extend([word, if scrambles { FILLERS[rng.usize(..FILLERS.len())] } else { " " }]);
        }
        if is_bound_to_line || rng.usize(..rarity) > 1 {
            text.push('\n');
        }
    }
    text
}

fn mangle(text: &mut String, rng: &mut Rng) {
    let start = text.floor_char_boundary(rng.usize(..text.len()));
    let end = text.floor_char_boundary(start + rng.usize(..4));
    if !text[..start].ends_with('\r') {
        text.replace_range(start..end, DEBRIS[rng.usize(..DEBRIS.len())]);
    }
}

/// The tokens, the comments short of their indentation, and which items parse.
fn contents(text: &str) -> (Vec<&str>, Vec<Vec<&str>>, Vec<bool>) {
    let (tokens, comments) = scan(text);
    let lines = |comment: TextRange| text[comment].trim().lines().map(str::trim);
    (
        tokens.iter().map(|token| token.text.trim_end_matches([' ', '\t', '\r'])).collect(),
        comments.into_iter().map(|comment| lines(comment).collect()).collect(),
        concrete::items(text).map(|(_, tree)| tree.is_some()).collect(),
    )
}

#[test]
fn formatting_keeps_the_contents_and_settles_in_one_pass() {
    let seeds = std::env::var("HEAPSIGHT_SEEDS").map_or(200, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let mut text = scrambled(SOURCES[rng.usize(..SOURCES.len())], &mut rng);
        for _ in 0..rng.usize(..4) {
            mangle(&mut text, &mut rng);
        }
        let chosen = rng.bool().then(|| Style::new(rng.usize(1..=8), rng.bool()));
        let format = |text: &str| formatted(text, chosen.unwrap_or_else(|| Style::of(text)));
        let once = format(&text);
        assert!(contents(&once) == contents(&text), "seed {seed}:\n{text}\nbecame\n{once}");
        let twice = format(&once);
        let change = once.lines().zip(twice.lines()).find(|(once, twice)| once != twice);
        assert!(twice == once, "seed {seed}: {change:?} in\n{once}");
    }
}
