//! Taint analysis of one function: which pointers cc0 takes to be *old*, that is, to lead to memory
//! from before the call.
//!
//! Each assignment of a variable, and each field of a struct, has a mark for every `*` and `[]` of
//! its type. Parameters are old, and so is every field of a struct that their types lead to. So are
//! casts, and the results of functions that must be pure. Oldness spreads both ways along
//! assignments, and between the values that a variable has where branches join.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Body, Callee, LocalId, Operand, Place, Step, StepKind};
use crate::syntax::ast::{self, ExprKind};
use crate::{Declarations, Name, TextRange, Type};

/// The marks of one value, outermost `*` or `[]` first, as indices into [`Taint::is_old`].
type Marks = Range<usize>;

type VariableMarks = BTreeMap<LocalId, Marks>;

pub(super) struct Taint<'p> {
    declarations: &'p Declarations,
    body: &'p Body,
    is_old: Vec<bool>,
    spreads_to: Vec<Vec<usize>>,
    old_structs: FxHashSet<&'p Name>,
    fields: FxHashMap<(&'p Name, &'p Name), Marks>,
    /// The two results of each `? :`. Oldness does not spread back into them.
    alternatives: FxHashSet<TextRange>,
    writes: Vec<(TextRange, Marks)>,
    arguments: Vec<(&'p Name, &'p Type, Marks)>,
}

impl<'p> Taint<'p> {
    pub(super) fn of(
        declarations: &'p Declarations,
        syntax: &ast::Function,
        body: &'p Body,
        pure: &FxHashSet<&Name>,
    ) -> Taint<'p> {
        let alternatives = syntax.exprs.values().flat_map(|expr| match expr.kind {
            ExprKind::Conditional { then, otherwise, .. } => vec![then, otherwise],
            _ => Vec::new(),
        });
        let mut taint = Taint {
            declarations,
            body,
            is_old: Vec::new(),
            spreads_to: Vec::new(),
            old_structs: structs_below(declarations, body.params().iter().map(|param| &param.ty)),
            fields: FxHashMap::default(),
            alternatives: alternatives
                .map(|expr| syntax.exprs[syntax.without_parens(expr)].range)
                .collect(),
            writes: Vec::new(),
            arguments: Vec::new(),
        };
        taint.walk(pure);
        let mut pending: Vec<usize> =
            (0..taint.is_old.len()).filter(|&mark| taint.is_old[mark]).collect();
        while let Some(mark) = pending.pop() {
            pending.extend(
                taint.spreads_to[mark]
                    .iter()
                    .filter(|&&next| !std::mem::replace(&mut taint.is_old[next], true)),
            );
        }
        taint
    }

    pub(super) fn old_writes(&self) -> impl Iterator<Item = TextRange> {
        let old = self
            .writes
            .iter()
            .filter(|(_, base)| base.clone().next().is_some_and(|mark| self.is_old[mark]));
        old.map(|(range, _)| *range)
    }

    /// The functions that get an argument with anything old in it, or in its structs' fields.
    pub(super) fn given_old_memory(&self) -> impl Iterator<Item = &'p Name> {
        let any_old = |marks: &Marks| self.is_old[marks.clone()].contains(&true);
        let has_old_field = move |owner: &Name| {
            let mut fields =
                self.declarations.structure(owner).into_iter().flat_map(|it| &it.fields);
            fields.any(|(name, ty)| {
                (ty.is_reference() && self.old_structs.contains(owner))
                    || self.fields.get(&(owner, name)).is_some_and(any_old)
            })
        };
        let holds_old = move |ty| {
            structs_below(self.declarations, [ty].into_iter()).into_iter().any(has_old_field)
        };
        self.arguments
            .iter()
            .filter(move |(_, ty, marks)| any_old(marks) || holds_old(ty))
            .map(|(callee, ..)| *callee)
    }

    /// Blocks are in the order of the text, so one pass sees every join.
    fn walk(&mut self, pure: &FxHashSet<&Name>) {
        let body = self.body;
        let mut entries: Vec<Option<VariableMarks>> = vec![None; body.blocks.len()];
        entries[0] = Some(
            body.params()
                .iter()
                .zip(0..)
                .map(|(param, id)| (LocalId(id), self.marks(&param.ty, true)))
                .collect(),
        );
        for (index, block) in body.blocks.iter().enumerate() {
            let Some(mut variables) = entries[index].clone() else { continue };
            for step in &block.steps {
                self.step(&mut variables, step, pure);
            }
            for successor in block.exit.successors() {
                let known = entries[successor.index()].get_or_insert_default();
                for (&local, marks) in &variables {
                    let known = known.entry(local).or_insert_with(|| marks.clone());
                    self.tie(known, marks, true);
                }
            }
        }
    }

    fn step(&mut self, variables: &mut VariableMarks, step: &'p Step, pure: &FxHashSet<&Name>) {
        let marks_of = |operand: &Operand| match operand {
            Operand::Local(local) => variables.get(local).cloned().unwrap_or_default(),
            _ => Marks::default(),
        };
        let (to, source, is_old) = match &step.kind {
            StepKind::Copy { to, value } => (to, marks_of(value), false),
            StepKind::Load { to, place } => {
                (to, self.contents(place, marks_of(&place.base)), false)
            }
            StepKind::Alloc { to, .. } => (to, Marks::default(), false),
            StepKind::Tag { to, .. } | StepKind::Untag { to, .. } => (to, Marks::default(), true),
            StepKind::Store { place, value } => {
                let contents = self.contents(place, marks_of(&place.base));
                self.tie(&marks_of(value), &contents, true);
                return self.writes.push((*step.range, marks_of(&place.base)));
            }
            StepKind::Call { to, callee, args } => {
                let name =
                    if let Callee::Direct(function) = callee { Some(&function.name) } else { None };
                for (name, arg) in
                    name.into_iter().flat_map(|name| args.iter().map(move |arg| (name, arg)))
                {
                    if let (Operand::Local(local), false) = (arg, pure.contains(name)) {
                        self.arguments.push((
                            name,
                            &self.body.locals[local.index()].ty,
                            marks_of(arg),
                        ));
                    }
                }
                let Some(to) = to else { return };
                (to, Marks::default(), name.is_some_and(|name| pure.contains(name)))
            }
            StepKind::Release(first) => return drop(variables.split_off(first)),
            _ => return,
        };
        let marks = self.marks(&self.body.locals[to.index()].ty, is_old);
        self.tie(&source, &marks, !self.alternatives.contains(&step.range));
        if !marks.is_empty() {
            variables.insert(*to, marks);
        }
    }

    /// The marks of what a place holds. `base` has those of the pointer or array.
    fn contents(&mut self, place: &'p Place, base: Marks) -> Marks {
        let Some((last, through)) = place.field.path().split_last() else {
            return (base.start + 1).min(base.end)..base.end;
        };
        let inner = |ty: &'p Type, name: &Name| match ty {
            Type::Struct(owner) => self.declarations.structure(owner)?.field(name),
            _ => None,
        };
        let holder =
            place.field.owner().target().and_then(|outer| through.iter().try_fold(outer, inner));
        let Some(Type::Struct(owner)) = holder else { return Marks::default() };
        if !self.fields.contains_key(&(owner, last)) {
            let marks = self.marks(place.field.ty(), self.old_structs.contains(owner));
            self.fields.insert((owner, last), marks);
        }
        self.fields[&(owner, last)].clone()
    }

    fn marks(&mut self, ty: &Type, is_old: bool) -> Marks {
        let marks = self.is_old.len()..self.is_old.len() + ty.depth();
        self.is_old.resize(marks.end, is_old);
        self.spreads_to.resize(marks.end, Vec::new());
        marks
    }

    fn tie(&mut self, from: &Marks, to: &Marks, both_ways: bool) {
        for (from, to) in from.clone().zip(to.clone()).filter(|(from, to)| from != to) {
            self.spreads_to[from].push(to);
            if both_ways {
                self.spreads_to[to].push(from);
            }
        }
    }
}

fn structs_below<'p>(
    declarations: &'p Declarations,
    types: impl Iterator<Item = &'p Type>,
) -> FxHashSet<&'p Name> {
    let (mut found, mut pending) = (FxHashSet::default(), Vec::from_iter(types));
    while let Some(ty) = pending.pop() {
        if let Type::Struct(name) = ty.innermost()
            && found.insert(name)
        {
            pending.extend(
                declarations
                    .structure(name)
                    .into_iter()
                    .flat_map(|it| &it.fields)
                    .map(|(_, ty)| ty),
            );
        }
    }
    found
}
