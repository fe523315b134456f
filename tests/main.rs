//! Tests through the real binary.

mod cli;
mod client;
mod heap_views;
mod lsp;
mod support;
