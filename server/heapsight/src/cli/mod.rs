//! The command line: `args` declares it, `commands` does the work, and `output` formats the
//! answers.

pub(crate) mod args;
mod commands;
mod console;
mod output;

use std::process::ExitCode;

use args::{Command, CompilerFlags};

use crate::{lsp, terminal};

/// The exit status of a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Done = 0,
    ProgramHasErrors = 1,
    WrongCall = 2,
    Failed = 3,
}

pub(crate) fn perform(command: Command, compiler: &CompilerFlags) -> ExitCode {
    let outcome = match command {
        Command::Check(check) => commands::check::run(&check, compiler),
        Command::Summary(summary) => commands::summary::run(&summary, compiler),
        Command::Prove(prove) => commands::prove::run(&prove, compiler),
        Command::Run(run) => commands::run::run(&run, compiler),
        Command::Fmt(fmt) => commands::fmt::run(&fmt),
        Command::Completions { shell } => commands::completions::run(shell),
        Command::Lsp { stdio: _ } => return lsp::run(compiler.settings()),
    };
    let status = outcome.unwrap_or_else(|error| {
        terminal::complain(&format!("{error:#}"));
        Status::WrongCall
    });
    ExitCode::from(status as u8)
}
