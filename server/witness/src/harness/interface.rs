//! Types behind an interface.
//!
//! A client cannot state `is_stack(S)`, but any stack that it is given came from the library. So
//! such an input is made as a client would make it, by calls, and never field by field.

use heapsight_c0::ir::{ContractKind, FunctionRef, Operand, StepKind};
use heapsight_c0::syntax::ast::{Item, TypeRef};
use heapsight_c0::{FunctionId, Program, Type, breadth_first};
use heapsight_summary::facts::Purity;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Construction, Harness, contracts, is_callable, preconditions, reference};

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
        for ty in types.filter(|ty| {
            matches!(ty, Type::Array(_)) || matches!(ty.target(), Some(Type::Struct(_)))
        }) {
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

/// The pointer and array types whose contents the function touches, itself or in the bare predicates of its preconditions.
pub(super) fn open_types(program: &Program, function: FunctionId) -> FxHashSet<Type> {
    let is_bare = |it: &FunctionId| preconditions(program, *it).next().is_none();
    let required =
        preconditions(program, function).flat_map(|body| program.functions_named_in(body));
    let predicates = breadth_first(required.filter(is_bare), usize::MAX, |predicate| {
        program.bodies(predicate).flat_map(|body| program.functions_named_in(body)).filter(is_bare)
    });
    let bodies = predicates.into_iter().chain([function]).flat_map(|it| program.bodies(it));
    let owners = bodies.flat_map(|body| {
        body.steps().filter_map(|step| match &step.kind {
            StepKind::Load { place, .. } | StepKind::Store { place, .. } => {
                Some(place.field.owner())
            }
            StepKind::Length { array: Operand::Local(array), .. } => {
                Some(&body.locals[array.index()].ty)
            }
            _ => None,
        })
    });
    owners.cloned().collect()
}

impl Harness<'_> {
    /// `None` if the objects of this pointer or array type are built field by field.
    pub(crate) fn interface(&self, ty: &Type) -> Option<Interface> {
        let if_made = |it: Interface| (!it.constructors.is_empty()).then_some(it);
        if self.is_abstract_array(ty)
            && let Some(interface) = if_made(self.operations(ty))
        {
            return Some(interface);
        }
        let (program, Some(Type::Struct(tag))) = (self.program, ty.target()) else { return None };
        let layout = program.declarations.structure(tag).filter(|layout| {
            layout.item <= self.horizon && !program.declarations.privacy.hides_fields_of(tag)
        });
        let Some(layout) = layout else {
            return Some(if matches!(ty, Type::Array(_)) {
                Interface::default()
            } else {
                self.operations(ty)
            });
        };
        if program.declarations.fields(ty, MAX_FIELDS + 1).len() > MAX_FIELDS {
            return Some(Interface::default());
        }
        match self.construction {
            _ if matches!(ty, Type::Array(_)) => return None,
            Construction::ByCalls if self.parameters.iter().any(|(_, it)| it == ty) => {
                return if_made(self.own_operations(ty));
            }
            _ if self.open_types.contains(ty) => return None,
            _ => {}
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
        (is_named || is_split).then(|| self.operations(ty)).and_then(if_made)
    }

    /// Whether the entry knows an array type only by a name that a `typedef` gives it.
    fn is_abstract_array(&self, ty: &Type) -> bool {
        let Some(entry) = self.program.definition(self.entry) else { return false };
        let mut written = entry.syntax.params.iter().zip(&self.parameters);
        matches!(ty, Type::Array(_))
            && self.factory.named_types.contains(ty)
            && !self.open_types.contains(ty)
            && written.all(|(param, (_, its))| its != ty || is_a_name(&param.ty))
    }

    fn handlers(&self, ty: &Type) -> impl Iterator<Item = FunctionId> {
        let all = self.factory.handlers.get(ty).into_iter().flatten().copied();
        // A container gets its elements from the very function that adds one more.
        let may_repeat = self.construction == Construction::ByCalls;
        all.filter(move |&it| {
            (may_repeat || it != self.entry) && is_callable(self.program, it, self.horizon)
        })
    }

    fn has_prototype(&self, function: FunctionId) -> bool {
        !self.program.declarations.functions[function.0].prototypes.is_empty()
    }

    /// Helpers that may leave a value half made are kept out: the interface is what has prototypes
    /// or, if nothing has, what promises something.
    pub(super) fn operations(&self, ty: &Type) -> Interface {
        let program = self.program;
        let has_prototypes = self.handlers(ty).any(|it| self.has_prototype(it));
        let belongs = |function: &FunctionId| match has_prototypes {
            // Any function may take or give a plain array.
            _ if matches!(ty, Type::Array(_)) => program.declarations_of(*function).any(|it| {
                let signature = &program.declarations.functions[function.0].signature;
                let params = it.syntax.params.iter().map(|param| &param.ty).zip(&signature.params);
                let mut all = params.chain([(&it.syntax.result, &signature.result)]);
                all.all(|(written, its)| its != ty || is_a_name(written))
            }),
            true => self.has_prototype(*function),
            false => contracts(program, *function).any(|it| it.kind == ContractKind::Ensures),
        };
        self.interface_of(ty, self.handlers(ty).filter(belongs))
    }

    /// The functions by which a value may come about, as seen from inside its implementation. Without
    /// prototypes that is any of them, as a state that is missed would hide a true failure.
    pub(super) fn own_operations(&self, ty: &Type) -> Interface {
        let offered = self.operations(ty);
        if matches!(ty, Type::Array(_))
            || self.handlers(ty).any(|it| self.has_prototype(it))
                && !offered.constructors.is_empty()
        {
            return offered;
        }
        let all = self.interface_of(ty, self.handlers(ty));
        if offered.constructors.is_empty() {
            all
        } else {
            Interface { constructors: offered.constructors, ..all }
        }
    }

    fn interface_of(&self, ty: &Type, functions: impl Iterator<Item = FunctionId>) -> Interface {
        let (program, mut interface, mut is_made) = (self.program, Interface::default(), false);
        for function in functions {
            let signature = &program.declarations.functions[function.0].signature;
            let callee = reference(program, function, self.horizon);
            let analysis = self.factory.summaries.function(function);
            if signature.result == *ty {
                interface.constructors.push(callee);
                is_made |= analysis.map(|it| &it.summary).is_none_or(|summary| {
                    summary.result.iter().any(|it| summary.node(it).is_new)
                        || !summary.effects.pending.is_empty()
                });
            } else if analysis.is_some_and(|it| it.facts.purity == Purity::Impure) {
                let position = signature.params.iter().position(|param| param == ty);
                interface.mutators.extend(position.map(|position| (callee, position)));
            }
        }
        // A lookup only hands back what it was given, so by itself it makes no value.
        interface.constructors.retain(|_| is_made);
        interface
    }
}

fn is_a_name(written: &TypeRef) -> bool {
    written.suffixes.is_empty()
}
