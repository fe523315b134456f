//! Hands each message from the client to its handler.

use heapsight_ide::Snapshot;
use heapsight_ide::session::Wanted;
use serde_json::Value;
use tower_lsp_server::LanguageServer;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;

use super::convert::{document_id, path_of};
use super::features::{
    actions, annotations, calls, formatting, heap, navigation, stats, structure, typing,
};
use super::state::State;
use super::transport::lifetime::Lifetime;
use super::workspace::Notification;
use super::{capabilities, projects};

pub(super) struct Backend {
    pub(super) state: State,
    pub(super) lifetime: Lifetime,
}

impl Backend {
    pub(super) async fn stats(&self) -> Result<Value> {
        self.state.answer_for_all(stats::handle)
    }

    pub(super) async fn heap(&self, params: heap::HeapParams) -> Result<Option<Value>> {
        let uri = &params.at.text_document.uri.clone();
        self.state.answer(uri, |workspace| heap::handle(workspace, params))?
    }

    pub(super) async fn program(&self, params: projects::ProgramParams) -> Result<Option<Value>> {
        self.state
            .answer(&params.text_document.uri, |workspace| projects::program(workspace, &params))
    }

    pub(super) async fn runnable(&self, params: projects::ProgramParams) -> Result<Vec<Value>> {
        self.state.answer_for_all(|workspace| projects::runnable(workspace, &params))
    }

    fn go_to(
        &self,
        params: &GotoDefinitionParams,
        find: navigation::Jump,
    ) -> Result<Option<GotoDefinitionResponse>> {
        let at = &params.text_document_position_params;
        self.state.answer(&at.text_document.uri, |workspace| navigation::go_to(workspace, at, find))
    }

    pub(super) async fn refuse(&self, is_json: bool) -> Result<()> {
        Err(if is_json { Error::invalid_request() } else { Error::parse_error() })
    }
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        if let Some(client) = params.process_id {
            self.lifetime.clone().end_with(client);
        }
        let capabilities = self.state.with(|workspace| {
            workspace.initialize(&params);
            capabilities::of_server(&workspace.capabilities)
        })?;
        let (name, version) = ("heapsight".to_owned(), env!("CARGO_PKG_VERSION").to_owned());
        let server_info = Some(ServerInfo { name, version: Some(version) });
        Ok(InitializeResult { capabilities, server_info, ..InitializeResult::default() })
    }

    async fn shutdown(&self) -> Result<()> {
        self.lifetime.note_shutdown();
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.state.apply(|workspace| workspace.open(&params.text_document));
        self.state.refresh(Wanted::NoOther);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.state.apply(|workspace| workspace.change(&params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        let id = document_id(&params.text_document.uri);
        self.state.apply_and_publish(|workspace| workspace.session.close(id));
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.state.with(|workspace| workspace.capabilities.watches_files) == Ok(true) {
            self.state.notify(Notification::WatchFiles);
        }
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        let paths = params.changes.iter().filter_map(|change| path_of(&change.uri));
        self.state.apply(|workspace| workspace.session.change_files(paths));
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let [added, removed]: [Vec<_>; 2] = [params.event.added, params.event.removed]
            .map(|folders| folders.iter().filter_map(|it| path_of(&it.uri)).collect());
        self.state.apply(|workspace| workspace.session.change_roots(added, &removed));
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.state.apply(|workspace| workspace.session.invalidate_all());
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        // Some clients announce a change with no settings in it.
        if let Some(settings) = params.settings.get("heapsight") {
            self.state.apply_and_publish(|workspace| workspace.configure(settings.into()));
        }
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        self.state.notify(Notification::ApplyEdit(actions::edit_of(params)?));
        Ok(None)
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let at = &params.text_document_position_params;
        self.state.answer(&at.text_document.uri, |workspace| annotations::hover(workspace, at))
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let uri = &params.text_document_position.text_document.uri;
        self.state.answer(uri, |workspace| typing::completion(workspace, &params))
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        let at = &params.text_document_position_params;
        self.state.answer(&at.text_document.uri, |workspace| typing::signature_help(workspace, at))
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.go_to(&params, Snapshot::definition)
    }

    async fn goto_declaration(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.go_to(&params, Snapshot::declaration)
    }

    async fn goto_type_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.go_to(&params, Snapshot::type_definition)
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.state.answer_for_all(|workspace| navigation::references(workspace, &params))
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        let at = &params.text_document_position_params;
        self.state.answer(&at.text_document.uri, |workspace| navigation::highlights(workspace, at))
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        self.state.answer(&params.text_document.uri, |workspace| {
            navigation::prepare_rename(workspace, &params)
        })?
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.state.answer_for_all(|workspace| navigation::rename(workspace, &params))?
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        let uri = &params.text_document.uri;
        self.state.answer(uri, |workspace| structure::document_symbols(workspace, uri))
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<WorkspaceSymbolResponse>> {
        self.state
            .answer_for_all(|workspace| structure::workspace_symbols(workspace, &params.query))
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        let uri = &params.text_document.uri;
        self.state.answer(uri, |workspace| {
            structure::semantic_tokens(workspace, uri, None).map(Into::into)
        })
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        let uri = &params.text_document.uri;
        self.state.answer(uri, |workspace| {
            structure::semantic_tokens(workspace, uri, Some(params.range)).map(Into::into)
        })
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        let uri = &params.text_document.uri;
        self.state.answer(uri, |workspace| structure::folding_ranges(workspace, uri))
    }

    async fn prepare_call_hierarchy(
        &self,
        params: CallHierarchyPrepareParams,
    ) -> Result<Option<Vec<CallHierarchyItem>>> {
        let at = &params.text_document_position_params;
        self.state.answer(&at.text_document.uri, |workspace| calls::prepare(workspace, at))
    }

    async fn incoming_calls(
        &self,
        params: CallHierarchyIncomingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
        self.state.answer_for_all(|workspace| calls::incoming(workspace, &params.item))
    }

    async fn outgoing_calls(
        &self,
        params: CallHierarchyOutgoingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
        self.state.answer_for_all(|workspace| calls::outgoing(workspace, &params.item))
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.state.answer(&params.text_document.uri, |workspace| {
            annotations::inlay_hints(workspace, &params)
        })
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        let uri = &params.text_document.uri;
        self.state.answer(uri, |workspace| formatting::edits(workspace, uri, None, &params.options))
    }

    async fn range_formatting(
        &self,
        params: DocumentRangeFormattingParams,
    ) -> Result<Option<Vec<TextEdit>>> {
        let (uri, selection) = (&params.text_document.uri, Some(params.range));
        self.state
            .answer(uri, |workspace| formatting::edits(workspace, uri, selection, &params.options))
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.state.answer(&params.text_document.uri, |workspace| {
            actions::code_actions(workspace, &params)
        })
    }
}
