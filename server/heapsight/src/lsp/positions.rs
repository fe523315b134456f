//! Between the protocol's positions and byte offsets.

use heapsight_c0::{TextRange, TextSize};
use ropey::{Rope, RopeSlice};
use tower_lsp_server::ls_types::{Position, Range};

/// What a position's `character` counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Encoding {
    /// The offset of a position. One past the end of its line, or of the text, means that end. One
    /// inside a character means its start.
    pub(super) fn offset(self, text: &Rope, position: Position) -> TextSize {
        let Some(line) = text.get_line(position.line as usize) else {
            return size(text.len_bytes());
        };
        let (line, column) = (without_line_end(line), position.character as usize);
        let character = match self {
            Encoding::Utf8 => line.byte_to_char(column.min(line.len_bytes())),
            Encoding::Utf16 => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
        };
        size(text.line_to_byte(position.line as usize) + line.char_to_byte(character))
    }

    pub(super) fn text_range(self, text: &Rope, range: Range) -> TextRange {
        let (start, end) = (self.offset(text, range.start), self.offset(text, range.end));
        TextRange::new(start.min(end), start.max(end))
    }

    pub(super) fn position(self, text: &Rope, offset: TextSize) -> Position {
        let line = text.byte_to_line(offset.into());
        let before = text.slice(text.line_to_char(line)..text.byte_to_char(offset.into()));
        let character = match self {
            Encoding::Utf8 => before.len_bytes(),
            Encoding::Utf16 => before.len_utf16_cu(),
        };
        Position { line: line as u32, character: character as u32 }
    }

    pub(super) fn range(self, text: &Rope, range: TextRange) -> Range {
        Range { start: self.position(text, range.start()), end: self.position(text, range.end()) }
    }
}

fn size(bytes: usize) -> TextSize {
    TextSize::try_from(bytes).unwrap_or(u32::MAX.into())
}

fn without_line_end(line: RopeSlice) -> RopeSlice {
    let ending = line
        .chars_at(line.len_chars())
        .reversed()
        .take_while(|it| matches!(it, '\r' | '\n'))
        .count();
    line.slice(..line.len_chars() - ending)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_units_and_are_clamped() {
        let text = Rope::from_str("a😀b\r\nc");
        let offset = |encoding: Encoding, line, character| {
            u32::from(encoding.offset(&text, Position { line, character }))
        };
        assert_eq!(
            [1, 2, 3, 4, 99].map(|column| offset(Encoding::Utf16, 0, column)),
            [1, 1, 5, 6, 6]
        );
        assert_eq!([1, 3, 5, 99].map(|column| offset(Encoding::Utf8, 0, column)), [1, 1, 5, 6]);
        assert_eq!([offset(Encoding::Utf16, 1, 0), offset(Encoding::Utf16, 7, 0)], [8, 9]);
        assert_eq!(Encoding::Utf16.position(&text, 5.into()), Position { line: 0, character: 3 });
    }
}
