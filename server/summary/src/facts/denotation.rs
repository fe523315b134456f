//! What each node can stand for in some call (equations 4.3 to 4.6, over all heaps at once).

use crate::graph::{Constant, NodeId, NodeSet, Summary};

pub(super) struct Denotation {
    /// For each node, the new nodes, functions and results of pending calls that it can be.
    pub(super) can_be: Vec<NodeSet>,
    /// For each node, the roots from which a path of reads leads to what it can be.
    pub(super) roots: Vec<NodeSet>,
    /// For each node, the roots from which a pending call may have got it, by any path.
    pub(super) beyond: Vec<NodeSet>,
    /// The nodes that can be an object older than the call.
    pub(super) old: NodeSet,
    /// The nodes of the results of pending calls.
    pub(super) returned: NodeSet,
    /// The nodes whose objects a pending call is given, or can get to.
    pub(super) passed_on: NodeSet,
}

impl Denotation {
    pub(super) fn of(summary: &Summary) -> Denotation {
        let registry = summary.nodes_where(|node| node.constant == Some(Constant::Registry));
        let old: NodeSet = summary.params.iter().chain([&registry]).collect();
        let returned: NodeSet = summary.effects.pending.keys().map(|key| key.result).collect();
        let mut own = summary.nodes_where(|node| {
            node.is_new || matches!(node.constant, Some(Constant::Function(_)))
        });
        own.add(&returned);
        let itself_if =
            |set: &NodeSet| summary.ids().map(|id| NodeSet::of(id).within(set)).collect();
        let mut denotation = Denotation {
            can_be: itself_if(&own),
            roots: itself_if(&old),
            beyond: vec![NodeSet::new(); summary.nodes.len()],
            passed_on: NodeSet::new(),
            old,
            returned,
        };
        while denotation.follow_reads(summary) | denotation.follow_calls(summary) {}
        denotation
    }

    pub(super) fn is_inhabited(&self, nodes: &NodeSet) -> bool {
        nodes.meets(&self.old) || !nodes.through(&self.can_be).is_empty()
    }

    /// The nodes that share an object with one of `nodes` in some call.
    pub(super) fn aliases(&self, nodes: &NodeSet) -> NodeSet {
        let objects = nodes.through(&self.can_be);
        let mut aliases: NodeSet = (0..self.can_be.len())
            .map(NodeId)
            .filter(|it| self.can_be[it.0].meets(&objects))
            .collect();
        if nodes.meets(&self.old) {
            aliases.add(&self.old);
        }
        aliases
    }

    fn follow_reads(&mut self, summary: &Summary) -> bool {
        let mut grew = false;
        for ((target, _), read) in &summary.effects.reads {
            let aliases = self.aliases(&read.sources);
            let seen = read.sees.iter().filter(|(writer, _)| aliases.contains(**writer));
            // What a call returns may be an object of its own making, which can point to anything
            // else that the call could have returned.
            let returned = read.initial.through(&self.can_be).within(&self.returned);
            let values: NodeSet = seen.map(|(_, values)| values).chain([&returned]).collect();
            let followed: NodeSet = [&values, &read.initial].into_iter().collect();
            grew |= self.include(
                *target,
                &values.through(&self.can_be),
                &followed.through(&self.roots),
                &followed.through(&self.beyond),
            );
        }
        grew
    }

    fn follow_calls(&mut self, summary: &Summary) -> bool {
        let mut grew = false;
        for (key, call) in &summary.effects.pending {
            let mut given: NodeSet = call.args.iter().collect();
            loop {
                let aliases = self.aliases(&given);
                let exposed =
                    summary.effects.exposed.iter().filter(|(source, ..)| aliases.contains(*source));
                if !given.add(&exposed.map(|(_, _, targets)| targets).collect()) {
                    break;
                }
            }
            let roots =
                [&given.through(&self.roots), &given.through(&self.beyond)].into_iter().collect();
            grew |= self.include(key.result, &given.through(&self.can_be), &NodeSet::new(), &roots);
            self.passed_on.add(&given);
        }
        grew
    }

    fn include(
        &mut self,
        node: NodeId,
        objects: &NodeSet,
        roots: &NodeSet,
        beyond: &NodeSet,
    ) -> bool {
        if !roots.is_empty() || !beyond.is_empty() {
            self.old.insert(node);
        }
        self.can_be[node.0].add(objects)
            | self.roots[node.0].add(roots)
            | self.beyond[node.0].add(beyond)
    }
}
