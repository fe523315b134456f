//! `heapsight completions`.

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::Status;
use crate::cli::args::Cli;
use crate::terminal;

pub(crate) fn run(shell: Shell) -> Result<Status> {
    // Through a buffer, as `generate` panics if its reader has gone.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), env!("CARGO_BIN_NAME"), &mut script);
    terminal::print(&String::from_utf8(script)?)?;
    Ok(Status::Done)
}
