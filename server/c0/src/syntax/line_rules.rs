//! The rules on line ends, which lie between chunks and so outside the grammar's reach.

use std::sync::Arc;

use super::ast::Item;
use super::{Chunk, byte_range, pasted};
use crate::diagnostic::{Code, Problem};
use crate::{TextRange, TextSize};

pub(super) fn check(
    text: &str,
    chunks: &[(TextSize, Arc<Chunk>)],
    comments: &[TextRange],
) -> Vec<Problem> {
    let directives =
        chunks.iter().filter(|(start, _)| text[usize::from(*start)..].starts_with('#'));
    directives
        .filter_map(|(start, chunk)| check_directive(text, *start, chunk))
        .chain(comments.last().and_then(|&last| check_last_comment(text, last)))
        .collect()
}

fn check_directive(text: &str, start: TextSize, chunk: &Chunk) -> Option<Problem> {
    if chunk.problems.iter().any(Problem::is_error) {
        return None;
    }
    let from = usize::from(start);
    let Some(line_length) = text[from..].find('\n') else {
        return Some(needs_line_end(text, byte_range(from, text.len()), "a `#` line"));
    };
    let Some(Item::Use(directive)) = chunk.items.first() else { return None };
    let (end, line_end) = (usize::from(start + directive.range.end()), from + line_length);
    let rest = text.get(end..line_end)?.trim_end_matches(pasted::is_blank);
    (!rest.is_empty()).then(|| {
        let at = byte_range(end + rest.len() - rest.trim_ascii_start().len(), end + rest.len());
        let message = "Nothing may follow `#use` on its line, not even a comment.";
        let gap = byte_range(end, at.start().into());
        Problem::new(Code::BadUse, at, message).with_fix("Move it to the next line", gap, "\n")
    })
}

fn check_last_comment(text: &str, range: TextRange) -> Option<Problem> {
    let comment = &text[range];
    if usize::from(range.end()) < text.len() {
        None
    } else if comment.starts_with("//") {
        Some(needs_line_end(text, range, "a `//` comment"))
    } else {
        let message = "This comment is never closed. Comments nest in C0, so each `/*` needs a \
                       `*/` of its own.";
        let opener = TextRange::at(range.start(), 2.into());
        block_comment_length(comment).is_none().then(|| Problem::new(Code::Syntax, opener, message))
    }
}

fn needs_line_end(text: &str, at: TextRange, what: &str) -> Problem {
    let message = format!("A file cannot end in the middle of {what}. Press Enter after it.");
    let end = byte_range(text.len(), text.len());
    Problem::new(Code::Syntax, at, message).with_fix("Add a line end", end, "\n")
}

/// The length of the block comment that `text` starts with, if it is closed.
pub(crate) fn block_comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0_usize, 0);
    loop {
        match text.as_bytes().get(at..at + 2)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" if depth == 1 => return Some(at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
}
