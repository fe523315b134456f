//! Hands each message from the client to its handler.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use heapsight_ide::Snapshot;
use heapsight_ide::session::{Changes, ProofResult};
use serde_json::Value;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
use tower_lsp_server::LanguageServer;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;

use super::convert::{document_id, path_of};
use super::features::{
    actions, annotations, calls, formatting, heap, navigation, stats, structure, typing,
};
use super::transport::lifetime::Lifetime;
use super::workspace::{Notification, Workspace};
use super::{capabilities, projects};

#[derive(Clone)]
pub(super) struct Backend {
    /// Nobody waits for this lock: all handlers run on one thread, and none awaits while it has it.
    workspace: Arc<Mutex<Workspace>>,
    notifications: UnboundedSender<Notification>,
    lifetime: Lifetime,
}

impl Backend {
    pub(super) fn new(
        workspace: Workspace,
        notifications: UnboundedSender<Notification>,
        lifetime: Lifetime,
    ) -> Backend {
        Backend { workspace: Arc::new(Mutex::new(workspace)), notifications, lifetime }
    }

    /// A panic in `handler` fails one message, and the server goes on.
    fn with_workspace<R>(&self, handler: impl FnOnce(&mut Workspace) -> R) -> Result<R> {
        let mut workspace = self.workspace.lock().unwrap_or_else(PoisonError::into_inner);
        catch_unwind(AssertUnwindSafe(|| handler(&mut workspace)))
            .map_err(|_| Error::internal_error())
    }

    /// Answers a request, which changes nothing.
    fn answer<R>(&self, handler: impl FnOnce(&Workspace) -> R) -> Result<R> {
        self.with_workspace(|workspace| handler(workspace))
    }

    /// Applies an event, and tells the client what it changed.
    fn update(&self, event: impl FnOnce(&mut Workspace) -> Changes) {
        let notifications = self.with_workspace(|workspace| {
            let changes = event(workspace);
            workspace.notifications(changes)
        });
        for notification in notifications.into_iter().flatten() {
            _ = self.notifications.send(notification);
        }
    }

    /// Records results as they arrive. Those that have piled up are published together.
    pub(super) async fn record_proofs(self, mut results: UnboundedReceiver<ProofResult>) {
        let mut batch = Vec::new();
        while results.recv_many(&mut batch, usize::MAX).await > 0 {
            self.update(|workspace| workspace.session.record_proofs(std::mem::take(&mut batch)));
        }
    }

    pub(super) async fn stats(&self) -> Result<Value> {
        self.answer(stats::handle)
    }

    pub(super) async fn heap(&self, params: heap::HeapParams) -> Result<Option<Value>> {
        self.answer(|workspace| heap::handle(workspace, params))?
    }

    pub(super) async fn program(&self, params: projects::ProgramParams) -> Result<Option<Value>> {
        self.answer(|workspace| projects::program(workspace, &params))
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
        let capabilities = self.with_workspace(|workspace| {
            workspace.initialize(&params);
            capabilities::of_server(workspace.capabilities.encoding)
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
        self.update(|workspace| workspace.open(&params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.update(|workspace| workspace.change(&params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.update(|workspace| workspace.session.close(document_id(&params.text_document.uri)));
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.answer(|workspace| workspace.capabilities.watches_files) == Ok(true) {
            _ = self.notifications.send(Notification::WatchFiles);
        }
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        let paths = params.changes.iter().filter_map(|change| path_of(&change.uri));
        self.update(|workspace| workspace.session.change_files(paths));
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let [added, removed]: [Vec<_>; 2] = [params.event.added, params.event.removed]
            .map(|folders| folders.iter().filter_map(|it| path_of(&it.uri)).collect());
        self.update(|workspace| workspace.session.change_roots(added, &removed));
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.update(|workspace| workspace.session.refresh_all());
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        // Some clients announce a change with no settings in it.
        if let Some(settings) = params.settings.get("heapsight") {
            self.update(|workspace| workspace.configure(settings.into()));
        }
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.answer(|workspace| {
            annotations::hover(workspace, &params.text_document_position_params)
        })
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.answer(|workspace| typing::completion(workspace, &params))
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.answer(|workspace| {
            typing::signature_help(workspace, &params.text_document_position_params)
        })
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.answer(|workspace| navigation::go_to(workspace, &params, Snapshot::definition))
    }

    async fn goto_declaration(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.answer(|workspace| navigation::go_to(workspace, &params, Snapshot::declaration))
    }

    async fn goto_type_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.answer(|workspace| navigation::go_to(workspace, &params, Snapshot::type_definition))
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.answer(|workspace| navigation::references(workspace, &params))
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.answer(|workspace| {
            navigation::highlights(workspace, &params.text_document_position_params)
        })
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        self.answer(|workspace| navigation::prepare_rename(workspace, &params))?
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.answer(|workspace| navigation::rename(workspace, &params))?
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.answer(|workspace| structure::document_symbols(workspace, &params.text_document.uri))
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<WorkspaceSymbolResponse>> {
        self.answer(|workspace| structure::workspace_symbols(workspace, &params.query))
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        self.answer(|workspace| {
            structure::semantic_tokens(workspace, &params.text_document.uri, None).map(Into::into)
        })
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        self.answer(|workspace| {
            structure::semantic_tokens(workspace, &params.text_document.uri, Some(params.range))
                .map(Into::into)
        })
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.answer(|workspace| structure::folding_ranges(workspace, &params.text_document.uri))
    }

    async fn prepare_call_hierarchy(
        &self,
        params: CallHierarchyPrepareParams,
    ) -> Result<Option<Vec<CallHierarchyItem>>> {
        self.answer(|workspace| calls::prepare(workspace, &params.text_document_position_params))
    }

    async fn incoming_calls(
        &self,
        params: CallHierarchyIncomingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
        self.answer(|workspace| calls::incoming(workspace, &params.item))
    }

    async fn outgoing_calls(
        &self,
        params: CallHierarchyOutgoingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
        self.answer(|workspace| calls::outgoing(workspace, &params.item))
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.answer(|workspace| annotations::inlay_hints(workspace, &params))
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        let uri = &params.text_document.uri;
        self.answer(|workspace| formatting::edits(workspace, uri, None, &params.options))
    }

    async fn range_formatting(
        &self,
        params: DocumentRangeFormattingParams,
    ) -> Result<Option<Vec<TextEdit>>> {
        let (uri, selection) = (&params.text_document.uri, Some(params.range));
        self.answer(|workspace| formatting::edits(workspace, uri, selection, &params.options))
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.answer(|workspace| actions::code_actions(workspace, &params))
    }
}
