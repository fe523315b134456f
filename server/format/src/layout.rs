//! Gives each token its column, line by line, and wraps the lines that are too long.

use heapsight_c0::TextSize;
use heapsight_c0::limits::LINE_COLUMNS;

use crate::Style;
use crate::comments::is_trailing;
use crate::token::{Indent, Kind, Space, Token};

/// The least that a statement's further lines are indented by, where they line up with nothing.
const HANGING_COLUMNS: usize = 4;

/// Past this column, a line that would be too long hangs rather than being wrapped again.
const FAR_COLUMN: usize = LINE_COLUMNS / 2;

#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) column: usize,
    /// The column after the token.
    pub(crate) end: usize,
    /// The column in which its line starts.
    line_indent: usize,
}

/// The place of each token. Those before which a line is wrapped are marked as starting one.
pub(crate) fn place(tokens: &mut [Token], style: Style) -> Vec<Place> {
    let mut layout = Layout { places: Vec::with_capacity(tokens.len()), tokens, style };
    while layout.places.len() < layout.tokens.len() {
        let first = layout.places.len();
        if let Some(index) = layout.place_line(first) {
            // A line's indentation can depend on its length, so it is placed again.
            layout.places.truncate(first);
            layout.wrap_before(index);
        }
    }
    layout.places
}

struct Layout<'l, 't> {
    tokens: &'l mut [Token<'t>],
    places: Vec<Place>,
    style: Style,
}

impl Layout<'_, '_> {
    /// Places the line that starts at `first`, or stops and says before which token to wrap it.
    fn place_line(&mut self, first: usize) -> Option<usize> {
        let line_indent = self.indentation(first);
        let mut best: Option<(usize, usize)> = None;
        for (index, token) in self.tokens.iter().enumerate().skip(first) {
            if index > first && token.starts_line {
                break;
            }
            let column = if index == first { line_indent } else { self.column_on_line(index) };
            if let Some(wrap) = token.wrap.filter(|_| index > first)
                && best.is_none_or(|(rank, _)| wrap.rank <= rank)
                && (wrap.rank == 0 || self.columns(token).1 < column)
            {
                best = Some((wrap.rank, index));
            }
            let is_too_long = token.kind == Kind::Code && column + token.width() > LINE_COLUMNS;
            if let Some((_, index)) = best.filter(|_| is_too_long) {
                return Some(index);
            }
            let end = token.end_column(column, self.style);
            self.places.push(Place { column, end, line_indent });
        }
        None
    }

    fn wrap_before(&mut self, index: usize) {
        self.tokens[index].starts_line = true;
        if let Some(closer) = self.tokens[index].wrap.and_then(|wrap| wrap.closer) {
            self.tokens[self.index_at(closer)].starts_line = true;
        }
    }

    fn index_at(&self, offset: TextSize) -> usize {
        self.tokens.partition_point(|token| token.range.start() < offset)
    }

    fn column_on_line(&self, index: usize) -> usize {
        let (token, after) = (&self.tokens[index], self.places[index - 1].end);
        let wanted = match token.space {
            Space::Columns(count) => after + count,
            Space::ToWrittenColumn => token.written.column.max(after + 1),
        };
        if is_trailing(self.tokens, index) && self.tokens[index - 1].kind != Kind::Broken {
            // The padding gives way before the line gets too long.
            wanted.min(LINE_COLUMNS.saturating_sub(token.width()).max(after + 1))
        } else {
            wanted
        }
    }

    fn indentation(&self, first: usize) -> usize {
        let token = &self.tokens[first];
        let (preferred, least) = self.columns(token);
        let rest = (first + 1..self.tokens.len())
            .take_while(|&index| {
                !self.tokens[index].starts_line && !is_trailing(self.tokens, index)
            })
            .take(LINE_COLUMNS)
            .map(|index| &self.tokens[index]);
        let width: usize = rest.clone().map(|next| next.spaces() + next.width()).sum();
        let fits = preferred + token.width() + width <= LINE_COLUMNS;
        let can_wrap = preferred <= FAR_COLUMN && rest.clone().any(|next| next.wrap.is_some());
        if fits || can_wrap { preferred } else { least }
    }

    /// The column in which `token` would start a line, and the one for a line too long for that.
    fn columns(&self, token: &Token) -> (usize, usize) {
        let place = |offset| self.places[self.index_at(offset)];
        let hanging = |from| place(from).line_indent + self.style.step.max(HANGING_COLUMNS);
        let column = match token.indent {
            _ if token.kind == Kind::Broken => token.written.column,
            Indent::Level => token.level * self.style.step,
            Indent::LikeLineOf(other) => place(other).line_indent,
            Indent::HangingFrom(other) => hanging(other),
            Indent::Under(comment) => place(comment).column,
            Indent::Grouped { opener, first } if token.range.start() <= first => hanging(opener),
            Indent::Grouped { opener, first } => {
                let under = place(first).column;
                return (under, under.min(hanging(opener)));
            }
        };
        (column, column)
    }
}
