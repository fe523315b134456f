//! From text to [`ast`] items, through tree-sitter.
//!
//! A file is a sequence of chunks, each an item or a stretch of broken text. A chunk's syntax
//! depends on its own text alone. So chunks are parsed one by one, on all cores, and an edit reuses
//! every chunk whose text it left alone. No tree is kept, but for the last `long_item`'s.

pub mod ast;
pub mod concrete;
mod edit;
mod expr;
mod line_rules;
mod literal;
mod long_item;
pub mod marked;
pub(crate) mod outline;
mod parser;
pub mod pasted;
mod query;
mod reader;
mod recovery;
mod size;
mod stmt;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cache::Fingerprint;
use crate::diagnostic::{Code, Problem};
use crate::{Name, TextRange, TextSize, parallel};
pub(crate) use line_rules::block_comment_length;
use marked::MarkedComment;
use outline::{GlobalName, used_by};
pub use query::QUERY_MARK;
pub use recovery::tokens::{Token, scan};

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Syntax {
    pub(crate) chunks: Vec<(TextSize, Arc<Chunk>)>,
    /// The comments between chunks.
    pub(crate) comments: Vec<TextRange>,
    /// The `// heapsight:` comments, both between chunks and inside them.
    pub(crate) marked: Vec<MarkedComment>,
    /// Problems in the text between chunks. Their ranges count from the file's start.
    pub(crate) problems: Vec<Problem>,
    /// Whether the end was left unread, after too many errors.
    pub(crate) is_cut_short: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Chunk {
    pub(crate) fingerprint: Fingerprint,
    pub(crate) items: Vec<ast::Item>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) damage: Damage,
    /// The global names that its items use.
    pub(crate) uses: Box<[GlobalName]>,
    /// What its errors take from the file's budget for repairs.
    repair_steps: usize,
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

impl Chunk {
    /// The function that it defines, if that is its only item.
    pub(crate) fn definition(&self) -> Option<&ast::Function> {
        match &self.items[..] {
            [ast::Item::Function(it)] if it.body.is_some() => Some(it),
            _ => None,
        }
    }
}

impl Damage {
    pub(crate) fn touches(&self, range: TextRange) -> bool {
        self.lines.iter().any(|line| line.intersect(range).is_some())
    }
}

impl Syntax {
    /// Parses a file. A chunk with the same text as a `known` one is reused.
    pub(crate) fn parse(text: &str, known: &[(TextSize, Arc<Chunk>)]) -> Syntax {
        let known: FxHashMap<Fingerprint, &Arc<Chunk>> =
            known.iter().map(|(_, chunk)| (chunk.fingerprint, chunk)).collect();
        let (pieces, mut comments) = recovery::split(text);
        let chunks = read_pieces(text, &pieces, &known);
        let unread = pieces.get(chunks.len()).map(|piece| TextRange::empty(piece.start()));
        comments.retain(|comment| unread.is_none_or(|it| comment.end() <= it.start()));
        let mut problems = line_rules::check(text, &chunks, &comments);
        problems.extend(comments.iter().filter_map(|&at| query::misplaced(&text[at], at)));
        let message = "There are too many syntax errors above, so the rest of this file is not \
                       checked.";
        problems.extend(unread.map(|at| Problem::new(Code::Limit, at, message)));
        problems.sort_by_key(|problem| problem.at.start());
        let marked = marked::find(text);
        Syntax { chunks, comments, marked, problems, is_cut_short: unread.is_some() }
    }

    fn is_within_budget(&self) -> bool {
        let steps: usize = self.chunks.iter().map(|(_, chunk)| chunk.repair_steps).sum();
        steps <= recovery::FILE_STEPS
    }
}

/// Reads as many pieces as the budget for repairs allows. Valid ones are read on all cores, and
/// broken ones in order, so that no repair is made past the budget.
fn read_pieces(
    text: &str,
    pieces: &[TextRange],
    known: &FxHashMap<Fingerprint, &Arc<Chunk>>,
) -> Vec<(TextSize, Arc<Chunk>)> {
    const BATCH: usize = 4096;
    let fingerprint = |piece: TextRange| Fingerprint::of_text(&text[piece]);
    let finish = |piece, chunk: Chunk| {
        Arc::new(Chunk { fingerprint: fingerprint(piece), uses: used_by(&chunk.items), ..chunk })
    };
    let find = |&piece: &TextRange| Some(Some(Arc::clone(known.get(&fingerprint(piece))?)));
    let read = |&piece: &TextRange| Some(finish(piece, recovery::read_valid(&text[piece])?));
    let valid = pieces.chunks(BATCH).flat_map(|batch| parallel::find_or_make(batch, find, read));

    let (mut chunks, mut steps) = (Vec::with_capacity(pieces.len()), 0);
    for (&piece, valid) in pieces.iter().zip(valid) {
        let chunk = valid.unwrap_or_else(|| finish(piece, recovery::read_broken(&text[piece])));
        steps += chunk.repair_steps;
        chunks.push((piece.start(), chunk));
        if steps > recovery::FILE_STEPS {
            break;
        }
    }
    chunks
}

/// Whether `text` is within the size limits and the grammar accepts it.
pub(crate) fn is_valid(text: &str) -> bool {
    size::first_excess(text).is_none() && parser::parse_valid(parser::Grammar::C0, text).is_some()
}

/// A range from byte offsets. They fit in 32 bits because files are limited in size.
pub(crate) fn byte_range(start: usize, end: usize) -> TextRange {
    TextRange::new((start as u32).into(), (end as u32).into())
}
