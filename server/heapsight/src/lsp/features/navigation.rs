//! Going to a name's declarations, finding its mentions, and renaming it.

use heapsight_c0::{FileId, TextSize, Usage};
use heapsight_ide::{FileRange, Snapshot};
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;

use super::{cursor, location, range};
use crate::lsp::convert;
use crate::lsp::reach::Reach;
use crate::lsp::workspace::Workspace;

/// The protocol's code for a well-formed request that cannot be granted.
const REQUEST_FAILED: i64 = -32803;

/// Finds where the name at an offset leads.
pub(in crate::lsp) type Jump = fn(&Snapshot, FileId, TextSize) -> Option<FileRange<'_>>;

pub(in crate::lsp) fn go_to(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
    find: Jump,
) -> Option<GotoDefinitionResponse> {
    let (view, offset) = cursor(workspace, at)?;
    let place = find(view.snapshot, view.file, offset)?;
    location(workspace, place, Some(&view.revision.document)).map(GotoDefinitionResponse::Scalar)
}

pub(in crate::lsp) fn references(
    workspace: &Workspace,
    params: &ReferenceParams,
) -> Option<Vec<Location>> {
    let (view, offset) = cursor(workspace, &params.text_document_position)?;
    let name = view.snapshot.global_name_at(view.file, offset);
    let reach = name.map_or_else(Reach::default, |name| workspace.reach_of(view, &[name]));
    let mut found = view.snapshot.references(view.file, offset, &reach.snapshots());
    found.retain(|mention| params.context.include_declaration || mention.usage != Usage::Declares);
    let origin = Some(&view.revision.document);
    Some(found.iter().filter_map(|it| location(workspace, it.place, origin)).collect())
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
    let (name, new_name) = (view.snapshot.global_name_at(view.file, offset), &params.new_name);
    let reach =
        name.map_or_else(Reach::default, |name| workspace.reach_of(view, &[name, new_name]));
    let places =
        view.snapshot.rename(view.file, offset, new_name, &reach.snapshots()).map_err(refused)?;
    if reach.is_cut_short {
        return Err(refused(
            "The open folder is too large to find every use of this name. Open only this assignment's folder, and try again.".to_owned(),
        ));
    }
    let edits_of = |places: &[FileRange]| {
        let file = places[0].file;
        let name = file.source.path.file_name().unwrap_or_default().display();
        if workspace.has_diverged(file) {
            return Err(format!(
                "{name} is open twice, with different text. Save one and close the other, and try again."
            ));
        }
        let uri = workspace.uri_of(file, Some(&view.revision.document));
        let edit = |&place| TextEdit::new(range(workspace, place), new_name.clone());
        Ok((
            uri.ok_or("This name is in a file that cannot be edited.")?,
            places.iter().map(edit).collect(),
        ))
    };
    let by_file = places.chunk_by(|one, next| one.file.identity == next.file.identity);
    let edits: Vec<_> = by_file.map(|it| edits_of(it).map_err(refused)).collect::<Result<_>>()?;
    Ok(Some(convert::workspace_edit(workspace, edits)))
}

fn refused(message: String) -> Error {
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: message.into(), data: None }
}
