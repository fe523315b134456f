//! The join, by a maximum common subgraph (section 3.3), and the widening (section 3.4).
//!
//! Nodes correspond only if they have the same label. Otherwise the largest common subgraph would
//! readily pair the sorted part of one graph with the unsorted part of the other.
//!
//! The join covers both graphs under any pairing. Every node and edge of either side has an image,
//! and an edge that both have gets the join of its conditions. A node or edge that only one side
//! has does not exclude the other's heaps, since a node may be empty and an edge unused.
//!
//! Abstraction leaves one node for each of finitely many labels, so only the conditions can keep
//! growing. These are widened.

use std::rc::Rc;

use super::graph::{Graph, GraphEdge, NodeId, Nodes, ValueState};
use super::merge::NodeLabel;
use crate::bits::BitIndex;
use crate::domain::OrGiveUp;
use crate::numbers::Numbers;

/// A condition is joined this often at a loop head before it is widened.
const WIDENING_DELAY: u8 = 2;

/// The most pairings of nodes that are tried. Any pairing is sound.
const MAX_PAIRINGS: usize = 32;

impl<N: Numbers> Graph<N> {
    /// Joins or widens this graph with another, and returns whether it grew. Both must be normal,
    /// with variables that point alike.
    pub(super) fn absorb(
        &mut self,
        other: &Graph<N>,
        depth: usize,
        widens: bool,
    ) -> OrGiveUp<bool> {
        let mut has_grown = false;
        let mut images = Vec::new();
        for (partner, &node) in
            PairingSearch::best(self, other, depth).into_iter().zip(&other.nodes)
        {
            images.push(match partner {
                Some(partner) => {
                    let (before, own) = (*self.node(partner), self.node_mut(partner));
                    own.kind = own.kind.max(node.kind);
                    own.sharing.add(node.sharing);
                    has_grown |= *own != before;
                    partner
                }
                None => {
                    has_grown = true;
                    self.add_node(node)?
                }
            });
        }
        for edge in &other.edges {
            let (from, to) = (images[edge.from.index()], edge.to.map(|it| images[it.index()]));
            match self.edges.binary_search_by_key(&(from, edge.field, to), GraphEdge::key) {
                Ok(common) => has_grown |= self.edges[common].absorb(edge, widens),
                Err(place) => {
                    self.edges.insert(place, GraphEdge { from, to, ..edge.clone() });
                    has_grown = true;
                }
            }
        }
        Ok(self.general.absorb(&other.general, widens) | has_grown)
    }
}

impl<N: Numbers> GraphEdge<N> {
    pub(super) fn absorb(&mut self, other: &GraphEdge<N>, widens: bool) -> bool {
        let has_lost_backs = !other.backs.includes(self.backs);
        self.backs = self.backs & other.backs;
        self.condition.absorb(&other.condition, widens) | has_lost_backs
    }
}

impl<N: Numbers> ValueState<N> {
    fn absorb(&mut self, other: &ValueState<N>, widens: bool) -> bool {
        let (own, theirs) = (&self.values, &other.values);
        if Rc::ptr_eq(own, theirs) || own.includes(theirs) {
            return false;
        }
        self.values = Rc::new(if widens && self.age >= WIDENING_DELAY {
            own.widen(theirs)
        } else {
            own.join(theirs)
        });
        self.age = self.age.saturating_add(widens.into());
        true
    }
}

/// Looks for the pairing of nodes under which two graphs have the most edges in common.
struct PairingSearch<'a, N> {
    own: &'a Graph<N>,
    other: &'a Graph<N>,
    labels: [Vec<NodeLabel>; 2],
    /// The partner of each node of the other graph, as far as it is chosen.
    pairing: Vec<Option<NodeId>>,
    best: Option<(usize, Vec<Option<NodeId>>)>,
    tries: usize,
}

impl<'a, N: Numbers> PairingSearch<'a, N> {
    fn best(own: &'a Graph<N>, other: &'a Graph<N>, depth: usize) -> Vec<Option<NodeId>> {
        let labels = [own.labels(depth), other.labels(depth)];
        let mut search =
            PairingSearch { own, other, labels, pairing: Vec::new(), best: None, tries: 0 };
        // Named nodes come first in both, and their identifiers must agree.
        search.pairing.extend(own.variables.nodes().iter().map(Some));
        search.extend(own.all_nodes() - own.variables.nodes());
        search.best.map_or(search.pairing, |best| best.1)
    }

    fn extend(&mut self, free: Nodes) {
        let Some(label) = self.labels[1].get(self.pairing.len()) else { return self.weigh() };
        let alike: Nodes =
            free.iter().filter(|node| self.labels[0][node.index()] == *label).collect();
        let rivals = self.labels[1][self.pairing.len()..].iter().filter(|&it| it == label).count();
        for partner in alike.iter().map(Some).chain((rivals > alike.len()).then_some(None)) {
            if self.tries < MAX_PAIRINGS {
                self.pairing.push(partner);
                self.extend(free - partner.into_iter().collect());
                self.pairing.pop();
            }
        }
    }

    fn weigh(&mut self) {
        self.tries += 1;
        let is_common = |edge: &&GraphEdge<N>| {
            let to = edge.to.map_or(Some(None), |to| self.pairing[to.index()].map(Some));
            let key =
                self.pairing[edge.from.index()].zip(to).map(|(from, to)| (from, edge.field, to));
            key.is_some_and(|key| self.own.edges.binary_search_by_key(&key, GraphEdge::key).is_ok())
        };
        let common = self.other.edges.iter().filter(is_common).count();
        if self.best.as_ref().is_none_or(|best| common > best.0) {
            self.best = Some((common, self.pairing.clone()));
        }
    }
}
