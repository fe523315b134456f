//! The requests, each translated into a question for `heapsight-ide` and back. A document that is
//! not open gets no answer.

pub(super) mod actions;
pub(super) mod annotations;
pub(super) mod calls;
pub(super) mod formatting;
pub(super) mod heap;
pub(super) mod navigation;
pub(super) mod stats;
pub(super) mod structure;
pub(super) mod typing;

use heapsight_c0::TextSize;
use heapsight_ide::FileRange;
use heapsight_ide::session::DocumentId;
use tower_lsp_server::ls_types::*;

use super::workspace::{DocumentView, Workspace};

fn cursor<'w>(
    workspace: &'w Workspace,
    at: &TextDocumentPositionParams,
) -> Option<(DocumentView<'w>, TextSize)> {
    let view = workspace.view(&at.text_document.uri)?;
    let offset = view.offset(at.position)?;
    Some((view, offset))
}

/// The location of a place, for a user who is in the document `origin`.
fn location(
    workspace: &Workspace,
    place: FileRange,
    origin: Option<&DocumentId>,
) -> Option<Location> {
    let uri = workspace.uri_of(place.file, origin)?;
    Some(Location { uri, range: range(workspace, place) })
}

fn range(workspace: &Workspace, place: FileRange) -> Range {
    workspace.capabilities.encoding.range(place.file.source.text(), place.range)
}
