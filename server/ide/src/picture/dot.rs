//! Graphviz input, for summaries and for pictures.

use super::layout::EACH_LINK;
use super::{Picture, notes};
use crate::graph_view::Kind;
use crate::report::Report;

/// One graph, with a cluster for each function. As in the paper, what is external is dashed.
pub fn dot(reports: &[Report]) -> String {
    let mut lines = vec![
        "digraph summaries {".to_owned(),
        "  rankdir=LR;".to_owned(),
        "  node [shape=box];".to_owned(),
    ];
    for (index, report) in reports.iter().enumerate() {
        let graph = report.graph();
        lines.push(format!("  subgraph cluster_{index} {{"));
        lines.push(format!(
            "    label={};",
            quoted(&format!("{}: {}", report.head(), report.purity().as_str()))
        ));
        for (id, node) in graph.nodes.iter().enumerate() {
            let others = node.params.iter().filter(|name| **name != node.label);
            let label = others.fold(node.label.clone(), |label, name| format!("{label}, {name}"));
            let outline = if node.is_result { ", peripheries=2" } else { "" };
            lines.push(format!(
                "    f{index}n{id} [label={}, style={}{outline}];",
                quoted(&label),
                style(node.kind)
            ));
        }
        if graph.nodes.is_empty() {
            // Graphviz leaves out an empty cluster.
            lines.push(format!("    f{index} [label=\"\", shape=none];"));
        }
        for edge in &graph.edges {
            let (from, to) = (edge.from, edge.to);
            lines.push(format!(
                "    f{index}n{from} -> f{index}n{to} [label={}, style={}];",
                quoted(&edge.step()),
                style(edge.kind)
            ));
        }
        lines.push("  }".to_owned());
    }
    lines.join("\n") + "\n}\n"
}

impl Picture {
    /// A box lists its values, and what holds of the links within a pile.
    pub fn dot(&self) -> String {
        let mut lines = vec!["digraph heap {\n  rankdir=LR;\n  node [shape=box];".to_owned()];
        for (id, object) in self.objects.iter().enumerate() {
            let mut rows = Vec::from_iter(object.badge().map(|badge| format!("{badge}:")));
            rows.push(object.title.clone());
            for cell in &object.cells {
                if !cell.notes.is_empty() {
                    rows.push(format!(
                        "{}, {EACH_LINK} {}",
                        cell.name,
                        notes::joined(&cell.notes, "; ")
                    ));
                }
                rows.extend(cell.value.iter().map(|value| format!("{} = {value}", cell.name)));
            }
            let shape = if object.is_many { ", shape=box3d" } else { "" };
            lines.push(format!("  n{id} [label={}{shape}];", quoted(&rows.join("\n"))));
        }
        for arrow in &self.arrows {
            let field = &self.objects[arrow.from].cells[arrow.cell].name;
            let label = format!("{field}\n{}", notes::joined(&arrow.notes, "\n"));
            let style = if arrow.is_written { ", style=bold" } else { "" };
            let (from, to) = (arrow.from, arrow.to);
            lines.push(format!("  n{from} -> n{to} [label={}{style}];", quoted(label.trim_end())));
        }
        lines.join("\n") + "\n}\n"
    }
}

fn style(kind: Kind) -> &'static str {
    match kind {
        Kind::External => "dashed",
        Kind::Internal => "solid",
        Kind::Both => "bold",
    }
}

/// Graphviz reads escapes and HTML entities even inside quotes.
fn quoted(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", text.replace('\n', "\\n"))
}
