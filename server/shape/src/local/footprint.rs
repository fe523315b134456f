//! Which fields a call may read and write, its contracts included.

use std::cell::OnceCell;
use std::hash::Hash;
use std::rc::Rc;

use heapsight_c0::ir::{Body, Callee, Field, StepKind};
use heapsight_c0::{Declaration, Function, FunctionId, ItemId, Name, Program, Signature, Type};
use heapsight_summary::facts::Purity;
use heapsight_summary::{Analysis, Summaries};
use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::FieldId;
use crate::obligation::{contracts, is_in_standard_library, layers};

/// That the arguments of a call through a pointer lead to. Past this, it may write anything.
const MOST_FIELDS: usize = 200;

/// What the elements of a client that is not in the program hold.
const HIDDEN: FieldId = FieldId(usize::MAX);

#[derive(Default)]
pub(super) struct Writes {
    pub(super) fields: FxHashSet<FieldId>,
    pub(super) is_everything: bool,
}

impl Writes {
    pub(super) fn add(&mut self, other: &Writes) {
        self.fields.extend(&other.fields);
        self.is_everything |= other.is_everything;
    }
}

#[derive(Default)]
pub(super) struct Footprint {
    /// Each with whether it holds references.
    pub(super) reads: Vec<(FieldId, bool)>,
    /// In objects that are older than the call.
    pub(super) writes: Writes,
    /// It may go another way on the same arguments and fields.
    is_erratic: bool,
}

impl Footprint {
    pub(super) fn repeats(&self) -> bool {
        !self.is_erratic && !self.writes.is_everything && self.writes.fields.is_empty()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Unit {
    Function(FunctionId),
    /// A call through a pointer to this function type.
    Pointer(Name),
    Contract(ItemId, usize),
    Builtin,
    Broken,
}

/// Gives each thing a small number.
pub(super) struct Numbering<T>(FxHashMap<T, usize>);

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Numbering(FxHashMap::default())
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub(super) fn of(&mut self, thing: &T) -> usize {
        let next = self.0.len();
        self.0.get(thing).copied().unwrap_or_else(|| *self.0.entry(thing.clone()).or_insert(next))
    }
}

pub(super) struct Footprints<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    fields: Numbering<Field>,
    known: FxHashMap<(Unit, bool), Rc<Footprint>>,
    tags: OnceCell<FxHashSet<&'p Type>>,
    /// The IR steps that it has looked at.
    pub(super) work: u64,
}

impl<'p> Footprints<'p> {
    pub(super) fn new(program: &'p Program, summaries: &'p Summaries) -> Self {
        let (fields, known, tags) = Default::default();
        Footprints { program, summaries, fields, known, tags, work: 0 }
    }

    pub(super) fn field(&mut self, field: &Field) -> FieldId {
        FieldId(self.fields.of(field))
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

    pub(super) fn of(&mut self, unit: Unit, in_contract: bool) -> Rc<Footprint> {
        let key = (unit, in_contract);
        if let Some(known) = self.known.get(&key) {
            return Rc::clone(known);
        }
        let mut footprint = Footprint::default();
        if let Unit::Function(function) = key.0 {
            self.add_stores(self.summaries.function(function), &mut footprint);
        }
        let (mut pending, mut seen) = (vec![key.clone()], FxHashSet::default());
        while let Some(next) = pending.pop() {
            if seen.insert(next.clone()) {
                self.visit(next, &mut footprint, &mut pending);
            }
        }
        footprint.reads.sort_unstable_by_key(|(field, _)| field.0);
        footprint.reads.dedup();
        Rc::clone(self.known.entry(key).or_insert(Rc::new(footprint)))
    }

    fn visit(&mut self, at: (Unit, bool), found: &mut Footprint, next: &mut Vec<(Unit, bool)>) {
        let (program, (unit, in_contract)) = (self.program, at);
        let (mut owners, mut body): (Vec<Declaration>, Option<&Body>) = (Vec::new(), None);
        match unit {
            Unit::Function(id) => {
                let (function, analysis) =
                    (&program.declarations.functions[id.0], self.summaries.function(id));
                owners.extend(layers(program, id, usize::MAX));
                body = definition(program, id).map(|it| it.1);
                found.writes.is_everything |= body.is_none() && !function.is_standard;
                found.is_erratic |= function.is_standard && !is_steady_builtin(function, analysis);
            }
            Unit::Pointer(name) => {
                let typedef = program.declarations.typedef(&name);
                owners.extend(typedef.and_then(|it| program.declaration(it.item)));
                match typedef.and_then(|it| it.signature.as_deref()) {
                    Some(signature) => self.add_pointer_call(signature, in_contract, found),
                    None => found.writes.is_everything = true,
                }
            }
            Unit::Contract(item, index) => {
                let (owner, unit) =
                    (program.declaration(item), self.summaries.contract(item, index));
                // A library's contracts have no summaries, and write nothing.
                if !owner.is_some_and(|it| is_in_standard_library(program, it)) {
                    self.add_stores(unit.and_then(|it| self.summaries.unit(it)), found);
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
            self.work += 1;
            match &step.kind {
                StepKind::Load { place, .. } => found.reads.push(self.read(&place.field)),
                StepKind::Call { callee, .. } => next.push((self.unit(callee), in_contract)),
                StepKind::Query(_) => found.is_erratic = true,
                _ => {}
            }
        }
    }

    fn read(&mut self, field: &Field) -> (FieldId, bool) {
        (self.field(field), field.ty().is_reference())
    }

    fn add_stores(&mut self, analysis: Option<&Analysis>, found: &mut Footprint) {
        let Some(Analysis { summary, .. }) = analysis else {
            found.writes.is_everything = true;
            return;
        };
        for (field, nodes) in summary.effects.stores.iter() {
            if nodes.iter().map(|it| summary.node(it)).any(|it| it.is_external || !it.is_new) {
                found.writes.fields.insert(self.field(field));
            }
        }
    }

    /// C0 has no globals, so the target can touch only what its arguments lead to. In a contract it
    /// must be pure, which is believed unless the program has a function that fits and is not.
    fn add_pointer_call(
        &mut self,
        signature: &Signature,
        in_contract: bool,
        found: &mut Footprint,
    ) {
        let Some(fields) = self.fields_behind(&signature.params) else {
            found.writes.is_everything = true;
            return;
        };
        let reads = fields.iter().map(|field| self.read(field)).chain([(HIDDEN, false)]);
        let reads: Vec<_> = reads.collect();
        let functions = self.program.declarations.functions.iter().enumerate();
        self.work += functions.len() as u64;
        let mut fitting = functions.filter(|(_, it)| *it.signature == *signature);
        let is_pure =
            |it: &Analysis| it.facts.purity == Purity::Pure && !it.summary.effects.does_io;
        if in_contract
            && fitting.all(|(id, _)| self.summaries.function(FunctionId(id)).is_some_and(is_pure))
        {
            found.reads.extend(reads);
        } else {
            found.writes.fields.extend(reads.iter().map(|it| it.0));
        }
    }

    /// `None` if they are too many, or if a library hides some.
    fn fields_behind(&mut self, params: &[Type]) -> Option<Vec<Field>> {
        let declarations = &self.program.declarations;
        if declarations.functions.iter().any(|it| it.library.as_deref() == Some("args")) {
            return None;
        }
        let (mut pending, mut seen, mut fields) = (params.to_vec(), FxHashSet::default(), vec![]);
        while let Some(ty) = pending.pop() {
            match ty.target().filter(|_| seen.insert(ty.clone())) {
                None | Some(Type::Function(_)) => {}
                Some(Type::Void) => pending.extend(self.tags().iter().map(|&it| it.clone())),
                Some(_) => {
                    let own = declarations.fields(&ty, MOST_FIELDS + 1);
                    if own.is_empty() || fields.len() + own.len() > MOST_FIELDS {
                        return None;
                    }
                    pending.extend(own.iter().map(|field| field.ty().clone()));
                    fields.extend(own);
                }
            }
        }
        Some(fields)
    }

    /// The types that the program casts to or from `void*`.
    pub(super) fn tags(&self) -> &FxHashSet<&'p Type> {
        self.tags.get_or_init(|| {
            let irs = self.program.all_declarations().flat_map(|it| it.ir());
            let bodies = irs.flat_map(|ir| ir.contracts.iter().map(|it| &it.body).chain(&ir.body));
            let tags = bodies.flat_map(Body::steps).filter_map(|step| match &step.kind {
                StepKind::Tag { tag, .. }
                | StepKind::Untag { tag, .. }
                | StepKind::HasTag { tag, .. } => Some(tag),
                _ => None,
            });
            tags.collect()
        })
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
