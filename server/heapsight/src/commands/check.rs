//! `heapsight check`.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressIterator, ProgressStyle};
use serde_json::json;

use super::{Workshop, jobs};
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
        workshop.take(job, &settings, &mut findings, |it| it.is_error() || !args.errors_only)?;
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

/// It draws on standard error, and only if that is a terminal.
fn progress_bar(files: usize) -> Result<ProgressBar> {
    if files < MANY_FILES {
        return Ok(ProgressBar::hidden());
    }
    let style = ProgressStyle::with_template("Checking {wide_bar} {pos}/{len} files, {eta} left")?;
    Ok(ProgressBar::new(files as u64).with_style(style).with_finish(ProgressFinish::AndClear))
}
