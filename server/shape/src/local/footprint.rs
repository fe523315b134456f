//! Which fields a call may read and write, its contracts included. Each is found once for all the
//! proofs in a program, and costs none of them a step.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use heapsight_c0::ir::{Body, Callee, StepKind};
use heapsight_c0::{Declaration, Function, FunctionId, ItemId, Name, Program, Signature, Type};
use heapsight_summary::facts::Purity;
use heapsight_summary::{Analysis, Summaries};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::FieldId;
use crate::obligation::{contracts, is_in_standard_library, layers};
use crate::reach::keeps_options;

/// A call that reads more does not repeat, and one that writes more may write anything.
const MOST_FIELDS: usize = 200;

#[derive(Default)]
pub(super) struct Writes {
    pub(super) fields: FxHashSet<FieldId>,
    pub(super) is_everything: bool,
}

#[derive(Default)]
pub(super) struct Footprint {
    pub(super) reads: BTreeSet<FieldId>,
    /// In objects that are older than the call.
    pub(super) writes: Writes,
    /// It may go another way on the same arguments and the same values of `reads`.
    is_erratic: bool,
}

impl Writes {
    pub(super) fn is_empty(&self) -> bool {
        !self.is_everything && self.fields.is_empty()
    }
}

impl Footprint {
    pub(super) fn repeats(&self) -> bool {
        !self.is_erratic && self.writes.is_empty()
    }

    pub(super) fn add(&mut self, other: &Footprint) {
        self.reads.extend(&other.reads);
        self.writes.fields.extend(&other.writes.fields);
        self.writes.is_everything |= other.writes.is_everything;
        self.is_erratic |= other.is_erratic;
    }

    fn bounded(mut self) -> Footprint {
        if self.reads.len() > MOST_FIELDS {
            (self.reads, self.is_erratic) = (BTreeSet::new(), true);
        }
        if self.writes.fields.len() > MOST_FIELDS {
            self.writes = Writes { fields: FxHashSet::default(), is_everything: true };
        }
        self
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Unit {
    Function(FunctionId),
    /// A function without its stores, where a caller's summary has those that matter.
    Summarised(FunctionId),
    /// A call through a pointer to this function type.
    Pointer(Name),
    Contract(ItemId, usize),
    Builtin,
    Broken,
}

/// A unit, and whether a contract runs it.
type Key = (Unit, bool);

pub(crate) struct Footprints<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    known: Mutex<FxHashMap<Key, Arc<Footprint>>>,
    tags: OnceLock<FxHashSet<Type>>,
}

impl<'p> Footprints<'p> {
    pub(crate) fn new(program: &'p Program, summaries: &'p Summaries) -> Self {
        Footprints { program, summaries, known: Mutex::default(), tags: OnceLock::new() }
    }

    pub(super) fn unit(&self, callee: &Callee) -> Unit {
        match callee {
            Callee::Direct(it) => {
                self.program.declarations.function_id(&it.name).map_or(Unit::Broken, Unit::Function)
            }
            Callee::Pointer { ty, .. } => Unit::Pointer(ty.clone()),
            Callee::Builtin(_) => Unit::Builtin,
        }
    }

    pub(super) fn of(&self, unit: Unit, in_contract: bool) -> Arc<Footprint> {
        let key = (unit, in_contract);
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(&key) {
            self.find(&key, &mut known);
        }
        Arc::clone(&known[&key])
    }

    /// Adds the unit and all that it leads to. Those that lead to each other get the same.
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
                below.for_each(|footprint| whole.add(footprint));
            }
            let whole = Arc::new(whole.bounded());
            known.extend(group.into_iter().map(|it| (graph[it].0.clone(), Arc::clone(&whole))));
        }
    }

    /// Notes what the unit does itself, and gives those that it runs.
    fn visit(&self, (unit, in_contract): &Key, found: &mut Footprint) -> FxHashSet<Key> {
        let (program, mut next) = (self.program, FxHashSet::default());
        let (mut owners, mut body): (Vec<Declaration>, Option<&Body>) = (Vec::new(), None);
        match *unit {
            Unit::Function(id) => {
                add_stores(self.summaries.function(id), found);
                next.insert((Unit::Summarised(id), *in_contract));
            }
            Unit::Summarised(id) => {
                let (function, analysis) =
                    (&program.declarations.functions[id.0], self.summaries.function(id));
                owners.extend(layers(program, id, usize::MAX));
                body = definition(program, id).map(|it| it.1);
                found.writes.is_everything |= body.is_none() && !function.is_standard;
                found.is_erratic |= function.is_standard && !is_steady_builtin(function, analysis);
            }
            Unit::Pointer(ref name) => {
                let typedef = program.declarations.typedef(name);
                owners.extend(typedef.and_then(|it| program.declaration(it.item)));
                match typedef.and_then(|it| it.signature.as_deref()) {
                    Some(signature) => self.add_pointer_call(signature, *in_contract, found),
                    None => found.writes.is_everything = true,
                }
            }
            Unit::Contract(item, index) => {
                let (owner, unit) =
                    (program.declaration(item), self.summaries.contract(item, index));
                // A library's contracts have no summaries, and write nothing.
                if !owner.is_some_and(|it| is_in_standard_library(program, it)) {
                    add_stores(unit.and_then(|it| self.summaries.unit(it)), found);
                }
                body = owner.map(|it| &contracts(it)[index].body);
            }
            Unit::Builtin => {}
            Unit::Broken => found.writes.is_everything = true,
        }
        for owner in owners {
            found.writes.is_everything |= owner.ir().is_none();
            let indices = 0..contracts(owner).len();
            next.extend(indices.map(|index| (Unit::Contract(owner.item, index), true)));
        }
        for step in body.into_iter().flat_map(Body::steps) {
            match &step.kind {
                StepKind::Load { place, .. } => _ = found.reads.insert(FieldId::of(&place.field)),
                StepKind::Call { callee, .. } => {
                    next.insert(match self.unit(callee) {
                        Unit::Function(id) => (Unit::Summarised(id), *in_contract),
                        other => (other, *in_contract),
                    });
                }
                StepKind::Query(_) => found.is_erratic = true,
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
        let reads = fields.into_iter().chain([FieldId::hidden()]);
        let functions = self.program.declarations.functions.iter().enumerate();
        let mut fitting = functions.filter(|(_, it)| *it.signature == *signature);
        let is_pure =
            |it: &Analysis| it.facts.purity == Purity::Pure && !it.summary.effects.does_io;
        if in_contract
            && fitting.all(|(id, _)| self.summaries.function(FunctionId(id)).is_some_and(is_pure))
        {
            found.reads.extend(reads);
        } else {
            found.writes.fields.extend(reads);
        }
    }

    /// `None` if they are too many, or if a library hides some.
    fn fields_behind(&self, params: &[Type]) -> Option<Vec<FieldId>> {
        let declarations = &self.program.declarations;
        if keeps_options(self.program) {
            return None;
        }
        let (mut pending, mut seen, mut fields) = (params.to_vec(), FxHashSet::default(), vec![]);
        while let Some(ty) = pending.pop() {
            match ty.target().filter(|_| seen.insert(ty.clone())) {
                None | Some(Type::Function(_)) => {}
                Some(Type::Void) => pending.extend(self.tags().iter().cloned()),
                Some(_) => {
                    let own = declarations.fields(&ty, MOST_FIELDS + 1);
                    if own.is_empty() || fields.len() + own.len() > MOST_FIELDS {
                        return None;
                    }
                    pending.extend(own.iter().map(|field| field.ty().clone()));
                    fields.extend(own.iter().map(FieldId::of));
                }
            }
        }
        Some(fields)
    }

    /// The types that the program casts to or from `void*`.
    pub(super) fn tags(&self) -> &FxHashSet<Type> {
        self.tags.get_or_init(|| {
            let irs = self.program.all_declarations().flat_map(|it| it.ir());
            let bodies = irs.flat_map(|ir| ir.contracts.iter().map(|it| &it.body).chain(&ir.body));
            let tags = bodies.flat_map(Body::steps).filter_map(|step| match &step.kind {
                StepKind::Tag { tag, .. }
                | StepKind::Untag { tag, .. }
                | StepKind::HasTag { tag, .. } => Some(tag),
                _ => None,
            });
            tags.cloned().collect()
        })
    }
}

fn add_stores(analysis: Option<&Analysis>, found: &mut Footprint) {
    let Some(Analysis { summary, .. }) = analysis else {
        found.writes.is_everything = true;
        return;
    };
    for (field, nodes) in summary.effects.stores.iter() {
        if nodes.iter().map(|it| summary.node(it)).any(|it| it.is_external || !it.is_new) {
            found.writes.fields.insert(FieldId::of(field));
        }
    }
}

/// The body that a call runs, unless one of the function's declarations has an error.
pub(super) fn definition(program: &Program, id: FunctionId) -> Option<(Declaration<'_>, &Body)> {
    let function = &program.declarations.functions[id.0];
    let is_sound = layers(program, id, usize::MAX).all(|layer| layer.ir().is_some());
    let owner = program.declaration(function.definition?)?;
    let body = owner.ir()?.body.as_ref()?;
    (is_sound && !function.is_ambiguous && !function.is_standard).then_some((owner, body))
}

/// Whether a library function goes by its arguments alone. What is printed cannot be read back.
fn is_steady_builtin(function: &Function, analysis: Option<&Analysis>) -> bool {
    let Signature { params, result } = &*function.signature;
    !params.iter().chain([result]).any(Type::is_reference)
        && analysis.is_some_and(|it| !it.summary.effects.does_io || *result == Type::Void)
}
