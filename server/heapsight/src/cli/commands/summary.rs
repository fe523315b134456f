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

use super::programs::{AnalysedProgram, Analyser, inputs};
use crate::cli::Status;
use crate::cli::args::{CompilerFlags, StatsScope, SummaryArgs, SummaryFormat};
use crate::cli::output::diagnostics::Findings;
use crate::cli::output::stats::StrategyStats;
use crate::cli::output::{json, stats, summary_text};
use crate::terminal;

#[derive(Serialize)]
struct SummaryFields {
    /// Each function's JSON as text, which takes a tenth of the memory of a tree.
    functions: Vec<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<Value>,
}

pub(crate) fn run(args: &SummaryArgs, compiler: &CompilerFlags) -> Result<Status> {
    let settings = Settings { strategy: args.analysis.strategy(), ..compiler.settings() };
    let (analyser, mut findings, mut programs) =
        (Analyser::default(), Findings::default(), Vec::new());
    for input in inputs(&args.paths)? {
        programs.extend(analyser.analyse(&input, &settings, &mut findings, |_| true)?);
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
            json::print(&findings, SummaryFields { functions, stats })?;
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

fn reports<'s>(programs: &'s [AnalysedProgram], args: &SummaryArgs) -> Vec<Report<'s>> {
    let all = programs.iter().flat_map(|program| {
        let reports = program.snapshot.reports().into_iter();
        reports.filter(|report| program.is_named(report.declaration.anchor.file))
    });
    all.filter(|report| args.function.as_ref().is_none_or(|wanted| report.name() == wanted))
        .collect()
}

/// Shows each report, on all cores if there are many: a function's paths cost more than its
/// summary.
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

/// Measures each strategy in `scope`. Each starts from an empty cache, so that its time is its own.
fn measure(
    programs: &mut [AnalysedProgram],
    args: &SummaryArgs,
    scope: StatsScope,
) -> Vec<StrategyStats> {
    let known = || Strategy::NAMED.into_iter().chain(Strategy::EVALUATED);
    let chosen = args.analysis.strategy();
    let strategies = match scope {
        StatsScope::All => known().collect(),
        StatsScope::Chosen => {
            vec![known().find(|(_, it)| *it == chosen).unwrap_or(("custom", chosen))]
        }
    };
    let summarise = |programs: &mut [AnalysedProgram], strategy| {
        let (cache, start) = (SummaryCache::default(), Instant::now());
        let all: Vec<Summaries> = programs
            .iter()
            .map(|it| Summaries::compute(&it.snapshot.program, strategy, &cache))
            .collect();
        let time = start.elapsed();
        for (program, summaries) in programs.iter_mut().zip(all) {
            program.snapshot.summaries = summaries;
        }
        time
    };
    let row = |(name, strategy)| StrategyStats {
        name,
        time: summarise(programs, strategy),
        measures: Measures::of(&reports(programs, args)),
    };
    let rows = strategies.into_iter().map(row).collect();
    summarise(programs, chosen);
    rows
}
