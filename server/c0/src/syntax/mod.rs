//! From text to [`ast`] items, through tree-sitter.
//!
//! A file is a sequence of chunks, each an item or a stretch of broken text. A chunk's syntax
//! depends on its own text alone, so an edit reuses every chunk whose text it left alone.

pub mod ast;
mod expr;
mod line_rules;
mod literal;
mod parser;
mod query;
mod reader;
mod recovery;
mod stmt;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tree_sitter::{InputEdit, Node, Tree};

use crate::cache::Fingerprint;
use crate::diagnostic::Problem;
use crate::{Name, TextRange, TextSize};
use parser::Grammar;
pub use query::QUERY_MARK;
pub use recovery::tokens::{Token, scan};

pub(crate) struct Syntax {
    /// The tree of the last text that parsed, with the edits since then marked in it.
    tree: Option<Tree>,
    pub(crate) chunks: Vec<(TextSize, Arc<Chunk>)>,
    /// Those between chunks.
    pub(crate) comments: Vec<TextRange>,
    /// About the text between chunks, so placed from the file's start.
    pub(crate) problems: Vec<Problem>,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Chunk {
    pub(crate) fingerprint: Fingerprint,
    pub(crate) items: Vec<ast::Item>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) damage: Damage,
}

/// What was guessed or left out to make a broken chunk parse. Errors that may only follow from
/// that are not reported.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Damage {
    pub(crate) lines: Vec<TextRange>,
    /// Names in text that was left out, which may have declared them.
    pub(crate) lost_names: Vec<Name>,
    /// Whether the statements that were read may not be those that were meant.
    pub(crate) changes_flow: bool,
}

impl Damage {
    pub(crate) fn touches(&self, range: TextRange) -> bool {
        self.lines.iter().any(|line| line.intersect(range).is_some())
    }
}

impl Syntax {
    pub(crate) fn parse(text: &str, old: Option<(&Syntax, InputEdit)>) -> Syntax {
        let old_tree = old.and_then(|(old, edit)| {
            let mut tree = old.tree.clone()?;
            tree.edit(&edit);
            Some(tree)
        });
        let old_chunks = old.iter().flat_map(|(old, _)| &old.chunks);
        let known: FxHashMap<Fingerprint, &Arc<Chunk>> =
            old_chunks.map(|(_, chunk)| (chunk.fingerprint, chunk)).collect();
        let chunk_at = |range: TextRange, read: &dyn Fn() -> Chunk| {
            let fingerprint = Fingerprint::of_text(&text[range]);
            let known = known.get(&fingerprint).copied().cloned();
            (range.start(), known.unwrap_or_else(|| Arc::new(Chunk { fingerprint, ..read() })))
        };

        let tree = parser::parse_valid(Grammar::C0, text, old_tree.as_ref());
        let (chunks, comments): (Vec<_>, _) = match &tree {
            Some(tree) => {
                let (comments, items): (Vec<Node>, Vec<Node>) =
                    tree.root_node().children(&mut tree.walk()).partition(Node::is_extra);
                let read = |item| chunk_at(range_of(item), &|| reader::read_item(text, item));
                (
                    items.into_iter().map(read).collect(),
                    comments.into_iter().map(range_of).collect(),
                )
            }
            None => {
                let (pieces, comments) = recovery::split(text);
                let read = |piece| chunk_at(piece, &|| recovery::read_piece(&text[piece]));
                (pieces.into_iter().map(read).collect(), comments)
            }
        };
        let mut problems = line_rules::check(text, &chunks, &comments);
        problems.extend(comments.iter().filter_map(|&at| query::misplaced(&text[at], at)));
        Syntax { tree: tree.or(old_tree), chunks, comments, problems }
    }
}

fn range_of(node: Node) -> TextRange {
    byte_range(node.start_byte(), node.end_byte())
}

/// Offsets fit, because files are limited in size.
fn byte_range(start: usize, end: usize) -> TextRange {
    TextRange::new((start as u32).into(), (end as u32).into())
}
