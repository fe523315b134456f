//! The answers to requests. A document that is not open gets none.

use std::sync::PoisonError;

use heapsight_c0::diagnostic::Fix;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::*;

use super::positions::Encoding;
use super::workspace::{ClientTraits, Workspace};
use super::{convert, projects};

pub(super) fn initialize(workspace: &Workspace, params: &InitializeParams) -> InitializeResult {
    let client = &params.capabilities;
    let offered = client.general.iter().flat_map(|general| &general.position_encodings).flatten();
    let (encoding, encoding_name) =
        match offered.into_iter().any(|kind| *kind == PositionEncodingKind::UTF8) {
            true => (Encoding::Utf8, PositionEncodingKind::UTF8),
            false => (Encoding::Utf16, PositionEncodingKind::UTF16),
        };
    let hints = client.workspace.as_ref().and_then(|workspace| workspace.inlay_hint.as_ref());
    let refreshes_hints = hints.and_then(|hints| hints.refresh_support).unwrap_or(false);
    workspace.client.get_or_init(|| ClientTraits { encoding, refreshes_hints });
    workspace.can_watch.get_or_init(|| projects::can_watch(params));
    workspace.change_roots(projects::roots(params), &[]);

    params
        .initialization_options
        .iter()
        .for_each(|settings| _ = workspace.configure(settings.into()));

    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..TextDocumentSyncOptions::default()
    };
    let fixes = CodeActionOptions {
        code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
        ..CodeActionOptions::default()
    };
    let capabilities = ServerCapabilities {
        position_encoding: Some(encoding_name),
        workspace: Some(projects::capabilities()),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(fixes.into()),
        ..super::features::capabilities()
    };
    let server_info = ServerInfo {
        name: "heapsight".to_owned(),
        version: Some(env!("CARGO_PKG_VERSION").to_owned()),
    };
    InitializeResult { capabilities, server_info: Some(server_info), ..InitializeResult::default() }
}

pub(super) fn stats(workspace: &Workspace) -> Value {
    let proofs = workspace.worker.counts();
    let pending = workspace.open_views().into_iter().map(|view| view.proofs().pending_count());
    json!({
        "summariesComputed": workspace.caches.summaries_computed(),
        "proofsStarted": proofs.started,
        "proofsFinished": proofs.finished,
        "proofsCancelled": proofs.cancelled,
        "proofsPending": pending.sum::<usize>(),
    })
}

pub(super) fn hover(workspace: &Workspace, at: &TextDocumentPositionParams) -> Option<Hover> {
    let view = workspace.view(&at.text_document.uri)?;
    let hover = view.proofs().hover(
        &view.snapshot,
        view.offset(at.position)?,
        workspace.preferences().hover_picture,
    )?;
    Some(Hover {
        contents: HoverContents::Markup(convert::markdown(hover.markdown)),
        range: Some(view.range(hover.range)),
    })
}

pub(super) fn inlay_hints(
    workspace: &Workspace,
    params: &InlayHintParams,
) -> Option<Vec<InlayHint>> {
    let view = workspace.view(&params.text_document.uri)?;
    let mut memory = view.hints.lock().unwrap_or_else(PoisonError::into_inner);
    let range = view.text_range(params.range);
    let mut hints = view.snapshot.hints(view.file, range, &mut memory);
    hints.extend(view.proofs().marks(&view.snapshot, range));
    hints.sort_by_key(|hint| hint.offset);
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
    let preferences = workspace.preferences();
    Some(hints.into_iter().filter(|hint| preferences.shows(hint.kind)).map(convert).collect())
}

pub(super) fn code_actions(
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
    let action = |fix: &Fix| {
        let edit = TextEdit { range: view.range(fix.at.range), new_text: fix.replacement.clone() };
        CodeAction {
            title: fix.title.clone(),
            kind: Some(CodeActionKind::QUICKFIX),
            edit: Some(WorkspaceEdit::new([(view.uri.clone(), vec![edit])].into())),
            ..CodeAction::default()
        }
    };
    let mut actions = Vec::new();
    let touched = view.diagnostics.iter().filter(|it| it.at.range.intersect(range).is_some());
    let warnings = view.proofs().warnings_with_fixes(&view.snapshot, range);
    for diagnostic in touched.chain(&warnings) {
        actions.extend(diagnostic.fixes.iter().enumerate().map(|(index, fix)| CodeAction {
            diagnostics: Some(vec![convert::diagnostic(workspace, &view, diagnostic)]),
            is_preferred: Some(index == 0),
            ..action(fix)
        }));
    }
    actions.extend(view.snapshot.assists(view.file, range).iter().map(action));
    Some(actions.into_iter().map(CodeActionOrCommand::CodeAction).collect())
}
