//! The exact graphs of summaries, as Graphviz input.

use heapsight_picture::dot::quoted;

use crate::report::Report;
use crate::report::graph::Provenance;

/// One Graphviz graph, with a cluster for each function. As in the paper, what is external is
/// dashed.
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

fn style(kind: Provenance) -> &'static str {
    match kind {
        Provenance::External => "dashed",
        Provenance::Internal => "solid",
        Provenance::Both => "bold",
    }
}
