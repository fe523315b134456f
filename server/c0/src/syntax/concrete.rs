//! The concrete syntax trees, which have every token. Only the formatter needs them.

pub use tree_sitter::{Node, Tree};

use super::parser::{Grammar, parse_valid};
use super::{recovery, size};
use crate::TextRange;

/// Where each item of `text` lies, with its tree if it parses. A tree's offsets count from the
/// item's start.
pub fn items(text: &str) -> impl Iterator<Item = (TextRange, Option<Tree>)> {
    recovery::split(text).0.into_iter().map(|range| {
        let item = &text[range];
        let tree = size::first_excess(item).is_none().then(|| parse_valid(Grammar::C0, item));
        (range, tree.flatten())
    })
}
