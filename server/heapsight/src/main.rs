//! The `heapsight` binary: the command line and the language server. It alone reads the disk.
//!
//! This crate offers no public API. What scripts and editors can rely on is in `docs/`.

mod cli;
mod commands;
mod console;
mod disk;
mod lsp;
mod output;
mod project;

use std::process::ExitCode;

use clap::Parser;
use heapsight_c0::parallel;

use crate::cli::{Cli, Command, CompilerFlags};

/// As much as a main thread has.
const POOL_STACK_BYTES: usize = 8 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Done = 0,
    ProgramHasErrors = 1,
    WrongCall = 2,
    Failed = 3,
}

fn main() -> ExitCode {
    let Cli { command, compiler } = Cli::parse();
    let pool = rayon::ThreadPoolBuilder::new().stack_size(POOL_STACK_BYTES).build_global();
    let work = || perform(command, &compiler);
    if pool.is_ok() { work() } else { parallel::alone(work) }
}

fn perform(command: Command, compiler: &CompilerFlags) -> ExitCode {
    let outcome = match command {
        Command::Check(check) => commands::check::run(&check, compiler),
        Command::Summary(summary) => commands::summary::run(&summary, compiler),
        Command::Prove(prove) => commands::prove::run(&prove, compiler),
        Command::Run(run) => commands::run::run(&run, compiler),
        Command::Completions { shell } => commands::completions::run(shell),
        Command::Lsp { stdio: _ } => return lsp::run(compiler.settings()),
    };
    let status = outcome.unwrap_or_else(|error| {
        output::complain(&format!("{error:#}"));
        Status::WrongCall
    });
    ExitCode::from(status as u8)
}
