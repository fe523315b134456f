//! One file's text with its syntax.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ropey::Rope;

use crate::decode::{BYTE_ORDER_MARK, decode, encoding_warning, too_large};
use crate::diagnostic::Problem;
use crate::syntax::ast::Item;
use crate::syntax::marked::MarkedComment;
use crate::syntax::outline::Outline;
use crate::syntax::{Chunk, QUERY_MARK, Syntax, block_comment_length, byte_range, scan};
use crate::{LineColumn, TextRange, TextSize, line_ends};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    C0,
    C1,
}

impl Level {
    /// The language that a path's extension names. `None` if it is no source file or header.
    pub fn of_path(path: &Path) -> Option<Level> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "c0" | "h0" => Some(Level::C0),
            "c1" | "h1" => Some(Level::C1),
            _ => None,
        }
    }
}

pub struct SourceFile {
    /// The path as the user would write it.
    pub path: PathBuf,
    pub level: Level,
    /// The private parts of a bundled file. They are analysed, but nothing in them may be shown.
    pub hidden: Vec<TextRange>,
    /// The `.o0` or `.o1` file that it came out of.
    pub bundle: Option<PathBuf>,
    text: Rope,
    /// The original text, to which edits apply, if it has lines that end in CR alone. See
    /// [`line_ends`].
    as_stored: Option<Rope>,
    outline: OnceLock<Outline>,
    pub(crate) syntax: Syntax,
    /// A problem with the file as a whole: its encoding, its line ends or its size.
    pub(crate) storage_problem: Option<Problem>,
}

impl SourceFile {
    pub fn new(path: PathBuf, level: Level, text: &str) -> SourceFile {
        SourceFile::reusing(&[], path, level, text)
    }

    fn reusing(known: &[(TextSize, Arc<Chunk>)], path: PathBuf, level: Level, text: &str) -> Self {
        let parse = |text: &str| {
            SourceFile::with_syntax(path, level, Rope::from_str(text), |_| {
                Syntax::parse(text, known)
            })
        };
        if too_large(text.len()).is_some() || !line_ends::has_lone_return(text) {
            return parse(text);
        }
        let (unified, warning) = line_ends::unify(text);
        let file = parse(&unified);
        let storage_problem = file.storage_problem.or(warning);
        SourceFile { as_stored: Some(Rope::from_str(text)), storage_problem, ..file }
    }

    pub fn from_bytes(path: PathBuf, bytes: &[u8]) -> SourceFile {
        let (text, storage_problem) = decode(bytes);
        let level = Level::of_path(&path).unwrap_or(Level::C0);
        let file = SourceFile::new(path, level, &text);
        SourceFile { storage_problem: storage_problem.or(file.storage_problem), ..file }
    }

    /// The file with `range`, which must lie on character boundaries, replaced. Only what the
    /// edit touches is parsed again.
    pub fn edited(&self, range: TextRange, replacement: &str) -> SourceFile {
        let (start, old_end) = (usize::from(range.start()), usize::from(range.end()));
        let mut text = self.text_as_stored().clone();
        let first = text.byte_to_char(start);
        text.remove(first..text.byte_to_char(old_end));
        text.insert(first, replacement);
        let is_lone_return =
            |at| text.get_byte(at) == Some(b'\r') && text.get_byte(at + 1) != Some(b'\n');
        let returns = replacement.match_indices('\r').map(|(at, _)| start + at);
        if self.as_stored.is_some() || returns.chain(start.checked_sub(1)).any(is_lone_return) {
            let (known, path) = (&self.syntax.chunks, self.path.clone());
            return SourceFile::reusing(known, path, self.level, &Cow::from(text));
        }
        let file = SourceFile::with_syntax(self.path.clone(), self.level, text, |text| {
            self.syntax.edited(text, range, TextSize::of(replacement))
        });
        if let Some(outline) = self.outline.get()
            && let Some(bodies) = self.syntax.edited_bodies(&file.syntax)
        {
            _ = file.outline.set(outline.edited(&bodies));
        }
        file
    }

    fn with_syntax(
        path: PathBuf,
        level: Level,
        text: Rope,
        parse: impl FnOnce(&Rope) -> Syntax,
    ) -> SourceFile {
        let storage_problem = too_large(text.len_bytes());
        let syntax = if storage_problem.is_some() { Syntax::default() } else { parse(&text) };
        let mark = text.get_slice(..1).filter(|first| *first == BYTE_ORDER_MARK);
        let storage_problem = storage_problem
            .or_else(|| mark.and_then(|_| encoding_warning(BYTE_ORDER_MARK.as_bytes())));
        let (hidden, bundle, as_stored, outline) = Default::default();
        SourceFile {
            path,
            level,
            hidden,
            bundle,
            text,
            as_stored,
            outline,
            syntax,
            storage_problem,
        }
    }

    /// The file on disk that holds it: its bundle, or itself.
    pub fn stored_path(&self) -> &Path {
        self.bundle.as_ref().unwrap_or(&self.path)
    }

    /// Its top-level items, each with the offset that its ranges count from.
    pub fn items(&self) -> impl Iterator<Item = (TextSize, &Item)> {
        let chunks = self.syntax.chunks.iter();
        chunks.flat_map(|(offset, chunk)| chunk.items.iter().map(|item| (*offset, item)))
    }

    /// Whether both texts declare and define the same global names.
    pub fn offers_the_same(&self, other: &SourceFile) -> bool {
        let (ours, theirs) = (self.outline(), other.outline());
        ours.declares == theirs.declares && ours.defines == theirs.defines
    }

    pub fn hides(&self, offset: TextSize) -> bool {
        let end = TextSize::new(self.text.len_bytes() as u32);
        self.hidden
            .iter()
            .any(|range| range.contains(offset) || (offset == end && range.end() == end))
    }

    pub(crate) fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::of(&self.syntax))
    }

    pub fn text(&self) -> &Rope {
        &self.text
    }

    /// The text to which edits apply. Its offsets are those of [`SourceFile::text`].
    pub fn text_as_stored(&self) -> &Rope {
        self.as_stored.as_ref().unwrap_or(&self.text)
    }

    pub fn slice(&self, range: TextRange) -> Cow<'_, str> {
        self.text.byte_slice(usize::from(range.start())..usize::from(range.end())).into()
    }

    pub fn whole(&self) -> TextRange {
        TextRange::up_to(TextSize::new(self.text().len_bytes() as u32))
    }

    /// The range from the last chunk start before `offset` to the next one, or to the file's ends.
    /// No comment or string crosses these bounds, so a scan can begin there.
    pub fn stretch_before(&self, offset: TextSize) -> TextRange {
        let chunks = &self.syntax.chunks;
        let next = chunks.partition_point(|(start, _)| *start < offset);
        let start = next.checked_sub(1).map_or(0.into(), |last| chunks[last].0);
        TextRange::new(start, chunks.get(next).map_or(self.whole().end(), |(start, _)| *start))
    }

    pub fn line_column(&self, offset: TextSize) -> LineColumn {
        let character = self.text.byte_to_char(offset.into());
        let line = self.text.char_to_line(character);
        LineColumn { line: line + 1, column: character - self.text.line_to_char(line) + 1 }
    }

    /// The line that `offset` is on, with its line end.
    pub fn line_at(&self, offset: TextSize) -> TextRange {
        let line = self.text.byte_to_line(offset.into());
        byte_range(self.text.line_to_byte(line), self.text.line_to_byte(line + 1))
    }

    /// What ends this file's lines, for edits that add one.
    pub fn line_end(&self) -> &'static str {
        let first = self.text.line(0);
        if first.chars_at(first.len_chars()).reversed().take(2).eq("\n\r".chars()) {
            "\r\n"
        } else {
            "\n"
        }
    }

    pub fn starts_its_line(&self, offset: TextSize) -> bool {
        let before = self.text.chars_at(self.text.byte_to_char(offset.into())).reversed();
        before.take_while(|it| !matches!(it, '\n' | '\r')).all(char::is_whitespace)
    }

    /// The `// heapsight:` comments, in the order of the text.
    pub fn marked_comments(&self) -> &[MarkedComment] {
        &self.syntax.marked
    }

    /// The comments that stand directly above `offset`, each on lines of its own. Queries do not
    /// count.
    pub fn comment_ranges_above(&self, offset: TextSize) -> Vec<TextRange> {
        if !self.starts_its_line(offset) {
            return Vec::new();
        }
        let line_of = |offset: TextSize| self.text.byte_to_line(offset.into());
        let mut next = offset;
        let mut found = Vec::new();
        for &comment in self.comments_before(offset).iter().rev() {
            let belongs = line_of(next) <= line_of(comment.end()) + 1
                && self.slice(TextRange::new(comment.end(), next)).trim().is_empty()
                && self.starts_its_line(comment.start())
                && !self.slice(comment).starts_with(QUERY_MARK);
            if !belongs || self.hides(comment.start()) {
                break;
            }
            found.push(comment);
            next = comment.start();
        }
        found.reverse();
        found
    }

    /// Where a `/*` stands that is never closed, and so takes in the rest of the file.
    pub fn open_comment(&self) -> Option<TextSize> {
        let end = self.whole().end();
        let last = *self.comments_before(end).last().filter(|it| it.end() == end)?;
        let text = self.slice(last);
        (text.starts_with("/*") && block_comment_length(&text).is_none()).then(|| last.start())
    }

    /// The comments before `offset`, back to the last token at least. The syntax keeps only those
    /// between items, so the others are scanned for.
    fn comments_before(&self, offset: TextSize) -> Cow<'_, [TextRange]> {
        let stretch = self.stretch_before(offset);
        if stretch.end() == offset {
            let all = &self.syntax.comments;
            return all[..all.partition_point(|comment| comment.end() <= offset)].into();
        }
        let comments = scan(&self.slice(TextRange::new(stretch.start(), offset))).1;
        comments.into_iter().map(|comment| comment + stretch.start()).collect()
    }
}
