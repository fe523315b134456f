//! Tests through the real binary.

mod allowing;
mod bundles;
mod capabilities;
mod cli;
mod client;
mod completions;
mod docs;
mod encodings;
mod features;
mod formatting;
mod heap_views;
mod limits;
mod lsp;
mod projects;
mod projects_lsp;
mod proofs_lsp;
mod prove;
mod support;
mod transport;
mod workspace;
