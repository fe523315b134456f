//! The invariants of the types that a function sees only through an interface.
//!
//! A client can ask only for `S != NULL`, but any stack that it is given came from the library,
//! whose own functions promise and require `is_stack(S)`.
//!
//! This is an assumption and no proof, so each result that uses it lists it.

use std::sync::{Mutex, PoisonError};

use heapsight_c0::ir::{Body, ContractKind, StepKind};
use heapsight_c0::{Function, FunctionId, Program, Type, breadth_first};
use rustc_hash::{FxHashMap, FxHashSet};

/// A cache of each pointer type's invariant, since finding one takes a look at every function.
#[derive(Default)]
pub(crate) struct InterfaceInvariants(Mutex<FxHashMap<Type, Option<InterfaceInvariant>>>);

struct InterfaceInvariant {
    predicate: FunctionId,
    /// The functions that cannot take it for granted: those that the predicate runs, and those that
    /// may be handed a half-built object by a function that writes its fields.
    parts: FxHashSet<FunctionId>,
}

impl InterfaceInvariants {
    pub(crate) fn of(&self, program: &Program, client: FunctionId) -> Vec<(usize, FunctionId)> {
        let params = program.declarations.functions[client.0].signature.params.iter().enumerate();
        params
            .filter_map(|(place, ty)| Some((place, self.for_client(program, client, ty)?)))
            .collect()
    }

    /// The invariant of a type, if it has one and `client` sees it only through the interface.
    pub(crate) fn for_client(
        &self,
        program: &Program,
        client: FunctionId,
        ty: &Type,
    ) -> Option<FunctionId> {
        if !matches!(ty, Type::Pointer(to) if matches!(**to, Type::Struct(_))) {
            return None;
        }
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let invariant = known.entry(ty.clone()).or_insert_with(|| {
            let predicate = invariant_of(program, ty)?;
            let writers = program.function_ids().filter(|&it| writes_inside(program, it, ty));
            let parts = breadth_first(writers.chain([predicate]), usize::MAX, |it| {
                program.call_graph().callees(it)
            });
            Some(InterfaceInvariant { predicate, parts: parts.into_iter().collect() })
        });
        let InterfaceInvariant { predicate, parts } = invariant.as_ref()?;
        let mut called = program.bodies(client).flat_map(|body| program.functions_named_in(body));
        let is_own = called.any(|it| it == *predicate) || parts.contains(&client);
        (!is_own && !looks_inside(program, client, ty)).then_some(*predicate)
    }
}

/// A predicate that the interface does not offer, that one of its functions promises of its result,
/// and that each of those with a precondition asks for, if it takes the type and is part of its
/// implementation.
fn invariant_of(program: &Program, ty: &Type) -> Option<FunctionId> {
    let functions = &program.declarations.functions;
    let offered = || functions.iter().filter(|it| !it.prototypes.is_empty() && !it.is_ambiguous);
    let is_predicate = |id: &FunctionId| {
        let Function { signature, prototypes, .. } = &functions[id.0];
        prototypes.is_empty()
            && signature.result == Type::Bool
            && signature.params == std::slice::from_ref(ty)
            && named_by(program, &functions[id.0], ContractKind::Requires).is_none()
    };
    let makers = offered().filter(|it| it.signature.result == *ty);
    let promised = makers.filter_map(|it| named_by(program, it, ContractKind::Ensures)).flatten();
    promised.filter(is_predicate).find(|predicate| {
        let users =
            offered().filter(|it| it.signature.params.contains(ty) && implements(program, it, ty));
        let mut required =
            users.filter_map(|it| named_by(program, it, ContractKind::Requires)).peekable();
        required.peek().is_some() && required.all(|it| it.contains(predicate))
    })
}

/// The functions that a definition's contracts of this kind call, or `None` if it has no such
/// contract.
fn named_by(program: &Program, function: &Function, kind: ContractKind) -> Option<Vec<FunctionId>> {
    let definition = program.declaration(function.definition?)?;
    let mut bodies = definition.contracts_of(kind).map(|it| &it.ir.body).peekable();
    bodies.peek()?;
    Some(bodies.flat_map(|body| program.functions_named_in(body)).collect())
}

/// Whether a function looks inside the type, itself or through functions that no interface offers.
/// One that does not is another client, and can neither state the invariant nor break it.
fn implements(program: &Program, function: &Function, ty: &Type) -> bool {
    let is_private = |id: &FunctionId| program.declarations.functions[id.0].prototypes.is_empty();
    let helpers = |caller| program.call_graph().callees(caller).filter(is_private);
    let code = breadth_first(program.declarations.function_id(&function.name), usize::MAX, helpers);
    code.into_iter().any(|it| looks_inside(program, it, ty))
}

fn writes_inside(program: &Program, function: FunctionId, ty: &Type) -> bool {
    let mut steps = program.bodies(function).flat_map(Body::steps);
    steps.any(
        |step| matches!(&step.kind, StepKind::Store { place, .. } if place.field.owner() == ty),
    )
}

fn looks_inside(program: &Program, function: FunctionId, ty: &Type) -> bool {
    program.bodies(function).flat_map(Body::steps).any(|step| match &step.kind {
        StepKind::Load { place, .. } | StepKind::Store { place, .. } => place.field.owner() == ty,
        _ => false,
    })
}
