//! Quick fixes and assists, as code actions.

use heapsight_c0::diagnostic::Fix;
use heapsight_ide::assists::only_silences;
use tower_lsp_server::ls_types::*;

use crate::lsp::convert;
use crate::lsp::workspace::Workspace;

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
    let (mut actions, mut silencers) = (Vec::new(), Vec::new());
    for diagnostic in &view.revision.diagnostics_with_fixes(range) {
        for (index, fix) in diagnostic.fixes.iter().enumerate() {
            let list = if only_silences(fix) { &mut silencers } else { &mut actions };
            list.push(CodeAction {
                diagnostics: Some(vec![convert::diagnostic(workspace, &view, diagnostic)]),
                is_preferred: Some(index == 0 && !only_silences(fix)),
                ..action(fix)
            });
        }
    }
    actions.extend(view.snapshot.assists(view.file, range).iter().map(action));
    silencers.dedup_by(|one, other| one.edit == other.edit);
    Some(actions.into_iter().chain(silencers).map(CodeActionOrCommand::CodeAction).collect())
}
