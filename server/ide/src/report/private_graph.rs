//! Folds the private part of a graph into one `…` field of the objects that hold it.

use std::collections::BTreeSet;

use heapsight_c0::ir::Field;
use heapsight_c0::{Declarations, Type};
use heapsight_summary::graph::{NodeId, Summary};

use crate::report::graph::{GraphView, Provenance, ViewEdge};

/// The one field that stands for all the private fields of an object.
pub(crate) fn private_fields(owner: &Type) -> Field {
    Field::new(owner.clone(), vec!["…".into()], Type::Error)
}

impl GraphView {
    /// Marks the nodes that only private fields lead to, and bridges over them.
    pub(crate) fn fold_private(&mut self, declarations: &Declarations, summary: &Summary) {
        if declarations.privacy.is_empty() {
            return;
        }
        let is_private = |edge: &ViewEdge| declarations.hides_field(&edge.field);
        let behind =
            self.reach(self.edges.iter().filter(|it| is_private(it)).map(|it| it.to), |_| true);
        let is_held = |id: &usize| {
            !behind.contains(id) || self.nodes[*id].is_result || !self.nodes[*id].params.is_empty()
        };
        let visible = self.reach((0..self.nodes.len()).filter(is_held), |edge| !is_private(edge));

        let mut bridges = Vec::new();
        for &from in &visible {
            let is_inside = |edge: &ViewEdge| match edge.from == from {
                true => is_private(edge),
                false => !visible.contains(&edge.from),
            };
            let inside = self.reach([from], is_inside);
            for &to in inside.intersection(&visible) {
                let arrives =
                    |it: &&ViewEdge| it.to == to && inside.contains(&it.from) && is_inside(it);
                let kinds = self.edges.iter().filter(arrives).map(|edge| edge.kind);
                let kind =
                    kinds.reduce(|all, kind| if all == kind { kind } else { Provenance::Both });
                let field = private_fields(&summary.node(NodeId(from)).ty);
                bridges.extend(kind.map(|kind| ViewEdge { from, to, field, kind }));
            }
            self.nodes[from].has_private_writes =
                summary.effects.stores.iter().any(|(field, nodes)| {
                    nodes.iter().any(|NodeId(id)| match id == from {
                        true => declarations.hides_field(field),
                        false => inside.contains(&id) && !visible.contains(&id),
                    })
                });
        }
        self.edges.retain(|edge| visible.contains(&edge.from) && !is_private(edge));
        self.edges.extend(bridges);
        for (id, node) in self.nodes.iter_mut().enumerate() {
            node.is_private = !visible.contains(&id);
        }
    }

    /// Drops the private nodes. The rest are numbered afresh, so ids are no longer the summary's.
    pub(crate) fn without_private_nodes(mut self) -> GraphView {
        let kept: Vec<usize> =
            (0..self.nodes.len()).filter(|&id| !self.nodes[id].is_private).collect();
        let renumbered = |id: usize| kept.partition_point(|&it| it < id);
        for edge in &mut self.edges {
            (edge.from, edge.to) = (renumbered(edge.from), renumbered(edge.to));
        }
        self.nodes.retain(|node| !node.is_private);
        self
    }

    fn reach(
        &self,
        start: impl IntoIterator<Item = usize>,
        follows: impl Fn(&ViewEdge) -> bool,
    ) -> BTreeSet<usize> {
        let (mut pending, mut reached) = (Vec::from_iter(start), BTreeSet::new());
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(
                    self.edges.iter().filter(|it| it.from == id && follows(it)).map(|it| it.to),
                );
            }
        }
        reached
    }
}
