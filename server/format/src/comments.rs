//! Finds the comments that their author lined up, and keeps them so.

use crate::token::{Indent, Kind, Space, Token};

/// Comments at most this many lines apart can form a column.
const MAX_LINES_APART: usize = 2;

pub(crate) fn keep_aligned(tokens: &mut [Token]) {
    keep_columns(tokens);
    keep_continuations(tokens);
    keep_margin(tokens);
}

pub(crate) fn is_trailing(tokens: &[Token], index: usize) -> bool {
    let token = &tokens[index];
    token.kind == Kind::Comment
        && !token.starts_line
        && tokens.get(index + 1).is_none_or(|next| next.starts_line)
}

/// Trailing comments that were padded into one column stay in it.
fn keep_columns(tokens: &mut [Token]) {
    let trailing = (0..tokens.len()).filter(|&index| is_trailing(tokens, index));
    let trailing: Vec<_> = trailing.map(|index| (index, tokens[index].written)).collect();
    let columns = trailing.chunk_by(|(_, above), (_, below)| {
        above.column == below.column && below.line - above.line <= MAX_LINES_APART
    });
    for column in columns {
        if column.len() > 1 && column.iter().any(|(_, written)| written.gap > 1) {
            for &(index, _) in column {
                tokens[index].space = Space::ToWrittenColumn;
            }
        }
    }
}

/// A comment right under a trailing one goes on from it, and is not about the code below.
fn keep_continuations(tokens: &mut [Token]) {
    for index in 1..tokens.len() {
        let (above, below) = (&tokens[index - 1], &tokens[index]);
        if (is_trailing(tokens, index - 1) || matches!(above.indent, Indent::Under(_)))
            && below.kind == Kind::Comment
            && below.written.line == above.written.line + 1
            && below.written.column == above.written.column
        {
            tokens[index].indent = Indent::Under(above.range.start());
        }
    }
}

/// A comment in the margin before code, such as a line number, stays there with its padding.
fn keep_margin(tokens: &mut [Token]) {
    for index in 1..tokens.len() {
        let [.., label, code] = &mut tokens[..=index] else { continue };
        if label.kind == Kind::Comment && label.written.column == 0 && !code.starts_line {
            (label.level, label.indent) = (0, Indent::Level);
            (code.space, code.wrap) = (Space::Columns(code.written.gap.max(1)), None);
        }
    }
}
