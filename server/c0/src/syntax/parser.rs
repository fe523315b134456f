//! The two things that we ask of tree-sitter: the tree of a valid text, and where an invalid one
//! goes wrong. Its own error recovery is not used, as the result depends on what it reused.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use tree_sitter::{LogType, ParseOptions, ParseState, Parser, Tree};

use crate::limits;

#[derive(Clone, Copy)]
pub(super) enum Grammar {
    C0,
    Query,
}

thread_local! {
    static PARSERS: RefCell<[Parser; 2]> = RefCell::new([Grammar::C0, Grammar::Query].map(new_parser));
}

fn new_parser(grammar: Grammar) -> Parser {
    let language = match grammar {
        Grammar::C0 => tree_sitter_c0::LANGUAGE,
        Grammar::Query => tree_sitter_c0::query::LANGUAGE,
    };
    let mut parser = Parser::new();
    parser.set_language(&language.into()).expect("the grammar suits the runtime");
    parser
}

/// Tree-sitter frees its parse stack by recursion, a level for each ambiguous part of a statement
/// like `(a) * (b) * (c)`. So `work` must leave no parse unfinished.
fn with_room_for<R>(text: &str, work: impl FnOnce() -> R) -> R {
    const BYTES_PER_TOKEN: usize = 128;
    let bytes = (256 << 10) + BYTES_PER_TOKEN * text.len().min(limits::STATEMENT_TOKENS);
    stacker::maybe_grow(bytes, bytes, work)
}

/// The tree of `text`. `None` if `is_hopeless` stopped the parse, or if the text has an error.
fn parse(
    parser: &mut Parser,
    text: &str,
    old: Option<&Tree>,
    is_hopeless: impl Fn(&ParseState) -> bool,
) -> Option<Tree> {
    let mut progress = |state: &ParseState| match is_hopeless(state) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let options = ParseOptions::new().progress_callback(&mut progress);
    let mut read = |offset, _| text.as_bytes().get(offset..).unwrap_or_default();
    with_room_for(text, || {
        let tree = parser.parse_with_options(&mut read, old, Some(options));
        parser.reset();
        tree.filter(|tree| !tree.root_node().has_error())
    })
}

pub(super) fn parse_valid(grammar: Grammar, text: &str) -> Option<Tree> {
    parse_valid_after(grammar, text, None)
}

/// The same as [`parse_valid`], but it takes from `old` what the edits of that tree have left.
pub(super) fn parse_valid_after(grammar: Grammar, text: &str, old: Option<&Tree>) -> Option<Tree> {
    PARSERS.with_borrow_mut(|parsers| {
        parse(&mut parsers[grammar as usize], text, old, |it| it.has_error())
    })
}

/// The length of the longest viable prefix of `text`, which is one that some valid text starts
/// with. `None` if `text` is valid.
///
/// This reads the parser's debug log, which is no API, so `Cargo.toml` pins tree-sitter's exact
/// version and the tests below notice a change of wording. Nothing else gives the answer:
///
/// - A recovered tree's `ERROR` nodes may start or end far from the culprit.
/// - The progress callback runs only every hundredth operation, and reports an error only after
///   recovery has moved on.
/// - The read callback shows how far the lexer looked, not which tokens the parser accepted.
/// - Lookahead iterators need the parse states at the failure, which a tree does not keep.
pub(super) fn first_failure(grammar: Grammar, text: &str) -> Option<usize> {
    let progress = Arc::new(Mutex::new(Progress::default()));
    let logged = Arc::clone(&progress);
    let mut parser = new_parser(grammar);
    parser.set_logger(Some(Box::new(move |kind, line| {
        if let (LogType::Parse, Ok(mut progress)) = (kind, logged.lock()) {
            progress.read(line);
        }
    })));
    if parse(&mut parser, text, None, |_| progress.lock().is_ok_and(|it| it.failed)).is_some() {
        return None;
    }
    let (row, column) = progress.lock().map_or((0, 0), |progress| progress.furthest);
    let line_start: usize = text.split_inclusive('\n').take(row).map(str::len).sum();
    Some((line_start + column).min(text.len()))
}

/// What the debug log has said so far.
#[derive(Default)]
struct Progress {
    /// The furthest position before the failure, as a row and a column in bytes.
    furthest: (usize, usize),
    /// Whether all branches of the GLR parse got stuck, so that error recovery has begun.
    failed: bool,
}

impl Progress {
    fn read(&mut self, log_line: &str) {
        self.failed |= log_line.starts_with("resume version");
        if !self.failed
            && log_line.starts_with("process version")
            && let Some((_, position)) = log_line.split_once("row:")
            && let Some((row, column)) = position.split_once(", col:")
            && let (Ok(row), Ok(column)) = (row.parse(), column.parse())
        {
            self.furthest = self.furthest.max((row, column));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOG_CHANGED: &str = "`Progress::read` no longer understands tree-sitter's debug log";

    #[test]
    fn the_log_tells_how_far_the_parser_got() {
        let text = "int f() {\n  return 1);\n}";
        assert_eq!(first_failure(Grammar::C0, text), text.rfind(')'), "{LOG_CHANGED}");
    }

    #[test]
    fn the_log_tells_where_error_recovery_starts() {
        let text = "int f() { return 1]; }\nint g() { return 2; }";
        assert_eq!(first_failure(Grammar::C0, text), text.find(']'), "{LOG_CHANGED}");
    }
}
