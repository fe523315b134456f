//! A summary's graph with labels, as JSON and pictures show it.

use std::collections::BTreeMap;

use heapsight_c0::Name;
use heapsight_c0::ir::Field;
use heapsight_summary::graph::{Constant, NodeId};

use crate::report::Report;

#[derive(Default)]
pub struct GraphView {
    /// A node's id is its place here.
    pub nodes: Vec<ViewNode>,
    pub edges: Vec<ViewEdge>,
}

pub struct ViewNode {
    pub kind: Kind,
    pub label: String,
    /// Those that point at it on entry.
    pub params: Vec<Name>,
    pub is_result: bool,
}

pub struct ViewEdge {
    pub from: usize,
    pub to: usize,
    pub field: String,
    pub kind: Kind,
}

/// The paper's terms. An external node or edge was there or was read; an internal one was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    External,
    Internal,
    Both,
}

impl Kind {
    pub fn as_str(self) -> &'static str {
        match self {
            Kind::External => "external",
            Kind::Internal => "internal",
            Kind::Both => "both",
        }
    }
}

impl Report<'_> {
    pub fn graph(&self) -> GraphView {
        let Some(analysis) = self.analysis else { return GraphView::default() };
        let summary = &analysis.summary;
        let node = |id: NodeId| {
            let node = summary.node(id);
            let params =
                self.params.iter().zip(&summary.params).filter(|(_, nodes)| nodes.contains(id));
            let label = match (&node.constant, &analysis.paths().examples[id.0]) {
                (Some(Constant::Function(name)), _) => format!("&{name}"),
                _ if node.is_new && !node.is_external => {
                    format!("new {}", self.snapshot.program.declarations.show_object(&node.ty))
                }
                (_, Some(example)) => example.text(&self.params),
                _ if summary.effects.pending.keys().any(|key| key.result == id) => {
                    "a call's result".to_owned()
                }
                _ => "read through an alias".to_owned(),
            };
            let kind = match (node.is_new, node.is_external) {
                (true, true) => Kind::Both,
                (true, false) => Kind::Internal,
                (false, _) => Kind::External,
            };
            ViewNode {
                kind,
                label,
                params: params.map(|(name, _)| name.clone()).collect(),
                is_result: summary.result.contains(id),
            }
        };
        let mut edges: BTreeMap<(usize, String, usize), Kind> = BTreeMap::new();
        let mut add = |from: NodeId, field: &Field, to: NodeId, kind: Kind| {
            let known = edges.entry((from.0, field_label(field), to.0)).or_insert(kind);
            *known = if *known == kind { kind } else { Kind::Both };
        };
        for ((target, field), read) in &summary.effects.reads {
            read.sources.iter().for_each(|source| add(source, field, *target, Kind::External));
        }
        for (source, field, targets) in summary.links.iter() {
            targets.iter().for_each(|target| add(source, field, target, Kind::Internal));
        }
        let edges =
            edges.into_iter().map(|((from, field, to), kind)| ViewEdge { from, to, field, kind });
        GraphView { nodes: summary.ids().map(node).collect(), edges: edges.collect() }
    }
}

/// As in a pattern: `next`, `high/x`, `@` or `@/x`.
fn field_label(field: &Field) -> String {
    let cell = (field.is_in_array() || field.path().is_empty()).then_some("@");
    cell.into_iter().chain(field.path().iter().map(Name::as_str)).collect::<Vec<_>>().join("/")
}
