//! One short name for each node.

use std::collections::VecDeque;

use super::access_path::{AccessPath, PathStep, Root};
use super::regex::Regex;
use crate::graph::{NodeSet, Summary};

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
