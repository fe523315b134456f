//! The two things that we ask of tree-sitter: the tree of a valid text, and where an invalid one
//! goes wrong. Its own error recovery is not used, as the result depends on what it reused.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use tree_sitter::{LogType, ParseOptions, ParseState, Parser, Tree};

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

pub(super) fn parse_valid(grammar: Grammar, text: &str) -> Option<Tree> {
    let mut stop_at_error = |state: &ParseState| match state.has_error() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let options = ParseOptions::new().progress_callback(&mut stop_at_error);
    let mut read = |offset, _| text.as_bytes().get(offset..).unwrap_or_default();
    PARSERS.with_borrow_mut(|parsers| {
        let parser = &mut parsers[grammar as usize];
        parser.reset();
        let tree = parser.parse_with_options(&mut read, None, Some(options));
        tree.filter(|tree| !tree.root_node().has_error())
    })
}

/// The end of the longest start of `text` that some valid text shares, or `None` if it is valid.
///
/// A recovered tree does not tell: its `ERROR` nodes may start or end far from the culprit. The
/// parser's log does.
pub(super) fn first_failure(grammar: Grammar, text: &str) -> Option<usize> {
    let progress = Arc::new(Mutex::new(Progress::default()));
    let logged = Arc::clone(&progress);
    let failed = || progress.lock().is_ok_and(|progress| progress.failed);
    let mut stop_at_error = |_: &ParseState| match failed() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let mut parser = new_parser(grammar);
    parser.set_logger(Some(Box::new(move |kind, line| {
        if let (LogType::Parse, Ok(mut progress)) = (kind, logged.lock()) {
            progress.read(line);
        }
    })));
    let options = ParseOptions::new().progress_callback(&mut stop_at_error);
    let mut read = |offset, _| text.as_bytes().get(offset..).unwrap_or_default();
    let tree = parser.parse_with_options(&mut read, None, Some(options));
    if tree.is_some_and(|tree| !tree.root_node().has_error()) {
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
