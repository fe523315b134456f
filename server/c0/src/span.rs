//! Positions in a program's files.

use crate::{TextRange, TextSize};

/// An index into [`crate::Program::files`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: FileId,
    pub range: TextRange,
}

/// Where a chunk starts. Syntax and IR hold ranges relative to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Anchor {
    pub file: FileId,
    pub offset: TextSize,
}

impl Anchor {
    pub fn span(self, relative: TextRange) -> Span {
        Span { file: self.file, range: relative + self.offset }
    }
}

/// A position as messages show it. Both parts count from 1, and the column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineColumn {
    pub line: usize,
    pub column: usize,
}

impl Span {
    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.range.contains_range(inner.range)
    }
}
