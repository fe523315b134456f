//! Housekeeping: `cargo xtask --help`.

mod grammar;
mod vsix;

use std::path::{Path, PathBuf};

use clap::Parser;

#[derive(Parser)]
enum Task {
    /// Generate the parsers from the two grammar.js files under grammar/. Needs node.
    Grammar {
        /// Change nothing, and fail if the committed parser is out of date.
        #[arg(long)]
        check: bool,
    },
    /// Build the VS Code extension, with the server in it, as target/heapsight.vsix. Needs npm.
    Vsix {
        /// Package this binary, instead of building one in release mode.
        #[arg(long, value_name = "PATH")]
        server: Option<PathBuf>,
    },
}

fn main() -> anyhow::Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    match Task::parse() {
        Task::Grammar { check } => ["grammar", "grammar/query"]
            .iter()
            .try_for_each(|it| grammar::generate(&root.join(it), check)),
        Task::Vsix { server } => vsix::build(&root, server),
    }
}
