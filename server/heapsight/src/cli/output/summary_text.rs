//! A function's facts for a terminal.

use clap::builder::styling::{AnsiColor, Style};
use heapsight_ide::report::Report;
use heapsight_summary::facts::Purity;

use super::source_range::SourceRange;
use crate::terminal::printable;

const BOLD: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();

/// A function's facts as lines of text. With `explains`, each write is followed by its chain of
/// calls.
pub(crate) fn function(report: &Report, explains: bool) -> String {
    let program = &report.snapshot.program;
    let name = SourceRange::of(program, report.declaration.name_span());
    let (verdict, meaning) = report.verdict();
    let (colour, reason) = match report.purity() {
        Purity::Pure => (AnsiColor::Green, None),
        Purity::Impure => (AnsiColor::Yellow, None),
        Purity::Conditional => (AnsiColor::Cyan, Some(meaning)),
        Purity::Unknown => (AnsiColor::Red, Some(meaning)),
    };
    let (colour, reason) = (
        colour.on_default(),
        reason.map_or(String::new(), |it| format!(": {}", it.replace('`', ""))),
    );
    let io = if report.does_io() { "; does input or output" } else { "" };
    let mut text = format!(
        "{BOLD}{}{BOLD:#}  {FAINT}{}:{}{FAINT:#}\n  {colour}{verdict}{colour:#}{reason}{io}\n",
        report.head(),
        printable(&name.file()),
        name.start().line,
    );
    let allocations = report.allocations().into_iter().map(|allocation| {
        let line = SourceRange::of(program, allocation.at).start().line;
        format!("{} on line {line}: {}", report.text(allocation.at), report.fate(allocation.escape))
    });
    let named = report.calls().into_iter().map(|name| name.to_string());
    let calls: Vec<String> = named.chain(report.unknown_targets()).collect();
    let rows = [
        (
            "writes",
            if explains {
                explained_writes(report)
            } else {
                report.phrases(report.writes(), "and")
            },
        ),
        ("reads", report.phrases(report.reads(), "and")),
        ("returns", report.phrases(report.returns(), "or")),
        ("makes", allocations.collect()),
        ("calls", Vec::from_iter((!calls.is_empty()).then(|| calls.join(", ")))),
    ];
    for (label, lines) in rows {
        for (index, line) in lines.iter().enumerate() {
            let label = if index == 0 { label } else { "" };
            text += &format!("  {FAINT}{label:9}{FAINT:#}{}\n", line.replace('`', ""));
        }
    }
    text
}

fn explained_writes(report: &Report) -> Vec<String> {
    let mut lines = Vec::new();
    for write in report.writes() {
        lines.extend(report.phrases(std::slice::from_ref(write), "and"));
        for step in report.chain(write) {
            let at = SourceRange::of(&report.snapshot.program, step.at);
            lines.push(format!(
                "  {FAINT}{}:{}{FAINT:#} {}",
                printable(&at.file()),
                at.start().line,
                step.message
            ));
        }
    }
    lines
}
