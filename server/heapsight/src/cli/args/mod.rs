//! The commands and their flags. Each doc comment here is a line of `--help`.

mod strategy;
mod warnings;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use clap_complete::Shell;
use heapsight_c0::Options;
use heapsight_ide::Settings;
use strategy::StrategyFlags;
use warnings::WarningFlags;

/// Shows what C0 functions do to the heap.
#[derive(Parser)]
#[command(version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) compiler: CompilerFlags,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Report errors and warnings, as the editor does
    Check(CheckArgs),
    /// Show each function's purity, reads, writes, result and allocations
    Summary(SummaryArgs),
    /// Prove dereferences and contracts, or show an input on which they fail
    Prove(crate::cli::commands::prove::ProveArgs),
    /// Run a program, and print the result of its `main`
    Run(crate::cli::commands::run::RunArgs),
    /// Indent and space files in place, changing only white space
    Fmt(crate::cli::commands::fmt::FmtArgs),
    /// Run the language server on standard input and output
    Lsp {
        /// Accepted because editors pass it. There is no other transport
        #[arg(long)]
        stdio: bool,
    },
    /// Print the script that lets a shell complete heapsight's commands and flags
    Completions { shell: Shell },
}

#[derive(Args)]
#[command(next_help_heading = "As for cc0")]
pub(crate) struct CompilerFlags {
    /// Check contracts when the program runs
    #[arg(short = 'd', long = "dyn-check", global = true, overrides_with = "checks_contracts")]
    pub(crate) checks_contracts: bool,
    /// Load a library, as `#use <LIB>` does
    #[arg(short = 'l', long = "library", value_name = "LIB", global = true)]
    libraries: Vec<String>,
    /// Look for libraries in this folder too
    #[arg(short = 'L', value_name = "DIR", value_hint = ValueHint::DirPath, global = true)]
    library_folders: Vec<PathBuf>,
    /// Allow contracts that change memory
    #[arg(long, global = true, overrides_with = "no_purity_check")]
    no_purity_check: bool,
}

impl CompilerFlags {
    pub(crate) fn settings(&self) -> Settings {
        let (libraries, library_folders) = (self.libraries.clone(), self.library_folders.clone());
        let options = Options { libraries, library_folders, ..Options::default() };
        Settings { options, checks_purity: !self.no_purity_check, ..Settings::default() }
    }
}

#[derive(Args)]
pub(crate) struct CheckArgs {
    /// One file, taken in its project; several, as one program; or folders, file by file
    #[arg(default_value = ".")]
    pub(crate) paths: Vec<PathBuf>,
    /// Leave out the warnings
    #[arg(long)]
    pub(crate) errors_only: bool,
    #[command(flatten)]
    pub(crate) warnings: WarningFlags,
    /// Require `main`, and a body for every function that is used
    #[arg(long)]
    pub(crate) whole_program: bool,
    #[arg(long, value_enum, default_value_t = CheckFormat::Text)]
    pub(crate) format: CheckFormat,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum CheckFormat {
    Text,
    Json,
    Sarif,
}

#[derive(Args)]
pub(crate) struct SummaryArgs {
    /// One file, taken in its project; several, as one program; or folders, file by file
    #[arg(required = true)]
    pub(crate) paths: Vec<PathBuf>,
    /// Show only this function
    #[arg(long, value_name = "F")]
    pub(crate) function: Option<String>,
    /// Show the calls that lead to each write
    #[arg(long)]
    pub(crate) explain: bool,
    /// Measure the summaries: of the chosen analysis, or with `=all` of each that has a name
    #[arg(long, value_enum, value_name = "OF", num_args = 0..=1, require_equals = true, default_missing_value = "chosen")]
    pub(crate) stats: Option<StatsScope>,
    #[arg(long, value_enum, default_value_t = SummaryFormat::Text)]
    pub(crate) format: SummaryFormat,
    #[command(flatten)]
    pub(crate) analysis: StrategyFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum StatsScope {
    Chosen,
    All,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum SummaryFormat {
    Text,
    Json,
    Dot,
    Svg,
}
