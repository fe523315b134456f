//! A summary's graph with labels, as JSON and pictures show it.

use std::collections::BTreeMap;

use heapsight_c0::Name;
use heapsight_c0::ir::Field;
use heapsight_summary::facts::{Detail, DrawableSummary};
use heapsight_summary::graph::{Constant, Links, NodeId, NodeSet};

use crate::report::Report;

#[derive(Default)]
pub struct GraphView {
    /// The nodes. A node's id is its index here.
    pub nodes: Vec<ViewNode>,
    pub edges: Vec<ViewEdge>,
}

pub struct ViewNode {
    pub kind: Provenance,
    pub label: String,
    /// The parameters that point at the node on entry.
    pub params: Vec<Name>,
    pub is_result: bool,
    /// Whether only private fields lead to the node, so that it is not shown.
    pub(crate) is_private: bool,
    pub(crate) has_private_writes: bool,
}

pub struct ViewEdge {
    pub from: usize,
    pub to: usize,
    pub field: Field,
    pub kind: Provenance,
}

/// The paper's terms. An external node or edge was there or was read; an internal one was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    External,
    Internal,
    Both,
}

impl Provenance {
    pub fn as_str(self) -> &'static str {
        match self {
            Provenance::External => "external",
            Provenance::Internal => "internal",
            Provenance::Both => "both",
        }
    }
}

impl ViewEdge {
    /// The edge's field as a pattern writes it: `next`, `high/x`, `@` or `@/x`.
    pub fn step(&self) -> String {
        let cell = (self.field.is_in_array() || self.field.path().is_empty()).then_some("@");
        cell.into_iter()
            .chain(self.field.path().iter().map(Name::as_str))
            .collect::<Vec<_>>()
            .join("/")
    }
}

impl Report<'_> {
    pub fn graph(&self) -> GraphView {
        let drawable = self.analysis.map(|analysis| analysis.drawable(Detail::Exact(usize::MAX)));
        let whole = drawable.map(|it| self.view(&it, &it.summary.links));
        whole.unwrap_or_default().without_private_nodes()
    }

    pub(crate) fn view(&self, drawable: &DrawableSummary, links: &Links) -> GraphView {
        let summary = &drawable.summary;
        let mut edges: BTreeMap<(usize, usize, &Field), Provenance> = BTreeMap::new();
        let reads = summary.effects.reads.iter().map(|((to, field), read)| {
            (read.sources.clone(), field, NodeSet::of(*to), Provenance::External)
        });
        let links = links.iter().map(|(from, field, targets)| {
            (NodeSet::of(from), field, targets.clone(), Provenance::Internal)
        });
        for (sources, field, targets, kind) in reads.chain(links) {
            for (from, to) in
                sources.iter().flat_map(|from| targets.iter().map(move |to| (from, to)))
            {
                let known = edges.entry((from.0, to.0, field)).or_insert(kind);
                *known = if *known == kind { kind } else { Provenance::Both };
            }
        }
        let edges = edges.into_iter().map(|((from, to, field), kind)| ViewEdge {
            from,
            to,
            field: field.clone(),
            kind,
        });
        let mut view = GraphView {
            nodes: summary.ids().map(|id| self.view_node(drawable, id)).collect(),
            edges: edges.collect(),
        };
        view.fold_private(&self.snapshot.program.declarations, summary);
        view
    }

    fn view_node(&self, drawable: &DrawableSummary, id: NodeId) -> ViewNode {
        let (summary, node) = (&drawable.summary, drawable.summary.node(id));
        let kind = match (node.is_new, node.is_external) {
            (true, true) => Provenance::Both,
            (true, false) => Provenance::Internal,
            (false, _) => Provenance::External,
        };
        let privacy = &self.snapshot.program.declarations.privacy;
        let label = match (&node.constant, &drawable.examples[id.0]) {
            (Some(Constant::Function(name)), _) if privacy.hides_function(name) => {
                "a private function".to_owned()
            }
            (Some(Constant::Function(name)), _) => format!("&{name}"),
            _ if kind == Provenance::Internal => {
                format!("new {}", self.snapshot.program.declarations.show_object(&node.ty))
            }
            (_, Some(example)) => self.public(example).text(&self.params),
            _ if summary.effects.pending.keys().any(|key| key.result == id) => {
                "a call's result".to_owned()
            }
            _ => "some object".to_owned(),
        };
        let params =
            self.params.iter().zip(&summary.params).filter(|(_, nodes)| nodes.contains(id));
        ViewNode {
            kind,
            label,
            params: params.map(|(name, _)| name.clone()).collect(),
            is_result: summary.result.contains(id),
            is_private: false,
            has_private_writes: false,
        }
    }
}
