//! `heapsight run`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use heapsight_c0::Program;
use heapsight_interp::{Failure, Io, Linked, Machine, RunSettings, Value, limits};
use serde_json::json;

use super::programs::{Analyser, ProgramInput};
use crate::cli::Status;
use crate::cli::args::CompilerFlags;
use crate::cli::console::Console;
use crate::cli::output::diagnostics::Findings;
use crate::cli::output::{failure, json};
use crate::terminal;

/// The default step limit with `--format json`, as a script cannot see that a program is stuck.
const JSON_STEPS: u64 = 1_000_000_000;

#[derive(Args)]
pub(crate) struct RunArgs {
    /// The files of one program, in order
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Stop after this many steps [default: no limit, but 1000000000 for json]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    #[arg(long, value_enum, default_value_t = RunFormat::Text)]
    format: RunFormat,
    /// The program's own command line, for `<args>`
    #[arg(last = true, value_name = "WORDS")]
    arguments: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum RunFormat {
    Text,
    Json,
}

pub(crate) fn run(args: &RunArgs, compiler: &CompilerFlags) -> Result<Status> {
    let mut settings = compiler.settings();
    settings.options.whole_program = true;
    let (input, mut findings) = (ProgramInput::Files(args.files.clone()), Findings::default());
    let analysed =
        Analyser::default().analyse(&input, &settings, &mut findings, |it| it.is_error())?;
    let Some(analysed) = analysed.filter(|_| findings.status() == Status::Done) else {
        match args.format {
            RunFormat::Text => terminal::print_aside(&(findings.text() + &findings.tally() + "\n")),
            RunFormat::Json => json::print(&findings, json!({}))?,
        }
        return Ok(findings.status());
    };

    let program = &analysed.snapshot.program;
    let (ending, console) = run_main(program, args, compiler.checks_contracts);
    match (console.captured, &ending) {
        (None, Ok(value)) => terminal::print(&format!("{value}\n"))?,
        (None, Err(failure)) => terminal::print_aside(&failure::text(program, failure)),
        (Some(captured), _) => {
            let mut fields = match &ending {
                Ok(value) => json!({"outcome": "return", "value": value}),
                Err(failure) => failure::json(program, failure),
            };
            fields["stdout"] = String::from_utf8_lossy(&captured.stdout).into();
            fields["stderr"] = String::from_utf8_lossy(&captured.stderr).into();
            json::print(&findings, fields)?;
        }
    }
    Ok(if ending.is_ok() { Status::Done } else { Status::Failed })
}

fn run_main(
    program: &Program,
    args: &RunArgs,
    checks_contracts: bool,
) -> (Result<i32, Failure>, Console) {
    let is_json = args.format == RunFormat::Json;
    let linked = Linked::new(program);
    let console = Console::new(args.arguments.clone(), is_json);
    let mut machine = Machine::with_io(&linked, linked.empty_heap(), (), console);
    machine.settings = RunSettings {
        checks_contracts,
        max_steps: args.max_steps.unwrap_or(if is_json { JSON_STEPS } else { u64::MAX }),
        max_heap_bytes: limits::HEAP_BYTES,
        collects_garbage: true,
    };
    let ending = machine.call(&linked.function("main"), &[]).map(|result| match result {
        Some(Value::Int(value)) => value,
        _ => unreachable!("the checker lets `main` return only an `int`"),
    });
    // What the program printed comes before the report of its failure.
    _ = machine.io.flush();
    (ending, machine.io)
}
