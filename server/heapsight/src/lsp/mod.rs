//! The language server.
//!
//! Handlers interleave at every `await`. So each does its work before its first, and what it has
//! to tell the client goes through one queue, which keeps the order.

mod convert;
mod features;
mod frames;
mod gate;
mod handlers;
mod heap;
mod lifetime;
mod positions;
mod preferences;
mod projects;
mod proofs;
mod worker;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::{Arc, OnceLock};

use heapsight_ide::{Settings, Snapshot};
use serde_json::Value;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer, LspService, Server};

use crate::output;
use features::{Abilities, calls, navigation, structure, typing};
use lifetime::Lifetime;
use worker::{Finished, Worker};
use workspace::{Notice, View, Workspace};

const STATS: &str = "heapsight/stats";

pub(crate) fn run(settings: Settings) -> ExitCode {
    let runtime = match tokio::runtime::Builder::new_current_thread().build() {
        Ok(runtime) => runtime,
        Err(error) => {
            output::complain(&format!("cannot start the server: {error}"));
            return ExitCode::FAILURE;
        }
    };
    let lifetime = Lifetime::default();
    runtime.block_on(async {
        let backend = |client| {
            let (notices, queue) = unbounded_channel();
            tokio::spawn(deliver(client, queue));
            let (results, finished) = unbounded_channel();
            let worker = Worker::start(move |result| _ = results.send(result));
            let backend = Backend {
                workspace: Arc::new(Workspace::new(settings, worker)),
                notices,
                abilities: OnceLock::new(),
                lifetime: lifetime.clone(),
            };
            tokio::spawn(backend.clone().take_in(finished));
            backend
        };
        let (service, socket) = LspService::build(backend)
            .custom_method(STATS, Backend::stats)
            .custom_method(heap::METHOD, Backend::heap)
            .custom_method(projects::PROGRAM, Backend::program)
            .custom_method(gate::MALFORMED, Backend::refuse)
            .finish();
        let lifetime = lifetime.clone();
        let input = gate::checked_stdin(|| lifetime.end_soon());
        Server::new(input, tokio::io::stdout(), socket).serve(service).await;
    });
    // Standard input may stay open, and nothing must wait for it.
    runtime.shutdown_background();
    ExitCode::from(lifetime.exit_status())
}

async fn deliver(client: Client, mut queue: UnboundedReceiver<Notice>) {
    while let Some(notice) = queue.recv().await {
        match notice {
            Notice::Diagnostics(PublishDiagnosticsParams { uri, diagnostics, version }) => {
                client.publish_diagnostics(uri, diagnostics, version).await;
            }
            Notice::WatchFiles => {
                let (client, watchers) = (client.clone(), vec![projects::watchers()]);
                tokio::spawn(async move { client.register_capability(watchers).await });
            }
            Notice::HintsChanged => {
                let client = client.clone();
                tokio::spawn(async move { client.inlay_hint_refresh().await });
            }
        }
    }
}

#[derive(Clone)]
struct Backend {
    workspace: Arc<Workspace>,
    notices: UnboundedSender<Notice>,
    abilities: OnceLock<Abilities>,
    lifetime: Lifetime,
}

impl Backend {
    /// A bug fails one request, and the server goes on.
    fn answer<R>(&self, handler: impl FnOnce(&Workspace) -> R) -> Result<R> {
        catch_unwind(AssertUnwindSafe(|| handler(&self.workspace)))
            .map_err(|_| Error::internal_error())
    }

    fn update(&self, handler: impl FnOnce(&Workspace) -> Vec<Notice>) {
        for notice in self.answer(handler).into_iter().flatten() {
            _ = self.notices.send(notice);
        }
    }

    /// Results that have piled up are told as one.
    async fn take_in(self, mut finished: UnboundedReceiver<Finished<View>>) {
        let mut batch = Vec::new();
        while finished.recv_many(&mut batch, usize::MAX).await > 0 {
            self.update(|workspace| workspace.record_proofs(std::mem::take(&mut batch)));
        }
    }

    fn abilities(&self) -> Abilities {
        self.abilities.get().copied().unwrap_or_default()
    }

    async fn stats(&self) -> Result<Value> {
        self.answer(handlers::stats)
    }

    async fn heap(&self, params: heap::Params) -> Result<Option<Value>> {
        self.answer(|workspace| heap::handle(workspace, params))?
    }

    async fn program(&self, params: projects::ProgramParams) -> Result<Option<Value>> {
        self.answer(|workspace| projects::program(workspace, &params))
    }

    async fn refuse(&self, is_json: bool) -> Result<()> {
        Err(if is_json { Error::invalid_request() } else { Error::parse_error() })
    }
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        params.process_id.inspect(|&client| self.lifetime.clone().end_with(client));
        self.abilities.get_or_init(|| Abilities::of(&params.capabilities));
        self.answer(|workspace| handlers::initialize(workspace, &params))
    }

    async fn shutdown(&self) -> Result<()> {
        self.lifetime.note_shutdown();
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.update(|workspace| workspace.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.update(|workspace| workspace.change(&params.text_document, &params.content_changes));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.update(|workspace| workspace.close(&params.text_document.uri));
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.workspace.can_watch.get() == Some(&true) {
            _ = self.notices.send(Notice::WatchFiles);
        }
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        self.update(|workspace| workspace.change_files(params.changes.iter().map(|it| &it.uri)));
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let [added, removed]: [Vec<_>; 2] = [params.event.added, params.event.removed]
            .map(|folders| folders.iter().filter_map(|it| projects::path_of(&it.uri)).collect());
        self.update(|workspace| workspace.change_roots(added, &removed));
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.update(Workspace::refresh_all);
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        // Some clients announce a change with no settings in it.
        if let Some(settings) = params.settings.get("heapsight") {
            self.update(|workspace| workspace.configure(settings.into()));
        }
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.answer(|workspace| handlers::hover(workspace, &params.text_document_position_params))
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.answer(|workspace| typing::completion(workspace, &params))
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.answer(|workspace| {
            typing::signature_help(
                workspace,
                self.abilities(),
                &params.text_document_position_params,
            )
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
        self.answer(|workspace| {
            structure::document_symbols(workspace, self.abilities(), &params.text_document.uri)
        })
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
        self.answer(|workspace| handlers::inlay_hints(workspace, &params))
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.answer(|workspace| handlers::code_actions(workspace, &params))
    }
}
