//! The language server, which translates between the protocol and an editing session of `ide`.
//!
//! Handlers interleave at every `await`. So each does its work before its first, and what it has
//! to tell the client goes through one queue, which keeps the order.

mod backend;
mod capabilities;
mod convert;
mod features;
mod host;
mod positions;
mod preferences;
mod projects;
mod transport;
mod workspace;

use std::process::ExitCode;

use backend::Backend;
use features::{heap, stats};
use heapsight_ide::Settings;
use heapsight_ide::session::Session;
use host::DiskHost;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tower_lsp_server::ls_types::PublishDiagnosticsParams;
use tower_lsp_server::{Client, LspService, Server};
use transport::gate;
use transport::lifetime::Lifetime;
use workspace::{Notification, Workspace};

use crate::terminal;

pub(crate) fn run(settings: Settings) -> ExitCode {
    let runtime = match tokio::runtime::Builder::new_current_thread().build() {
        Ok(runtime) => runtime,
        Err(error) => {
            terminal::complain(&format!("cannot start the server: {error}"));
            return ExitCode::FAILURE;
        }
    };
    let lifetime = Lifetime::default();
    runtime.block_on(async {
        let backend = |client| {
            let (notifications, queue) = unbounded_channel();
            tokio::spawn(deliver(client, queue));
            let (results, finished) = unbounded_channel();
            let session = Session::new(DiskHost::new(settings));
            if let Err(error) = session.spawn_prover(move |result| _ = results.send(result)) {
                terminal::complain(&format!("cannot start the thread for proofs: {error}"));
            }
            let backend = Backend::new(Workspace::new(session), notifications, lifetime.clone());
            tokio::spawn(backend.clone().record_proofs(finished));
            backend
        };
        let (service, socket) = LspService::build(backend)
            .custom_method(stats::METHOD, Backend::stats)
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

/// Sends the queued notifications to the client, in order.
async fn deliver(client: Client, mut queue: UnboundedReceiver<Notification>) {
    while let Some(notification) = queue.recv().await {
        match notification {
            Notification::Diagnostics(PublishDiagnosticsParams { uri, diagnostics, version }) => {
                client.publish_diagnostics(uri, diagnostics, version).await;
            }
            Notification::WatchFiles => {
                let (client, watchers) = (client.clone(), vec![projects::watchers()]);
                tokio::spawn(async move { client.register_capability(watchers).await });
            }
            Notification::RefreshHints => {
                let client = client.clone();
                tokio::spawn(async move { client.inlay_hint_refresh().await });
            }
        }
    }
}
