//! `heapsight summary`.

use std::time::Instant;

use anyhow::{Result, bail};
use heapsight_ide::measures::Measures;
use heapsight_ide::picture::{self, Detail, Picture, Theme};
use heapsight_ide::report::Report;
use heapsight_ide::{Settings, Snapshot};
use heapsight_summary::{Strategy, Summaries, SummaryCache};
use serde_json::json;

use super::{Workshop, programs};
use crate::Status;
use crate::cli::{CompilerFlags, StatsScope, Summary, SummaryFormat};
use crate::output::diagnostics::Findings;
use crate::output::stats::Row;
use crate::output::{self, json, stats, summary_text};

pub(crate) fn run(args: &Summary, compiler: &CompilerFlags) -> Result<Status> {
    let settings = Settings { strategy: args.analysis.strategy(), ..compiler.settings() };
    let workshop = Workshop::default();
    let programs = programs(&args.paths)?;
    let mut snapshots: Vec<_> =
        programs.iter().map(|files| workshop.analyse(files, &settings)).collect::<Result<_>>()?;
    let mut findings = Findings::default();
    snapshots.iter().for_each(|snapshot| findings.add(&snapshot.program, snapshot.diagnostics()));
    let rows = args.stats.map(|scope| measure(&mut snapshots, args, scope));

    let reports = reports(&snapshots, args);
    // With errors, they may be why it was not found.
    if let (Some(wanted), [], Status::Done) = (&args.function, &reports[..], findings.status()) {
        bail!("these files define no function `{wanted}`");
    }
    let text = match (args.format, &rows) {
        (SummaryFormat::Json, _) => {
            let mut fields =
                json!({"functions": reports.iter().map(json::function).collect::<Vec<_>>()});
            rows.iter().for_each(|rows| fields["stats"] = rows.iter().map(stats::json).collect());
            json::print(&findings, fields)?;
            return Ok(findings.status());
        }
        (SummaryFormat::Text, Some(rows)) => stats::table(rows),
        (SummaryFormat::Text, None) => reports
            .iter()
            .map(|report| summary_text::function(report, args.explain))
            .collect::<Vec<_>>()
            .join("\n"),
        (SummaryFormat::Dot | SummaryFormat::Svg, Some(_)) => {
            bail!("`--stats` goes with `--format text` or `json`")
        }
        (SummaryFormat::Dot, None) => picture::dot(&reports),
        (SummaryFormat::Svg, None) => picture::svg(
            &reports.iter().map(captioned).collect::<Vec<_>>(),
            Theme::Light,
            &mut |_| None,
        ),
    };
    output::print(&text)?;
    output::print_aside(&findings.text());
    Ok(findings.status())
}

fn reports<'s>(snapshots: &'s [Snapshot], args: &Summary) -> Vec<Report<'s>> {
    let all = snapshots.iter().flat_map(Snapshot::reports);
    all.filter(|report| args.function.as_ref().is_none_or(|wanted| report.name() == wanted))
        .collect()
}

fn captioned(report: &Report) -> Picture {
    Picture {
        caption: Some(format!("{}: {}", report.head(), report.verdict().0)),
        ..report.picture(Detail::Exact(usize::MAX))
    }
}

/// Each strategy starts from an empty cache, so that its time is its own.
fn measure(snapshots: &mut [Snapshot], args: &Summary, scope: StatsScope) -> Vec<Row> {
    let known = || Strategy::NAMED.into_iter().chain(Strategy::EVALUATED);
    let chosen = args.analysis.strategy();
    let strategies = match scope {
        StatsScope::All => known().collect(),
        StatsScope::Chosen => {
            vec![known().find(|(_, it)| *it == chosen).unwrap_or(("custom", chosen))]
        }
    };
    let summarise = |snapshots: &mut [Snapshot], strategy| {
        let (cache, start) = (SummaryCache::default(), Instant::now());
        let all: Vec<Summaries> =
            snapshots.iter().map(|it| Summaries::compute(&it.program, strategy, &cache)).collect();
        let time = start.elapsed();
        snapshots
            .iter_mut()
            .zip(all)
            .for_each(|(snapshot, summaries)| snapshot.summaries = summaries);
        time
    };
    let row = |(name, strategy)| Row {
        name,
        time: summarise(snapshots, strategy),
        measures: Measures::of(&reports(snapshots, args)),
    };
    let rows = strategies.into_iter().map(row).collect();
    summarise(snapshots, chosen);
    rows
}
