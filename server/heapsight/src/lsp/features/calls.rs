//! The call hierarchy.

use heapsight_c0::{ProgramFile, TextRange};
use heapsight_ide::navigation::call_hierarchy::{Calls, FunctionItem};
use tower_lsp_server::ls_types::*;

use super::{cursor, location, snapshots};
use crate::lsp::workspace::{DocumentView, Workspace};

pub(in crate::lsp) fn prepare(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Option<Vec<CallHierarchyItem>> {
    let (view, offset) = cursor(workspace, at)?;
    Some(vec![item(workspace, view, &view.snapshot.callable_at(view.file, offset)?)?])
}

pub(in crate::lsp) fn incoming(
    workspace: &Workspace,
    callee: &CallHierarchyItem,
) -> Option<Vec<CallHierarchyIncomingCall>> {
    let (view, _) = home_of(workspace, callee)?;
    let found = view.snapshot.incoming_calls(&callee.name, &snapshots(workspace));
    let convert = |calls: &Calls| {
        Some(CallHierarchyIncomingCall {
            from: other_end(workspace, view, calls)?,
            from_ranges: ranges(view, calls.other.place.file, &calls.sites),
        })
    };
    Some(found.iter().filter_map(convert).collect())
}

pub(in crate::lsp) fn outgoing(
    workspace: &Workspace,
    caller: &CallHierarchyItem,
) -> Option<Vec<CallHierarchyOutgoingCall>> {
    let (view, file) = home_of(workspace, caller)?;
    let found = view.snapshot.outgoing_calls(&caller.name, &snapshots(workspace));
    let convert = |calls: &Calls| {
        Some(CallHierarchyOutgoingCall {
            to: other_end(workspace, view, calls)?,
            from_ranges: ranges(view, file, &calls.sites),
        })
    };
    Some(found.iter().filter_map(convert).collect())
}

/// An open program that shows `item` in the same file, which need not be open itself.
fn home_of<'w>(
    workspace: &'w Workspace,
    item: &CallHierarchyItem,
) -> Option<(DocumentView<'w>, &'w ProgramFile)> {
    workspace.session.revisions().into_iter().find_map(|revision| {
        let view = workspace.view_of(revision);
        let file = view.snapshot.callable(&item.name)?.place.file;
        let uri = workspace.uri_of(&file.identity)?;
        // A client may spell a file's URI in its own way.
        let is_same_path = uri.to_file_path().is_some_and(|it| Some(it) == item.uri.to_file_path());
        (uri == item.uri || is_same_path).then_some((view, file))
    })
}

fn ranges(view: DocumentView, file: &ProgramFile, sites: &[TextRange]) -> Vec<Range> {
    sites.iter().map(|&site| view.encoding.range(file.source.text(), site)).collect()
}

fn other_end(
    workspace: &Workspace,
    view: DocumentView,
    calls: &Calls,
) -> Option<CallHierarchyItem> {
    let mut item = item(workspace, view, &calls.other)?;
    if calls.is_through_pointer {
        item.detail = Some(format!("through a pointer: {}", calls.other.head));
    }
    Some(item)
}

fn item(
    workspace: &Workspace,
    view: DocumentView,
    function: &FunctionItem,
) -> Option<CallHierarchyItem> {
    let Location { uri, range } = location(workspace, function.place)?;
    Some(CallHierarchyItem {
        name: function.name.to_string(),
        kind: SymbolKind::FUNCTION,
        detail: Some(function.head.clone()),
        uri,
        range,
        selection_range: view
            .encoding
            .range(function.place.file.source.text(), function.name_range),
        tags: None,
        data: None,
    })
}
