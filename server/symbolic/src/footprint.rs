//! Footprints: which fields a call may read and write, its contracts included. A call that is not
//! inlined havocs its writes and leaves every other field alone, so both sets must over-approximate.
//!
//! Writes come from the summaries, which leave out those to new objects. Reads come from the IR. Each
//! footprint is found once for all the proofs in a program, and costs none of them a step.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use heapsight_c0::ir::{Body, Callee, StepKind};
use heapsight_c0::{Declaration, FunctionId, ItemId, Name, Program, Signature, Type};
use heapsight_summary::facts::Purity;
use heapsight_summary::{Analysis, Summaries};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::library;
use crate::terms::FieldKey;

/// A call that reads more fields counts as nondeterministic, and one that writes more may write anything.
const MAX_FIELDS: usize = 200;

#[derive(Default)]
pub(crate) struct Writes {
    pub(crate) fields: FxHashSet<FieldKey>,
    pub(crate) is_everything: bool,
}

#[derive(Default)]
pub(crate) struct Footprint {
    pub(crate) reads: BTreeSet<FieldKey>,
    /// Only writes to objects that are older than the call count.
    pub(crate) writes: Writes,
    /// It may go another way on the same arguments and the same values of `reads`.
    is_nondeterministic: bool,
}

impl Writes {
    pub(crate) fn is_empty(&self) -> bool {
        !self.is_everything && self.fields.is_empty()
    }
}

impl Footprint {
    pub(crate) fn is_deterministic(&self) -> bool {
        !self.is_nondeterministic && self.writes.is_empty()
    }

    pub(crate) fn add(&mut self, other: &Footprint) {
        self.reads.extend(&other.reads);
        self.writes.fields.extend(&other.writes.fields);
        self.writes.is_everything |= other.writes.is_everything;
        self.is_nondeterministic |= other.is_nondeterministic;
    }

    fn bounded(mut self) -> Footprint {
        if self.reads.len() > MAX_FIELDS {
            (self.reads, self.is_nondeterministic) = (BTreeSet::new(), true);
        }
        if self.writes.fields.len() > MAX_FIELDS {
            self.writes = Writes { fields: FxHashSet::default(), is_everything: true };
        }
        self
    }
}

/// Something that has a footprint.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Runnable {
    Function(FunctionId),
    /// A function without its stores, where a caller's summary has those that matter.
    Summarised(FunctionId),
    /// A call through a pointer to this function type.
    Pointer(Name),
    Contract(ItemId, usize),
    Builtin,
    Broken,
}

/// A runnable, and whether a contract runs it.
type Key = (Runnable, bool);

pub(crate) struct Footprints<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    known: Mutex<FxHashMap<Key, Arc<Footprint>>>,
    tags: OnceLock<BTreeSet<&'p Type>>,
}

impl<'p> Footprints<'p> {
    pub(crate) fn new(program: &'p Program, summaries: &'p Summaries) -> Self {
        Footprints { program, summaries, known: Mutex::default(), tags: OnceLock::new() }
    }

    pub(crate) fn runnable(&self, callee: &Callee) -> Runnable {
        match callee {
            Callee::Direct(it) => self
                .program
                .declarations
                .function_id(&it.name)
                .map_or(Runnable::Broken, Runnable::Function),
            Callee::Pointer { ty, .. } => Runnable::Pointer(ty.clone()),
            Callee::Builtin(_) => Runnable::Builtin,
        }
    }

    pub(crate) fn of(&self, runnable: Runnable, in_contract: bool) -> Arc<Footprint> {
        let key = (runnable, in_contract);
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(&key) {
            self.find(&key, &mut known);
        }
        Arc::clone(&known[&key])
    }

    /// Adds the footprints of `root` and of all that it runs. A strongly connected component shares one.
    fn find(&self, root: &Key, known: &mut FxHashMap<Key, Arc<Footprint>>) {
        let mut graph: DiGraph<(Key, Footprint), ()> = DiGraph::new();
        let mut pending = vec![graph.add_node((root.clone(), Footprint::default()))];
        let mut nodes = FxHashMap::from_iter([(root.clone(), pending[0])]);
        while let Some(node) = pending.pop() {
            let (key, own) = &mut graph[node];
            for next in self.visit(key, own) {
                if let Some(footprint) = known.get(&next) {
                    graph[node].1.add(footprint);
                    continue;
                }
                let target = *nodes.entry(next).or_insert_with_key(|next| {
                    *pending.push_mut(graph.add_node((next.clone(), Footprint::default())))
                });
                graph.add_edge(node, target, ());
            }
        }
        for group in kosaraju_scc(&graph) {
            let mut whole = Footprint::default();
            for &member in &group {
                whole.add(&graph[member].1);
                let below = graph.neighbors(member).filter_map(|it| known.get(&graph[it].0));
                for footprint in below {
                    whole.add(footprint);
                }
            }
            let whole = Arc::new(whole.bounded());
            known.extend(group.into_iter().map(|it| (graph[it].0.clone(), Arc::clone(&whole))));
        }
    }

    /// Notes what a runnable does itself, and gives the others that it runs.
    fn visit(&self, (runnable, in_contract): &Key, found: &mut Footprint) -> FxHashSet<Key> {
        let (program, mut next) = (self.program, FxHashSet::default());
        let (mut owners, mut body): (Vec<Declaration>, Option<&Body>) = (Vec::new(), None);
        match *runnable {
            Runnable::Function(id) => {
                add_stores(self.summaries.function(id), found);
                next.insert((Runnable::Summarised(id), *in_contract));
            }
            Runnable::Summarised(id) => {
                let (function, analysis) =
                    (&program.declarations.functions[id.0], self.summaries.function(id));
                owners.extend(program.layers(id).iter());
                body = program.runnable_body(id).map(|it| it.1);
                found.writes.is_everything |= body.is_none() && !function.is_standard;
                if function.is_standard {
                    found.is_nondeterministic |=
                        !library::add_footprint(program, function, analysis, found);
                }
            }
            Runnable::Pointer(ref name) => {
                let typedef = program.declarations.typedef(name);
                owners.extend(typedef.and_then(|it| program.declaration(it.item)));
                match typedef.and_then(|it| it.signature.as_deref()) {
                    Some(signature) if !program.may_write_anything(name) => {
                        self.add_pointer_call(signature, *in_contract, found)
                    }
                    _ => found.writes.is_everything = true,
                }
            }
            Runnable::Contract(item, index) => {
                let (owner, runnable) =
                    (program.declaration(item), self.summaries.contract(item, index));
                // A library's contracts have no summaries, and write nothing.
                if !owner.is_some_and(|it| program.is_in_standard_library(it)) {
                    add_stores(runnable.and_then(|it| self.summaries.routine(it)), found);
                }
                body = owner.and_then(|it| it.contract(index)).map(|it| &it.ir.body);
            }
            Runnable::Builtin => {}
            Runnable::Broken => found.writes.is_everything = true,
        }
        for owner in owners {
            found.writes.is_everything |= owner.ir().is_none();
            next.extend(
                owner.contracts().map(|it| (Runnable::Contract(owner.item, it.index), true)),
            );
        }
        for step in body.into_iter().flat_map(Body::steps) {
            match &step.kind {
                StepKind::Load { place, .. } => _ = found.reads.insert(FieldKey::of(&place.field)),
                StepKind::Call { callee, .. } => {
                    next.insert(match self.runnable(callee) {
                        Runnable::Function(id) => (Runnable::Summarised(id), *in_contract),
                        other => (other, *in_contract),
                    });
                }
                StepKind::Query(_) => found.is_nondeterministic = true,
                _ => {}
            }
        }
        next
    }

    /// C0 has no globals, so the target can touch only what its arguments lead to. In a contract it
    /// must be pure, which is believed unless the program has a function that fits and is not.
    fn add_pointer_call(&self, signature: &Signature, in_contract: bool, found: &mut Footprint) {
        let Some(fields) = self.fields_behind(&signature.params) else {
            found.writes.is_everything = true;
            return;
        };
        let reads = fields.into_iter().chain([FieldKey::hidden()]);
        let functions = self.program.declarations.functions.iter().enumerate();
        let mut fitting = functions.filter(|(_, it)| *it.signature == *signature);
        let is_pure =
            |it: &Analysis| it.facts.purity == Purity::Pure && !it.summary.effects.does_io;
        if in_contract
            && fitting.all(|(id, _)| self.summaries.function(FunctionId(id)).is_some_and(is_pure))
        {
            found.reads.extend(reads);
        } else {
            found.writes.fields.extend(reads.chain([FieldKey::standard_input()]));
        }
    }

    /// The fields of all objects that these types lead to. `None` if there are too many, or if a
    /// library hides some.
    fn fields_behind(&self, params: &[Type]) -> Option<Vec<FieldKey>> {
        let declarations = &self.program.declarations;
        if self.program.has_hidden_roots() {
            return None;
        }
        let (mut pending, mut seen, mut fields) = (params.to_vec(), FxHashSet::default(), vec![]);
        while let Some(ty) = pending.pop() {
            match ty.target().filter(|_| seen.insert(ty.clone())) {
                None | Some(Type::Function(_)) => {}
                Some(Type::Void) => pending.extend(self.tags().iter().copied().cloned()),
                Some(_) => {
                    let own = declarations.fields(&ty, MAX_FIELDS + 1);
                    if own.is_empty() || fields.len() + own.len() > MAX_FIELDS {
                        return None;
                    }
                    pending.extend(own.iter().map(|field| field.ty().clone()));
                    fields.extend(own.iter().map(FieldKey::of));
                }
            }
        }
        Some(fields)
    }

    /// The types that the program casts to or from `void*`.
    pub(crate) fn tags(&self) -> &BTreeSet<&'p Type> {
        self.tags.get_or_init(|| self.program.tags())
    }
}

fn add_stores(analysis: Option<&Analysis>, found: &mut Footprint) {
    let Some(Analysis { summary, .. }) = analysis else {
        found.writes.is_everything = true;
        return;
    };
    for (field, nodes) in summary.effects.stores.iter() {
        if nodes.iter().map(|it| summary.node(it)).any(|it| it.is_external || !it.is_new) {
            found.writes.fields.insert(FieldKey::of(field));
        }
    }
}
