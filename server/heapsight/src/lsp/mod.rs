//! The language server.
//!
//! Handlers interleave at every `await`. So each does its work before its first, and what it has
//! to tell the client goes through one queue, which keeps the order.

mod convert;
mod gate;
mod handlers;
mod heap;
mod positions;
mod preferences;
mod projects;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use heapsight_ide::Settings;
use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer, LspService, Server};

use crate::output;
use workspace::{Notice, Workspace};

const STATS: &str = "heapsight/stats";

pub(crate) fn run(settings: Settings) -> ExitCode {
    let runtime = match tokio::runtime::Builder::new_current_thread().build() {
        Ok(runtime) => runtime,
        Err(error) => {
            output::complain(&format!("cannot start the server: {error}"));
            return ExitCode::FAILURE;
        }
    };
    let was_shut_down = Arc::new(AtomicBool::new(false));
    runtime.block_on(async {
        let backend = |client| {
            let (notices, queue) = unbounded_channel();
            tokio::spawn(deliver(client, queue));
            Backend {
                workspace: Workspace::new(settings),
                notices,
                was_shut_down: Arc::clone(&was_shut_down),
            }
        };
        let (service, socket) = LspService::build(backend)
            .custom_method(STATS, Backend::stats)
            .custom_method(heap::METHOD, Backend::heap)
            .custom_method(projects::PROGRAM, Backend::program)
            .custom_method(gate::MALFORMED, Backend::refuse)
            .finish();
        Server::new(gate::checked_stdin(), tokio::io::stdout(), socket).serve(service).await;
    });
    // Standard input may stay open, and nothing must wait for it.
    runtime.shutdown_background();
    if was_shut_down.load(Relaxed) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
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

struct Backend {
    workspace: Workspace,
    notices: UnboundedSender<Notice>,
    was_shut_down: Arc<AtomicBool>,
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

    async fn stats(&self) -> Result<Value> {
        Ok(json!({"summariesComputed": self.workspace.caches.summaries_computed()}))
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
        self.answer(|workspace| handlers::initialize(workspace, &params))
    }

    async fn shutdown(&self) -> Result<()> {
        self.was_shut_down.store(true, Relaxed);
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

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.answer(|workspace| handlers::inlay_hints(workspace, &params))
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.answer(|workspace| handlers::code_actions(workspace, &params))
    }
}
