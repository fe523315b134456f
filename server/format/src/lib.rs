//! The formatter. It rewrites only the white space between tokens, and never joins two lines.
//!
//! 1. `plan` walks each item's syntax tree, and says of every `token` how it may be placed. It asks
//!    `spacing` what goes between two tokens, and `comments` which comments line up.
//! 2. `layout` gives each token a column, and wraps the lines that are too long.
//! 3. `edits` compares those columns with the text.
//!
//! Formatting is idempotent because columns depend only on the tokens and the line breaks, and all
//! breaks are kept. Where a rule reads the old white space, it gives its own output back.
//!
//! It knows neither types nor the disk. This crate is part of heapsight and offers no public API:
//! anything in it may change in any release.

mod comments;
mod edits;
mod layout;
mod plan;
mod spacing;
mod style;
#[cfg(test)]
mod tests;
mod token;

pub use edits::{Edit, apply};
use heapsight_c0::TextRange;
pub use style::Style;

/// The edits that format `text`, in order. No two overlap. Lines must end in LF or CRLF.
pub fn format(text: &str, style: Style) -> Vec<Edit> {
    let mut tokens = plan::tokens(text, style);
    comments::keep_aligned(&mut tokens);
    let places = layout::place(&mut tokens, style);
    edits::between(text, &tokens, &places, style)
}

/// Those edits of [`format()`] that are on the lines of `selection`.
pub fn format_selection(text: &str, selection: TextRange, style: Style) -> Vec<Edit> {
    let (start, end) = (usize::from(selection.start()), usize::from(selection.end()));
    // A selection of whole lines ends at the start of the next one.
    let end = end - usize::from(text[selection].ends_with('\n'));
    let first = text[..start].rfind('\n').map_or(0, |at| at + 1);
    let last = text[end..].find('\n').map_or(text.len(), |at| end + at);
    let mut edits = format(text, style);
    edits.retain(|edit| (first..=last).contains(&edit.range.start().into()));
    edits
}
