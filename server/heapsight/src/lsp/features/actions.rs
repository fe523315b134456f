//! Quick fixes and assists, as code actions.

use heapsight_c0::diagnostic::Fix;
use heapsight_ide::assists::only_silences;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;

use crate::lsp::convert;
use crate::lsp::workspace::Workspace;

/// The command that stands for an action if the client takes none. Its argument is the edit.
pub(in crate::lsp) const APPLY_EDIT: &str = "heapsight.applyEdit";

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
    let client = &workspace.capabilities;
    if !is_wanted || !(client.action_literals || client.applies_edits) {
        return Some(Vec::new());
    }
    let uri = convert::uri(&view.revision.document)?;
    let action = |fix: &Fix| {
        let edit = TextEdit { range: view.range(fix.at.range), new_text: fix.replacement.clone() };
        CodeAction {
            title: fix.title.clone(),
            kind: Some(CodeActionKind::QUICKFIX),
            edit: Some(convert::workspace_edit(workspace, [(uri.clone(), vec![edit])])),
            ..CodeAction::default()
        }
    };
    let (mut actions, mut silencers) = (Vec::new(), Vec::new());
    let is_main_near = || {
        let path = convert::path_of(&params.text_document.uri);
        path.is_some_and(|path| workspace.search(|finder, _| finder.has_main_beside(&path)))
    };
    for diagnostic in &view.revision.diagnostics_with_fixes(range, &is_main_near) {
        for (index, fix) in diagnostic.fixes.iter().enumerate() {
            let list = if only_silences(fix) { &mut silencers } else { &mut actions };
            list.push(CodeAction {
                diagnostics: Some(vec![convert::diagnostic(workspace, &view, diagnostic)]),
                is_preferred: Some(index == 0 && !only_silences(fix)),
                ..action(fix)
            });
        }
    }
    actions.extend(view.revision.assists(range).iter().map(action));
    silencers.dedup_by(|one, other| one.edit == other.edit);
    let all = actions.into_iter().chain(silencers);
    Some(match workspace.capabilities.action_literals {
        true => all.map(CodeActionOrCommand::CodeAction).collect(),
        false => all.filter_map(command).map(CodeActionOrCommand::Command).collect(),
    })
}

fn command(action: CodeAction) -> Option<Command> {
    let edit = serde_json::to_value(action.edit?).ok()?;
    Some(Command::new(action.title, APPLY_EDIT.to_owned(), Some(vec![edit])))
}

/// The edit that a command from [`code_actions`] stands for.
pub(in crate::lsp) fn edit_of(mut params: ExecuteCommandParams) -> Result<WorkspaceEdit> {
    let argument = params.arguments.pop().filter(|_| params.command == APPLY_EDIT);
    let edit = argument.and_then(|it| serde_json::from_value(it).ok());
    edit.ok_or_else(|| {
        Error::invalid_params(format!("The only command is `{APPLY_EDIT}`, with an edit."))
    })
}
