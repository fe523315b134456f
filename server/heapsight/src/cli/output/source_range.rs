//! Where in a file something is, as a line and column and as a snippet.

use std::path::PathBuf;
use std::sync::Arc;

use annotate_snippets::{Annotation, AnnotationKind, Snippet};
use heapsight_c0::{LineColumn, Program, ProgramFile, SourceFile, Span, TextRange};

use crate::terminal::printable;

/// How many characters of a very long line are shown on each side of the range.
const CONTEXT_CHARACTERS: usize = 400;

/// A stretch of a file. It owns its source, so it stays meaningful after its program is gone.
#[derive(Clone)]
pub(crate) struct SourceRange {
    pub(crate) source: Arc<SourceFile>,
    pub(super) identity: PathBuf,
    pub(crate) range: TextRange,
}

impl SourceRange {
    pub(crate) fn of(program: &Program, span: Span) -> SourceRange {
        let ProgramFile { source, identity, .. } = &program.files[span.file.0];
        SourceRange { source: Arc::clone(source), identity: identity.clone(), range: span.range }
    }

    pub(crate) fn file(&self) -> String {
        self.source.path.display().to_string()
    }

    pub(crate) fn start(&self) -> LineColumn {
        self.source.line_column(self.range.start())
    }

    pub(crate) fn end(&self) -> LineColumn {
        self.source.line_column(self.range.end())
    }

    /// The lines around the range, with the range itself marked.
    pub(super) fn snippet(&self, kind: AnnotationKind) -> Snippet<'static, Annotation<'static>> {
        if self.source.hides(self.range.start()) {
            return Snippet::source("").path(printable(&self.file()));
        }
        let text = self.source.text();
        let hidden =
            self.source.hidden.iter().map(|it| it.start()).find(|&it| it > self.range.start());
        let public_end = hidden.map_or(text.len_chars(), |it| text.byte_to_char(it.into()));
        let [start, end] =
            [self.range.start(), self.range.end()].map(|offset| text.byte_to_char(offset.into()));
        let end = end.min(start + CONTEXT_CHARACTERS).min(public_end);
        let first = text
            .line_to_char(text.char_to_line(start))
            .max(start.saturating_sub(CONTEXT_CHARACTERS));
        let last = text
            .line_to_char(text.char_to_line(end) + 1)
            .min(end + CONTEXT_CHARACTERS)
            .min(public_end);
        let [start, end] =
            [start, end].map(|character| text.char_to_byte(character) - text.char_to_byte(first));
        let snippet =
            Snippet::source(text.slice(first..last).to_string()).line_start(self.start().line);
        snippet.path(printable(&self.file())).annotation(kind.span(start..end))
    }
}
