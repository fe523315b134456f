//! Decides which nodes stay, and whether a heap is admissible (sections 3 and 6).

use super::HeapLayout;
use super::heap::{FieldValue, NodeId, Nodes, RegionHeap};
use crate::bits::{BitIndex, CAPACITY};

/// The paper admits fewer shared nodes than named ones, and one more on each list's cycle. This
/// many are allowed beyond that, for heaps with a few undirected cycles.
const SPARE_NODES: usize = 3;

/// Which nodes of a heap are live, and which of those survive a contraction.
pub(super) struct Census {
    pub(super) live: Nodes,
    /// The nodes that are not contracted: the named, the shared, and both ends of a way back that
    /// mirrors no link.
    pub(super) distinct: Nodes,
    named: Nodes,
    pub(super) may_have_garbage: bool,
    /// For each node that one link leads to, the node that has this link, perhaps through a region.
    holders: [NodeId; CAPACITY],
}

impl Census {
    pub(super) fn of(layout: &HeapLayout, heap: &RegionHeap) -> Census {
        let named = heap.variables.nodes();
        let surely_live = named.closure(|node| neighbours(layout, heap, node, true));
        let may_have_garbage = surely_live != heap.nodes();
        let live = match may_have_garbage && layout.has_backs() {
            true => surely_live.closure(|node| neighbours(layout, heap, node, false)),
            false => surely_live,
        };
        let mut holders = [NodeId::new(0); CAPACITY];
        let (mut held, mut shared) = (Nodes::NONE, Nodes::NONE);
        for node in live.iter() {
            for link in layout.forward(heap.ty(node)).iter() {
                let targets = heap.targets(heap.link(layout, node, link));
                for target in targets.iter() {
                    holders[target.index()] = node;
                }
                shared |= held & targets;
                held |= targets;
            }
        }
        let distinct = named | shared | (live - held);
        let mut census = Census { live, distinct, named, may_have_garbage, holders };
        if layout.has_backs() {
            census.keep_odd_backs(layout, heap);
        }
        census
    }

    fn keep_odd_backs(&mut self, layout: &HeapLayout, heap: &RegionHeap) {
        for node in self.live.iter() {
            if let Some(FieldValue::Node(target)) = heap.back(layout, node)
                && !leads_straight(layout, heap, target, node)
            {
                self.distinct |= Nodes::of(node) | Nodes::of(target);
            }
        }
        // A cycle that only ways back lead to has no named or shared node.
        for start in self.live.iter() {
            let (mut node, mut seen) = (start, Nodes::NONE);
            while !self.distinct.has(node) && seen.add(node) {
                node = self.holders[node.index()];
            }
            self.distinct.add(node);
        }
    }

    /// Makes every live node distinct, so that nothing is contracted and any heap is admissible.
    pub(super) fn keep_all(&mut self) {
        (self.named, self.distinct) = (self.live, self.live);
    }

    /// The nearest distinct node that leads to this one, or itself.
    pub(super) fn distinct_above(&self, mut node: NodeId) -> NodeId {
        while !self.distinct.has(node) {
            node = self.holders[node.index()];
        }
        node
    }

    pub(super) fn unnamed(&self) -> Nodes {
        self.distinct - self.named
    }

    /// Whether the heap has few enough distinct nodes. This bound makes the domain finite.
    pub(super) fn is_admissible(&self) -> bool {
        self.unnamed().len() <= self.named.len() + SPARE_NODES
    }
}

fn leads_straight(layout: &HeapLayout, heap: &RegionHeap, from: NodeId, to: NodeId) -> bool {
    layout
        .forward(heap.ty(from))
        .iter()
        .any(|link| heap.link(layout, from, link) == FieldValue::Node(to))
}

pub(super) fn neighbours(
    layout: &HeapLayout,
    heap: &RegionHeap,
    node: NodeId,
    must_be_sure: bool,
) -> Nodes {
    let along = |field| match heap.link(layout, node, field) {
        FieldValue::Up(region) if must_be_sure && !heap.region(region).is_mirrored() => Nodes::NONE,
        FieldValue::Up(region) => Nodes::of(heap.region(region).holder),
        link => heap.targets(link),
    };
    layout.vocabulary.ty(heap.ty(node)).links.iter().map(along).collect()
}
