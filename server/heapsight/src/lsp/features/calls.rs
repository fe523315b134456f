//! The call hierarchy.

use heapsight_c0::{ProgramFile, Sources, TextRange};
use heapsight_ide::navigation::call_hierarchy::{Calls, FunctionItem};
use heapsight_ide::session::DocumentId;
use heapsight_ide::{FileRange, Snapshot};
use tower_lsp_server::ls_types::*;

use super::{cursor, location, range};
use crate::lsp::convert::document_id;
use crate::lsp::reach::Reach;
use crate::lsp::workspace::Workspace;

pub(in crate::lsp) fn prepare(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Option<Vec<CallHierarchyItem>> {
    let (view, offset) = cursor(workspace, at)?;
    let function = view.snapshot.callable_at(view.file, offset)?;
    Some(vec![item(workspace, &function, &view.revision.document)?])
}

pub(in crate::lsp) fn incoming(
    workspace: &Workspace,
    callee: &CallHierarchyItem,
) -> Option<Vec<CallHierarchyIncomingCall>> {
    let search = Search::new(workspace, callee);
    let found = search.home()?.0.incoming_calls(&callee.name, &search.reach.snapshots());
    let convert = |calls: &Calls| {
        Some(CallHierarchyIncomingCall {
            from: search.other_end(calls)?,
            from_ranges: ranges(workspace, calls.other.place.file, &calls.sites),
        })
    };
    Some(found.iter().filter_map(convert).collect())
}

pub(in crate::lsp) fn outgoing(
    workspace: &Workspace,
    caller: &CallHierarchyItem,
) -> Option<Vec<CallHierarchyOutgoingCall>> {
    let search = Search::new(workspace, caller);
    let (home, file) = search.home()?;
    let found = home.outgoing_calls(&caller.name, &search.reach.snapshots());
    let convert = |calls: &Calls| {
        Some(CallHierarchyOutgoingCall {
            to: search.other_end(calls)?,
            from_ranges: ranges(workspace, file, &calls.sites),
        })
    };
    Some(found.iter().filter_map(convert).collect())
}

/// The search for the calls of one item, whose file need not be open.
struct Search<'w> {
    workspace: &'w Workspace,
    name: &'w str,
    document: DocumentId,
    reach: Reach<'w>,
}

impl<'w> Search<'w> {
    fn new(workspace: &'w Workspace, item: &'w CallHierarchyItem) -> Search<'w> {
        let document = document_id(&item.uri);
        let reach = workspace.reach_from(document.path.as_deref().as_slice(), &[&item.name]);
        Search { workspace, name: &item.name, document, reach }
    }

    /// A program that shows the item in the same file.
    fn home(&self) -> Option<(&Snapshot, &ProgramFile)> {
        let identity = self.workspace.session.identity(self.document.key());
        self.reach.snapshots().into_iter().find_map(|snapshot| {
            let file = snapshot.callable(self.name)?.place.file;
            (file.identity == identity).then_some((snapshot, file))
        })
    }

    fn other_end(&self, calls: &Calls) -> Option<CallHierarchyItem> {
        let mut item = item(self.workspace, &calls.other, &self.document)?;
        if calls.is_through_pointer {
            item.detail = Some(format!("through a pointer: {}", calls.other.head));
        }
        Some(item)
    }
}

fn ranges(workspace: &Workspace, file: &ProgramFile, sites: &[TextRange]) -> Vec<Range> {
    sites.iter().map(|&site| range(workspace, FileRange { file, range: site })).collect()
}

fn item(
    workspace: &Workspace,
    function: &FunctionItem,
    origin: &DocumentId,
) -> Option<CallHierarchyItem> {
    let whole = location(workspace, function.place, Some(origin))?;
    Some(CallHierarchyItem {
        name: function.name.to_string(),
        kind: SymbolKind::FUNCTION,
        detail: Some(function.head.clone()),
        uri: whole.uri,
        range: whole.range,
        selection_range: range(
            workspace,
            FileRange { range: function.name_range, ..function.place },
        ),
        tags: None,
        data: None,
    })
}
