//! A document's text. Edits that come together are parsed as one.

use std::sync::Arc;

use heapsight_c0::{SourceFile, TextRange, TextSize};
use ropey::Rope;

/// A document's text as the editor has it.
pub struct Buffer {
    text: Rope,
    /// The text when it was last parsed.
    source: Arc<SourceFile>,
    /// How many bytes at the start and at the end no edit has touched since, if there was one.
    untouched: Option<(usize, usize)>,
    /// Where the last edit began.
    pub(super) cursor: TextSize,
}

impl Buffer {
    pub(super) fn new(source: SourceFile) -> Buffer {
        let (text, source) = (source.text_as_stored().clone(), Arc::new(source));
        Buffer { text, source, untouched: None, cursor: TextSize::default() }
    }

    pub fn text(&self) -> &Rope {
        &self.text
    }

    /// Replaces `range`, which must lie on character boundaries.
    pub fn replace(&mut self, range: TextRange, text: &str) {
        let (start, end) = (usize::from(range.start()), usize::from(range.end()));
        let (head, tail) = self.untouched.unwrap_or((usize::MAX, usize::MAX));
        self.untouched = Some((head.min(start), tail.min(self.text.len_bytes() - end)));
        let first = self.text.byte_to_char(start);
        self.text.remove(first..self.text.byte_to_char(end));
        self.text.insert(first, text);
        self.cursor = range.start();
    }

    pub(super) fn source(&self) -> &Arc<SourceFile> {
        &self.source
    }

    /// Parses the edits so far, if there are any, and gives the source that they replace.
    pub(super) fn parse_edits(&mut self) -> Option<Arc<SourceFile>> {
        let (head, tail) = self.untouched.take()?;
        let old_end = self.source.whole().end() - TextSize::new(tail as u32);
        let replacement = self.text.byte_slice(head..self.text.len_bytes() - tail).to_string();
        let replaced = TextRange::new(TextSize::new(head as u32), old_end);
        let edited = self.source.edited(replaced, &replacement);
        self.text = edited.text_as_stored().clone();
        Some(std::mem::replace(&mut self.source, Arc::new(edited)))
    }
}

#[cfg(test)]
mod tests {
    use heapsight_c0::Level;

    use super::*;

    #[test]
    fn merged_edits_give_the_text_that_they_would_one_by_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut expected = "int f() { return 1; }\nint g() { return 2; }\n".to_owned();
        let mut buffer = Buffer::new(SourceFile::new("a.c0".into(), Level::C0, &expected));
        for _ in 0..500 {
            let start = random.usize(..=expected.len());
            let end = expected.len().min(start + random.usize(..3));
            let piece = ["", "x", "\r", "\n", "{ }"][random.usize(..5)];
            expected.replace_range(start..end, piece);
            buffer.replace(TextRange::new((start as u32).into(), (end as u32).into()), piece);
            if random.u8(..4) == 0 {
                buffer.parse_edits();
                assert_eq!(*buffer.source().text_as_stored(), expected);
            }
        }
    }
}
