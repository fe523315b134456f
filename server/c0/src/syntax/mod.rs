//! From text to [`ast`] items, through tree-sitter.
//!
//! A file is a sequence of chunks, each an item or a stretch of broken text. A chunk's syntax
//! depends on its own text alone. So chunks are parsed one by one, on all cores, no tree is kept,
//! and an edit reuses every chunk whose text it left alone.

pub mod ast;
mod edit;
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

use crate::cache::Fingerprint;
use crate::diagnostic::Problem;
use crate::project::outline::{Key, used_by};
use crate::{Name, TextRange, TextSize, parallel};
pub use query::QUERY_MARK;
pub use recovery::tokens::{Token, scan};

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Syntax {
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
    /// The global names in its items.
    pub(crate) uses: Box<[Key]>,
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
    /// A chunk with the text of one that is `known` is not read again.
    pub(crate) fn parse(text: &str, known: &[(TextSize, Arc<Chunk>)]) -> Syntax {
        let known: FxHashMap<Fingerprint, &Arc<Chunk>> =
            known.iter().map(|(_, chunk)| (chunk.fingerprint, chunk)).collect();
        let (pieces, comments) = recovery::split(text);
        let fingerprint = |piece: &TextRange| Fingerprint::of_text(&text[*piece]);
        let read = |piece: &TextRange| {
            let chunk = recovery::read_piece(&text[*piece]);
            Arc::new(Chunk {
                fingerprint: fingerprint(piece),
                uses: used_by(&chunk.items),
                ..chunk
            })
        };
        let find = |piece: &TextRange| known.get(&fingerprint(piece)).copied().cloned();
        let chunks = parallel::find_or_make(&pieces, find, read);
        let chunks = Vec::from_iter(pieces.iter().map(|piece| piece.start()).zip(chunks));
        let mut problems = line_rules::check(text, &chunks, &comments);
        problems.extend(comments.iter().filter_map(|&at| query::misplaced(&text[at], at)));
        problems.sort_by_key(|problem| problem.at.start());
        Syntax { chunks, comments, problems }
    }
}

/// Offsets fit, because files are limited in size.
fn byte_range(start: usize, end: usize) -> TextRange {
    TextRange::new((start as u32).into(), (end as u32).into())
}
