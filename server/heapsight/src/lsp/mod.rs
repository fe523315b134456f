//! The language server, which translates between the protocol and an editing session of `ide`.
//!
//! Handlers interleave at every `await`. So each does its work before its first, and what it has
//! to tell the client goes through one queue, which keeps the order.

mod backend;
mod capabilities;
mod convert;
mod features;
mod host;
mod markup;
mod naming;
mod positions;
mod preferences;
mod projects;
mod reach;
mod state;
mod transport;
mod workspace;

use std::process::ExitCode;

use backend::Backend;
use features::{heap, stats};
use heapsight_ide::Settings;
use heapsight_ide::session::Session;
use host::DiskHost;
use state::State;
use tokio::io::BufReader;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tower_lsp_server::ls_types::PublishDiagnosticsParams;
use tower_lsp_server::{Client, LspService, Server};
use transport::gate;
use transport::lifetime::Lifetime;
use transport::spelling::Spellings;
use workspace::{Notification, Workspace};

use crate::terminal;

pub(crate) fn run(settings: Settings) -> ExitCode {
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_time().build() {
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
            let state = State::new(Workspace::new(session), notifications);
            tokio::spawn(state.clone().record_proofs(finished));
            tokio::spawn(state.clone().analyse());
            Backend { state, lifetime: lifetime.clone() }
        };
        let (service, socket) = LspService::build(backend)
            .custom_method(stats::METHOD, Backend::stats)
            .custom_method(heap::METHOD, Backend::heap)
            .custom_method(projects::PROGRAM, Backend::program)
            .custom_method(projects::RUNNABLE, Backend::runnable)
            .custom_method(gate::MALFORMED, Backend::refuse)
            .finish();
        let (lifetime, spellings) = (lifetime.clone(), Spellings::default());
        let input = gate::checked_stdin(spellings.clone(), || lifetime.end_soon());
        let (output, messages) = tokio::io::duplex(1 << 16);
        let writer = tokio::spawn(spellings.restore(BufReader::new(messages)));
        Server::new(input, output, socket).serve(service).await;
        _ = writer.await;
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
            Notification::ApplyEdit(edit) => {
                let client = client.clone();
                tokio::spawn(async move { client.apply_edit(edit).await });
            }
            Notification::RefreshHints => {
                let client = client.clone();
                tokio::spawn(async move { client.inlay_hint_refresh().await });
            }
        }
    }
}
