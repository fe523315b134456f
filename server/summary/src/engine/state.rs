//! The abstract state at one point of a body.
//!
//! Every step keeps this invariant. On any run that gets there, each pointer that the call has put
//! in a field, and that is still there, has a link from some node for the object to some node for
//! the target. A new object has one new node, and any other node can stand for it only once that
//! one has escaped.

use std::rc::Rc;

use heapsight_c0::ir::{Field, LocalId};

use crate::graph::{Links, NodeId, NodeSet, Sets, Slots};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct GraphState {
    pub(super) variables: Sets<LocalId>,
    /// What each store that is forwarded to a load wrote last, by its step.
    pub(super) stored: Sets<usize>,
    /// The writes so far. States share them, because most blocks leave them alone.
    pub(super) links: Rc<Links>,
    /// The external nodes, and all that has ever been reachable from them or from a pending call.
    pub(super) escaped: NodeSet,
    pub(super) allocated: NodeSet,
    /// The new nodes that may stand for several objects at once.
    pub(super) many: NodeSet,
    /// Fields of parameters that every run has written.
    pub(super) overwritten: Slots,
    /// Whether a pending call may have run.
    pub(super) follows_call: bool,
}

impl GraphState {
    /// Joins `other` into this state, and returns whether that changed it. `overwritten` is a
    /// must-fact, so it is intersected.
    pub(super) fn join(&mut self, other: &GraphState) -> bool {
        let escapes_more = self.escape(&other.escaped);
        let overwritten =
            self.overwritten.map(|field, nodes| nodes.within(other.overwritten.get(field)));
        let changes = [
            escapes_more,
            self.add_links(&other.links),
            self.variables.add_all(&other.variables),
            self.stored.add_all(&other.stored),
            self.allocated.add(&other.allocated),
            self.many.add(&other.many),
            overwritten != self.overwritten,
            other.follows_call && !self.follows_call,
        ];
        self.overwritten = overwritten;
        self.follows_call |= other.follows_call;
        changes.contains(&true)
    }

    pub(super) fn cost_of_join(&self, other: &GraphState) -> usize {
        other.variables.len()
            + if Rc::ptr_eq(&self.links, &other.links) { 0 } else { other.links.len() }
    }

    /// Marks `nodes` and all that they lead to as escaped, and returns whether any was not yet.
    pub(super) fn escape(&mut self, nodes: &NodeSet) -> bool {
        self.links.extend_reach(&mut self.escaped, nodes)
    }

    pub(super) fn add_links(&mut self, links: &Rc<Links>) -> bool {
        if self.links == *links || links.len() == 0 || !Rc::make_mut(&mut self.links).add_all(links)
        {
            return false;
        }
        for (source, _, targets) in links.iter() {
            if self.escaped.contains(source) {
                self.escape(targets);
            }
        }
        true
    }

    pub(super) fn link(&mut self, sources: &NodeSet, field: &Field, targets: &NodeSet) {
        if !targets.is_empty() {
            Rc::make_mut(&mut self.links).connect(sources, field, targets);
        }
        if sources.meets(&self.escaped) {
            self.escape(targets);
        }
    }

    pub(super) fn unlink(&mut self, source: NodeId, field: &Field) {
        if !self.links.on(field).get(&source).is_empty() {
            Rc::make_mut(&mut self.links).clear(source, field);
        }
    }

    /// Forgets the new objects that no variable leads to, and that have not escaped.
    pub(super) fn collect_garbage(&mut self) {
        let mut live = self.escaped.clone();
        self.links.extend_reach(
            &mut live,
            &[self.variables.nodes(), self.stored.nodes()].iter().collect(),
        );
        if !self.allocated.is_within(&live) {
            self.links = Rc::new(self.links.starting_in(&live));
            self.allocated = self.allocated.within(&live);
            self.many = self.many.within(&live);
        }
    }

    /// Gives the objects of `from`, which has not escaped, to `to`. There are `count` nodes.
    pub(super) fn move_objects(&mut self, from: NodeId, to: NodeId, count: usize) {
        let image = |node| NodeSet::of(if node == from { to } else { node });
        let images: Vec<NodeSet> = (0..count).map(NodeId).map(image).collect();
        self.links = Rc::new(self.links.through(&images));
        self.variables = self.variables.map(|_, nodes| nodes.through(&images));
        self.stored = self.stored.map(|_, nodes| nodes.through(&images));
        self.allocated = self.allocated.through(&images);
        self.many = self.many.through(&images);
        self.many.insert(to);
        self.escaped = self.links.reach(&self.escaped);
    }
}
