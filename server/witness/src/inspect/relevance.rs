//! Which variables and fields decide whether a loop, or a recursion, goes on.
//!
//! This is a backward slice from the conditions that can end it, over data and control dependence.
//! It is flow-insensitive, and tells memory apart by field. No step outside the slice can change
//! anything in it. So if all of it has the same values at two visits of a loop's head, or at two
//! nested calls, then so it will at the next, for ever, unless the run crashes.

use std::ops::{Range, RangeInclusive};

use fixedbitset::FixedBitSet;
use heapsight_c0::ir::{Body, Callee, Exit, Field, LocalId, Loop, Operand, ProgramPoint, StepKind};
use heapsight_c0::{Name, Program, Type};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Relevance {
    /// The variables to compare.
    pub(super) variables: Vec<LocalId>,
    pub(super) fields: Fields,
}

#[derive(Clone, Default)]
pub(super) struct Fields {
    named: FxHashSet<Field>,
    is_everything: bool,
}

/// What a call may do, itself or through others.
#[derive(Default)]
struct CallEffects {
    reads: Fields,
    writes: Fields,
    /// It may reach `error` or an `assert` statement, each of which is a way to end.
    may_exit: bool,
    /// It is part of a recursion, and so may call the sliced function with other arguments.
    may_recurse: bool,
}

struct Slicer<'a> {
    body: &'a Body,
    blocks: RangeInclusive<usize>,
    /// The function's own name, if the slice is for its recursion.
    recursion: Option<&'a Name>,
    effects: FxHashMap<Option<&'a Name>, CallEffects>,
    locals: FixedBitSet,
    fields: Fields,
    /// The blocks that have a step in the slice, or a way out.
    live_blocks: FixedBitSet,
}

impl Fields {
    pub(super) fn contains(&self, field: &Field) -> bool {
        self.is_everything || self.named.contains(field)
    }

    fn is_empty(&self) -> bool {
        !self.is_everything && self.named.is_empty()
    }

    fn meets(&self, other: &Fields) -> bool {
        (self.is_everything && !other.is_empty()) || self.named.iter().any(|it| other.contains(it))
    }

    fn add(&mut self, other: &Fields) {
        self.is_everything |= other.is_everything;
        self.named.extend(other.named.iter().cloned());
    }
}

impl Relevance {
    pub(super) fn of_loop(program: &Program, body: &Body, repeated: &Loop) -> Relevance {
        let head = ProgramPoint { block: repeated.head, step: 0 };
        Slicer::new(program, body, repeated.blocks(), None).finish(body.in_scope_at(head).iter())
    }

    pub(super) fn of_recursion(program: &Program, name: &Name, body: &Body) -> Relevance {
        let params = (0..body.param_count as u32).map(LocalId);
        Slicer::new(program, body, 0..=body.blocks.len() - 1, Some(name)).finish(params)
    }

    /// The slice that leaves nothing out.
    pub(super) fn of_everything(body: &Body) -> Relevance {
        let variables = (0..body.param_count as u32).map(LocalId).collect();
        Relevance { variables, fields: Fields { named: FxHashSet::default(), is_everything: true } }
    }
}

impl<'a> Slicer<'a> {
    fn new(
        program: &Program,
        body: &'a Body,
        blocks: RangeInclusive<usize>,
        recursion: Option<&'a Name>,
    ) -> Self {
        let mut effects = FxHashMap::default();
        for step in body.blocks[blocks.clone()].iter().flat_map(|block| &block.steps) {
            if let StepKind::Call { callee, .. } = &step.kind {
                effects
                    .entry(name_of(callee))
                    .or_insert_with(|| CallEffects::of(program, name_of(callee)));
            }
        }
        let locals = FixedBitSet::with_capacity(body.locals.len());
        let live_blocks = FixedBitSet::with_capacity(body.blocks.len());
        Slicer { body, blocks, recursion, effects, locals, fields: Fields::default(), live_blocks }
    }

    fn finish(mut self, candidates: impl Iterator<Item = LocalId>) -> Relevance {
        loop {
            let before = self.size();
            for index in self.blocks.clone().rev() {
                self.visit(index);
            }
            if self.size() == before {
                let variables = candidates.filter(|local| self.locals[local.index()]).collect();
                return Relevance { variables, fields: self.fields };
            }
        }
    }

    fn size(&self) -> [usize; 4] {
        let Fields { named, is_everything } = &self.fields;
        [
            self.locals.count_ones(..),
            self.live_blocks.count_ones(..),
            named.len(),
            usize::from(*is_everything),
        ]
    }

    fn visit(&mut self, index: usize) {
        let block = &self.body.blocks[index];
        let mut targets = block.exit.successors().peekable();
        if targets.peek().is_none() || targets.any(|it| !self.blocks.contains(&it.index())) {
            self.live_blocks.insert(index);
        }
        if let Exit::Branch { left, right, .. } = &block.exit
            && self.live_blocks.contains_any_in_range(self.controlled_by(index))
        {
            self.live_blocks.insert(index);
            self.need([left, right]);
        }
        for step in block.steps.iter().rev() {
            if self.visit_step(&step.kind) {
                self.live_blocks.insert(index);
            }
        }
    }

    /// The blocks that run more or less often for this one's branch, and itself. Blocks are in the
    /// order of the text, so they lie between it and the first block that no jump from them passes.
    fn controlled_by(&self, branch: usize) -> Range<usize> {
        let (mut start, mut end, mut index) = (branch, branch + 1, branch);
        while index < end.min(self.blocks.end() + 1) {
            for target in self.body.blocks[index].exit.successors().map(|it| it.index()) {
                (start, end) = (start.min(target), end.max(target));
            }
            index += 1;
        }
        start..end
    }

    /// Gives whether the step is in the slice.
    fn visit_step(&mut self, step: &'a StepKind) -> bool {
        let is_needed = step.target().is_some_and(|local| self.locals[local.index()]);
        match step {
            StepKind::Call { callee, args, .. } => return self.visit_call(callee, args, is_needed),
            StepKind::Assert(condition) => self.need([condition]),
            StepKind::Store { place, value } if self.fields.contains(&place.field) => {
                self.need([&place.base, value].into_iter().chain(&place.index));
            }
            _ if !is_needed => return false,
            StepKind::Load { place, .. } => {
                self.fields.named.insert(place.field.clone());
                self.need([&place.base].into_iter().chain(&place.index));
            }
            StepKind::Binary { left, right, .. } => self.need([left, right]),
            StepKind::Alloc { length, .. } => self.need(length),
            StepKind::Copy { value, .. }
            | StepKind::Unary { value, .. }
            | StepKind::Length { array: value, .. }
            | StepKind::Tag { value, .. }
            | StepKind::Untag { value, .. }
            | StepKind::HasTag { value, .. } => self.need([value]),
            StepKind::Store { .. }
            | StepKind::Probe(_)
            | StepKind::Check { .. }
            | StepKind::Query(_)
            | StepKind::Release(_) => {}
        }
        true
    }

    fn visit_call(&mut self, callee: &'a Callee, args: &[Operand], is_needed: bool) -> bool {
        let effects = &self.effects[&name_of(callee)];
        // The inner call is the same code, so its writes and exits are in this slice already.
        if self.recursion.is_some() && name_of(callee) == self.recursion && !is_needed {
            let passed = Vec::from_iter(self.locals.ones().filter_map(|param| args.get(param)));
            self.need(passed);
            return true;
        }
        let may_recurse = self.recursion.is_some() && effects.may_recurse;
        if !(is_needed || may_recurse || effects.may_exit || effects.writes.meets(&self.fields)) {
            return false;
        }
        self.fields.add(&effects.reads);
        self.need(args);
        if let Callee::Pointer { pointer, .. } = callee {
            self.need([pointer]);
        }
        true
    }

    fn need<'o>(&mut self, operands: impl IntoIterator<Item = &'o Operand>) {
        for operand in operands {
            if let Operand::Local(local) = operand {
                self.locals.insert(local.index());
            }
        }
    }
}

/// `None` for a call through a pointer.
fn name_of(callee: &Callee) -> Option<&Name> {
    match callee {
        Callee::Direct(function) => Some(&function.name),
        Callee::Builtin(name) => Some(name),
        Callee::Pointer { .. } => None,
    }
}

impl CallEffects {
    fn of(program: &Program, callee: Option<&Name>) -> CallEffects {
        let mut effects = CallEffects::default();
        effects.add_call(program, callee);
        let Some(root) = callee.and_then(|name| program.declarations.function_id(name)) else {
            return effects;
        };
        effects.may_recurse = program.call_graph().is_recursive(root);
        for (_, body) in
            program.reachable_from(root).into_iter().filter_map(|it| program.runnable_body(it))
        {
            effects.may_exit |= body.blocks.iter().any(|it| matches!(it.exit, Exit::Error { .. }));
            for step in body.steps() {
                match &step.kind {
                    StepKind::Load { place, .. } => {
                        _ = effects.reads.named.insert(place.field.clone())
                    }
                    StepKind::Store { place, .. } => {
                        _ = effects.writes.named.insert(place.field.clone())
                    }
                    StepKind::Call { callee, .. } => effects.add_call(program, name_of(callee)),
                    StepKind::Assert(_) => effects.may_exit = true,
                    _ => {}
                }
            }
        }
        effects
    }

    /// Adds what cannot be read off the IR: the effects of a library, or of a pointer's target.
    fn add_call(&mut self, program: &Program, callee: Option<&Name>) {
        let is_opaque = callee.is_none_or(|name| {
            let library = program.declarations.function(name).filter(|it| it.is_standard);
            library.is_some_and(|it| it.signature.params.iter().any(Type::is_reference))
        });
        self.reads.is_everything |= is_opaque;
        self.writes.is_everything |= is_opaque;
        self.may_exit |= callee.is_none();
    }
}
