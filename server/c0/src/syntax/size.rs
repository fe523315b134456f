//! The limits that a scan can check, so that the parser never sees what is far past them.

use super::{byte_range, scan};
use crate::diagnostic::{Code, Problem};
use crate::{TextRange, limits};

pub(super) fn too_deep(at: TextRange) -> Problem {
    let message = format!("This code nests more than {} deep.", limits::NESTING);
    Problem::new(Code::Limit, at, message)
}

pub(super) fn first_excess(text: &str) -> Option<Problem> {
    if text.len() <= limits::NESTING.min(limits::STATEMENT_TOKENS) {
        return None;
    }
    let (mut depth, mut length) = (0_usize, 0);
    scan(text).0.into_iter().find_map(|token| {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        length = if matches!(token.text, ";" | "{" | "}") { 0 } else { length + 1 };
        let at = byte_range(token.start, token.start);
        if length > limits::STATEMENT_TOKENS {
            let max = limits::STATEMENT_TOKENS;
            let message = format!("This statement has more than {max} words and signs.");
            return Some(Problem::new(Code::Limit, at, message));
        }
        (depth > limits::NESTING).then(|| too_deep(at))
    })
}
