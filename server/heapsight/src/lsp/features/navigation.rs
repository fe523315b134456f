//! Going to a name's declarations, finding its mentions, and renaming it.

use std::collections::HashMap;

use heapsight_c0::{FileId, TextSize, Usage};
use heapsight_ide::{FileRange, Snapshot};
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;

use super::{cursor, location, snapshots};
use crate::lsp::workspace::Workspace;

/// The protocol's code for a well-formed request that cannot be granted.
const REQUEST_FAILED: i64 = -32803;

pub(in crate::lsp) fn go_to(
    workspace: &Workspace,
    params: &GotoDefinitionParams,
    find: fn(&Snapshot, FileId, TextSize) -> Option<FileRange<'_>>,
) -> Option<GotoDefinitionResponse> {
    let (view, offset) = cursor(workspace, &params.text_document_position_params)?;
    let place = find(view.snapshot, view.file, offset)?;
    location(workspace, place).map(GotoDefinitionResponse::Scalar)
}

pub(in crate::lsp) fn references(
    workspace: &Workspace,
    params: &ReferenceParams,
) -> Option<Vec<Location>> {
    let (view, offset) = cursor(workspace, &params.text_document_position)?;
    let mut found = view.snapshot.references(view.file, offset, &snapshots(workspace));
    found.retain(|mention| params.context.include_declaration || mention.usage != Usage::Declares);
    Some(found.iter().filter_map(|it| location(workspace, it.place)).collect())
}

pub(in crate::lsp) fn highlights(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Option<Vec<DocumentHighlight>> {
    let (view, offset) = cursor(workspace, at)?;
    let highlight = |(range, usage)| DocumentHighlight {
        range: view.range(range),
        kind: Some(match usage {
            Usage::Declares => DocumentHighlightKind::TEXT,
            Usage::Assigns => DocumentHighlightKind::WRITE,
            Usage::Reads | Usage::Calls => DocumentHighlightKind::READ,
        }),
    };
    Some(view.snapshot.highlights(view.file, offset).into_iter().map(highlight).collect())
}

pub(in crate::lsp) fn prepare_rename(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Result<Option<PrepareRenameResponse>> {
    let Some((view, offset)) = cursor(workspace, at) else { return Ok(None) };
    let range = view.snapshot.prepare_rename(view.file, offset).map_err(refused)?;
    Ok(Some(PrepareRenameResponse::Range(view.range(range))))
}

pub(in crate::lsp) fn rename(
    workspace: &Workspace,
    params: &RenameParams,
) -> Result<Option<WorkspaceEdit>> {
    let Some((view, offset)) = cursor(workspace, &params.text_document_position) else {
        return Ok(None);
    };
    let places = view.snapshot.rename(view.file, offset, &params.new_name, &snapshots(workspace));
    let mut changes: HashMap<Uri, Vec<TextEdit>> = HashMap::new();
    for place in places.map_err(refused)? {
        let Location { uri, range } = location(workspace, place)
            .ok_or_else(|| refused("This name is in a file that cannot be edited.".to_owned()))?;
        changes.entry(uri).or_default().push(TextEdit::new(range, params.new_name.clone()));
    }
    Ok(Some(WorkspaceEdit::new(changes)))
}

fn refused(message: String) -> Error {
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: message.into(), data: None }
}
