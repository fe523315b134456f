//! Collects tokens in the order of the text, with the comments between them.

use std::iter::Peekable;
use std::vec;

use heapsight_c0::limits::LINE_COLUMNS;
use heapsight_c0::syntax::scan;
use heapsight_c0::{TextRange, TextSize};

use crate::Style;
use crate::spacing::{Glue, is_free};
use crate::token::{Indent, Kind, Space, Token, Wrap, Written};

/// What the syntax says about the place of one token.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub(super) level: usize,
    pub(super) indent: Indent,
    pub(super) needs_own_line: bool,
    pub(super) wrap: Option<Wrap>,
}

impl Rule {
    pub(super) fn at_level(level: usize) -> Rule {
        Rule { level, indent: Indent::Level, needs_own_line: false, wrap: None }
    }

    pub(super) fn on_own_line(level: usize) -> Rule {
        Rule { needs_own_line: true, ..Rule::at_level(level) }
    }
}

pub(super) struct Stream<'t> {
    pub(super) text: &'t str,
    style: Style,
    tokens: Vec<Token<'t>>,
    comments: Peekable<vec::IntoIter<TextRange>>,
    /// Whether the last token touches the next.
    is_glued: bool,
}

impl<'t> Stream<'t> {
    pub(super) fn new(text: &'t str, style: Style) -> Stream<'t> {
        let comments = scan(text).1.into_iter().peekable();
        Stream { text, style, tokens: Vec::new(), comments, is_glued: false }
    }

    pub(super) fn push_code(&mut self, range: TextRange, glue: Glue, rule: Rule) {
        self.push_comments_before(range.start(), rule);
        let mut token = self.token(self.trimmed(range), Kind::Code, rule);
        if let Some(last) = self.tokens.last() {
            let follows_label = last.kind == Kind::Comment && last.starts_line;
            token.starts_line |= rule.needs_own_line && last.kind != Kind::Broken && !follows_label;
            token.space = Space::Columns(match last.kind {
                Kind::Broken => token.written.gap,
                Kind::Code if !is_free(last.text, token.text) => {
                    usize::from(!self.is_glued && !glue.left)
                }
                Kind::Comment if !glue.left => 1,
                _ => token.written.gap.min(1),
            });
        }
        self.is_glued = glue.right;
        self.tokens.push(Token { wrap: rule.wrap, ..token });
    }

    pub(super) fn push_broken(&mut self, range: TextRange) {
        self.push_comments_before(range.start(), Rule::at_level(0));
        self.tokens.push(self.token(range, Kind::Broken, Rule::at_level(0)));
    }

    pub(super) fn push_comments_before(&mut self, offset: TextSize, rule: Rule) {
        while let Some(range) = self.comments.next_if(|comment| comment.end() <= offset) {
            let last = self.tokens.last();
            if last.is_some_and(|last| range.start() < last.range.end()) {
                continue;
            }
            let mut comment = self.token(self.trimmed(range), Kind::Comment, rule);
            if last.is_some_and(|last| last.kind != Kind::Broken && last.text != "(") {
                comment.space = Space::Columns(comment.written.gap.max(1));
            }
            self.tokens.push(comment);
        }
    }

    /// A contract cannot be wrapped, so it gets no new spaces if they would make it too long.
    pub(super) fn fit_contract(&mut self, start: TextSize) {
        let first = self.tokens.partition_point(|token| token.range.start() < start);
        let [opener, rest @ ..] = &mut self.tokens[first..] else { return };
        let width: usize = rest.iter().map(|token| token.spaces() + token.width()).sum();
        if opener.level * self.style.step + opener.width() + width > LINE_COLUMNS {
            for token in rest {
                token.space = Space::Columns(token.spaces().min(token.written.gap));
            }
        }
    }

    pub(super) fn finish(mut self) -> Vec<Token<'t>> {
        self.push_comments_before(TextSize::of(self.text), Rule::at_level(0));
        self.tokens
    }

    /// A `//` comment runs to the line's end, but the blanks there are no part of it.
    fn trimmed(&self, range: TextRange) -> TextRange {
        let text = self.text[range].trim_end_matches([' ', '\t', '\r', '\n']);
        TextRange::at(range.start(), TextSize::of(text))
    }

    /// The next token, spaced as it was written.
    fn token(&self, range: TextRange, kind: Kind, rule: Rule) -> Token<'t> {
        let last = self.tokens.last();
        let from = last.map_or(0.into(), |last| last.range.end());
        let gap = self.text[TextRange::new(from, range.start())].trim_start_matches('\u{feff}');
        let line = last.map_or(0, |last| last.written.line + last.text.matches('\n').count());
        let (before, blanks) = match (gap.rsplit_once('\n'), last) {
            (Some((_, blanks)), _) => (0, blanks),
            (None, Some(last)) => (last.end_column(last.written.column, self.style), gap),
            (None, None) => (0, gap),
        };
        let (breaks, column) = (gap.matches('\n').count(), self.style.advance(before, blanks));
        Token {
            text: &self.text[range],
            range,
            kind,
            written: Written { line: line + breaks, column, gap: column - before },
            starts_line: breaks > 0 || last.is_none(),
            space: Space::Columns(column - before),
            level: rule.level,
            indent: rule.indent,
            wrap: None,
        }
    }
}
