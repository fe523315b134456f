//! A token, with the rules for placing it.

use heapsight_c0::{TextRange, TextSize};

use crate::Style;

pub(crate) struct Token<'t> {
    pub(crate) text: &'t str,
    pub(crate) range: TextRange,
    pub(crate) kind: Kind,
    pub(crate) written: Written,
    pub(crate) starts_line: bool,
    /// What comes before it if it starts no line.
    pub(crate) space: Space,
    /// The blocks and bodies around it.
    pub(crate) level: usize,
    /// Where it goes if it starts a line.
    pub(crate) indent: Indent,
    /// Whether a long line may be broken before it.
    pub(crate) wrap: Option<Wrap>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Code,
    Comment,
    /// A stretch of items that do not parse. It stays as it is, with the white space around it.
    Broken,
}

/// Where the author put a token.
#[derive(Clone, Copy, Default)]
pub(crate) struct Written {
    pub(crate) line: usize,
    pub(crate) column: usize,
    /// The columns between it and the token before it, or the line's start.
    pub(crate) gap: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Space {
    Columns(usize),
    /// As many as lead to the column in which it was written.
    ToWrittenColumn,
}

/// Other tokens are named by their offsets.
#[derive(Clone, Copy)]
pub(crate) enum Indent {
    /// At the token's own level.
    Level,
    /// Like the line that holds this token.
    LikeLineOf(TextSize),
    /// Deeper than the line that holds this token.
    HangingFrom(TextSize),
    /// Under the `first` token of a group, which itself hangs from the group's `opener`.
    Grouped { opener: TextSize, first: TextSize },
    /// Under this comment.
    Under(TextSize),
}

#[derive(Clone, Copy)]
pub(crate) struct Wrap {
    /// The lowest rank on a line is broken first.
    pub(crate) rank: usize,
    /// A `}` that must then start a line too.
    pub(crate) closer: Option<TextSize>,
}

impl Token<'_> {
    /// The columns of its first line.
    pub(crate) fn width(&self) -> usize {
        self.text.lines().next().map_or(0, |line| line.chars().count())
    }

    /// The spaces before it on a line, short of any alignment.
    pub(crate) fn spaces(&self) -> usize {
        match self.space {
            Space::Columns(count) => count,
            Space::ToWrittenColumn => self.written.gap.max(1),
        }
    }

    /// How far its further lines move if it goes to `column`. They move together, so they stop when
    /// one meets the margin.
    pub(crate) fn shift(&self, column: usize, style: Style) -> isize {
        if self.kind == Kind::Broken {
            return 0;
        }
        let lines = self.text.lines().skip(1).map(split_indent);
        let indents = lines.filter(|(_, rest)| !rest.trim_ascii().is_empty());
        let room = indents.map(|(blanks, _)| style.advance(0, blanks)).min().unwrap_or(0);
        (column as isize - self.written.column as isize).max(-(room as isize))
    }

    /// The column after it, if it starts in `column`.
    pub(crate) fn end_column(&self, column: usize, style: Style) -> usize {
        let Some((_, last)) = self.text.rsplit_once('\n') else { return column + self.width() };
        let (blanks, rest) = split_indent(last);
        style.advance(0, blanks).saturating_add_signed(self.shift(column, style))
            + rest.chars().count()
    }
}

/// A line's indentation, and the rest of it.
pub(crate) fn split_indent(line: &str) -> (&str, &str) {
    line.split_at(line.len() - line.trim_start_matches([' ', '\t']).len())
}
