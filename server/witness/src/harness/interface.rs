//! Types behind an interface.
//!
//! A client cannot state `is_stack(S)`, but any stack that it is given came from the library. So
//! such an input is made as a client would make it, by calls, and never field by field.

use heapsight_c0::ir::{ContractKind, FunctionRef, StepKind};
use heapsight_c0::syntax::ast::Item;
use heapsight_c0::{FunctionId, Program, Type, breadth_first};
use heapsight_summary::facts::Purity;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Harness, contracts, is_callable, preconditions, reference};

/// An input holds no object with more fields. Nested structs can have exponentially many.
pub(super) const MAX_FIELDS: usize = 256;

#[derive(Default)]
pub(crate) struct Interface {
    /// The functions that give a value of the type.
    pub(crate) constructors: Vec<FunctionRef>,
    /// The functions that may change such a value, each with the position of that parameter.
    pub(crate) mutators: Vec<(FunctionRef, usize)>,
}

pub(super) fn handlers(program: &Program) -> FxHashMap<Type, Vec<FunctionId>> {
    let mut handlers = FxHashMap::<Type, Vec<FunctionId>>::default();
    for (index, function) in program.declarations.functions.iter().enumerate() {
        let types = function.signature.params.iter().chain([&function.signature.result]);
        for ty in types.filter(|ty| matches!(ty.target(), Some(Type::Struct(_)))) {
            let known = handlers.entry(ty.clone()).or_default();
            if known.last() != Some(&FunctionId(index)) {
                known.push(FunctionId(index));
            }
        }
    }
    handlers
}

pub(super) fn named_types(program: &Program) -> FxHashSet<Type> {
    let typedefs = program.items().filter_map(|item| match item.syntax {
        Item::Typedef(it) => program.declarations.typedef(&it.name.name),
        _ => None,
    });
    typedefs.map(|typedef| typedef.ty.clone()).collect()
}

/// The pointer types whose fields the function touches, itself or in the bare predicates of its preconditions.
pub(super) fn open_types(program: &Program, function: FunctionId) -> FxHashSet<Type> {
    let is_bare = |it: &FunctionId| preconditions(program, *it).next().is_none();
    let required =
        preconditions(program, function).flat_map(|body| program.functions_named_in(body));
    let predicates = breadth_first(required.filter(is_bare), usize::MAX, |predicate| {
        program.bodies(predicate).flat_map(|body| program.functions_named_in(body)).filter(is_bare)
    });
    let bodies = predicates.into_iter().chain([function]).flat_map(|it| program.bodies(it));
    let owners = bodies.flat_map(|body| body.steps()).filter_map(|step| match &step.kind {
        StepKind::Load { place, .. } | StepKind::Store { place, .. } => Some(place.field.owner()),
        _ => None,
    });
    owners.cloned().collect()
}

impl Harness<'_> {
    /// `None` if the objects of this pointer or array type are built field by field.
    pub(crate) fn interface(&self, ty: &Type) -> Option<Interface> {
        let (program, Some(Type::Struct(tag))) = (self.program, ty.target()) else { return None };
        let layout = program.declarations.structure(tag).filter(|layout| {
            layout.item <= self.horizon && !program.declarations.privacy.hides_fields_of(tag)
        });
        let Some(layout) = layout else { return Some(self.operations(ty)) };
        if program.declarations.fields(ty, MAX_FIELDS + 1).len() > MAX_FIELDS {
            return Some(Interface::default());
        }
        if self.open_types.contains(ty) || matches!(ty, Type::Array(_)) {
            return None;
        }
        let is_elsewhere =
            program.definition(self.entry)?.anchor.file != program.name_span(layout.item).file;
        let is_node = layout.fields.iter().any(|(_, field)| field == ty);
        let is_named = self.factory.named_types.contains(ty) && (is_elsewhere || !is_node);
        let is_split = self.handlers(ty).any(|function| {
            let required = program.definition(function).and_then(|it| it.ir());
            let mut contracts = required.into_iter().flat_map(|ir| &ir.contracts);
            self.has_prototype(function) && contracts.any(|it| it.kind == ContractKind::Requires)
        });
        (is_named || is_split).then(|| self.operations(ty))
    }

    fn handlers(&self, ty: &Type) -> impl Iterator<Item = FunctionId> {
        let all = self.factory.handlers.get(ty).into_iter().flatten().copied();
        all.filter(|&it| it != self.entry && is_callable(self.program, it, self.horizon))
    }

    fn has_prototype(&self, function: FunctionId) -> bool {
        !self.program.declarations.functions[function.0].prototypes.is_empty()
    }

    /// Helpers that may leave a value half made are kept out: the interface is what has prototypes
    /// or, if nothing has, what promises something.
    fn operations(&self, ty: &Type) -> Interface {
        let program = self.program;
        let has_prototypes = self.handlers(ty).any(|it| self.has_prototype(it));
        let belongs = |function: &FunctionId| match has_prototypes {
            true => self.has_prototype(*function),
            false => contracts(program, *function).any(|it| it.kind == ContractKind::Ensures),
        };
        let mut interface = Interface::default();
        for function in self.handlers(ty).filter(belongs) {
            let signature = &program.declarations.functions[function.0].signature;
            let callee = reference(program, function, self.horizon);
            let analysis = self.factory.summaries.function(function);
            if signature.result == *ty {
                interface.constructors.push(callee);
            } else if analysis.is_some_and(|it| it.facts.purity == Purity::Impure) {
                let position = signature.params.iter().position(|param| param == ty);
                interface.mutators.extend(position.map(|position| (callee, position)));
            }
        }
        interface
    }
}
