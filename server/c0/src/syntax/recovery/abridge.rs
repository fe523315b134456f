//! Shortens a long function for trial parses, by leaving out the statements that are not at fault.
//!
//! A valid statement between two others of its block changes nothing about what may follow. So
//! the parser gets stuck at the same token without it, and a trial costs what it would in a short
//! function. The first and last statement of each valid run stay, as an `if` or an `else` beside
//! them may belong to them.

use std::cell::RefCell;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::tokens::Token;
use crate::cache::Fingerprint;
use crate::syntax::parser::{Grammar, first_failure, parse_valid};

/// A text of up to this size is parsed whole. In a longer statement, only its blocks are abridged.
const SHORT_BYTES: usize = 1 << 10;

/// The memo starts afresh at this many statements.
const MAX_REMEMBERED: usize = 1 << 14;

thread_local! {
    /// Whether each statement is valid. Almost all of them are the same at the next key.
    static VALIDITY: RefCell<FxHashMap<Fingerprint, bool>> = RefCell::default();
}

/// The byte ranges to leave out of a text, in order.
#[derive(Default)]
pub(super) struct Abridgement {
    omitted: Vec<Range<usize>>,
}

impl Abridgement {
    pub(super) fn of(text: &str, tokens: &[Token]) -> Abridgement {
        let mut head = tokens.iter().take_while(|token| token.text != "{");
        if text.len() <= SHORT_BYTES || !head.any(|token| token.text == "(") {
            return Abridgement::default();
        }
        let mut valid = short_statements(tokens);
        valid.retain(|it| is_statement(&text[tokens[it.start].start..tokens[it.end - 1].end()]));
        let end = |statement: &Range<usize>| tokens[statement.end - 1].end();
        let runs = valid.chunk_by(|one, next| one.end == next.start);
        let omitted = runs.filter_map(|run| match run {
            [first, .., inner, _] => Some(end(first)..end(inner)),
            _ => None,
        });
        Abridgement { omitted: omitted.collect() }
    }

    /// The abridgement of the same text with `length` bytes inserted at `offset`.
    pub(super) fn after_insertion(&self, offset: usize, length: usize) -> Abridgement {
        let moved = |range: &Range<usize>| match range.start >= offset {
            true => range.start + length..range.end + length,
            false if range.end > offset => range.start..range.start,
            false => range.clone(),
        };
        Abridgement { omitted: self.omitted.iter().map(moved).collect() }
    }

    /// Whether `text` is valid, as far as what is kept of it can tell.
    pub(super) fn is_valid(&self, text: &str) -> bool {
        parse_valid(Grammar::C0, &self.kept(text)).is_some()
    }

    /// The same as [`first_failure`], but sooner.
    pub(super) fn first_failure(&self, text: &str) -> Option<usize> {
        let in_kept = first_failure(Grammar::C0, &self.kept(text))?;
        let restore = |offset, range: &Range<usize>| match range.start <= offset {
            true => offset + range.len(),
            false => offset,
        };
        Some(self.omitted.iter().fold(in_kept, restore))
    }

    fn kept(&self, text: &str) -> String {
        let (mut kept, mut copied) = (String::new(), 0);
        for range in &self.omitted {
            kept.push_str(&text[copied..range.start]);
            copied = range.end;
        }
        kept + &text[copied..]
    }
}

/// What look like the outermost short statements, as ranges of tokens. An annotation counts as a
/// part of the statement after it.
fn short_statements(tokens: &[Token]) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    // The first token of the current statement of each open block.
    let mut starts = Vec::new();
    let mut header_semicolons = 0;
    for (index, token) in tokens.iter().enumerate().filter(|(_, it)| !it.in_annotation) {
        let may_end = match token.text {
            "for" => {
                header_semicolons = 2;
                false
            }
            ";" if header_semicolons > 0 => {
                header_semicolons -= 1;
                false
            }
            ";" => true,
            "{" => {
                starts.push(index + 1);
                header_semicolons = 0;
                false
            }
            "}" => starts.pop().is_some(),
            _ => false,
        };
        let ends = may_end && tokens.get(index + 1).is_none_or(|next| next.text != "else");
        if let Some(start) = starts.last_mut().filter(|_| ends) {
            if token.end() - tokens[*start].start <= SHORT_BYTES {
                while found.pop_if(|inner| inner.start >= *start).is_some() {}
                found.push(*start..index + 1);
            }
            *start = index + 1;
        }
    }
    found
}

fn is_statement(text: &str) -> bool {
    VALIDITY.with_borrow_mut(|known| {
        if known.len() == MAX_REMEMBERED {
            known.clear();
        }
        let parse = || parse_valid(Grammar::C0, &format!("void f(){{{text}}}")).is_some();
        *known.entry(Fingerprint::of_text(text)).or_insert_with(parse)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::scan;

    fn long_function() -> String {
        let statements = "  int a = f(x, \"};\");\n  //@assert a > 0;\n  if (a > 0) a--; else { a++; g(); h(); }\n  \
            for (int i = 0; i < a; i++)\n  //@loop_invariant i >= 0;\n  { p->x = i; }\n  \
            if (a == 1) return 0; // }\n  /*@assert true; @*/ t* b;\n"
            .repeat(6);
        format!("int f(int x) {{\n{statements}  while (x > 0) {{\n{statements}  }}\n{statements}}}")
    }

    #[test]
    fn little_is_left_of_a_long_function() {
        let text = long_function().replacen("p->x = i;", "p->", 1);
        assert!(Abridgement::of(&text, &scan(&text).0).kept(&text).len() < text.len() / 5);
    }

    #[test]
    fn the_parser_gets_stuck_at_the_same_token() {
        let pieces = [
            "", "{", "}", ";", "(", ")", "\n", "//", "//@", "/*@", "@*/", "\"", " else ", " for(",
            " if (a) ", " int ", "é",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut text = long_function();
            let start = random.usize(..text.len() - 8);
            let piece = pieces[random.usize(..pieces.len())];
            text.replace_range(start..start + random.usize(..8), piece);
            let tokens = scan(&text).0;
            let culprit = |offset| tokens.partition_point(|token| token.end() <= offset);
            assert_eq!(
                Abridgement::of(&text, &tokens).first_failure(&text).map(culprit),
                first_failure(Grammar::C0, &text).map(culprit),
                "{text}"
            );
        }
    }
}
