//! `heapsight check`.

use anyhow::Result;
use serde_json::json;

use super::{Workshop, programs};
use crate::Status;
use crate::cli::{Check, CheckFormat, CompilerFlags};
use crate::output::diagnostics::Findings;
use crate::output::{self, json};

pub(crate) fn run(args: &Check, compiler: &CompilerFlags) -> Result<Status> {
    let mut settings = compiler.settings();
    settings.options.whole_program = args.whole_program;
    let (workshop, mut findings) = (Workshop::default(), Findings::default());
    for files in programs(&args.paths)? {
        let snapshot = workshop.analyse(&files, &settings)?;
        let wanted =
            snapshot.diagnostics().into_iter().filter(|it| it.is_error() || !args.errors_only);
        findings.add(&snapshot.program, wanted);
    }
    match args.format {
        CheckFormat::Text => output::print(&format!("{}{}\n", findings.text(), findings.tally()))?,
        CheckFormat::Json => json::print(&findings, json!({}))?,
    }
    Ok(findings.status())
}
