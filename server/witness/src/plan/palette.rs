//! The values worth trying for a function, gathered from the code that it reaches.

use std::sync::Arc;

use heapsight_c0::ir::{Body, Callee, Exit, FunctionRef, Operand, StepKind};
use heapsight_c0::privacy::BLANK;
use heapsight_c0::{FunctionId, ItemId, Name, Program, Type, breadth_first};
use rustc_hash::FxHashMap;

use super::{Catalogue, is_callable, reference};

/// Of each kind of value, only this many of the nearest are kept.
const MOST: usize = 6;

/// Only about this many of the nearest functions are looked at.
const MOST_FUNCTIONS: usize = 64;

#[derive(Default)]
pub(crate) struct Palette {
    pub(crate) ints: Vec<i32>,
    pub(crate) chars: Vec<u8>,
    pub(crate) strings: Vec<Arc<str>>,
    /// What a `void*` may be made from.
    pub(crate) tags: Vec<Type>,
    /// By function type. A type that has none here gets a stand-in.
    pub(crate) functions: FxHashMap<Name, Vec<FunctionRef>>,
}

impl Palette {
    pub(super) fn of(catalogue: &Catalogue, entry: FunctionId, horizon: ItemId) -> Palette {
        let (program, mut palette) = (catalogue.program, Palette::default());
        let can_name = |it: &&FunctionId| **it != entry && is_callable(program, **it, horizon);
        for (ty, targets) in &catalogue.targets {
            let targets = targets.iter().filter(can_name).take(MOST);
            let references = targets.map(|&it| reference(program, it, horizon));
            palette.functions.insert(ty.clone(), references.collect());
        }
        let reached = breadth_first([entry], MOST_FUNCTIONS, |function| {
            let named = program.bodies(function).flat_map(|body| program.functions_named_in(body));
            let steps = program.bodies(function).flat_map(Body::steps);
            let pointed_to = steps.filter_map(|step| match &step.kind {
                StepKind::Call { callee: Callee::Pointer { ty, .. }, .. } => {
                    catalogue.targets.get(ty)
                }
                _ => None,
            });
            named.chain(pointed_to.flatten().filter(can_name).copied())
        });
        reached.into_iter().flat_map(|it| program.bodies(it)).for_each(|it| palette.gather(it));
        palette.tags.retain(|tag| !program.declarations.show(tag).contains(BLANK));
        // Stand-ins read an `int*`.
        let plain = Type::Int.pointer();
        let mut types = catalogue.stand_ins.types();
        let needs_plain = types.any(|ty| palette.functions.get(ty).is_none_or(Vec::is_empty));
        if needs_plain || palette.tags.is_empty() {
            keep(&mut palette.tags, &plain);
        }
        palette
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
    if known.len() < MOST && !known.contains(new) {
        known.push(new.clone());
    }
}

/// A function that merely has the right signature may be nothing like what the type stands for.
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
                    pairs.for_each(|(arg, ty)| flows(arg, ty));
                }
                _ => {}
            }
        }
    }
    targets
}
