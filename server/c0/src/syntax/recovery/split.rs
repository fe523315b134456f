//! Cuts a file into pieces of one item each, so that an error stays in its own. It guesses where a
//! broken item ends, but never cuts a valid one.

use super::tokens::{Token, scan};
use crate::TextRange;
use crate::decode::BYTE_ORDER_MARK;
use crate::syntax::{byte_range, pasted};

/// The pieces, and the comments between them.
pub(in crate::syntax) fn split(text: &str) -> (Vec<TextRange>, Vec<TextRange>) {
    let (tokens, mut comments) = scan(text);
    let mut pieces: Vec<TextRange> = Vec::new();
    let has_mark = text.starts_with(BYTE_ORDER_MARK);
    let mut last_with_braces = None;
    let (mut depth, mut has_parens, mut is_complete) = (0_usize, false, true);
    for (index, token) in tokens.iter().enumerate().skip(usize::from(has_mark)) {
        let range = byte_range(token.start, token.end());
        let is_directive = token.text.starts_with('#') && depth == 0 && !token.in_annotation;
        if is_complete || is_directive || starts_item(text, &tokens, index, depth) {
            pieces.push(range);
            (depth, has_parens) = (0, false);
        }
        is_complete = is_directive;
        match pasted::as_meant(token.text) {
            "(" => has_parens |= depth == 0,
            _ if token.in_annotation => {}
            ";" => is_complete = depth == 0,
            "{" => (depth, last_with_braces) = (depth + 1, Some(pieces.len())),
            "}" if depth == 0 => {
                // One `}` too many ended a function early: all since then is part of it.
                pieces.truncate(last_with_braces.unwrap_or(pieces.len()));
                is_complete = true;
            }
            "}" => (depth, is_complete) = (depth - 1, depth == 1 && has_parens),
            _ => {}
        }
        if let Some(piece) = pieces.last_mut() {
            *piece = piece.cover(range);
        }
    }
    comments.retain(|comment| {
        let after = pieces.partition_point(|piece| piece.end() <= comment.start());
        pieces.get(after).is_none_or(|piece| comment.end() <= piece.start())
    });
    (pieces, comments)
}

/// Whether a line starts here with something that no statement starts with.
fn starts_item(text: &str, tokens: &[Token], index: usize, depth: usize) -> bool {
    let first = tokens[index];
    let previous = index.checked_sub(1).map_or(";", |before| tokens[before].text);
    if !first.starts_line || matches!(previous, "typedef" | "struct") {
        return false;
    }
    let after_base = match &tokens[index..] {
        [keyword, ..] if keyword.text == "typedef" => return true,
        [keyword, _, brace, ..] if keyword.text == "struct" && brace.text == "{" => return true,
        [keyword, _, rest @ ..] if keyword.text == "struct" => rest,
        [_, rest @ ..] if first.is_primitive_type() => rest,
        [_, rest @ ..] if first.is_name() && text[..first.start].ends_with('\n') => {
            // `a * f(x)` can be an expression too.
            let may_multiply = rest.first().is_some_and(|next| next.text == "*");
            if may_multiply && (depth > 0 || first.in_annotation) && !has_more_than_a_call(rest) {
                return false;
            }
            rest
        }
        _ => return false,
    };
    // On one line, or a half-typed name would be read as the result type of the call below it.
    let line = after_base.iter().take_while(|token| !token.starts_line);
    let mut rest = line.skip_while(|token| matches!(token.text, "*" | "[" | "]"));
    rest.next().is_some_and(Token::is_name) && rest.next().is_some_and(|next| next.text == "(")
}

/// Whether a body or a contract follows the first pair of parentheses.
fn has_more_than_a_call(tokens: &[Token]) -> bool {
    const LONGEST_HEAD: usize = 1_000;
    let texts = tokens.iter().take(LONGEST_HEAD).map(|token| token.text);
    let is_plain = |text: &&str| !matches!(*text, "(" | ")" | ";" | "{" | "}");
    let mut from_opener = texts.skip_while(is_plain);
    let is_opened = from_opener.next() == Some("(");
    let mut from_closer = from_opener.skip_while(is_plain);
    is_opened
        && from_closer.next() == Some(")")
        && matches!(from_closer.next(), Some("{" | "//@" | "/*@"))
}
