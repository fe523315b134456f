//! The server's state: an editing session, and what is known of the client. The client's
//! notifications become events of the session here, and its changes become the server's.

use heapsight_c0::{FileId, Level, TextRange, TextSize};
use heapsight_ide::Snapshot;
use heapsight_ide::session::{Changes, Revision, Session};
use tower_lsp_server::ls_types::{
    DidChangeTextDocumentParams, InitializeParams, PublishDiagnosticsParams, TextDocumentItem, Uri,
    WorkspaceEdit,
};

use super::capabilities::NegotiatedCapabilities;
use super::convert::{self, document_id};
use super::host::DiskHost;
use super::positions::Encoding;
use super::preferences::Preferences;
use super::projects;

/// A message that the server sends of its own accord.
pub(super) enum Notification {
    Diagnostics(PublishDiagnosticsParams),
    /// Tells the client to ask for inlay hints again.
    RefreshHints,
    /// Tells the client to report changes on disk.
    WatchFiles,
    /// Tells the client to make a quick fix's edit.
    ApplyEdit(WorkspaceEdit),
}

pub(super) struct Workspace {
    pub(super) session: Session<DiskHost>,
    pub(super) capabilities: NegotiatedCapabilities,
    pub(super) preferences: Preferences,
}

/// A document's latest revision, with the encoding that its positions are translated by.
#[derive(Clone, Copy)]
pub(super) struct DocumentView<'w> {
    pub(super) revision: &'w Revision,
    pub(super) snapshot: &'w Snapshot,
    pub(super) file: FileId,
    pub(super) encoding: Encoding,
}

impl Workspace {
    pub(super) fn new(session: Session<DiskHost>) -> Workspace {
        let (capabilities, preferences) = Default::default();
        Workspace { session, capabilities, preferences }
    }

    /// No document is open yet, so there are no changes to tell of.
    pub(super) fn initialize(&mut self, params: &InitializeParams) {
        self.capabilities = NegotiatedCapabilities::of(&params.capabilities);
        self.session.change_roots(projects::roots(params), &[]);
        if let Some(settings) = &params.initialization_options {
            self.configure(settings.into());
        }
    }

    pub(super) fn configure(&mut self, preferences: Preferences) -> Changes {
        self.preferences = preferences;
        if preferences.proves == self.session.is_proving() {
            Changes { hints: true, ..Changes::default() }
        } else {
            self.session.set_proving(preferences.proves);
            Changes::default()
        }
    }

    pub(super) fn open(&mut self, item: &TextDocumentItem) {
        let is_c1 = item.language_id.eq_ignore_ascii_case("c1");
        let language = if is_c1 { Level::C1 } else { Level::C0 };
        self.session.open(document_id(&item.uri), item.version, language, &item.text);
    }

    pub(super) fn change(&mut self, params: &DidChangeTextDocumentParams) {
        let (document, encoding) = (&params.text_document, self.capabilities.encoding);
        self.session.edit(&document_id(&document.uri), document.version, |buffer| {
            for change in &params.content_changes {
                let range = match change.range {
                    Some(range) => encoding.text_range(buffer.text(), range),
                    None => TextRange::up_to(TextSize::new(buffer.text().len_bytes() as u32)),
                };
                buffer.replace(range, &change.text);
            }
        });
    }

    pub(super) fn view(&self, uri: &Uri) -> Option<DocumentView<'_>> {
        Some(self.view_of(self.session.revision(&document_id(uri))?))
    }

    pub(super) fn view_of<'w>(&self, revision: &'w Revision) -> DocumentView<'w> {
        let encoding = self.capabilities.encoding;
        DocumentView { revision, snapshot: &revision.snapshot, file: revision.file, encoding }
    }

    pub(super) fn notifications(&self, changes: Changes) -> Vec<Notification> {
        let closed = changes.closed.as_ref().and_then(convert::uri);
        let cleared = closed.map(|uri| PublishDiagnosticsParams::new(uri, Vec::new(), None));
        let published = changes.diagnostics.iter().filter_map(|it| self.publication(it));
        let diagnostics = cleared.into_iter().chain(published).map(Notification::Diagnostics);
        let refreshes_hints = changes.hints && self.capabilities.refreshes_hints;
        diagnostics.chain(refreshes_hints.then_some(Notification::RefreshHints)).collect()
    }

    fn publication(&self, revision: &Revision) -> Option<PublishDiagnosticsParams> {
        let (uri, view) = (convert::uri(&revision.document)?, self.view_of(revision));
        let all = revision.diagnostics();
        let converted = all.iter().map(|it| convert::diagnostic(self, &view, it)).collect();
        Some(PublishDiagnosticsParams::new(uri, converted, Some(revision.version)))
    }
}
