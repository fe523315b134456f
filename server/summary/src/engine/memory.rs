//! Allocation, reading and writing, for a body's own steps and for those of its callees.

use std::collections::BTreeSet;

use heapsight_c0::Type;
use heapsight_c0::ir::Field;
use smallvec::SmallVec;

use super::nodes::NodeRole;
use super::state::GraphState;
use super::{CalleeRef, OverBudget, StoreCause, Summariser};
use crate::graph::{Edges, NodeId, NodeName, NodeSet, Read, SiteId};
use crate::strategy::{HappensBefore, Naming};

/// A load of a reference.
pub(super) struct Load<'a> {
    pub(super) field: &'a Field,
    pub(super) sources: NodeSet,
    /// The sources whose field may still be as the state has it.
    pub(super) untouched: NodeSet,
    /// Writes to the field, from some nodes to others, that a callee makes before the load.
    pub(super) later_writes: Vec<(NodeSet, NodeSet)>,
    /// Whether the callee makes a pending call before the load.
    pub(super) follows_call: bool,
    pub(super) name: NodeName,
    pub(super) may_reuse: bool,
}

impl Summariser<'_> {
    /// Recency abstraction: moves a statement's earlier objects to a node of their own, so that the
    /// one about to be made can be updated strongly. It must come before any operand is evaluated,
    /// as it renames. A node that has escaped stays, because the effects may name it.
    pub(super) fn make_room(&mut self, state: &mut GraphState, name: NodeName, ty: &Type) {
        let name = self.strategy.naming.of_root(name);
        let node = self.nodes.get(NodeRole::New, name.clone(), ty);
        if !state.allocated.contains(node) || state.escaped.contains(node) {
            return;
        }
        self.work += 2 * (state.links.len() + state.variables.len());
        state.collect_garbage();
        if state.allocated.contains(node) {
            let older = self.nodes.get(NodeRole::Older, name, ty);
            let sites = self.nodes.all[node.0].sites.clone();
            self.nodes.all[older.0].sites.extend(sites);
            state.move_objects(node, older, self.nodes.all.len());
        }
    }

    /// The node for objects made now.
    pub(super) fn allocate(
        &mut self,
        state: &mut GraphState,
        name: NodeName,
        ty: &Type,
        sites: &BTreeSet<SiteId>,
    ) -> NodeId {
        let node = self.nodes.get(NodeRole::New, self.strategy.naming.of_root(name), ty);
        self.nodes.all[node.0].sites.extend(sites);
        if !state.allocated.insert(node) {
            state.many.insert(node);
        }
        if self.strategy.is_lazy() || self.nodes.external.contains(node) {
            state.escape(&NodeSet::of(node));
        }
        node
    }

    /// What the load may give: Fig. A.1 and rules A.4 to A.6, or if lazy Fig. 5.2 and rule 5.9.
    ///
    /// # Soundness of happens-before
    ///
    /// A field holds its value from before the call, or the value of an earlier write, or one that
    /// a pending call put there. The state's links cover every earlier write that still stands, and
    /// a write that comes later on every path cannot be seen. Links from the sources themselves
    /// give their targets directly. Links from nodes that only may alias a source go into
    /// [`Read::sees`], for a caller to decide. [`Read::initial`] and [`Read::follows_call`] cover
    /// the other two cases. Coarser orders only add links, and so only add values.
    pub(super) fn load(
        &mut self,
        state: &mut GraphState,
        load: Load,
    ) -> Result<NodeSet, OverBudget> {
        let (field, is_eager) = (load.field, !self.strategy.is_lazy());
        let sources = self.nodes.of_type(&load.sources, field.owner());
        let untouched = load.untouched.within(&sources);
        let (open, open_untouched) =
            (sources.within(&state.escaped), untouched.within(&state.escaped));
        let links = state.links.on(field);
        self.spend(sources.len() + load.later_writes.len())?;

        let mut found = NodeSet::new();
        let mut sees = Edges::default();
        if is_eager {
            found = untouched.iter().map(|source| links.get(&source)).collect();
        }
        if !open_untouched.is_empty() {
            self.spend(links.len())?;
            let aliases = self.aliases(state, &open_untouched);
            let unseen = if is_eager { aliases.without(&untouched) } else { aliases };
            sees =
                links.map(
                    |&writer, targets| {
                        if unseen.contains(writer) { targets.clone() } else { NodeSet::new() }
                    },
                );
        }
        let aliases = self.aliases(state, &open);
        for (writers, targets) in &load.later_writes {
            if is_eager && writers.meets(&sources) {
                found.add(targets);
            } else {
                let writers = writers.within(&aliases);
                self.work += writers.len();
                sees.connect(&writers, targets);
            }
        }

        let read = Read {
            initial: untouched.within(&self.nodes.external).without(state.overwritten.get(field)),
            follows_call: load.follows_call || (state.follows_call && !open_untouched.is_empty()),
            sources: open,
            sees,
        };
        let sees_later_writes = self.strategy.happens_before == HappensBefore::Ignored;
        if sees_later_writes
            || read.follows_call
            || !read.initial.is_empty()
            || !read.sees.is_empty()
        {
            let targets = self.add_read(&load, read)?;
            state.escape(&targets);
            found.add(&targets);
        }
        Ok(found)
    }

    /// The nodes that may share an object with one of `escaped`. Two new nodes never do, and no
    /// external node can stand for a new object that has not escaped.
    fn aliases(&self, state: &GraphState, escaped: &NodeSet) -> NodeSet {
        if escaped.meets(&self.nodes.external) {
            return state.escaped.clone();
        }
        let mut aliases = escaped.clone();
        if !escaped.is_empty() {
            aliases.add(&state.escaped.within(&self.nodes.external));
        }
        aliases
    }

    /// Draws external edges, and gives their targets.
    fn add_read(&mut self, load: &Load, read: Read) -> Result<NodeSet, OverBudget> {
        let (field, naming) = (load.field, self.strategy.naming);
        let mut sources_of = Edges::default();
        let mut own_node = None;
        for source in read.sources.iter() {
            let mut targets: SmallVec<[NodeId; 2]> = SmallVec::new();
            if let Some(path) = naming.of_path(&self.nodes.all[source.0].name, field) {
                targets.push(self.nodes.get(NodeRole::Loaded, path, field.ty()));
            } else if naming == Naming::Reuse && load.may_reuse {
                self.work += self.effects.reads.len();
                let earlier = self
                    .effects
                    .reads
                    .iter()
                    .filter(|((_, on), known)| on == field && known.sources.contains(source));
                targets.extend(earlier.map(|((target, _), _)| *target));
            }
            if targets.is_empty() {
                targets.push(*own_node.get_or_insert_with(|| {
                    self.nodes.get(NodeRole::Loaded, load.name.clone(), field.ty())
                }));
            }
            for target in &targets {
                sources_of.add(target, &NodeSet::of(source));
            }
        }
        for (&target, sources) in sources_of.iter() {
            self.spend(read.sees.len())?;
            let known = self.effects.reads.entry((target, field.clone())).or_default();
            known.sources.add(sources);
            known.initial.add(&read.initial.within(sources));
            known.sees.add_all(&read.sees);
            known.follows_call |= read.follows_call;
        }
        Ok(sources_of.iter().map(|(&target, _)| target).collect())
    }

    pub(super) fn note_load(&mut self, sources: &NodeSet, field: &Field) {
        let old = self.nodes.of_type(&sources.within(&self.nodes.external), field.owner());
        self.effects.loads.add(field, &old);
    }

    pub(super) fn note_store(
        &mut self,
        targets: &NodeSet,
        field: &Field,
        via: Option<(CalleeRef, NodeId)>,
    ) {
        let old = self.nodes.of_type(&targets.within(&self.nodes.external), field.owner());
        self.effects.stores.add(field, &old);
        for node in old.iter() {
            let cause = StoreCause { step: self.step, via: via.clone() };
            self.details.causes.insert((node, field.clone(), cause));
        }
    }

    /// Strong update: forgets what a field held, if the write about to happen can hit only one
    /// place.
    ///
    /// # Soundness
    ///
    /// The base must have exactly one node, and that node must stand for one object: a parameter,
    /// or a new node that is not `many`. A run that gets past the write has then replaced that
    /// object's field, so the node's links on it are dead. Links from its aliases stay, which is
    /// only imprecise. A loaded node may stand for many objects, and an array's field for all its
    /// elements, so neither qualifies. A merge could join a parameter with other nodes, which is
    /// why [`crate::Strategy::updates_strongly`] rules out merging before the exit.
    pub(super) fn overwrite(&mut self, state: &mut GraphState, targets: &NodeSet, field: &Field) {
        if !self.strategy.updates_strongly() || field.is_in_array() || !field.ty().is_reference() {
            return;
        }
        let Some(node) = self.nodes.of_type(targets, field.owner()).only() else { return };
        if self.params.iter().any(|param| param.contains(node)) {
            state.overwritten.add(field, &NodeSet::of(node));
        } else if self.nodes.external.contains(node) || state.many.contains(node) {
            return;
        }
        state.unlink(node, field);
    }

    pub(super) fn link(
        &mut self,
        state: &mut GraphState,
        sources: &NodeSet,
        field: &Field,
        targets: &NodeSet,
    ) {
        self.work += sources.len();
        state.link(&self.nodes.of_type(sources, field.owner()), field, targets);
    }
}
