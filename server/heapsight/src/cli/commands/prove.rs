//! `heapsight prove`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::builder::PossibleValuesParser;
use clap::{Args, ValueEnum};
use heapsight_c0::{FileId, FunctionId, Program};
use heapsight_picture::Theme;
use heapsight_verify::{
    Embedding, Engine, FunctionProof, Join, Options, Report, TerminationScope, provable_functions,
};
use serde_json::json;

use super::programs::{AnalysedProgram, Analyser, inputs};
use super::proving::{ProgramProofs, prove};
use crate::cli::Status;
use crate::cli::args::CompilerFlags;
use crate::cli::output::diagnostics::Findings;
use crate::cli::output::outcome::Outcome;
use crate::cli::output::{json, proofs};
use crate::terminal;

/// The value of `--engine` that stands for all engines.
const AUTO: &str = "auto";

#[derive(Args)]
pub(crate) struct ProveArgs {
    /// One file, taken in its project; several, as one program; or folders, file by file
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Prove only this function, and all that it calls, as it calls them
    #[arg(long, value_name = "F")]
    function: Option<String>,
    /// The one engine to use; `auto` tries each on what the cheaper ones leave unknown
    #[arg(long, default_value = AUTO, value_parser = engine_names())]
    engine: String,
    /// Keep apart all states of the contraction engine that differ, which is slower and can prove more
    #[arg(long)]
    relational: bool,
    /// Start the contraction engine with its paper's partial join, which keeps more states apart than ours
    #[arg(long, conflicts_with = "relational")]
    partial_join: bool,
    /// Never let a summary node of the three-valued engine be empty, which is slower
    #[arg(long)]
    strict_embedding: bool,
    /// Let the values engine keep apart what a variable leads to by up to this many fields
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u8).range(..=3))]
    widening_depth: u8,
    #[arg(long, value_enum, default_value_t = ProveFormat::Text)]
    format: ProveFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum ProveFormat {
    Text,
    Json,
    Svg,
}

fn engine_names() -> PossibleValuesParser {
    PossibleValuesParser::new([AUTO].into_iter().chain(Engine::ALL.map(Engine::as_str)))
}

pub(crate) fn run(args: &ProveArgs, compiler: &CompilerFlags) -> Result<Status> {
    let is_wanted = |engine: &Engine| [AUTO, engine.as_str()].contains(&&*args.engine);
    let options = Options {
        engines: Engine::ALL.into_iter().filter(is_wanted).collect(),
        includes_callees: args.function.is_some(),
        termination: TerminationScope::Run,
        join: match (args.relational, args.partial_join) {
            (true, _) => Join::Relational,
            (_, true) => Join::Partial,
            _ => Options::default().join,
        },
        embedding: if args.strict_embedding { Embedding::Strict } else { Embedding::Loose },
        widening_depth: args.widening_depth.into(),
        ..Options::default()
    };
    let (settings, analyser) = (compiler.settings(), Analyser::default());
    let (mut findings, mut proved) = (Findings::default(), Vec::new());
    for input in inputs(&args.paths)? {
        let Some(analysed) =
            analyser.analyse(&input, &settings, &mut findings, |it| it.is_error())?
        else {
            continue;
        };
        let ProgramProofs { proofs, report } = prove(
            &analysed.snapshot,
            &functions(&analysed, args),
            &options,
            analyser.caches_for(&input),
        );
        proved.push(Proved { program: Arc::clone(&analysed.snapshot.program), proofs, report });
    }
    // With errors, they may be why it was not found.
    let is_missing =
        proved.iter().all(|it| it.proofs.is_empty()) && findings.status() == Status::Done;
    if let Some(wanted) = args.function.as_ref().filter(|_| is_missing) {
        bail!("these files define no function `{wanted}`");
    }
    let all = Vec::from_iter(proved.iter().flat_map(Proved::outcomes));
    let errors = findings.text() + &findings.notes();
    match args.format {
        ProveFormat::Text => {
            let text: String = all.iter().map(proofs::text).collect();
            terminal::print(&(text + &proofs::tally(&all) + "\n"))?;
            terminal::print_aside(&errors);
        }
        ProveFormat::Json => {
            for outcome in &all {
                findings.add(outcome.program, outcome.diagnostics());
            }
            let functions = Vec::from_iter(all.iter().map(proofs::json));
            json::print(&findings, json!({"functions": functions}))?;
        }
        ProveFormat::Svg => {
            let pictures = Vec::from_iter(all.iter().flat_map(proofs::pictures));
            terminal::print(&heapsight_picture::svg(&pictures, Theme::Light, &mut |_| None))?;
            terminal::print_aside(&errors);
        }
    }
    Ok(match findings.status() {
        Status::Done if all.iter().any(|it| !it.violations.is_empty()) => Status::Failed,
        status => status,
    })
}

struct Proved {
    program: Arc<Program>,
    proofs: Vec<FunctionProof>,
    report: Report,
}

impl Proved {
    fn outcomes(&self) -> impl Iterator<Item = Outcome<'_>> {
        self.proofs.iter().map(|proof| Outcome::of(&self.program, proof, &self.report))
    }
}

/// The functions to prove. One that is asked for by name may also be in a file that a named one
/// uses.
fn functions(analysed: &AnalysedProgram, args: &ProveArgs) -> Vec<FunctionId> {
    let (snapshot, named) = (&analysed.snapshot, analysed.named_functions());
    let Some(wanted) = &args.function else { return named };
    let is_one_program = !args.paths.iter().any(|path| path.is_dir());
    let files = (0..snapshot.program.files.len()).map(FileId).filter(|_| is_one_program);
    let mut known =
        named.into_iter().chain(files.flat_map(|it| provable_functions(&snapshot.program, it)));
    Vec::from_iter(known.find(|&it| Some(it) == snapshot.program.declarations.function_id(wanted)))
}
