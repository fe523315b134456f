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

/// `None` if `is_hopeless` stopped it, or if the text has an error.
fn parse(
    parser: &mut Parser,
    text: &str,
    is_hopeless: impl Fn(&ParseState) -> bool,
) -> Option<Tree> {
    let mut progress = |state: &ParseState| match is_hopeless(state) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let options = ParseOptions::new().progress_callback(&mut progress);
    let mut read = |offset, _| text.as_bytes().get(offset..).unwrap_or_default();
    with_room_for(text, || {
        let tree = parser.parse_with_options(&mut read, None, Some(options));
        parser.reset();
        tree.filter(|tree| !tree.root_node().has_error())
    })
}

pub(super) fn parse_valid(grammar: Grammar, text: &str) -> Option<Tree> {
    PARSERS
        .with_borrow_mut(|parsers| parse(&mut parsers[grammar as usize], text, |it| it.has_error()))
}

/// The end of the longest start of `text` that some valid text shares, or `None` if it is valid.
///
/// A recovered tree does not tell: its `ERROR` nodes may start or end far from the culprit. The
/// parser's log does.
pub(super) fn first_failure(grammar: Grammar, text: &str) -> Option<usize> {
    let progress = Arc::new(Mutex::new(Progress::default()));
    let logged = Arc::clone(&progress);
    let mut parser = new_parser(grammar);
    parser.set_logger(Some(Box::new(move |kind, line| {
        if let (LogType::Parse, Ok(mut progress)) = (kind, logged.lock()) {
            progress.read(line);
        }
    })));
    if parse(&mut parser, text, |_| progress.lock().is_ok_and(|it| it.failed)).is_some() {
        return None;
    }
    let (row, column) = progress.lock().map_or((0, 0), |progress| progress.furthest);
    let line_start: usize = text.split_inclusive('\n').take(row).map(str::len).sum();
    Some((line_start + column).min(text.len()))
}

#[derive(Default)]
struct Progress {
    /// A row and a column in bytes.
    furthest: (usize, usize),
    /// Every reading of the text so far is stuck.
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
