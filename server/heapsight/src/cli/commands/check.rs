//! `heapsight check`.

use anyhow::Result;
use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FunctionId, parallel};
use heapsight_ide::Settings;
use heapsight_ide::diagnostics::{Violation, is_allowed};
use heapsight_verify::{Options, Verifier};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use serde_json::json;

use super::programs::{AnalysedProgram, Analyser, ProgramInput, inputs};
use crate::cli::Status;
use crate::cli::args::{CheckArgs, CheckFormat, CompilerFlags};
use crate::cli::output::diagnostics::Findings;
use crate::cli::output::{json, sarif};
use crate::terminal;

/// A check of fewer files gets no progress bar, as it ends before one could be read.
const MANY_FILES: usize = 20;

pub(crate) fn run(args: &CheckArgs, compiler: &CompilerFlags) -> Result<Status> {
    let mut settings = compiler.settings();
    settings.options.whole_program = args.whole_program;
    let (analyser, inputs) = (Analyser::default(), inputs(&args.paths)?);
    let progress = progress_bar(inputs.len())?;
    let check = |input: &ProgramInput| {
        let found = check(&analyser, input, &settings, !args.errors_only);
        progress.inc(1);
        found
    };
    let each: Vec<Result<Findings>> = match inputs.len() > 1 && !parallel::is_alone() {
        false => inputs.iter().map(check).collect(),
        // One at a time, as one submission can cost a thousand times the next.
        true => inputs
            .par_iter()
            .with_max_len(1)
            .map(|input| parallel::alone(|| check(input)))
            .collect(),
    };
    progress.finish_and_clear();
    let mut findings = Findings::default();
    for found in each {
        findings.absorb(found?);
    }
    findings.all.retain(|it| args.warnings.shows(it.code));
    findings.is_denied =
        findings.all.iter().any(|it| !it.is_error() && args.warnings.denies(it.code));
    match args.format {
        CheckFormat::Text => terminal::print(&format!(
            "{}{}{}\n",
            findings.text(),
            findings.notes(),
            findings.tally()
        ))?,
        CheckFormat::Json => json::print(&findings, json!({}))?,
        CheckFormat::Sarif => terminal::print(&format!("{:#}\n", sarif::log(&findings)))?,
    }
    Ok(findings.status())
}

fn check(
    analyser: &Analyser,
    input: &ProgramInput,
    settings: &Settings,
    warns: bool,
) -> Result<Findings> {
    let mut findings = Findings::default();
    let analysed = analyser.analyse(input, settings, &mut findings, |it| it.is_error() || warns)?;
    if let Some(analysed) = analysed.filter(|_| warns) {
        let warnings = input.attempt(&mut findings, || Ok(witnessed(&analysed)))?;
        let (program, warnings) = (&analysed.snapshot.program, warnings.into_iter().flatten());
        findings.add(program, warnings.filter(|it| !is_allowed(program, it.code, it.at)));
        findings.sort();
    }
    Ok(findings)
}

/// The warnings that come from proofs.
fn witnessed(analysed: &AnalysedProgram) -> Vec<Diagnostic> {
    let (functions, options) = (analysed.named_functions(), Options::default());
    let warnings = |verifier: &Verifier, &function: &FunctionId| {
        let Ok(proof) = verifier.verify(function, &options) else { return Vec::new() };
        Violation::all(&analysed.snapshot.program, &proof).map(Violation::diagnostic).collect()
    };
    let verifier = || analysed.snapshot.verifier();
    if parallel::is_worth_threads(functions.len()) {
        return functions
            .par_iter()
            .map_init(verifier, |it, id| warnings(it, id))
            .flatten()
            .collect();
    }
    let verifier = verifier();
    functions.iter().flat_map(|function| warnings(&verifier, function)).collect()
}

/// A progress bar, which draws on standard error, and only if that is a terminal.
fn progress_bar(files: usize) -> Result<ProgressBar> {
    if files < MANY_FILES {
        return Ok(ProgressBar::hidden());
    }
    let style = ProgressStyle::with_template("Checking {wide_bar} {pos}/{len} files, {eta} left")?;
    Ok(ProgressBar::new(files as u64).with_style(style))
}
