//! Whether a space goes between two tokens on a line.

use heapsight_c0::syntax::concrete::Node;

/// The sides on which a token touches its neighbours.
#[derive(Clone, Copy, Default)]
pub(crate) struct Glue {
    pub(crate) left: bool,
    pub(crate) right: bool,
}

impl Glue {
    pub(crate) fn of(token: Node, parent: Node) -> Glue {
        let is_prefix = token.start_byte() == parent.start_byte();
        let (left, right) = match (token.kind(), parent.kind()) {
            ("," | ";" | "]", _) | ("*", "pointer_type") => (true, false),
            ("[" | "." | "->", _) | (")", "cast_expression") => (true, true),
            (")", _) => (true, false),
            ("(", parent) => (is_like_a_call(parent), true),
            ("//@" | "/*@", _) | ("!" | "~" | "-" | "*" | "&", "unary_expression") => (false, true),
            ("++" | "--", _) => (!is_prefix, is_prefix),
            _ => (false, false),
        };
        Glue { left, right }
    }
}

fn is_like_a_call(kind: &str) -> bool {
    !matches!(
        kind,
        "if_statement"
            | "while_statement"
            | "for_statement"
            | "parenthesized_expression"
            | "cast_expression"
    )
}

/// Whether the author decides if there is a space between two tokens.
pub(crate) fn is_free(left: &str, right: &str) -> bool {
    let could_merge = match (left.as_bytes(), right.as_bytes()) {
        ([b'-'], [b'-', ..]) | ([b'&'], [b'&']) => true,
        ([first, ..], [b'.']) => first.is_ascii_digit(),
        _ => false,
    };
    // Course handouts write each of these both ways.
    could_merge || (left.ends_with("@*/") && right == ";") || (left, right) == ("{", "}")
}
