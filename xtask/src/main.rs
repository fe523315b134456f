//! Housekeeping: `cargo xtask --help`.

mod grammar;
mod vsix;

use std::path::Path;

use clap::Parser;

#[derive(Parser)]
enum Task {
    /// Generate the parser from grammar/grammar.js. Needs node.
    Grammar {
        /// Change nothing, and fail if the committed parser is out of date.
        #[arg(long)]
        check: bool,
    },
    /// Build the VS Code extension as target/heapsight.vsix. Needs node and npm.
    Vsix,
}

fn main() -> anyhow::Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    match Task::parse() {
        Task::Grammar { check } => grammar::generate(&root.join("grammar"), check),
        Task::Vsix => vsix::build(&root),
    }
}
