//! The measures of `summary --stats`.

use std::time::Duration;

use heapsight_ide::report::measures::{Measures, Spread};
use serde_json::{Value, json};

pub(crate) struct StrategyStats {
    pub(crate) name: &'static str,
    pub(crate) time: Duration,
    pub(crate) measures: Measures,
}

impl StrategyStats {
    fn milliseconds(&self) -> f64 {
        self.time.as_secs_f64() * 1000.0
    }
}

/// The measures as a Markdown table, with its columns lined up.
pub(crate) fn table(rows: &[StrategyStats]) -> String {
    let head = [
        "Strategy",
        "Time (ms)",
        "Size (max)",
        "Degree (dev.)",
        "Pure",
        "Side effects (dev.)",
        "Local allocations",
        "Call edges",
    ];
    let cells = |row: &StrategyStats| {
        let Measures { functions, size, degree, pure, side_effects, local_allocations, call_edges } =
            &row.measures;
        [
            row.name.to_owned(),
            format!("{:.1}", row.milliseconds()),
            format!("{:.1} ({})", size.mean, size.max),
            format!("{:.2} ({:.2})", degree.mean, degree.deviation),
            format!("{pure} of {functions}"),
            format!("{:.1} ({:.1})", side_effects.mean, side_effects.deviation),
            local_allocations.to_string(),
            call_edges.to_string(),
        ]
    };
    let mut lines: Vec<[String; 8]> =
        [head.map(str::to_owned)].into_iter().chain(rows.iter().map(cells)).collect();
    let widths: [usize; 8] = std::array::from_fn(|column| {
        lines.iter().map(|line| line[column].len()).max().unwrap_or(0)
    });
    lines.insert(1, widths.map(|width| "-".repeat(width)));
    let line = |cells: &[String; 8]| {
        cells
            .iter()
            .zip(widths)
            .fold("|".to_owned(), |line, (cell, width)| format!("{line} {cell:width$} |"))
    };
    lines.iter().map(|cells| line(cells) + "\n").collect()
}

pub(crate) fn json(row: &StrategyStats) -> Value {
    let spread = |spread: &Spread| json!({"mean": spread.mean, "deviation": spread.deviation, "max": spread.max});
    let measures = &row.measures;
    json!({
        "strategy": row.name,
        "milliseconds": row.milliseconds(),
        "functions": measures.functions,
        "size": spread(&measures.size),
        "degree": spread(&measures.degree),
        "pure": measures.pure,
        "sideEffects": spread(&measures.side_effects),
        "localAllocations": measures.local_allocations,
        "callEdges": measures.call_edges,
    })
}
