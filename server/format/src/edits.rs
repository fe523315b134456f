//! Turns places into edits. Each is within one line, so the file's line ends stay as they are.

use heapsight_c0::{TextRange, TextSize};

use crate::Style;
use crate::layout::Place;
use crate::token::{Kind, Token, split_indent};

const BLANK_LINES_IN_ITEM: usize = 1;
const BLANK_LINES_BETWEEN_ITEMS: usize = 2;

/// Replaces white space by white space.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub range: TextRange,
    pub replacement: String,
}

pub fn apply(text: &str, edits: &[Edit]) -> String {
    let (mut edited, mut copied) = (String::with_capacity(text.len()), 0);
    for edit in edits {
        edited.extend([&text[copied..edit.range.start().into()], &edit.replacement]);
        copied = edit.range.end().into();
    }
    edited + &text[copied..]
}

pub(crate) fn between(text: &str, tokens: &[Token], places: &[Place], style: Style) -> Vec<Edit> {
    let is_crlf = text.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    let line_end = if is_crlf { "\r\n" } else { "\n" };
    let mut editor = Editor { text, line_end, style, edits: Vec::new() };
    let mut from = TextSize::of(text) - TextSize::of(text.trim_start_matches('\u{feff}'));
    let mut last: Option<(&Token, Place)> = None;
    for (token, &place) in tokens.iter().zip(places) {
        if token.kind != Kind::Broken {
            editor.gap_before(token, place, last, TextRange::new(from, token.range.start()));
            editor.further_lines(token, place);
        }
        (from, last) = (token.range.end(), Some((token, place)));
    }
    let tail = TextRange::new(from, TextSize::of(text));
    if last.is_none_or(|(token, _)| token.kind != Kind::Broken) && is_blank(&text[tail]) {
        let breaks = usize::from(last.is_some());
        editor.lines(tail, breaks, breaks, "");
    }
    editor.edits
}

struct Editor<'t> {
    text: &'t str,
    line_end: &'static str,
    style: Style,
    edits: Vec<Edit>,
}

impl Editor<'_> {
    fn gap_before(
        &mut self,
        token: &Token,
        place: Place,
        last: Option<(&Token, Place)>,
        gap: TextRange,
    ) {
        if !is_blank(&self.text[gap]) {
            return;
        }
        let indentation = || self.style.indentation(token.level, place.column);
        match last {
            None => self.lines(gap, 0, 0, ""),
            Some((last, _)) if last.kind == Kind::Broken => {
                if let Some((_, blanks)) = self.text[gap].rsplit_once('\n') {
                    let start = gap.end() - TextSize::of(blanks);
                    self.replace(TextRange::new(start, gap.end()), &indentation());
                }
            }
            Some((last, _)) if token.starts_line => {
                let is_outside = last.level == 0 && token.level == 0;
                let blank =
                    if is_outside { BLANK_LINES_BETWEEN_ITEMS } else { BLANK_LINES_IN_ITEM };
                self.lines(gap, 1, blank + 1, &indentation());
            }
            Some((_, last)) => self.replace(gap, &" ".repeat(place.column - last.end)),
        }
    }

    /// Leaves between `min` and `max` line ends in `gap`, and then `indentation`.
    fn lines(&mut self, gap: TextRange, min: usize, max: usize, indentation: &str) {
        let (mut start, mut breaks) = (gap.start(), 0);
        for line in self.text[gap].split_inclusive('\n').filter(|line| line.ends_with('\n')) {
            let blanks = line.strip_suffix("\r\n").unwrap_or(&line[..line.len() - 1]);
            let dropped = if breaks < max { blanks } else { line };
            self.replace(TextRange::at(start, TextSize::of(dropped)), "");
            (start, breaks) = (start + TextSize::of(line), breaks + 1);
        }
        let line_end = if breaks < min { self.line_end } else { "" };
        self.replace(TextRange::new(start, gap.end()), &[line_end, indentation].concat());
    }

    /// Moves the further lines of a comment or an annotation along with its first.
    fn further_lines(&mut self, token: &Token, place: Place) {
        let shift = token.shift(place.column, self.style);
        let mut start = token.range.start();
        for line in token.text.split_inclusive('\n') {
            let (blanks, rest) = split_indent(line);
            if start > token.range.start() && !rest.trim_ascii().is_empty() {
                let column = self.style.advance(0, blanks).saturating_add_signed(shift);
                let indentation = self.style.indentation(token.level, column);
                self.replace(TextRange::at(start, TextSize::of(blanks)), &indentation);
            }
            start += TextSize::of(line);
        }
    }

    /// Records the part of a replacement that changes something.
    fn replace(&mut self, range: TextRange, new: &str) {
        let old = &self.text[range];
        if old != new {
            let same = old.bytes().zip(new.bytes()).take_while(|(old, new)| old == new).count();
            let range = TextRange::new(range.start() + TextSize::of(&old[..same]), range.end());
            self.edits.push(Edit { range, replacement: new[same..].to_owned() });
        }
    }
}

fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' ' | b'\t'..=b'\r'))
}
