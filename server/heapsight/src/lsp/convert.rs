//! Between our types and the protocol's.

use std::path::PathBuf;

use heapsight_c0::diagnostic::{Diagnostic, Note, Severity};
use heapsight_c0::{Span, TextRange, TextSize};
use heapsight_ide::session::DocumentId;
use ropey::Rope;
use tower_lsp_server::ls_types as lsp;

use super::workspace::{DocumentView, Workspace};

impl DocumentView<'_> {
    fn text(&self) -> &Rope {
        self.snapshot.program.source(self.file).text()
    }

    /// The offset of a position, or `None` past the last line, where there is nothing to ask about.
    pub(super) fn offset(&self, position: lsp::Position) -> Option<TextSize> {
        ((position.line as usize) < self.text().len_lines())
            .then(|| self.encoding.offset(self.text(), position))
    }

    pub(super) fn text_range(&self, range: lsp::Range) -> TextRange {
        self.encoding.text_range(self.text(), range)
    }

    pub(super) fn position(&self, offset: TextSize) -> lsp::Position {
        self.encoding.position(self.text(), offset)
    }

    pub(super) fn range(&self, range: TextRange) -> lsp::Range {
        self.encoding.range(self.text(), range)
    }
}

/// The file that a URI names, if any. Clients spell one drive `c%3A`, `c:` or `C:`.
pub(super) fn path_of(uri: &lsp::Uri) -> Option<PathBuf> {
    let is_file = uri.scheme().as_str().eq_ignore_ascii_case("file");
    let path = is_file.then(|| uri.to_file_path())??;
    let Some(mut text) = path.to_str().map(str::to_owned) else { return Some(path.into_owned()) };
    let drive = usize::from(text.starts_with('/'));
    if let [b'a'..=b'z', b':', ..] = text.as_bytes()[drive..] {
        text[drive..=drive].make_ascii_uppercase();
    }
    Some(text.into())
}

pub(super) fn document_id(uri: &lsp::Uri) -> DocumentId {
    DocumentId { name: uri.as_str().to_owned(), path: path_of(uri) }
}

/// The inverse of [`document_id`].
pub(super) fn uri(document: &DocumentId) -> Option<lsp::Uri> {
    document.name.parse().ok()
}

/// The location of a span, or `None` in a built-in header, which is no file.
pub(super) fn location(
    workspace: &Workspace,
    view: &DocumentView,
    span: Span,
) -> Option<lsp::Location> {
    let file = &view.snapshot.program.files[span.file.0];
    Some(lsp::Location {
        uri: workspace.uri_of(file, Some(&view.revision.document))?,
        range: view.encoding.range(file.source.text(), span.range),
    })
}

pub(super) fn diagnostic(
    workspace: &Workspace,
    view: &DocumentView,
    diagnostic: &Diagnostic,
) -> lsp::Diagnostic {
    let related = |note: &Note| {
        Some(lsp::DiagnosticRelatedInformation {
            location: location(workspace, view, note.at)?,
            message: note.message.clone(),
        })
    };
    let notes: Vec<_> = diagnostic.notes.iter().filter_map(related).collect();
    lsp::Diagnostic {
        range: view.range(diagnostic.at.range),
        severity: Some(match diagnostic.code.severity() {
            Severity::Error => lsp::DiagnosticSeverity::ERROR,
            Severity::Warning => lsp::DiagnosticSeverity::WARNING,
            Severity::Hint => lsp::DiagnosticSeverity::HINT,
        }),
        code: Some(lsp::NumberOrString::String(diagnostic.code.as_str().to_owned())),
        source: Some("heapsight".to_owned()),
        message: diagnostic.message.clone(),
        related_information: (!notes.is_empty()).then_some(notes),
        tags: (diagnostic.code.marks_unnecessary_text())
            .then(|| vec![lsp::DiagnosticTag::UNNECESSARY]),
        ..lsp::Diagnostic::default()
    }
}

/// The edits of each file. Where the client takes them, they carry the version that they fit, so
/// that it can refuse them if the text has changed since.
pub(super) fn workspace_edit(
    workspace: &Workspace,
    edits: impl IntoIterator<Item = (lsp::Uri, Vec<lsp::TextEdit>)>,
) -> lsp::WorkspaceEdit {
    if !workspace.capabilities.versioned_edits {
        return lsp::WorkspaceEdit::new(edits.into_iter().collect());
    }
    let versioned = |(uri, edits): (_, Vec<_>)| {
        let version = workspace.session.version(&document_id(&uri));
        lsp::TextDocumentEdit {
            text_document: lsp::OptionalVersionedTextDocumentIdentifier { uri, version },
            edits: edits.into_iter().map(lsp::OneOf::Left).collect(),
        }
    };
    let changes = lsp::DocumentChanges::Edits(edits.into_iter().map(versioned).collect());
    lsp::WorkspaceEdit { document_changes: Some(changes), ..lsp::WorkspaceEdit::default() }
}
