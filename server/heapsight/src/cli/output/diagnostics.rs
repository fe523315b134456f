//! Diagnostics gathered over a command's programs, and their text form.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{Annotation, AnnotationKind, Level, Renderer, Snippet};
use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::{LineColumn, Program, ProgramFile, SourceFile, Span, TextRange};

use crate::cli::Status;
use crate::project::Project;
use crate::terminal::printable;

/// Of a very long line, only this many characters on each side of the place are shown.
const CONTEXT_CHARACTERS: usize = 400;

/// A place that stays meaningful after its program is gone.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) source: Arc<SourceFile>,
    identity: PathBuf,
    pub(crate) range: TextRange,
}

impl Place {
    pub(crate) fn of(program: &Program, span: Span) -> Place {
        let ProgramFile { source, identity, .. } = &program.files[span.file.0];
        Place { source: Arc::clone(source), identity: identity.clone(), range: span.range }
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

    /// Its lines, with the place itself marked.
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

/// What is told of the project that a file was taken in.
pub(crate) struct ProjectNote {
    pub(super) file: PathBuf,
    pub(super) origin: &'static str,
    pub(super) files: Vec<PathBuf>,
    pub(super) description: String,
    is_news: bool,
}

impl From<&Project> for ProjectNote {
    fn from(project: &Project) -> ProjectNote {
        ProjectNote {
            file: project.file.clone(),
            origin: project.origin.as_str(),
            files: project.paths().map(Path::to_owned).collect(),
            description: project.description(),
            is_news: project.needs_telling(),
        }
    }
}

#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) projects: Vec<ProjectNote>,
    pub(crate) all: Vec<Diagnostic<Place>>,
    /// A file can be part of several programs, and is still reported once.
    seen: HashSet<(PathBuf, TextRange, String)>,
}

impl Findings {
    pub(crate) fn add(
        &mut self,
        program: &Program,
        diagnostics: impl IntoIterator<Item = Diagnostic>,
    ) {
        for diagnostic in diagnostics {
            self.push(diagnostic.map(|span| Place::of(program, span)));
        }
    }

    pub(crate) fn absorb(&mut self, other: Findings) {
        self.projects.extend(other.projects);
        other.all.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }

    fn push(&mut self, diagnostic: Diagnostic<Place>) {
        let Diagnostic { at, message, .. } = &diagnostic;
        if self.seen.insert((at.identity.clone(), at.range, message.clone())) {
            self.all.push(diagnostic);
        }
    }

    /// Puts them in the order of each file's text. The files keep their order.
    pub(crate) fn sort(&mut self) {
        let mut files = HashMap::new();
        self.all.sort_by_cached_key(|Diagnostic { at, .. }| {
            let next = files.len();
            (*files.entry(at.source.path.clone()).or_insert(next), at.range.start())
        });
    }

    pub(crate) fn add_skipped(&mut self, file: &Path, reason: &str) {
        let source = Arc::new(SourceFile::from_bytes(file.to_owned(), b""));
        let message = format!("This was not checked: {}.", printable(reason));
        let at = Place { source, identity: file.to_owned(), range: TextRange::default() };
        self.push(Diagnostic::new(Code::Unreadable, at, message));
    }

    /// A line for each file whose program is not plain from a README.
    pub(crate) fn notes(&self) -> String {
        let line = |note: &ProjectNote| {
            let folder = note.file.parent().filter(|it| it.file_name().is_some());
            let place = folder.map_or(String::new(), |it| format!("in {}, ", it.display()));
            printable(&format!("note: {place}{}", note.description)) + "\n"
        };
        self.projects.iter().filter(|it| it.is_news).map(line).collect()
    }

    pub(crate) fn status(&self) -> Status {
        if self.all.iter().any(Diagnostic::is_error) {
            Status::ProgramHasErrors
        } else {
            Status::Done
        }
    }

    pub(crate) fn text(&self) -> String {
        self.all.iter().map(|diagnostic| render(diagnostic) + "\n\n").collect()
    }

    pub(crate) fn tally(&self) -> String {
        let errors = self.all.iter().filter(|it| it.is_error()).count();
        let count = |number, noun| format!("{number} {noun}{}", if number == 1 { "" } else { "s" });
        match self.all.len() {
            0 => "No problems found.".to_owned(),
            all => {
                format!("Found {} and {}.", count(errors, "error"), count(all - errors, "warning"))
            }
        }
    }
}

pub(super) fn render(diagnostic: &Diagnostic<Place>) -> String {
    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let title = level.primary_title(&diagnostic.message).id(diagnostic.code.as_str());
    let fixes = diagnostic.fixes.iter().map(|fix| Level::HELP.message(printable(&fix.title)));
    let mut groups =
        vec![title.element(diagnostic.at.snippet(AnnotationKind::Primary)).elements(fixes)];
    for note in &diagnostic.notes {
        groups.push(
            Level::NOTE
                .secondary_title(&note.message)
                .element(note.at.snippet(AnnotationKind::Primary)),
        );
    }
    Renderer::styled().render(&groups)
}
