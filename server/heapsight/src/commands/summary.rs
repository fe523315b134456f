//! `heapsight summary`.

use anyhow::{Result, bail};
use heapsight_ide::Settings;
use serde_json::json;

use super::{Workshop, programs};
use crate::Status;
use crate::cli::{CompilerFlags, Summary, SummaryFormat};
use crate::output::diagnostics::Findings;
use crate::output::{self, json, summary_text};

pub(crate) fn run(args: &Summary, compiler: &CompilerFlags) -> Result<Status> {
    let settings = Settings { strategy: args.strategy, ..compiler.settings() };
    let workshop = Workshop::default();
    let programs = programs(&args.paths)?;
    let snapshots: Vec<_> =
        programs.iter().map(|files| workshop.analyse(files, &settings)).collect::<Result<_>>()?;
    let mut findings = Findings::default();
    snapshots.iter().for_each(|snapshot| findings.add(&snapshot.program, snapshot.diagnostics()));

    let mut reports: Vec<_> = snapshots.iter().flat_map(|snapshot| snapshot.reports()).collect();
    if let Some(wanted) = &args.function {
        reports.retain(|report| report.name() == wanted);
        // With errors, they may be why it was not found.
        if reports.is_empty() && findings.status() == Status::Done {
            bail!("these files define no function `{wanted}`");
        }
    }
    match args.format {
        SummaryFormat::Json => {
            json::print(
                &findings,
                json!({"functions": reports.iter().map(json::function).collect::<Vec<_>>()}),
            )?;
        }
        SummaryFormat::Text => {
            output::print(
                &reports.iter().map(summary_text::function).collect::<Vec<_>>().join("\n"),
            )?;
            output::print_aside(&findings.text());
        }
    }
    Ok(findings.status())
}
