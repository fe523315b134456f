//! A rough scan of any text, to find where its items and statements lie. It decides nothing
//! about what is valid.

use crate::TextRange;
use crate::syntax::byte_range;
use crate::syntax::line_rules::block_comment_length;
use crate::syntax::pasted::straight_quote;

#[derive(Clone, Copy, Debug)]
pub struct Token<'t> {
    /// The token's text, which is `"\n"` for the end of a `//@` annotation.
    pub text: &'t str,
    pub start: usize,
    pub starts_line: bool,
    /// Whether it is inside an annotation, or is one of its delimiters.
    pub in_annotation: bool,
}

const KEYWORDS: &str = "int bool char string void struct typedef if else while for continue break \
    return assert error true false NULL alloc alloc_array requires ensures loop_invariant";

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn is_word(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
    }

    pub fn is_keyword(&self) -> bool {
        KEYWORDS.split(' ').any(|keyword| keyword == self.text)
    }

    pub fn is_name(&self) -> bool {
        self.is_word() && !self.is_keyword()
    }

    pub fn is_primitive_type(&self) -> bool {
        matches!(self.text, "int" | "bool" | "char" | "string" | "void")
    }

    pub fn ends_annotation(&self) -> bool {
        matches!(self.text, "\n" | "@*/")
    }
}

/// The tokens, and the comments.
pub fn scan(text: &str) -> (Vec<Token<'_>>, Vec<TextRange>) {
    let (mut tokens, mut comments) = (Vec::new(), Vec::new());
    let mut closer: Option<&str> = None;
    let mut starts_line = true;
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let is_space = matches!(first, ' ' | '\t'..='\r')
            || (first == '@' && closer.is_some() && !rest.starts_with("@*/"));
        if is_space && !(first == '\n' && closer == Some("\n")) {
            starts_line |= first == '\n';
            start += 1;
            continue;
        }
        if let Some(length) = comment_length(rest) {
            comments.push(byte_range(start, start + length));
            start += length;
            continue;
        }
        let token = &rest[..token_length(rest, first)];
        closer = match token {
            "//@" => closer.or(Some("\n")),
            "/*@" => closer.or(Some("@*/")),
            // No annotation holds a brace, so this one lacks its end.
            "{" | "}" if closer == Some("@*/") => None,
            _ => closer,
        };
        tokens.push(Token { text: token, start, starts_line, in_annotation: closer.is_some() });
        closer = closer.filter(|&closer| closer != token);
        starts_line = token == "\n";
        start += token.len();
    }
    (tokens, comments)
}

fn comment_length(rest: &str) -> Option<usize> {
    match rest.as_bytes() {
        [b'/', b'/' | b'*', b'@', ..] => None,
        [b'/', b'/', ..] => Some(line_length(rest)),
        [b'/', b'*', ..] => Some(block_comment_length(rest).unwrap_or(rest.len())),
        _ => None,
    }
}

fn line_length(rest: &str) -> usize {
    rest.find('\n').unwrap_or(rest.len())
}

fn token_length(rest: &str, first: char) -> usize {
    let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    match first {
        '#' => directive_length(rest),
        '"' | '\'' => quoted_length(rest, first),
        // An escaped quote is one token. Otherwise each would start a scan to the line's end.
        '\\' if let Some(quote) =
            rest[1..].chars().next().filter(|&it| straight_quote(it).is_some()) =>
        {
            1 + quote.len_utf8()
        }
        _ if !first.is_ascii() => pasted_length(rest, first).unwrap_or(first.len_utf8()),
        _ if in_word(first) || first == '\\' => {
            rest[1..].find(|c| !in_word(c)).map_or(rest.len(), |length| length + 1)
        }
        _ => match rest.as_bytes() {
            [b'/', b'/' | b'*', b'@', ..] | [b'@', b'*', b'/', ..] => 3,
            [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => 3,
            [b'-', b'>', ..] => 2,
            [one @ (b'+' | b'-' | b'<' | b'>' | b'&' | b'|'), other, ..] if one == other => 2,
            [operator, b'=', ..] if b"<>=!+-*/%&|^".contains(operator) => 2,
            _ => first.len_utf8(),
        },
    }
}

/// The length of a `#` line. A backslash carries an unknown directive on to the next line.
fn directive_length(rest: &str) -> usize {
    let line = &rest[..line_length(rest)];
    let target = line.strip_prefix("#use").unwrap_or("").trim_start_matches([' ', '\t']);
    let is_between =
        |opener, closer| target.strip_prefix(opener).is_some_and(|it| it.contains(closer));
    if is_between('<', '>') || is_between('"', '"') {
        return line.trim_end().len();
    }
    let mut is_escaped = false;
    let ends = |next: char| {
        let ends = next == '\n' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        ends
    };
    rest.find(ends).unwrap_or(rest.len())
}

/// The length of a literal. A quote that is not closed on its line is a token by itself.
fn quoted_length(rest: &str, quote: char) -> usize {
    if rest.starts_with("'''") {
        return 3;
    }
    closed_length(rest, |it| it == quote).or_else(|| pasted_length(rest, quote)).unwrap_or(1)
}

/// The length of a literal that has a curly quote at either end.
fn pasted_length(rest: &str, first: char) -> Option<usize> {
    let quote = straight_quote(first)?;
    closed_length(rest, |it| straight_quote(it) == Some(quote))
}

fn closed_length(rest: &str, closes: impl Fn(char) -> bool) -> Option<usize> {
    let mut inside = rest.char_indices().skip(1);
    loop {
        match inside.next()? {
            (_, '\n') => return None,
            (_, '\\') => _ = inside.next().filter(|&(_, escaped)| escaped != '\n')?,
            (at, next) if closes(next) => return Some(at + next.len_utf8()),
            _ => {}
        }
    }
}
