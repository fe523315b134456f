//! The value pool: the constants worth trying for a function, gathered from the code that it reaches.

use std::sync::Arc;

use heapsight_c0::ir::{Body, Callee, Exit, FunctionRef, Operand, StepKind};
use heapsight_c0::privacy::BLANK;
use heapsight_c0::{FunctionId, ItemId, Name, Program, Type, breadth_first};
use rustc_hash::FxHashMap;

use super::{HarnessFactory, is_callable, reference};

/// How many values of each kind are kept. The nearest come first.
const MAX_OF_A_KIND: usize = 6;

/// Only about this many of the nearest functions are looked at.
const MAX_FUNCTIONS: usize = 64;

#[derive(Default)]
pub(crate) struct ValuePool {
    pub(crate) ints: Vec<i32>,
    pub(crate) chars: Vec<u8>,
    pub(crate) strings: Vec<Arc<str>>,
    /// What a `void*` may be made from.
    pub(crate) tags: Vec<Type>,
    /// Whether the code casts a `void*` at all.
    pub(crate) casts: bool,
    /// The targets for each function type. A type that has none here gets a stub.
    pub(crate) functions: FxHashMap<Name, Vec<FunctionRef>>,
}

impl ValuePool {
    pub(super) fn of(factory: &HarnessFactory, entry: FunctionId, horizon: ItemId) -> ValuePool {
        let (program, mut pool) = (factory.program, ValuePool::default());
        let can_name = |it: &&FunctionId| **it != entry && is_callable(program, **it, horizon);
        for (ty, targets) in &factory.targets {
            let targets = targets.iter().filter(can_name).take(MAX_OF_A_KIND);
            let references = targets.map(|&it| reference(program, it, horizon));
            pool.functions.insert(ty.clone(), references.collect());
        }
        let reached = breadth_first([entry], MAX_FUNCTIONS, |function| {
            let named = program.bodies(function).flat_map(|body| program.functions_named_in(body));
            let steps = program.bodies(function).flat_map(Body::steps);
            let pointed_to = steps.filter_map(|step| match &step.kind {
                StepKind::Call { callee: Callee::Pointer { ty, .. }, .. } => {
                    factory.targets.get(ty)
                }
                _ => None,
            });
            named.chain(pointed_to.flatten().filter(can_name).copied())
        });
        reached.into_iter().flat_map(|it| program.bodies(it)).for_each(|body| pool.gather(body));
        pool.tags.retain(|tag| !program.declarations.show(tag).contains(BLANK));
        // Stubs read an `int*`.
        let plain = Type::Int.pointer();
        let mut types = factory.stubs.types();
        let needs_plain = types.any(|ty| pool.functions.get(ty).is_none_or(Vec::is_empty));
        if needs_plain || pool.tags.is_empty() {
            keep(&mut pool.tags, &plain);
        }
        // With only the type that the code casts to, no cast could fail.
        if let ([only], true) = (&pool.tags[..], pool.casts) {
            pool.tags.push(if *only == plain { Type::Bool.pointer() } else { plain });
        }
        pool
    }

    fn gather(&mut self, body: &Body) {
        for step in body.steps() {
            match &step.kind {
                StepKind::Binary { left, right, .. } => {
                    [left, right].into_iter().for_each(|it| self.note(it));
                }
                StepKind::Copy { value, .. } => self.note(value),
                StepKind::Call { callee: Callee::Direct(function), args, .. }
                    if !function.name.starts_with("print") =>
                {
                    args.iter().for_each(|it| self.note(it));
                }
                StepKind::Untag { tag, .. } | StepKind::HasTag { tag, .. }
                    if !matches!(tag.target(), Some(Type::Function(_))) =>
                {
                    self.casts |= matches!(step.kind, StepKind::Untag { .. });
                    keep(&mut self.tags, tag);
                }
                _ => {}
            }
        }
        for block in &body.blocks {
            if let Exit::Branch { left, right, .. } = &block.exit {
                [left, right].into_iter().for_each(|it| self.note(it));
            }
        }
    }

    fn note(&mut self, operand: &Operand) {
        match operand {
            // The smallest are tried anyway.
            Operand::Int(value) if value.unsigned_abs() > 3 => keep(&mut self.ints, value),
            Operand::Char(value) => keep(&mut self.chars, value),
            Operand::String(text) if !text.is_empty() => keep(&mut self.strings, text),
            _ => {}
        }
    }
}

fn keep<T: Clone + PartialEq>(known: &mut Vec<T>, new: &T) {
    if known.len() < MAX_OF_A_KIND && !known.contains(new) {
        known.push(new.clone());
    }
}

/// For each function type, the functions that the program puts in such a pointer. One that merely has the right signature may be nothing like what the type stands for.
pub(super) fn targets(program: &Program) -> FxHashMap<Name, Vec<FunctionId>> {
    let declarations = &program.declarations;
    let mut targets = FxHashMap::<Name, Vec<FunctionId>>::default();
    let mut flows = |value: &Operand, into: &Type| {
        if let (Operand::Function(function), Some(Type::Function(ty))) = (value, into.target())
            && let Some(function) = declarations.function_id(&function.name)
        {
            keep(targets.entry(ty.clone()).or_default(), &function);
        }
    };
    for body in program.function_ids().flat_map(|it| program.bodies(it)) {
        for step in body.steps() {
            match &step.kind {
                StepKind::Copy { to, value } => flows(value, &body.locals[to.index()].ty),
                StepKind::Store { place, value } => flows(value, place.field.ty()),
                StepKind::Call { callee: Callee::Direct(callee), args, .. } => {
                    let params = declarations.function(&callee.name).map(|it| &it.signature.params);
                    let pairs = args.iter().zip(params.into_iter().flatten());
                    for (arg, ty) in pairs {
                        flows(arg, ty);
                    }
                }
                _ => {}
            }
        }
    }
    targets
}
