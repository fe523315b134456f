//! Which written values reach which reads, and which of those flows need aliased inputs.

use super::denotation::Denotation;
use crate::graph::{NodeId, NodeSet, Summary};

/// A write that a read may see.
pub(super) struct ValueFlow {
    pub(super) values: NodeSet,
    pub(super) target: NodeId,
    pub(super) writer: NodeId,
    /// The read's sources that can be the object written.
    pub(super) sources: NodeSet,
    /// Whether it is impossible when each input object is reached by just one path.
    pub(super) needs_alias: bool,
}

pub(super) fn of(summary: &Summary, denotation: &Denotation) -> Vec<ValueFlow> {
    let aliases: Vec<NodeSet> =
        summary.ids().map(|node| denotation.aliases(&NodeSet::of(node))).collect();
    let mut flows = Vec::new();
    for ((target, _), read) in &summary.effects.reads {
        for (&writer, values) in read.sees.iter() {
            let sources = read.sources.within(&aliases[writer.0]);
            if !sources.is_empty() {
                flows.push(ValueFlow {
                    values: values.clone(),
                    target: *target,
                    writer,
                    sources,
                    needs_alias: true,
                });
            }
        }
    }
    if !flows.is_empty() {
        mark_plain(summary, denotation, &aliases, &mut flows);
    }
    flows
}

/// Works out which nodes share an object when the inputs are trees.
fn mark_plain(
    summary: &Summary,
    denotation: &Denotation,
    aliases: &[NodeSet],
    flows: &mut [ValueFlow],
) {
    let mut overlap =
        TreeAliases { by_node: vec![NodeSet::new(); summary.nodes.len()], grew: true };
    for node in summary.ids().filter(|&node| {
        denotation.can_be[node.0].contains(node) || denotation.roots[node.0].contains(node)
    }) {
        overlap.add(node, &NodeSet::of(node));
    }
    for node in summary.ids().filter(|it| denotation.can_be[it.0].meets(&denotation.returned)) {
        overlap.add(node, &aliases[node.0]);
    }
    while std::mem::take(&mut overlap.grew) {
        let reads = &summary.effects.reads;
        for ((target, field), read) in reads {
            let shared = read.initial.through(&overlap.by_node);
            let twins =
                reads.iter().filter(|((_, on), other)| on == field && other.initial.meets(&shared));
            overlap.add(*target, &twins.map(|((twin, _), _)| *twin).collect());
        }
        for flow in flows.iter_mut().filter(|flow| !flow.sources.is_empty()) {
            flow.needs_alias &= !overlap.by_node[flow.writer.0].meets(&flow.sources);
            if !flow.needs_alias {
                overlap.add(flow.target, &flow.values.through(&overlap.by_node));
            }
        }
    }
}

/// For each node, those that can share an object with it even if the inputs are trees.
struct TreeAliases {
    by_node: Vec<NodeSet>,
    grew: bool,
}

impl TreeAliases {
    fn add(&mut self, node: NodeId, others: &NodeSet) {
        if self.by_node[node.0].add(others) {
            self.grew = true;
            for other in others.iter() {
                self.by_node[other.0].insert(node);
            }
        }
    }
}
