//! Summary composition: applies a callee's summary to the caller's state (5.2.1, Fig. A.2). The
//! *images* of the callee's nodes grow to a fixpoint as its reads are replayed in that state, and
//! then its writes are applied to the images.
//!
//! The arguments may settle some of the callee's pending calls. Their targets are then applied
//! along with it. Each may run any number of times, so it sees what any of them writes.

use std::collections::BTreeSet;

use heapsight_c0::Name;
use heapsight_c0::ir::Field;

use super::memory::Load;
use super::state::GraphState;
use super::{CalleeRef, CalleeSummary, Callees, ContractTarget, OverBudget, Summariser};
use crate::graph::{
    CallKey, CallKind, Edges, Guard, Links, NodeId, NodeName, NodeSet, PendingCall, Read, SiteId,
};

#[derive(Clone, Copy)]
pub(super) enum Purpose<'a> {
    Call(&'a CalleeRef),
    Contract(&'a CalleeRef),
    /// The summary is the body's own, and is applied to the entry state to simplify it.
    Simplify,
}

pub(super) struct Composed {
    /// `None` if the callee never returns.
    pub(super) result: Option<NodeSet>,
    /// The caller's nodes for each of the callee's: the paper's η.
    pub(super) images: Vec<NodeSet>,
}

/// One summary being applied.
struct Instance<'a> {
    callee: CalleeSummary<'a>,
    /// For a resolved target: the pending call, by its owner and node, and then the target.
    origin: Option<(Option<Name>, NodeId, Name)>,
    call: SiteId,
    keeps_names: bool,
    images: Vec<NodeSet>,
    guarded: BTreeSet<Guard>,
    /// For each of the callee's reads, how large its inputs were when it was last replayed.
    replayed: Vec<Option<usize>>,
}

struct Composition<'a, 'e, 'p> {
    engine: &'e mut Summariser<'p>,
    state: &'e mut GraphState,
    callees: &'a dyn Callees,
    args: &'e [NodeSet],
    /// The summaries being applied: the callee's, and then those of resolved targets.
    instances: Vec<Instance<'a>>,
    /// Whether some call stays pending.
    calls_out: bool,
    grew: bool,
}

impl Summariser<'_> {
    pub(super) fn compose<'a>(
        &mut self,
        state: &mut GraphState,
        callee: CalleeSummary<'a>,
        purpose: Purpose,
        args: &[NodeSet],
        callees: &'a dyn Callees,
    ) -> Result<Composed, OverBudget> {
        let (call, keeps_names) = (self.code.site(self.step), matches!(purpose, Purpose::Simplify));
        let mut composition = Composition {
            engine: self,
            state,
            callees,
            args,
            instances: Vec::new(),
            calls_out: false,
            grew: true,
        };
        composition.instantiate(Instance {
            callee,
            origin: None,
            call,
            keeps_names,
            images: Vec::new(),
            guarded: BTreeSet::new(),
            replayed: Vec::new(),
        });
        composition.bind(0, args);
        while composition.grew {
            composition.grew = false;
            let (escaped, shared) = (composition.state.escaped.clone(), composition.shared_links());
            for index in 0..composition.instances.len() {
                composition.replay_reads(index, &shared)?;
                composition.replay_calls(index)?;
            }
            composition.escape_along(&shared);
            composition.grew |= composition.state.escaped != escaped;
        }
        composition.finish(purpose)
    }
}

impl Instance<'_> {
    fn name(&self, node: NodeId, engine: &Summariser) -> NodeName {
        let name = &self.callee.summary.node(node).name;
        match self.keeps_names {
            true => name.clone(),
            false => engine.strategy.naming.at_call(name, self.call, self.callee.is_recursive),
        }
    }

    /// The size of all that the replay of a read looks at, if no pending call comes before it.
    /// Those inputs only grow during a composition, so an equal size means that the replay can be
    /// skipped.
    fn size_of_inputs(&self, field: &Field, read: &Read, state: &GraphState) -> usize {
        let mut inputs = read.sees.ends();
        inputs.add(&read.sources);
        inputs.add(&read.initial);
        let images = inputs.iter().map(|node| &self.images[node.0]);
        let writers = state.links.on(field).iter().filter(|it| state.escaped.contains(*it.0));
        images.map(|image| image.len() + image.within(&state.escaped).len()).sum::<usize>()
            + writers.count()
    }

    fn translate(&self, edges: &Edges) -> impl Iterator<Item = (NodeSet, NodeSet)> {
        let translated = edges.iter().map(|(source, targets)| {
            (self.images[source.0].clone(), targets.through(&self.images))
        });
        translated.filter(|(sources, targets)| !sources.is_empty() && !targets.is_empty())
    }
}

impl<'a> Composition<'a, '_, '_> {
    /// Gives the callee's constants and new nodes their images (rule A.3).
    fn instantiate(&mut self, mut instance: Instance<'a>) {
        let summary = instance.callee.summary;
        for (id, node) in summary.ids().zip(&summary.nodes) {
            let mut image = NodeSet::new();
            if let Some(constant) = &node.constant {
                image.insert(self.engine.nodes.constant(constant.clone()));
                self.state.escape(&image.within(&self.engine.nodes.external));
            }
            if node.is_new {
                let name = instance.name(id, self.engine);
                image.insert(self.engine.allocate(self.state, name, &node.ty, &node.sites));
                if node.is_many || instance.origin.is_some() {
                    self.state.many.add(&image);
                }
            }
            instance.images.push(image);
        }
        instance.replayed = vec![None; summary.effects.reads.len()];
        self.engine.work += summary.nodes.len();
        self.instances.push(instance);
        self.grew = true;
    }

    /// Adds the arguments to the images of the parameters (rule A.2).
    fn bind(&mut self, index: usize, args: &[NodeSet]) {
        let Instance { callee, images, .. } = &mut self.instances[index];
        for (param, arg) in callee.summary.params.iter().zip(args) {
            for node in param.iter() {
                self.grew |= images[node.0].add(arg);
            }
        }
    }

    /// The links that resolved targets may find, and those that they leave.
    fn shared_links(&mut self) -> Links {
        let mut shared = Links::default();
        for Instance { callee, origin, images, .. } in &self.instances {
            shared.add_all(&callee.summary.effects.exposed.through(images));
            if origin.is_some() {
                shared.add_all(&callee.summary.links.through(images));
            }
        }
        self.engine.work += shared.len();
        shared
    }

    fn escape_along(&mut self, links: &Links) {
        for (source, _, targets) in links.iter() {
            if self.state.escaped.contains(source) {
                self.state.escape(targets);
            }
        }
    }

    fn replay_reads(&mut self, index: usize, shared: &Links) -> Result<(), OverBudget> {
        let has_targets = self.instances.len() > 1;
        let instance = &mut self.instances[index];
        let reads = instance.callee.summary.effects.reads.iter().enumerate();
        for (place, ((target, field), read)) in reads {
            let sources = read.sources.through(&instance.images);
            if sources.is_empty() {
                continue;
            }
            let follows_call = read.follows_call || instance.origin.is_some();
            if !follows_call {
                let size = instance.size_of_inputs(field, read, self.state);
                if instance.replayed[place].replace(size) == Some(size) {
                    self.engine.work += 1;
                    continue;
                }
            }
            let mut later_writes: Vec<(NodeSet, NodeSet)> =
                instance.translate(&read.sees).collect();
            if follows_call && has_targets {
                later_writes.extend(
                    shared
                        .on(field)
                        .iter()
                        .map(|(&source, targets)| (NodeSet::of(source), targets.clone())),
                );
            }
            // A write that a load may see lets its value escape, even if it is undone later.
            for (writers, values) in &later_writes {
                if writers.meets(&self.state.escaped) {
                    self.state.escape(values);
                }
            }
            let load = Load {
                field,
                sources,
                untouched: read.initial.through(&instance.images),
                later_writes,
                follows_call: follows_call && self.calls_out,
                name: instance.name(*target, self.engine),
                may_reuse: false,
            };
            let found = self.engine.load(self.state, load)?;
            self.grew |= instance.images[target.0].add(&found);
        }
        Ok(())
    }

    fn replay_calls(&mut self, index: usize) -> Result<(), OverBudget> {
        for (key, call) in &self.instances[index].callee.summary.effects.pending {
            self.engine.spend(call.args.len() + self.instances.len())?;
            let mut call = call.through(&self.instances[index].images);
            let mut result = NodeSet::new();
            for function in self.engine.known_targets(&call.pointer, call.args.len(), self.callees)
            {
                result.add(&self.resolve(index, key, function, &call.args));
            }
            call.pointer = call.pointer.within(&self.engine.nodes.external);
            if matches!(key.kind, CallKind::Opaque(_)) || !call.pointer.is_empty() {
                result.insert(self.leave_pending(index, key, &call));
            }
            self.grew |= self.instances[index].images[key.result.0].add(&result);
        }
        Ok(())
    }

    fn leave_pending(&mut self, index: usize, key: &CallKey, call: &PendingCall) -> NodeId {
        self.grew |= !self.calls_out;
        self.calls_out = true;
        let name = self.instances[index].name(key.result, self.engine);
        self.engine.leave_pending(self.state, name, key.kind.clone(), key.guarded.clone(), call)
    }

    /// Makes `function` a target of a pending call of the instance `owner`. Gives its result.
    fn resolve(
        &mut self,
        owner: usize,
        key: &CallKey,
        function: Name,
        args: &[NodeSet],
    ) -> NodeSet {
        self.engine.details.resolved.insert(function.clone());
        let Some(callee) = self.callees.get(&CalleeRef::Function(function.clone())) else {
            let call = PendingCall { pointer: NodeSet::new(), args: args.to_vec() };
            return NodeSet::of(self.leave_pending(
                owner,
                &CallKey { kind: CallKind::Opaque(function), ..key.clone() },
                &call,
            ));
        };
        let owner = &self.instances[owner];
        let owner_name = owner.origin.as_ref().map(|(_, _, name)| name.clone());
        // The pending node's own name would make ever new names in a recursion.
        let place = (!owner.callee.is_recursive).then_some(key.result);
        let call = SiteId::of(&(self.instances[0].call, &owner_name, place, &function));
        let origin = Some((owner_name, key.result, function));
        let index = self.instances.iter().position(|it| it.origin == origin).unwrap_or_else(|| {
            self.instantiate(Instance {
                callee,
                origin,
                call,
                keeps_names: false,
                images: Vec::new(),
                guarded: BTreeSet::new(),
                replayed: Vec::new(),
            });
            self.instances.len() - 1
        });
        self.bind(index, args);
        let instance = &mut self.instances[index];
        instance.guarded.extend(
            key.guarded
                .iter()
                .filter(|guard| args.get(guard.position).is_some_and(|arg| !arg.is_empty()))
                .cloned(),
        );
        callee.summary.result.through(&instance.images)
    }

    fn finish(mut self, purpose: Purpose) -> Result<Composed, OverBudget> {
        if self.calls_out {
            let shared = self.shared_links();
            self.engine.effects.exposed.add_all(&shared.starting_in(&self.state.escaped));
            self.engine.expose(self.state);
        }
        let Composition { engine, state, args, mut instances, .. } = self;
        let summary = instances[0].callee.summary;
        for (position, field) in &summary.overwritten {
            engine.overwrite(state, &args[*position], field);
        }
        for instance in &instances {
            engine.note_effects(instance, purpose);
            for (source, field, targets) in instance.callee.summary.links.iter() {
                engine.link(
                    state,
                    &instance.images[source.0],
                    field,
                    &targets.through(&instance.images),
                );
            }
            for image in &instance.images {
                engine.unify(image);
            }
        }
        engine.spend(0)?;
        let images = instances.swap_remove(0).images;
        Ok(Composed { result: summary.returns.then(|| summary.result.through(&images)), images })
    }
}

impl Summariser<'_> {
    fn note_effects(&mut self, instance: &Instance, purpose: Purpose) {
        let effects = &instance.callee.summary.effects;
        let target = match (&instance.origin, purpose) {
            (Some((_, _, function)), _) => Some(CalleeRef::Function(function.clone())),
            (None, Purpose::Call(target) | Purpose::Contract(target)) => Some(target.clone()),
            (None, Purpose::Simplify) => None,
        };
        self.effects.does_io |= effects.does_io;
        if !matches!(purpose, Purpose::Contract(_)) {
            self.effects.checks |= effects.checks;
            self.effects.has_contracts |= effects.has_contracts;
            for (field, nodes) in effects.loads.iter() {
                self.note_load(&nodes.through(&instance.images), field);
            }
        }
        for (field, node) in effects.stores.iter().flat_map(each_node) {
            self.work += instance.images[node.0].len();
            self.note_store(
                &instance.images[node.0],
                field,
                target.clone().map(|target| (target, node)),
            );
        }
        if let (Some((_, _, function)), false) = (&instance.origin, instance.guarded.is_empty()) {
            let target = ContractTarget {
                step: self.step,
                function: function.clone(),
                guarded: instance.guarded.clone(),
            };
            self.details.contract_targets.insert(target);
        }
    }
}

fn each_node<'a>(
    (field, nodes): (&'a Field, &'a NodeSet),
) -> impl Iterator<Item = (&'a Field, NodeId)> {
    nodes.iter().map(move |node| (field, node))
}
