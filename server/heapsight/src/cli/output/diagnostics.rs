//! Diagnostics gathered over a command's programs, and their text form.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer};
use heapsight_c0::diagnostic::{Code, Diagnostic, Severity};
use heapsight_c0::{Program, SourceFile, TextRange};

use super::source_range::SourceRange;
use crate::cli::Status;
use crate::project::Project;
use crate::terminal::printable;

/// What is told of the project that a file was taken in.
pub(crate) struct ProjectNote {
    pub(super) file: PathBuf,
    pub(super) origin: &'static str,
    pub(super) files: Vec<PathBuf>,
    pub(super) description: String,
    needs_telling: bool,
}

impl From<&Project> for ProjectNote {
    fn from(project: &Project) -> ProjectNote {
        ProjectNote {
            file: project.file.clone(),
            origin: project.origin.as_str(),
            files: project.paths().map(Path::to_owned).collect(),
            description: project.description(),
            needs_telling: project.needs_telling(),
        }
    }
}

/// All that a command has to report, over all of its programs.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) projects: Vec<ProjectNote>,
    pub(crate) all: Vec<Diagnostic<SourceRange>>,
    /// What one file's proofs have found in another, which may yet report it itself.
    unless_told: Vec<Diagnostic<SourceRange>>,
    /// Whether `--deny` names one of them.
    pub(crate) is_denied: bool,
    /// The diagnostics so far, so that a file in several programs is still reported once.
    seen: HashSet<(PathBuf, TextRange, String)>,
}

impl Findings {
    pub(crate) fn add(
        &mut self,
        program: &Program,
        diagnostics: impl IntoIterator<Item = Diagnostic>,
    ) {
        for diagnostic in diagnostics {
            self.push(diagnostic.map(|span| SourceRange::of(program, span)));
        }
    }

    /// Keeps diagnostics for [`Findings::settle`].
    pub(crate) fn add_unless_told(
        &mut self,
        program: &Program,
        diagnostics: impl Iterator<Item = Diagnostic>,
    ) {
        self.unless_told
            .extend(diagnostics.map(|it| it.map(|span| SourceRange::of(program, span))));
    }

    /// Adds those of [`Findings::add_unless_told`] at whose place no warning has pointed.
    pub(crate) fn settle(&mut self) {
        let key = |at: &SourceRange| (at.identity.clone(), at.range);
        let warnings = self.all.iter().filter(|it| it.code.severity() == Severity::Warning);
        let places = warnings.flat_map(|it| it.notes.iter().map(|note| &note.at).chain([&it.at]));
        let mut told: HashSet<_> = places.map(key).collect();
        let new =
            std::mem::take(&mut self.unless_told).into_iter().filter(|it| told.insert(key(&it.at)));
        let count = self.all.len();
        self.all.extend(new);
        if self.all.len() > count {
            self.sort();
        }
    }

    pub(crate) fn absorb(&mut self, other: Findings) {
        self.unless_told.extend(other.unless_told);
        self.projects.extend(other.projects);
        for diagnostic in other.all {
            self.push(diagnostic);
        }
    }

    fn push(&mut self, diagnostic: Diagnostic<SourceRange>) {
        let Diagnostic { at, message, .. } = &diagnostic;
        if self.seen.insert((at.identity.clone(), at.range, message.clone())) {
            self.all.push(diagnostic);
        }
    }

    /// Sorts the diagnostics by their position in each file. The files keep their order.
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
        let at = SourceRange { source, identity: file.to_owned(), range: TextRange::default() };
        self.push(Diagnostic::new(Code::Unreadable, at, message));
    }

    /// A line for each file whose program is not plain from a README.
    pub(crate) fn notes(&self) -> String {
        let line = |note: &ProjectNote| {
            let folder = note.file.parent().filter(|it| it.file_name().is_some());
            let place = folder.map_or(String::new(), |it| format!("in {}, ", it.display()));
            printable(&format!("note: {place}{}", note.description)) + "\n"
        };
        self.projects.iter().filter(|it| it.needs_telling).map(line).collect()
    }

    pub(crate) fn status(&self) -> Status {
        if self.is_denied || self.all.iter().any(Diagnostic::is_error) {
            Status::ProgramHasErrors
        } else {
            Status::Done
        }
    }

    pub(crate) fn text(&self) -> String {
        self.all.iter().map(|diagnostic| render(diagnostic) + "\n\n").collect()
    }

    pub(crate) fn tally(&self) -> String {
        if self.all.is_empty() {
            return "No problems found.".to_owned();
        }
        let count = |severity| self.all.iter().filter(|it| it.code.severity() == severity).count();
        let [errors, warnings, hints] =
            [Severity::Error, Severity::Warning, Severity::Hint].map(|severity| {
                let number = count(severity);
                format!("{number} {}{}", severity.as_str(), if number == 1 { "" } else { "s" })
            });
        let verdict = if self.is_denied { " The check fails because of `--deny`." } else { "" };
        match count(Severity::Hint) {
            0 => format!("Found {errors} and {warnings}.{verdict}"),
            _ => format!("Found {errors}, {warnings} and {hints}.{verdict}"),
        }
    }
}

pub(super) fn render(diagnostic: &Diagnostic<SourceRange>) -> String {
    let level = match diagnostic.code.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Hint => Level::NOTE.with_name("hint"),
    };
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

#[cfg(test)]
mod tests {
    use heapsight_c0::{FileId, Span, fixture};

    use super::*;
    use crate::cli::output::sarif;

    #[test]
    fn a_hint_is_no_warning() {
        let at = Span { file: FileId(0), range: TextRange::default() };
        let mut findings = Findings::default();
        let hint = Diagnostic::new(Code::MissingPrecondition, at, "It can fail.");
        findings.add(&fixture::program("void f() {}"), [hint]);
        assert!(findings.text().contains("hint[missing-precondition]"), "{}", findings.text());
        assert_eq!(findings.tally(), "Found 0 errors, 0 warnings and 1 hint.");
        assert_eq!(sarif::log(&findings)["runs"][0]["results"][0]["level"], "note");
    }
}
