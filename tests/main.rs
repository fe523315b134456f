//! Tests through the real binary.

mod bundles;
mod cli;
mod client;
mod heap_views;
mod features;
mod lsp;
mod projects;
mod projects_lsp;
mod support;
