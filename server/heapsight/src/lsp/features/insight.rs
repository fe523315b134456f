//! What the analyses have found, as hovers, inlay hints and code actions, and how much work that was.

use heapsight_c0::diagnostic::Fix;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::*;

use crate::lsp::convert;
use crate::lsp::workspace::Workspace;

pub(in crate::lsp) fn stats(workspace: &Workspace) -> Value {
    let proofs = workspace.session.proof_counts();
    let pending = workspace.session.revisions().into_iter().map(|it| it.proofs().pending_count());
    json!({
        "summariesComputed": workspace.session.caches().summaries_computed(),
        "proofsStarted": proofs.started,
        "proofsFinished": proofs.finished,
        "proofsCancelled": proofs.cancelled,
        "proofsPending": pending.sum::<usize>(),
    })
}

pub(in crate::lsp) fn hover(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Option<Hover> {
    let view = workspace.view(&at.text_document.uri)?;
    let hover = view.revision.proofs().hover(
        view.snapshot,
        view.offset(at.position)?,
        workspace.preferences.hover_picture,
    )?;
    Some(Hover {
        contents: HoverContents::Markup(convert::markdown(hover.markdown)),
        range: Some(view.range(hover.range)),
    })
}

pub(in crate::lsp) fn inlay_hints(
    workspace: &Workspace,
    params: &InlayHintParams,
) -> Option<Vec<InlayHint>> {
    let view = workspace.view(&params.text_document.uri)?;
    let hints = view.revision.hints(view.text_range(params.range));
    let convert = |hint: heapsight_ide::Hint| InlayHint {
        position: view.position(hint.offset),
        label: hint.label.into(),
        tooltip: Some(convert::markdown(hint.tooltip).into()),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        data: None,
    };
    let preferences = workspace.preferences;
    Some(hints.into_iter().filter(|hint| preferences.shows(hint.kind)).map(convert).collect())
}

pub(in crate::lsp) fn code_actions(
    workspace: &Workspace,
    params: &CodeActionParams,
) -> Option<CodeActionResponse> {
    let view = workspace.view(&params.text_document.uri)?;
    let range = view.text_range(params.range);
    let is_wanted = params
        .context
        .only
        .as_ref()
        .is_none_or(|kinds| kinds.iter().any(|it| "quickfix".starts_with(it.as_str())));
    if !is_wanted {
        return Some(Vec::new());
    }
    let uri = convert::uri(&view.revision.document)?;
    let action = |fix: &Fix| {
        let edit = TextEdit { range: view.range(fix.at.range), new_text: fix.replacement.clone() };
        CodeAction {
            title: fix.title.clone(),
            kind: Some(CodeActionKind::QUICKFIX),
            edit: Some(WorkspaceEdit::new([(uri.clone(), vec![edit])].into())),
            ..CodeAction::default()
        }
    };
    let mut actions = Vec::new();
    for diagnostic in &view.revision.diagnostics_with_fixes(range) {
        actions.extend(diagnostic.fixes.iter().enumerate().map(|(index, fix)| CodeAction {
            diagnostics: Some(vec![convert::diagnostic(workspace, &view, diagnostic)]),
            is_preferred: Some(index == 0),
            ..action(fix)
        }));
    }
    actions.extend(view.snapshot.assists(view.file, range).iter().map(action));
    Some(actions.into_iter().map(CodeActionOrCommand::CodeAction).collect())
}
