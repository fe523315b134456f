//! `heapsight check`.

use anyhow::Result;
use heapsight_c0::diagnostic::Diagnostic;
use heapsight_ide::proofs::Options;
use indicatif::{ProgressBar, ProgressFinish, ProgressIterator, ProgressStyle};
use serde_json::json;

use super::{Analysed, Workshop, jobs};
use crate::Status;
use crate::cli::{Check, CheckFormat, CompilerFlags};
use crate::output::diagnostics::Findings;
use crate::output::{self, json, sarif};

/// Fewer files are done before a bar could be read.
const MANY_FILES: usize = 20;

pub(crate) fn run(args: &Check, compiler: &CompilerFlags) -> Result<Status> {
    let mut settings = compiler.settings();
    settings.options.whole_program = args.whole_program;
    let (workshop, mut findings) = (Workshop::default(), Findings::default());
    let jobs = jobs(&args.paths)?;
    for job in jobs.iter().progress_with(progress_bar(jobs.len())?) {
        let (first, wants_all) = (findings.all.len(), !args.errors_only);
        let analysed =
            workshop.take(job, &settings, &mut findings, |it| it.is_error() || wants_all)?;
        if let Some(analysed) = analysed.filter(|_| wants_all) {
            findings.add(&analysed.snapshot.program, witnessed(&analysed));
            findings.sort_from(first);
        }
    }
    match args.format {
        CheckFormat::Text => output::print(&format!(
            "{}{}{}\n",
            findings.text(),
            findings.notes(),
            findings.tally()
        ))?,
        CheckFormat::Json => json::print(&findings, json!({}))?,
        CheckFormat::Sarif => output::print(&format!("{:#}\n", sarif::log(&findings)))?,
    }
    Ok(findings.status())
}

/// The warnings that come from proofs.
fn witnessed(analysed: &Analysed) -> Vec<Diagnostic> {
    let (prover, options) = (analysed.snapshot.prover(), Options::default());
    let functions = analysed.named_functions().into_iter();
    let proofs = functions.filter_map(|function| prover.prove(function, &options).ok());
    proofs.flat_map(|proof| proof.diagnostics()).collect()
}

/// It draws on standard error, and only if that is a terminal.
fn progress_bar(files: usize) -> Result<ProgressBar> {
    if files < MANY_FILES {
        return Ok(ProgressBar::hidden());
    }
    let style = ProgressStyle::with_template("Checking {wide_bar} {pos}/{len} files, {eta} left")?;
    Ok(ProgressBar::new(files as u64).with_style(style).with_finish(ProgressFinish::AndClear))
}
