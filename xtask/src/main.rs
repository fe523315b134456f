//! Housekeeping: `cargo xtask --help`.

mod grammar;
mod installs;
mod process;
mod smoke_test;
#[cfg(test)]
mod tidy;
mod vsix;

use std::path::{Path, PathBuf};

use anyhow::Context;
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
        /// Build for this Rust target, as target/heapsight-PLATFORM.vsix.
        #[arg(long, value_name = "TRIPLE")]
        target: Option<String>,
        /// Package this binary, instead of building one in release mode.
        #[arg(long, value_name = "PATH")]
        server: Option<PathBuf>,
    },
    /// Install from a git URL and from packages, into a temporary folder, and try both. Needs git.
    TryInstalls,
    /// Try each command of a binary, with no other file beside it.
    SmokeTest { binary: PathBuf },
}

fn main() -> anyhow::Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("xtask has no workspace")?;
    match Task::parse() {
        Task::Grammar { check } => ["grammar", "grammar/query"]
            .iter()
            .try_for_each(|it| grammar::generate(&root.join(it), check)),
        Task::Vsix { target, server } => vsix::build(root, target.as_deref(), server),
        Task::TryInstalls => installs::try_both(root),
        Task::SmokeTest { binary } => smoke_test::run(&binary),
    }
}
