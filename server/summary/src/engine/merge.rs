//! Chooses nodes to merge (6.3.1): as a strategy asks, where nothing is lost, or to fit a budget.
//!
//! Every choice is sound, for the reason given at [`Summary::renamed`]. This module decides only
//! how much precision is lost.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;
use std::ops::Range;

use heapsight_c0::ir::Field;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Summariser;
use super::state::GraphState;
use crate::graph::{Effects, Links, Node, NodeId, NodeSet, Summary};
use crate::strategy::Merging;

/// The most nodes that a summary keeps apart, unless it has more parameters and types than that.
pub(super) const NODE_BUDGET: usize = 48;

/// A union-find over nodes. The oldest node of a class is its representative.
#[derive(Default)]
pub(super) struct Partition {
    parents: Vec<NodeId>,
}

impl Partition {
    pub(super) fn find(&self, mut node: NodeId) -> NodeId {
        while let Some(&parent) = self.parents.get(node.0).filter(|&&parent| parent != node) {
            node = parent;
        }
        node
    }

    /// Unites the classes of `members`, and returns whether there were several. Constants stay
    /// apart.
    fn join(&mut self, members: &NodeSet, nodes: &[Node]) -> bool {
        let members = members.filter(|member| nodes[member.0].constant.is_none());
        let classes: NodeSet = members.iter().map(|member| self.find(member)).collect();
        let Some(oldest) = classes.iter().next() else { return false };
        self.parents.extend((self.parents.len()..nodes.len()).map(NodeId));
        for node in classes.iter().chain(members.iter()) {
            self.parents[node.0] = oldest;
        }
        classes.len() > 1
    }

    /// Merges until each class has one target for each field: one internal and one external
    /// target, unless `mixes_kinds`.
    fn determinise(
        &mut self,
        nodes: &[Node],
        links: &Links,
        effects: &Effects,
        mixes_kinds: bool,
    ) -> usize {
        let mut work = 0;
        loop {
            let mut targets: BTreeMap<(NodeId, &Field, bool), NodeSet> = BTreeMap::new();
            for (source, field, linked) in links.iter() {
                targets.entry((self.find(source), field, true)).or_default().add(linked);
            }
            for ((target, field), read) in &effects.reads {
                for source in read.sources.iter() {
                    targets
                        .entry((self.find(source), field, mixes_kinds))
                        .or_default()
                        .insert(*target);
                }
            }
            work += targets.len();
            if !targets.values().fold(false, |merged, members| self.join(members, nodes) | merged) {
                return work;
            }
        }
    }
}

impl Summariser<'_> {
    /// Merges the nodes of one variable, or of one image, if the strategy is unification-based.
    pub(super) fn unify(&mut self, members: &NodeSet) {
        if self.strategy.merging == Merging::Unification {
            self.nodes.merges.join(members, &self.nodes.all);
        }
    }

    pub(super) fn unify_fields(&mut self, state: &GraphState) {
        if self.strategy.merging == Merging::Unification {
            self.work +=
                self.nodes.merges.determinise(&self.nodes.all, &state.links, &self.effects, true);
        }
    }

    pub(super) fn merge_at_call(&mut self, state: &GraphState) {
        if self.strategy.merging == Merging::AtCalls {
            self.work +=
                self.nodes.merges.determinise(&self.nodes.all, &state.links, &self.effects, false);
        }
    }
}

/// Images for [`Summary::renamed`] that merge the nodes with equal keys.
pub(crate) fn classes<K: Hash + Eq>(
    summary: &Summary,
    mut key: impl FnMut(NodeId) -> K,
) -> Vec<NodeSet> {
    let mut numbers: FxHashMap<K, NodeId> =
        FxHashMap::with_capacity_and_hasher(summary.nodes.len(), FxBuildHasher);
    let number = |node| {
        let next = NodeId(numbers.len());
        NodeSet::of(*numbers.entry(key(node)).or_insert(next))
    };
    summary.ids().map(number).collect()
}

pub(super) fn one_edge_per_field(summary: &Summary) -> Vec<NodeSet> {
    determinised(summary, &summary.links)
}

pub(crate) fn one_read_per_field(summary: &Summary) -> Vec<NodeSet> {
    determinised(summary, &Links::default())
}

fn determinised(summary: &Summary, links: &Links) -> Vec<NodeSet> {
    let mut partition = Partition::default();
    partition.determinise(&summary.nodes, links, &summary.effects, false);
    classes(summary, |node| partition.find(node))
}

/// The nodes that no merging but a strategy's own touches.
fn fixed_nodes(summary: &Summary) -> NodeSet {
    summary.params.iter().chain([&summary.nodes_where(|node| node.constant.is_some())]).collect()
}

/// Merges the loaded nodes that stand for the same objects in every call, because they are reached
/// in the same ways: the coarsest backward bisimulation.
pub(super) fn equal_nodes(summary: &Summary) -> Vec<NodeSet> {
    let mut distinct = fixed_nodes(summary);
    distinct.add(&summary.nodes_where(|node| node.is_new));
    let count = |images: &[NodeSet]| images.iter().collect::<NodeSet>().len();
    // Equal nodes lie equally deep. Starting from that spares a long chain a round for each node.
    let depths = depths(summary, &distinct);
    let mut images = classes(summary, |node| {
        (distinct.contains(node).then_some(node), &summary.node(node).ty, depths[node.0])
    });
    while count(&images) < summary.nodes.len() {
        // A node that is alone in its class needs nothing more to tell it apart.
        let (mut seen, mut shared) = (NodeSet::new(), NodeSet::new());
        for class in &images {
            if !seen.add(class) {
                shared.add(class);
            }
        }
        let is_shared = |node: NodeId| images[node.0].meets(&shared);
        let Effects { reads, pending, .. } = &summary.effects;
        let (read_nodes, reads): (Vec<_>, Vec<_>) = (reads.iter())
            .filter(|((target, _), _)| is_shared(*target))
            .map(|((target, field), read)| (*target, (field, read.through(&images))))
            .unzip();
        let (call_nodes, calls): (Vec<_>, Vec<_>) = (pending.iter())
            .filter(|(key, _)| is_shared(key.result))
            .map(|(key, call)| (key.result, (&key.kind, call.through(&images))))
            .unzip();
        let finer = classes(summary, |node| {
            (&images[node.0], &reads[run_of(node, &read_nodes)], &calls[run_of(node, &call_nodes)])
        });
        if count(&finer) == count(&images) {
            break;
        }
        images = finer;
    }
    images
}

/// The indices at which `node` stands in a sorted list.
fn run_of(node: NodeId, nodes: &[NodeId]) -> Range<usize> {
    nodes.partition_point(|&it| it < node)..nodes.partition_point(|&it| it <= node)
}

/// The fewest reads that lead to each node from `roots`.
fn depths(summary: &Summary, roots: &NodeSet) -> Vec<Option<usize>> {
    let mut targets = vec![NodeSet::new(); summary.nodes.len()];
    for ((target, _), read) in &summary.effects.reads {
        for source in read.sources.iter() {
            targets[source.0].insert(*target);
        }
    }
    let mut depths = vec![None; summary.nodes.len()];
    let (mut level, mut depth) = (roots.clone(), 0);
    while !level.is_empty() {
        for node in level.iter() {
            depths[node.0] = Some(depth);
        }
        (level, depth) =
            (level.through(&targets).filter(|node| depths[node.0].is_none()), depth + 1);
    }
    depths
}

/// Merges ever less alike nodes until there are at most `max`, or one of each type and kind.
pub(crate) fn to_fit(summary: &Summary, max: usize) -> Vec<NodeSet> {
    let (fixed, features) = (fixed_nodes(summary), NodeFeatures::of_all(summary));
    let at_detail = |detail: u8| {
        classes(summary, |id| {
            let (node, features) = (summary.node(id), &features[id.0]);
            (
                (fixed.contains(id).then_some(id), node.is_new, node.is_external, &node.ty),
                (detail >= 1).then_some(&features.roots),
                (detail >= 2).then_some(&features.incoming),
                (detail >= 3).then_some((&features.written, summary.result.contains(id))),
                (detail >= 4).then_some((features.is_near_root, &features.held)),
            )
        })
    };
    let fits = |images: &Vec<NodeSet>| images.iter().collect::<NodeSet>().len() <= max;
    (1..=4).rev().map(at_detail).find(fits).unwrap_or_else(|| at_detail(0))
}

/// What sets a node apart in the facts. [`to_fit`] ignores more and more of it.
#[derive(Clone, Default)]
struct NodeFeatures<'a> {
    /// The parameters that it is loaded from.
    roots: NodeSet,
    incoming: BTreeSet<&'a Field>,
    written: BTreeSet<&'a Field>,
    is_near_root: bool,
    /// The parameters that its objects point to.
    held: NodeSet,
}

impl NodeFeatures<'_> {
    fn of_all(summary: &Summary) -> Vec<NodeFeatures<'_>> {
        let mut all = vec![NodeFeatures::default(); summary.nodes.len()];
        let params: NodeSet = summary.params.iter().collect();
        let loaded = summary.read_edges(|read| &read.sources);
        for ((target, field), read) in &summary.effects.reads {
            all[target.0].incoming.insert(field);
            all[target.0].is_near_root |= read.sources.is_within(&params);
        }
        for root in params.iter() {
            for node in loaded.reach(&NodeSet::of(root)).iter() {
                all[node.0].roots.insert(root);
            }
        }
        for (source, field, targets) in summary.links.iter() {
            all[source.0].held.add(&targets.within(&params));
            for target in targets.iter().filter(|&target| summary.node(target).is_new) {
                all[target.0].incoming.insert(field);
            }
        }
        for (field, nodes) in summary.effects.stores.iter() {
            for node in nodes.iter() {
                all[node.0].written.insert(field);
            }
        }
        all
    }
}
