//! Reading and writing links: materialisation, and the assignment of section 5.1.
//!
//! The paper evaluates an access to a set of nodes with conditions, and updates weakly unless there is
//! just one. Here a read splits the graph by the edge that it takes, so each write is strong.

use super::graph::{Graph, GraphEdge, GraphNode, NodeId, NodeKind, Sharing, ValueState};
use super::identifiers::{FieldOwner, Identifier, moving};
use crate::domain::OrGiveUp;
use crate::numbers::{Numbers, Sum};
use crate::vocabulary::{FieldId, Fields, TypeId};

impl<N: Numbers> Graph<N> {
    /// Splits the graph by the edge that a link of a node in focus takes. Each case has the target
    /// in focus.
    pub(super) fn follow(
        &self,
        link: (NodeId, FieldId),
    ) -> OrGiveUp<Vec<(Graph<N>, Option<NodeId>)>> {
        let mut cases = Vec::new();
        for edge in self.edges.iter().filter(|edge| edge.is_of(link)) {
            let mut case = self.clone();
            let target = edge.to.map(|to| case.bring_into_focus(to)).transpose()?;
            if case.settle(link, target) {
                cases.push((case, target));
            }
        }
        Ok(cases)
    }

    /// Materialises one object of a node. It gets copies of all the node's edges, with conditions
    /// on its own identifiers.
    fn bring_into_focus(&mut self, old: NodeId) -> OrGiveUp<NodeId> {
        let node = *self.node(old);
        if node.kind == NodeKind::InFocus {
            return Ok(old);
        }
        let new = match node.kind {
            NodeKind::Summary => self.add_node(node)?,
            _ => old,
        };
        self.node_mut(new).kind = NodeKind::InFocus;
        let mut copies = Vec::new();
        for edge in &self.edges {
            let (is_out, is_in) = (edge.from == old, edge.to == Some(old));
            let ends = [(true, false), (false, true), (true, true)].into_iter();
            for (moves_source, moves_target) in
                ends.filter(|it| (is_out || !it.0) && (is_in || !it.1))
            {
                // The one object of a definite node is at both ends of its loop.
                if new != old || (moves_source, moves_target) == (is_out, is_in) {
                    copies.extend(edge.moved_to(new, moves_source, moves_target));
                }
            }
        }
        self.edges.retain(|edge| new != old || (edge.from != old && edge.to != Some(old)));
        self.edges.append(&mut copies);
        Ok(new)
    }

    /// Keeps just the heaps in which the link has this target, and draws the consequences. Returns
    /// whether there can be any.
    fn settle(&mut self, link @ (from, field): (NodeId, FieldId), target: Option<NodeId>) -> bool {
        let sharing = target.map(|it| self.node(it).sharing);
        self.edges.retain(|edge| match (edge.is_of(link), sharing.filter(|_| edge.to == target)) {
            (true, _) => edge.to == target,
            (false, Some(sharing)) => sharing.allows(field, edge.field),
            (false, None) => true,
        });
        let Some(edge) = self.edges.iter_mut().find(|edge| edge.is_of(link)) else { return false };
        let backs = edge.backs;
        if !self.general.meet(&std::mem::take(&mut edge.condition)) {
            return false;
        }
        target.is_none_or(|to| {
            backs.iter().all(|back| {
                // This link is known to be mirrored, so its own ways back need not be followed
                // again.
                let mut own = self.edges.iter_mut().filter(|it| it.key() == (to, back, Some(from)));
                let its_backs = own.next().map(|edge| std::mem::take(&mut edge.backs));
                let is_possible = self.settle((to, back), Some(from));
                for edge in self.edges.iter_mut().filter(|edge| edge.is_of((to, back))) {
                    edge.backs = its_backs.unwrap_or_default() | Fields::of(field);
                }
                is_possible
            })
        })
    }

    /// Points a link to a new target, as a strong update. Both nodes must be in focus.
    pub(super) fn relink(&mut self, link @ (from, field): (NodeId, FieldId), to: Option<NodeId>) {
        let old: Vec<GraphEdge<N>> = self.edges.extract_if(.., |edge| edge.is_of(link)).collect();
        for node in old.iter().filter_map(|edge| edge.to) {
            self.lose_sharing(node);
        }
        for edge in self.edges.iter_mut().filter(|edge| edge.to == Some(from)) {
            edge.backs =
                edge.backs.without(field) | Fields::of(field).filter(Some(edge.from) == to);
        }
        let Some(target) = to else {
            self.add_edge(link, None);
            return;
        };
        let holders: Fields =
            self.edges.iter().filter(|it| it.to == to).map(|it| it.field).collect();
        let added = Sharing {
            twice: holders & Fields::of(field),
            is_mixed: !holders.without(field).is_empty(),
        };
        self.node_mut(target).sharing.add(added);
        let leading = |to_source: bool| -> Fields {
            let own = self.edges.iter().filter(|edge| edge.from == target);
            own.filter(|edge| (edge.to == Some(from)) == to_source).map(|edge| edge.field).collect()
        };
        self.add_edge(link, to).backs = leading(true) - leading(false);
    }

    /// The links of the new target that may or may not point back, which a write needs to know.
    pub(super) fn unsure_backs(&self, from: NodeId, to: NodeId) -> Fields {
        let own = || self.edges.iter().filter(|edge| edge.from == to);
        let leading = |to_source| {
            own()
                .filter(|it| (it.to == Some(from)) == to_source)
                .map(|it| it.field)
                .collect::<Fields>()
        };
        leading(true) & leading(false)
    }

    pub(super) fn add_object(&mut self, ty: TypeId, kind: NodeKind) -> OrGiveUp<NodeId> {
        self.add_node(GraphNode { ty, kind, sharing: Sharing::default() })
    }
}

impl<N: Numbers> GraphEdge<N> {
    /// A copy of the edge with one end, or both, at a node in focus. It is `None` if there can be
    /// no such link.
    fn moved_to(
        &self,
        node: NodeId,
        moves_source: bool,
        moves_target: bool,
    ) -> Option<GraphEdge<N>> {
        let mut condition: ValueState<N> = self.condition.clone();
        if moves_source && moves_target {
            for &id in self.condition.values.ids() {
                if let Identifier::Field(FieldOwner::Target, part) = id.into() {
                    let difference = Sum::of(id)
                        .minus(&Sum::of(Identifier::Field(FieldOwner::Source, part).into()));
                    (condition.edit().assume(&difference)
                        && condition.edit().assume(&difference.negated()))
                    .then_some(())?;
                }
            }
        }
        condition.rename(moving(|object| match object {
            FieldOwner::Source if moves_source => Some(FieldOwner::Node(node)),
            FieldOwner::Target if moves_target => (!moves_source).then_some(FieldOwner::Node(node)),
            _ => Some(object),
        }));
        let (from, to) = (
            if moves_source { node } else { self.from },
            if moves_target { Some(node) } else { self.to },
        );
        Some(GraphEdge { from, to, condition, ..*self })
    }
}
