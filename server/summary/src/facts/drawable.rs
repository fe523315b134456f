//! A summary with few enough nodes to draw. Merging makes it say less, but nothing false.

use super::denotation::Denotation;
use super::{AccessPath, Analysis, Region, examples};
use crate::engine::merge;
use crate::graph::{Links, NodeId, NodeSet, Summary};

/// A picture with more arrows than this is a tangle, however it is drawn.
const MAX_TIDY_ARROWS: usize = 14;

/// How much a picture shows. Each variant holds the limit on its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// The graph as it is, if it fits, with two arrows for each node allowed.
    Exact(usize),
    /// One node for each path, and one for all the objects that a loop or a recursion goes through.
    Tidy(usize),
}

pub struct DrawableSummary {
    pub summary: Summary,
    /// For each node, a shortest path to one of its objects, if one leads there.
    pub examples: Vec<Option<AccessPath>>,
    /// The nodes that can be an object older than the call.
    pub old: NodeSet,
    /// The nodes of each of the body's allocations.
    pub allocated: Vec<NodeSet>,
    /// For each node of the full summary, its node here.
    images: Vec<NodeSet>,
}

impl DrawableSummary {
    /// The nodes of the full summary that `node` stands for.
    pub fn originals(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        (0..self.images.len())
            .map(NodeId)
            .filter(move |original| self.images[original.0].contains(node))
    }

    /// Where a node's objects lie in the heap at the call, if a path leads there.
    pub fn region(&self, node: NodeId) -> Option<Region> {
        Region::of(&self.summary, &self.examples, node)
    }

    /// The links that the call may make, with those that it makes of what it has itself stored.
    pub fn links(&self) -> Links {
        links_in_full(&self.summary)
    }

    fn merge(&mut self, choose: impl FnOnce(&Summary) -> Vec<NodeSet>) {
        let images = choose(&self.summary);
        self.summary = self.summary.renamed(&images);
        for nodes in self.images.iter_mut().chain(&mut self.allocated) {
            *nodes = nodes.through(&images);
        }
    }
}

impl Analysis {
    pub fn drawable(&self, detail: Detail) -> DrawableSummary {
        let (summary, allocated) = (self.summary.clone(), self.facts.allocated.clone());
        let mut drawable = DrawableSummary {
            images: summary.ids().map(NodeSet::of).collect(),
            examples: Vec::new(),
            old: NodeSet::new(),
            summary,
            allocated,
        };
        if let Detail::Tidy(_) = detail {
            drawable.merge(repeated_nodes);
            drawable.merge(merge::one_read_per_field);
        }
        let (Detail::Exact(max) | Detail::Tidy(max)) = detail;
        if drawable.summary.nodes.len() > max {
            drawable.merge(|summary| merge::to_fit(summary, max));
        }
        let max_arrows =
            if let Detail::Tidy(_) = detail { MAX_TIDY_ARROWS } else { max.saturating_mul(2) };
        for spares_params in [true, false] {
            if arrow_count(&drawable.summary) > max_arrows {
                drawable.merge(|summary| by_structure(summary, spares_params));
            }
        }
        let (examples, old) =
            (examples::of(&drawable.summary), Denotation::of(&drawable.summary).old);
        DrawableSummary { examples, old, ..drawable }
    }
}

/// Merges, by type and parameter, the loaded nodes on cycles and the new nodes that are many.
fn repeated_nodes(summary: &Summary) -> Vec<NodeSet> {
    let (denotation, read) = (Denotation::of(summary), summary.read_edges(|read| &read.sources));
    let params: NodeSet = summary.params.iter().collect();
    merge::classes(summary, |id| {
        let next = read
            .iter()
            .filter(|(source, ..)| *source == id)
            .map(|(_, _, targets)| targets)
            .collect();
        let node = summary.node(id);
        let is_repeated = !params.contains(id) && (node.is_many || read.reach(&next).contains(id));
        ((!is_repeated).then_some(id), &node.ty, node.is_new, &denotation.roots[id.0])
    })
}

/// One node for each type below each parameter, and one for the new objects of each type.
fn by_structure(summary: &Summary, spares_params: bool) -> Vec<NodeSet> {
    let read = summary.read_edges(|read| &read.initial);
    let below: Vec<NodeSet> = summary.params.iter().map(|param| read.reach(param)).collect();
    merge::classes(summary, |id| {
        let (node, is_param) =
            (summary.node(id), summary.params.iter().any(|param| param.contains(id)));
        let stays = node.constant.is_some() || (is_param && spares_params);
        (
            stays.then_some(id),
            &node.ty,
            node.is_new,
            below.iter().position(|nodes| nodes.contains(id)),
        )
    })
}

/// A read's node also stands for what the call has put in that field before. The graph leaves that
/// to callers, but a reader looks for the arrow.
fn links_in_full(summary: &Summary) -> Links {
    let mut meanings = Vec::from_iter(summary.ids().map(NodeSet::of));
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for ((target, _), read) in &summary.effects.reads {
            let sources = read.sources.through(&meanings);
            let seen = read.sees.iter().filter(|(writer, _)| meanings[writer.0].meets(&sources));
            let values = seen.map(|(_, values)| values).collect::<NodeSet>().through(&meanings);
            has_grown |= meanings[target.0].add(&values.filter(|it| summary.node(it).is_new));
        }
    }
    summary.links.through(&meanings)
}

fn arrow_count(summary: &Summary) -> usize {
    let mut arrows = links_in_full(summary);
    arrows.add_all(&summary.read_edges(|read| &read.sources));
    arrows.iter().map(|(_, _, targets)| targets.len()).sum()
}
