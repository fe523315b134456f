//! `heapsight summary`.

use std::time::Instant;

use anyhow::{Result, bail};
use heapsight_c0::parallel;
use heapsight_ide::Settings;
use heapsight_ide::pictures::{self, Detail};
use heapsight_ide::report::Report;
use heapsight_ide::report::measures::Measures;
use heapsight_picture::{Picture, Theme};
use heapsight_summary::{Strategy, Summaries, SummaryCache};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::Value;
use serde_json::value::{RawValue, to_raw_value};

use super::{Analysed, Workshop, jobs};
use crate::cli::Status;
use crate::cli::args::{CompilerFlags, StatsScope, Summary, SummaryFormat};
use crate::cli::output::diagnostics::Findings;
use crate::cli::output::stats::Row;
use crate::cli::output::{json, stats, summary_text};
use crate::terminal;

#[derive(Serialize)]
struct Fields {
    /// As text, which takes a tenth of the memory.
    functions: Vec<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<Value>,
}

pub(crate) fn run(args: &Summary, compiler: &CompilerFlags) -> Result<Status> {
    let settings = Settings { strategy: args.analysis.strategy(), ..compiler.settings() };
    let (workshop, mut findings, mut programs) =
        (Workshop::default(), Findings::default(), Vec::new());
    for job in jobs(&args.paths)? {
        programs.extend(workshop.take(&job, &settings, &mut findings, |_| true)?);
    }
    let rows = args.stats.map(|scope| measure(&mut programs, args, scope));

    let reports = reports(&programs, args);
    // With errors, they may be why it was not found.
    if let (Some(wanted), [], Status::Done) = (&args.function, &reports[..], findings.status()) {
        bail!("these files define no function `{wanted}`");
    }
    let text = match (args.format, &rows) {
        (SummaryFormat::Json, _) => {
            let functions = each(reports, |report| to_raw_value(&json::function(report)));
            let functions = functions.into_iter().collect::<Result<_, _>>()?;
            let stats = rows.as_ref().map(|rows| rows.iter().map(stats::json).collect());
            json::print(&findings, Fields { functions, stats })?;
            return Ok(findings.status());
        }
        (SummaryFormat::Text, Some(rows)) => stats::table(rows),
        (SummaryFormat::Text, None) => {
            each(reports, |report| summary_text::function(report, args.explain)).join("\n")
        }
        (SummaryFormat::Dot | SummaryFormat::Svg, Some(_)) => {
            bail!("`--stats` goes with `--format text` or `json`")
        }
        (SummaryFormat::Dot, None) => pictures::dot(&reports),
        (SummaryFormat::Svg, None) => heapsight_picture::svg(
            &reports.iter().map(captioned).collect::<Vec<_>>(),
            Theme::Light,
            &mut |_| None,
        ),
    };
    terminal::print(&text)?;
    terminal::print_aside(&(findings.text() + &findings.notes()));
    Ok(findings.status())
}

fn reports<'s>(programs: &'s [Analysed], args: &Summary) -> Vec<Report<'s>> {
    let all = programs.iter().flat_map(|program| {
        let reports = program.snapshot.reports().into_iter();
        reports.filter(|report| program.is_named(report.declaration.anchor.file))
    });
    all.filter(|report| args.function.as_ref().is_none_or(|wanted| report.name() == wanted))
        .collect()
}

/// Finding a function's paths costs more than its summary did.
fn each<R: Send>(reports: Vec<Report>, show: impl Fn(&Report) -> R + Sync) -> Vec<R> {
    match parallel::is_worth_threads(reports.len()) {
        true => reports.into_par_iter().map(|report| show(&report)).collect(),
        false => reports.iter().map(show).collect(),
    }
}

fn captioned(report: &Report) -> Picture {
    Picture {
        caption: Some(format!("{}: {}", report.head(), report.verdict().0)),
        ..report.picture(Detail::Exact(usize::MAX))
    }
}

/// Each strategy starts from an empty cache, so that its time is its own.
fn measure(programs: &mut [Analysed], args: &Summary, scope: StatsScope) -> Vec<Row> {
    let known = || Strategy::NAMED.into_iter().chain(Strategy::EVALUATED);
    let chosen = args.analysis.strategy();
    let strategies = match scope {
        StatsScope::All => known().collect(),
        StatsScope::Chosen => {
            vec![known().find(|(_, it)| *it == chosen).unwrap_or(("custom", chosen))]
        }
    };
    let summarise = |programs: &mut [Analysed], strategy| {
        let (cache, start) = (SummaryCache::default(), Instant::now());
        let all: Vec<Summaries> = programs
            .iter()
            .map(|it| Summaries::compute(&it.snapshot.program, strategy, &cache))
            .collect();
        let time = start.elapsed();
        programs
            .iter_mut()
            .zip(all)
            .for_each(|(program, summaries)| program.snapshot.summaries = summaries);
        time
    };
    let row = |(name, strategy)| Row {
        name,
        time: summarise(programs, strategy),
        measures: Measures::of(&reports(programs, args)),
    };
    let rows = strategies.into_iter().map(row).collect();
    summarise(programs, chosen);
    rows
}
