//! Escape analysis: who can reach a call's new objects after it.

use super::Root;
use super::denotation::Denotation;
use crate::graph::{CallKind, NodeSet, Summary};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Escape {
    No,
    /// The objects are reachable only through the result.
    Result,
    /// The objects are reachable from older memory below these roots. There are no roots if they
    /// are only given to a pending call.
    Argument(Vec<Root>),
}

impl Escape {
    pub fn as_str(&self) -> &'static str {
        match self {
            Escape::No => "no",
            Escape::Result => "result",
            Escape::Argument(_) => "argument",
        }
    }
}

pub(super) fn of_each(
    summary: &Summary,
    denotation: &Denotation,
    allocated: &[NodeSet],
) -> Vec<Escape> {
    if allocated.is_empty() {
        return Vec::new();
    }
    let written = |holders: &NodeSet| -> NodeSet {
        summary
            .links
            .iter()
            .filter(|(source, ..)| holders.contains(*source))
            .map(|(_, _, targets)| targets)
            .collect()
    };
    // The new objects that some nodes can be, and those that links lead to from them.
    let reach = |nodes: &NodeSet| {
        let mut reached = nodes.through(&denotation.can_be);
        loop {
            let holders =
                summary.ids().filter(|node| denotation.can_be[node.0].meets(&reached)).collect();
            if !reached.add(&written(&holders).through(&denotation.can_be)) {
                return reached;
            }
        }
    };
    let held = Root::all(summary).map(|(root, start)| {
        let below = summary.ids().filter(|node| {
            denotation.roots[node.0].meets(&start) || denotation.beyond[node.0].meets(&start)
        });
        (root, reach(&written(&below.collect())))
    });
    let held: Vec<(Root, NodeSet)> = held.collect();
    // A pending call may keep what it is given, and may hand out older objects to store into.
    let reads = summary.effects.reads.iter();
    let uncertain =
        reads.filter(|(_, read)| read.follows_call).map(|((target, _), _)| *target).collect();
    let given_away = reach(&[&denotation.passed_on, &written(&uncertain)].into_iter().collect());
    // The first call that really is unknown goes through an input, or to a function without a body.
    // Any other pointer is a function named here, and has been resolved.
    let calls_out = summary.effects.pending.iter().any(|(key, call)| {
        matches!(key.kind, CallKind::Opaque(_))
            || !call.pointer.through(&denotation.roots).is_empty()
    });
    let returned = reach(&summary.result);

    let fate = |nodes: &NodeSet| {
        let holders: Vec<Root> = held
            .iter()
            .filter(|(_, held)| held.meets(nodes))
            .map(|(root, _)| root.clone())
            .collect();
        if !holders.is_empty() || (calls_out && given_away.meets(nodes)) {
            Escape::Argument(holders)
        } else if returned.meets(nodes) {
            Escape::Result
        } else {
            Escape::No
        }
    };
    allocated.iter().map(fate).collect()
}
