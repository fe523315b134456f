//! The `heapsight` binary: the command line and the language server. It alone reads the disk.
//!
//! `cli` and `lsp` are two front ends to `heapsight-ide`, and compute no fact themselves. They
//! share `disk`, which reads and caches files, and `project`, which finds a file's program.
//!
//! This crate offers no public API. What scripts and editors can rely on is in `docs/`.

mod cli;
mod disk;
mod logging;
mod lsp;
mod project;
mod terminal;

use std::process::ExitCode;

use clap::Parser;
use heapsight_c0::parallel;

use crate::cli::args::Cli;

/// The stack of each thread in the pool, which is as large as the main thread's.
const POOL_STACK_BYTES: usize = 8 << 20;

fn main() -> ExitCode {
    let Cli { command, compiler } = Cli::parse();
    logging::start();
    let pool = rayon::ThreadPoolBuilder::new().stack_size(POOL_STACK_BYTES).build_global();
    let work = || cli::perform(command, &compiler);
    if pool.is_ok() { work() } else { parallel::alone(work) }
}
