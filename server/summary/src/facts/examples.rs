//! One short name for each node, and how much of what the node stands for that name covers.

use std::collections::VecDeque;

use super::access_path::{AccessPath, PathStep, Root};
use super::regex::Regex;
use crate::graph::{NodeId, NodeSet, Summary};

/// Where the objects of a node lie.
pub enum Region {
    /// This path alone leads to them.
    At(AccessPath),
    /// They start at the end of this path, and go on from there.
    Onwards(AccessPath),
    /// Several paths lead to them, all through the end of one of these.
    Below(Vec<AccessPath>),
}

impl Region {
    pub(super) fn of(
        summary: &Summary,
        examples: &[Option<AccessPath>],
        node: NodeId,
    ) -> Option<Region> {
        let path = examples[node.0].clone().filter(|it| it.root != Root::New)?;
        if has_one_entrance(summary, node, summary.nodes.len()) {
            let is_repeated = ways_in(summary, node).count() > usize::from(!is_root(summary, node));
            return Some(if is_repeated { Region::Onwards(path) } else { Region::At(path) });
        }
        let (mut seen, mut pending, mut entrances) = (NodeSet::of(node), vec![node], Vec::new());
        while let Some(later) = pending.pop() {
            if is_root(summary, later) || has_one_entrance(summary, later, summary.nodes.len()) {
                entrances.extend(examples[later.0].clone());
            } else {
                pending.extend(ways_in(summary, later).filter(|&it| seen.insert(it)));
            }
        }
        if entrances.len() > 1 {
            for entrance in &mut entrances {
                entrance.steps = Regex::EMPTY;
            }
            entrances.sort();
            entrances.dedup();
        }
        Some(Region::Below(entrances))
    }
}

/// The source of each read that leads to `node`, once for each field.
fn ways_in(summary: &Summary, node: NodeId) -> impl Iterator<Item = NodeId> {
    let reads = summary.effects.reads.iter().filter(move |((target, _), _)| *target == node);
    reads.flat_map(|(_, read)| read.initial.iter())
}

fn is_root(summary: &Summary, node: NodeId) -> bool {
    Root::all(summary).any(|(_, nodes)| nodes.contains(node))
}

/// Whether one path leads into the node, whatever leads on within it. `fuel` runs out only on a cycle.
fn has_one_entrance(summary: &Summary, node: NodeId, fuel: usize) -> bool {
    let is_plain =
        |source| ways_in(summary, source).count() == usize::from(!is_root(summary, source));
    match Vec::from_iter(ways_in(summary, node).filter(|&it| it != node))[..] {
        _ if is_root(summary, node) => true,
        [source] => fuel > 0 && is_plain(source) && has_one_entrance(summary, source, fuel - 1),
        _ => false,
    }
}

/// A shortest path to each node. A new node that no path leads to gets [`Root::New`].
pub(super) fn of(summary: &Summary) -> Vec<Option<AccessPath>> {
    let mut examples: Vec<Option<AccessPath>> = vec![None; summary.nodes.len()];
    let starts =
        Root::all(summary).map(|(root, nodes)| (nodes, AccessPath::new(root, Regex::EMPTY)));
    let mut queue: VecDeque<(NodeSet, AccessPath)> = starts.collect();
    while let Some((nodes, path)) = queue.pop_front() {
        for node in nodes.filter(|node| examples[node.0].is_none()).iter() {
            examples[node.0] = Some(path.clone());
            for ((target, field), _) in
                summary.effects.reads.iter().filter(|(_, read)| read.initial.contains(node))
            {
                let steps = path.steps.then(&Regex::Symbol(PathStep::of(field)));
                queue.push_back((NodeSet::of(*target), AccessPath::new(path.root.clone(), steps)));
            }
        }
    }
    for node in summary.nodes_where(|node| node.is_new).iter() {
        examples[node.0].get_or_insert(AccessPath::new(Root::New, Regex::EMPTY));
    }
    examples
}
