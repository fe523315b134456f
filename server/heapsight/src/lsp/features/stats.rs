//! The request that tells tests and benchmarks how much work has been done, and how much is left.

use serde_json::{Value, json};

use crate::lsp::workspace::Workspace;

pub(in crate::lsp) const METHOD: &str = "heapsight/stats";

pub(in crate::lsp) fn handle(workspace: &Workspace) -> Value {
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
