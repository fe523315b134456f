//! How to indent, and how wide white space is.

use std::cmp::Reverse;

use heapsight_c0::syntax::{concrete, scan};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    /// The columns of one level of indentation, and of a tab.
    pub(crate) step: usize,
    uses_tabs: bool,
}

impl Style {
    pub fn new(step: usize, uses_tabs: bool) -> Style {
        Style { step: step.clamp(1, 16), uses_tabs }
    }

    /// Two, three or four spaces: whichever most of the bodies in `text` start with.
    pub fn of(text: &str) -> Style {
        let valid = concrete::items(text).filter(|(_, tree)| tree.is_some());
        let indents: Vec<&str> =
            valid.filter_map(|(range, _)| first_indent(&text[range])).collect();
        let votes = |step: usize| indents.iter().filter(|&&it| it == &"    "[..step]).count();
        let step = (2..=4).min_by_key(|&step| Reverse(votes(step)));
        Style::new(step.unwrap_or(2), false)
    }

    /// The column that `blanks` lead to from `column`.
    pub(crate) fn advance(self, column: usize, blanks: &str) -> usize {
        blanks.chars().fold(column, |column, blank| match blank {
            '\t' => (column / self.step + 1) * self.step,
            _ => column + 1,
        })
    }

    /// The start of a line. Only levels become tabs, so that alignment holds at any tab width.
    pub(crate) fn indentation(self, level: usize, column: usize) -> String {
        let tabs = if self.uses_tabs { level.min(column / self.step) } else { 0 };
        "\t".repeat(tabs) + &" ".repeat(column - tabs * self.step)
    }
}

/// What stands before the first statement or field of an item, on its line.
fn first_indent(item: &str) -> Option<&str> {
    let tokens = scan(item).0;
    let first = tokens.iter().skip_while(|token| token.text != "{").nth(1)?;
    Some(item[..first.start].rsplit_once('\n')?.1)
}
