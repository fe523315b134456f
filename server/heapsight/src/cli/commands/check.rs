//! `heapsight check`.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::Result;
use heapsight_c0::{FileId, parallel};
use heapsight_ide::Settings;
use heapsight_ide::diagnostics::from_proofs;
use heapsight_verify::{Options, TerminationScope};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use serde_json::json;

use super::programs::{Analyser, ProgramInput, inputs};
use super::proving::{ProgramProofs, prove};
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
    let checked = analyser.identities(&inputs);
    let check = |input: &ProgramInput| {
        let found = check(&analyser, input, &checked, &settings, args);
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
    findings.settle();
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

/// `checked` has the identities of the files that are checked under folders.
fn check(
    analyser: &Analyser,
    input: &ProgramInput,
    checked: &HashSet<PathBuf>,
    settings: &Settings,
    args: &CheckArgs,
) -> Result<Findings> {
    let (mut findings, warns) = (Findings::default(), !args.errors_only);
    let analysed = analyser.analyse(input, settings, &mut findings, |it| it.is_error() || warns)?;
    let Some(analysed) = analysed.filter(|_| warns) else { return Ok(findings) };
    let (snapshot, caches) = (&analysed.snapshot, analyser.caches_for(input));
    let options = Options { termination: TerminationScope::Nothing, ..Options::default() };
    let prove = || Ok(prove(snapshot, &analysed.named_functions(), &options, caches));
    if let Some(ProgramProofs { report, .. }) = input.attempt(&mut findings, prove)? {
        let (program, own) = (&snapshot.program, analysed.reported_files());
        let is_checked = |file: FileId| checked.contains(&program.files[file.0].identity);
        let is_own = |file| analysed.is_named(file) || own.contains(&file) && !is_checked(file);
        let found = |wants_own: bool| {
            let is_shown = |file| is_own(file) || is_checked(file);
            let all = from_proofs(
                program,
                &report,
                |code| args.warnings.shows(code),
                is_shown,
                |file| is_own(file) == wants_own,
            );
            all.into_iter().map(|it| it.diagnostic)
        };
        findings.add(program, found(true));
        findings.add_unless_told(program, found(false));
        findings.sort();
    }
    Ok(findings)
}

/// A progress bar, which draws on standard error, and only if that is a terminal.
fn progress_bar(files: usize) -> Result<ProgressBar> {
    if files < MANY_FILES {
        return Ok(ProgressBar::hidden());
    }
    let style = ProgressStyle::with_template("Checking {wide_bar} {pos}/{len} files, {eta} left")?;
    Ok(ProgressBar::new(files as u64).with_style(style))
}
