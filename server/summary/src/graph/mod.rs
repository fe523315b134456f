//! The transformer graph (chapter 4): one function's effect on any heap, however aliased.
//!
//! A node stands for a set of objects, which depends on the heap at the call:
//!
//! - a parameter's node for the argument;
//! - a new node for objects made during the call;
//! - the target of a [`Read`] for what the sources' field held at the call, and for what the
//!   writes that it `sees` put there, should they have hit one of its sources;
//! - the result of a [`PendingCall`] for whatever that call returns.

mod links;
mod node_set;
mod sorted_map;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use heapsight_c0::cache::Fingerprint;
use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Type};
pub use links::{Edges, Links, Sets, Slots};
pub use node_set::{NodeId, NodeSet};
use smallvec::SmallVec;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Summary {
    pub nodes: Vec<Node>,
    /// The nodes of each parameter. One that is no reference has none.
    pub params: Vec<NodeSet>,
    /// Whether any run comes back. If not, the next three are empty.
    pub returns: bool,
    pub result: NodeSet,
    /// What the call may leave in fields.
    pub links: Links,
    /// Fields of parameters, by position, that every returning run writes.
    pub overwritten: BTreeSet<(usize, Field)>,
    pub effects: Effects,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub(crate) name: NodeName,
    /// The type of a reference to its objects, or `void*` if that is not known.
    pub ty: Type,
    /// Whether it stands for objects made during the call. A merged node can be external as well.
    pub is_new: bool,
    /// Whether it may stand for several new objects at once, which rules out strong updates.
    pub is_many: bool,
    /// Whether what it stands for depends on the caller.
    pub is_external: bool,
    pub constant: Option<Constant>,
    /// The allocations behind it, while its group of functions is being analysed.
    pub(crate) sites: BTreeSet<SiteId>,
}

/// Something that is the same in every function. Its node is never merged.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constant {
    Function(Name),
    /// Where `<args>` keeps the pointers that it is given: C0's only global memory.
    Registry,
}

/// A statement or a parameter, by a 64-bit hash. Nodes are named by it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SiteId(u64);

impl SiteId {
    pub(crate) fn of(identity: &impl std::hash::Hash) -> SiteId {
        SiteId(Fingerprint::of(identity).short())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct NodeName {
    pub(crate) site: SiteId,
    /// The calling context, outermost call first, or else the fields of an access path.
    pub(crate) context: SmallVec<[SiteId; 2]>,
}

impl From<SiteId> for NodeName {
    fn from(site: SiteId) -> NodeName {
        NodeName { site, context: SmallVec::new() }
    }
}

/// What happens on any run, even one that never returns.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Effects {
    /// The paper's external edges, by target and field.
    pub reads: BTreeMap<(NodeId, Field), Read>,
    /// The fields of external nodes that are loaded, whatever their type.
    pub loads: Slots,
    pub stores: Slots,
    pub pending: BTreeMap<CallKey, PendingCall>,
    /// The links that a pending call may find.
    pub exposed: Links,
    pub does_io: bool,
    /// Whether a run can reach `assert`, `//@assert` or `error`.
    pub checks: bool,
    /// Whether a run can reach a contract of any kind, other than a library's.
    pub has_contracts: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Read {
    pub sources: NodeSet,
    /// The sources whose field may still be as it was at the call.
    pub initial: NodeSet,
    /// Writes to the field that happen before, through nodes that may alias a source.
    pub sees: Edges,
    /// Whether a pending call happens before, and may have written the field.
    pub follows_call: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CallKey {
    pub result: NodeId,
    pub kind: CallKind,
    /// Where the call finds memory that it must not write. It is empty unless a contract makes the
    /// call.
    pub(crate) guarded: BTreeSet<Guard>,
}

/// Where a call that a contract makes finds memory older than the contract: at an argument, or at
/// the end of these fields of objects that the contract has made.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Guard {
    pub(crate) position: usize,
    pub(crate) fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CallKind {
    /// A call through a pointer to this function type. A caller may know the target.
    Pointer(Name),
    /// A call of this function, which has an error or no body.
    Opaque(Name),
}

/// A call whose effect is not in the graph.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PendingCall {
    pub pointer: NodeSet,
    pub args: Vec<NodeSet>,
}

impl Node {
    pub(crate) fn new(ty: Type) -> Node {
        let (name, sites) = Default::default();
        Node { name, ty, is_new: false, is_many: false, is_external: false, constant: None, sites }
    }

    pub(crate) fn absorb(&mut self, other: &Node) {
        if self.ty != other.ty {
            self.ty = Type::Void.pointer();
        }
        self.is_many |= other.is_many || (self.is_new && other.is_new);
        self.is_new |= other.is_new;
        self.is_external |= other.is_external;
        self.sites.extend(&other.sites);
    }
}

impl Read {
    pub(crate) fn absorb(&mut self, other: &Read) {
        self.sources.add(&other.sources);
        self.initial.add(&other.initial);
        self.sees.add_all(&other.sees);
        self.follows_call |= other.follows_call;
    }

    pub(crate) fn through(&self, images: &[NodeSet]) -> Read {
        Read {
            sources: self.sources.through(images),
            initial: self.initial.through(images),
            sees: self.sees.through(images),
            follows_call: self.follows_call,
        }
    }
}

impl PendingCall {
    pub(crate) fn absorb(&mut self, other: &PendingCall) {
        self.pointer.add(&other.pointer);
        self.args.resize(other.args.len().max(self.args.len()), NodeSet::new());
        for (arg, other) in self.args.iter_mut().zip(&other.args) {
            arg.add(other);
        }
    }

    pub(crate) fn through(&self, images: &[NodeSet]) -> PendingCall {
        let args = self.args.iter().map(|arg| arg.through(images)).collect();
        PendingCall { pointer: self.pointer.through(images), args }
    }
}

impl Summary {
    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }

    /// The external edges, from those of each read's nodes that `sources` picks.
    pub(crate) fn read_edges(&self, sources: fn(&Read) -> &NodeSet) -> Links {
        let mut edges = Links::default();
        for ((target, field), read) in &self.effects.reads {
            edges.connect(sources(read), field, &NodeSet::of(*target));
        }
        edges
    }

    pub(crate) fn nodes_where(&self, test: impl Fn(&Node) -> bool) -> NodeSet {
        self.ids().filter(|&id| test(self.node(id))).collect()
    }

    /// The graph with each node replaced by its image, which has one node or, to drop it, none.
    /// Images are numbered from 0 in the order of their first use.
    ///
    /// # Soundness of merging
    ///
    /// Every edge and effect of a node passes to its image, so in any call the image stands for at
    /// least the objects that the node did (lemma B.1). Those are all may-facts, which a larger set
    /// only weakens. There are two must-facts. That a new node is one object is given up when two
    /// are merged, by [`Node::absorb`]. `overwritten` names parameters by position and not by node,
    /// so no merge affects it.
    pub(crate) fn renamed(&self, images: &[NodeSet]) -> Summary {
        let image = |node: NodeId| images[node.0].only();
        let mut nodes: Vec<Node> = Vec::with_capacity(images.iter().collect::<NodeSet>().len());
        for (node, id) in self.ids().filter_map(|id| Some((self.node(id), image(id)?))) {
            match nodes.get_mut(id.0) {
                Some(first) => first.absorb(node),
                None => nodes.push(node.clone()),
            }
        }
        let old = &self.effects;
        let mut effects = Effects {
            loads: old.loads.map(|_, nodes| nodes.through(images)),
            stores: old.stores.map(|_, nodes| nodes.through(images)),
            exposed: old.exposed.through(images),
            does_io: old.does_io,
            checks: old.checks,
            has_contracts: old.has_contracts,
            ..Effects::default()
        };
        for ((target, field), read) in &old.reads {
            if let Some(target) = image(*target) {
                let read = read.through(images);
                match effects.reads.entry((target, field.clone())) {
                    Entry::Vacant(first) => _ = first.insert(read),
                    Entry::Occupied(known) => known.into_mut().absorb(&read),
                }
            }
        }
        for (key, call) in &old.pending {
            if let Some(result) = image(key.result) {
                effects
                    .pending
                    .entry(CallKey { result, ..key.clone() })
                    .or_default()
                    .absorb(&call.through(images));
            }
        }
        Summary {
            nodes,
            params: self.params.iter().map(|param| param.through(images)).collect(),
            returns: self.returns,
            result: self.result.through(images),
            links: self.links.through(images),
            overwritten: self.overwritten.clone(),
            effects,
        }
    }
}
