//! Tests through the real binary.

mod cli;
mod client;
mod lsp;
mod support;
