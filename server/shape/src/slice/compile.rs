//! Compiles the IR of a body to a procedure.

use std::mem;

use heapsight_c0::ir::{
    self, BinaryOp, InScope, LocalId, Operand, Place, RuntimeCheck, StepKind, UnaryOp,
};
use heapsight_c0::{Declaration, Name, Program, Type};

use super::bodies::{ReachedBodies, ReachedBody};
use super::*;

pub(super) struct SliceCompiler<'a, 'p> {
    pub(super) slice: &'a mut Slice,
    pub(super) bodies: &'a ReachedBodies<'p>,
    pub(super) locals: Vec<(Type, Option<Name>)>,
    pub(super) in_scope: InScope,
    pub(super) observes: bool,
    /// The temporaries of this block that still equal the field that they were loaded from.
    pub(super) loaded: Vec<(Slot, Quantity)>,
    steps: Vec<Instruction>,
}

pub(super) fn all(
    slice: &mut Slice,
    program: &Program,
    bodies: &ReachedBodies,
    ghosts: &[GhostQuery],
    observes: bool,
) {
    let function = &program.declarations.functions[bodies.entry.0];
    for &reached in &bodies.all {
        let is_proved =
            reached.contract.is_none() && Some(reached.owner.item) == function.definition;
        let locals = reached.body.locals.iter().map(|it| (it.ty.clone(), it.name.0.clone()));
        let owner = bodies.function_of(&reached).filter(|_| reached.contract.is_none());
        let ghosts = Vec::from_iter(ghosts.iter().filter(|it| Some(it.goal.owner) == owner));
        let mut procedure =
            SliceCompiler::new(slice, bodies, locals.collect(), observes && is_proved)
                .body(reached, &ghosts);
        recursion::loop_tail_calls(&mut procedure, ProcedureId(slice.procedures.len()));
        slice.repeats_comparisons |= orders::keep_repeated(&mut procedure);
        slice.procedures.push(procedure);
    }
    let entry = SliceCompiler::new(slice, bodies, Vec::new(), observes).entry();
    slice.procedures.push(entry);
}

impl<'a, 'p> SliceCompiler<'a, 'p> {
    fn new(
        slice: &'a mut Slice,
        bodies: &'a ReachedBodies<'p>,
        locals: Vec<(Type, Option<Name>)>,
        observes: bool,
    ) -> Self {
        let (in_scope, loaded, steps) = Default::default();
        SliceCompiler { slice, bodies, locals, in_scope, observes, loaded, steps }
    }

    fn body(
        mut self,
        ReachedBody { owner, contract, body }: ReachedBody<'p>,
        ghosts: &[&GhostQuery],
    ) -> Procedure {
        let mut blocks = Vec::new();
        for (block, in_scope) in body.blocks.iter().zip(body.scopes()) {
            self.in_scope = in_scope.unwrap_or_default();
            for ghost in ghosts.iter().filter(|it| it.block.index() == blocks.len()) {
                self.ghost_query(ghost);
            }
            for step in &block.steps {
                let at = owner.anchor.span(*step.range);
                if self.observes {
                    self.observe_before(&step.kind, at);
                }
                self.outdate_loaded(&step.kind);
                self.step(owner, step);
                self.in_scope.pass(body, &step.kind);
                self.observe(HoverMoment::After(at), step.kind.target());
            }
            if let ir::Exit::Branch { range, .. } | ir::Exit::Return { range, .. } = block.exit {
                let at = owner.anchor.span(*range);
                self.observe(HoverMoment::Before(at), block.exit.sources());
            }
            let exit = self.exit(&block.exit, &body.result);
            blocks.push(self.end_block(exit));
        }
        for repeated in &body.loops {
            blocks[repeated.head.index()].is_loop_head = true;
        }
        let name = contract.is_none().then(|| owner.syntax.name.name.clone());
        Procedure {
            name,
            blocks,
            slots: self.locals.len() as u32,
            locals: self.locals,
            ..Procedure::default()
        }
    }

    pub(super) fn end_block(&mut self, exit: Terminator) -> SliceBlock {
        self.loaded.clear();
        SliceBlock { steps: mem::take(&mut self.steps), exit, is_loop_head: false }
    }

    pub(super) fn emit(&mut self, op: Operation) {
        self.steps.push(Instruction { op, spent: Slots::new(), is_result_dead: false });
    }

    pub(super) fn obligation(&mut self, obligation: Obligation) -> ObligationId {
        let next = ObligationId(self.slice.obligations.len());
        *self.slice.obligations.entry(obligation).or_insert(next)
    }

    pub(super) fn ty(&self, local: LocalId) -> &Type {
        &self.locals[local.index()].0
    }

    pub(super) fn name(&self, local: LocalId) -> Option<&Name> {
        self.locals[local.index()].1.as_ref()
    }

    pub(super) fn class(&self, local: LocalId) -> Class {
        self.slice.vocabulary.class(self.ty(local))
    }

    pub(super) fn is_variable(&self, local: LocalId) -> bool {
        self.name(local).is_some() && matches!(self.class(local), Class::Pointer(_))
    }

    /// The tracked pointer variables in scope. Hovers speak of `int` variables too.
    pub(super) fn variables(&self) -> impl Iterator<Item = LocalId> {
        self.in_scope.iter().filter(|&local| {
            self.is_variable(local)
                || (self.observes && self.name(local).is_some() && *self.ty(local) == Type::Int)
        })
    }

    /// Compiles an operand as a value of type `ty`. The type decides how NULL is represented.
    pub(super) fn value(&self, operand: &Operand, ty: &Type) -> Rvalue {
        match operand {
            _ if self.is_null(operand) => match self.slice.vocabulary.class(ty) {
                Class::Pointer(_) => Rvalue::Pointer(None),
                _ => Rvalue::Bool(false),
            },
            &Operand::Local(local) => match self.class(local) {
                Class::Pointer(_) => Rvalue::Pointer(Some(Slot(local.0))),
                Class::Flag => Rvalue::Flag(Slot(local.0)),
                Class::Number => Rvalue::Number(Slot(local.0)),
                Class::Ignored => Rvalue::Unknown,
            },
            &Operand::Int(value) => Rvalue::Int(value),
            &Operand::Char(value) => Rvalue::Int(value.into()),
            &Operand::Bool(value) => Rvalue::Bool(value),
            Operand::Function(_) => Rvalue::Bool(true),
            Operand::String(_) | Operand::Null => Rvalue::Unknown,
        }
    }

    fn is_null(&self, operand: &Operand) -> bool {
        match operand {
            Operand::Local(local) => *self.ty(*local) == Type::Null,
            _ => *operand == Operand::Null,
        }
    }

    fn number(&self, operand: &Operand) -> Rvalue {
        self.value(operand, &Type::Int)
    }

    pub(super) fn assign(&mut self, to: LocalId, value: Rvalue) {
        if self.class(to) != Class::Ignored {
            self.emit(Operation::Assign { to: Slot(to.0), value });
        }
    }

    pub(super) fn risk(&mut self, condition: Condition) {
        self.emit(Operation::Risk { condition, obligation: None });
    }

    pub(super) fn compare(&self, op: BinaryOp, left: &Operand, right: &Operand) -> Condition {
        let ty = [left, right].into_iter().find_map(|operand| match operand {
            Operand::Local(local) if !self.is_null(operand) => Some(self.ty(*local)),
            _ => None,
        });
        let is_reference = ty.is_some_and(Type::is_reference);
        let why = ty.filter(|_| is_reference).map(|ty| self.slice.vocabulary.why_untracked(ty));
        let has_function = [left, right].iter().any(|it| matches!(it, Operand::Function(_)));
        let has_null = self.is_null(left) || self.is_null(right);
        let ty = ty.unwrap_or(&Type::Null);
        let same = match (self.value(left, ty), self.value(right, ty)) {
            _ if matches!(ty, Type::Array(_)) || (has_function && !has_null) => {
                Condition::unknown(Reason::Untracked)
            }
            (Rvalue::Pointer(Some(one)), Rvalue::Pointer(other))
            | (Rvalue::Pointer(other), Rvalue::Pointer(Some(one))) => {
                Condition(Test::SamePointers(one, other), true)
            }
            (Rvalue::Flag(flag), Rvalue::Bool(value))
            | (Rvalue::Bool(value), Rvalue::Flag(flag)) => Condition(Test::Flag(flag, why), value),
            (Rvalue::Flag(left), Rvalue::Flag(right)) => {
                Condition(Test::SameFlags(left, right, why), true)
            }
            (Rvalue::Bool(left), Rvalue::Bool(right)) => Condition::constant(left == right),
            (left, right) => {
                let remembered = self.quantity(left).zip(self.quantity(right)).map(Into::into);
                return Condition(Test::Numbers { op, left, right, remembered }, true);
            }
        };
        if op == BinaryOp::Equal { same } else { same.negated() }
    }

    fn is_true(&self, operand: &Operand) -> Condition {
        self.compare(BinaryOp::Equal, operand, &Operand::Bool(true))
    }

    fn step(&mut self, owner: Declaration<'p>, step: &ir::Step) {
        let at = owner.anchor.span(*step.range);
        let obligation = Obligation::of_step(owner, step).map(|it| self.obligation(it));
        if let StepKind::Store { place, .. } = &step.kind
            && place.field.ty().is_reference()
            && self.slice.vocabulary.type_id(place.field.ty()).is_none()
        {
            self.emit(Operation::RiskGarbage);
        }
        self.runtime_check(&step.kind, obligation);
        match &step.kind {
            StepKind::Copy { to, value } => self.assign(*to, self.value(value, self.ty(*to))),
            StepKind::Unary { to, op, value } => self.unary(Slot(to.0), *op, value),
            StepKind::Binary { to, op, left, right } => self.binary(Slot(to.0), *op, left, right),
            StepKind::Alloc { to, length, .. } => self.alloc(*to, length.as_ref()),
            StepKind::Load { to, place } => self.load(*to, place),
            StepKind::Store { place, value } => self.store(place, value),
            StepKind::Length { to, array } => self.assign(*to, self.number(array)),
            StepKind::Tag { to, tag, value } | StepKind::Untag { to, tag, value } => {
                self.assign(*to, self.value(value, tag));
            }
            StepKind::HasTag { to, .. } => {
                let condition = Condition::unknown(Reason::Untracked);
                self.emit(Operation::Decide { to: Slot(to.0), condition });
            }
            StepKind::Call { to, callee, args } => self.call(*to, callee, args, at),
            StepKind::Check { contract, args } => {
                let contract = owner.contract(*contract).expect("a check names its own contract");
                self.check(contract, args, at);
            }
            StepKind::Query(query) => {
                let obligation = obligation.expect("a query is an obligation");
                let query = self.query(query);
                self.emit(Operation::Query { query, obligation });
            }
            StepKind::Probe(_) | StepKind::Assert(_) | StepKind::Release(_) => {}
        }
    }

    /// A check that is exact here is required, so the states that fail it go no further. Any other
    /// is only risked, as a state that seems to fail it may stand for runs that pass.
    fn runtime_check(&mut self, step: &StepKind, obligation: Option<ObligationId>) {
        let numbers =
            |left, op, right| Condition(Test::Numbers { op, left, right, remembered: None }, true);
        let at_least_zero = |value| numbers(value, BinaryOp::GreaterOrEqual, Rvalue::Int(0));
        let below = |value, end| vec![at_least_zero(value), numbers(value, BinaryOp::Less, end)];
        let Some(check) = step.runtime_check() else { return };
        let risked = match check {
            RuntimeCheck::Assert(condition) => {
                return self
                    .emit(Operation::Require { condition: self.is_true(condition), obligation });
            }
            RuntimeCheck::NotNull(pointer) => {
                let condition = self.compare(BinaryOp::NotEqual, pointer, &Operand::Null);
                if !matches!(step, StepKind::Call { .. }) {
                    return self.emit(Operation::Require { condition, obligation });
                }
                vec![condition]
            }
            // An array's value is its length.
            RuntimeCheck::InBounds { array, index } => {
                below(self.number(index), self.number(array))
            }
            RuntimeCheck::Length(length) => vec![at_least_zero(self.number(length))],
            RuntimeCheck::Division { divisor, .. } => {
                let differs =
                    |from| numbers(self.number(divisor), BinaryOp::NotEqual, Rvalue::Int(from));
                vec![differs(0), differs(-1)]
            }
            RuntimeCheck::Shift(distance) => below(self.number(distance), Rvalue::Int(32)),
            RuntimeCheck::Cast { .. } => vec![Condition::unknown(Reason::Untracked)],
        };
        for condition in risked {
            self.emit(Operation::Risk { condition, obligation });
        }
    }

    fn unary(&mut self, to: Slot, op: UnaryOp, value: &Operand) {
        let right = self.number(value);
        let subtract = |left| Operation::Compute { to, op: BinaryOp::Subtract, left, right };
        self.emit(match op {
            UnaryOp::Not => Operation::Decide { to, condition: self.is_true(value).negated() },
            UnaryOp::Negate => subtract(Rvalue::Int(0)),
            UnaryOp::Complement => subtract(Rvalue::Int(-1)),
        });
    }

    fn binary(&mut self, to: Slot, op: BinaryOp, left: &Operand, right: &Operand) {
        if op.compares() {
            return self.emit(Operation::Decide { to, condition: self.compare(op, left, right) });
        }
        let (left, right) = (self.number(left), self.number(right));
        self.emit(Operation::Compute { to, op, left, right });
    }

    fn alloc(&mut self, to: LocalId, length: Option<&Operand>) {
        if let Class::Pointer(ty) = self.class(to) {
            return self.emit(Operation::Alloc { to: Slot(to.0), ty });
        }
        let length = length.map(|length| self.number(length));
        self.emit(Operation::RiskGarbage);
        self.assign(to, length.unwrap_or(Rvalue::Bool(true)));
    }

    /// The slot of the place's object, if that is tracked.
    fn base(&self, place: &Place) -> Option<Slot> {
        match self.value(&place.base, place.field.owner()) {
            Rvalue::Pointer(slot) => slot,
            _ => None,
        }
    }

    fn load(&mut self, local: LocalId, place: &Place) {
        let (to, field) = (Slot(local.0), self.slice.vocabulary.field_id(&place.field));
        match (self.base(place), field, self.class(local)) {
            (Some(base), Some(field), Class::Pointer(_)) => {
                self.emit(Operation::Load { to, base, field })
            }
            (Some(base), Some(field), _) => self.emit(Operation::LoadFlag { to, base, field }),
            (Some(base), None, _) if let Some(field) = self.number_field(&place.field) => {
                if self.name(local).is_none() {
                    self.loaded.push((to, Quantity::Field(base, field)));
                }
                self.emit(Operation::LoadNumber { to, base, field });
            }
            _ => self.assign(local, Rvalue::Unknown),
        }
    }

    fn store(&mut self, place: &Place, value: &Operand) {
        let Some(base) = self.base(place) else { return };
        match (self.slice.vocabulary.field_id(&place.field), self.value(value, place.field.ty())) {
            (Some(field), Rvalue::Pointer(value)) => {
                self.emit(Operation::Store { base, field, value })
            }
            (Some(field), value) => self.emit(Operation::StoreFlag { base, field, value }),
            (None, value) if let Some(field) = self.number_field(&place.field) => {
                self.emit(Operation::StoreNumber { base, field, value });
            }
            (None, _) => {}
        }
    }

    fn exit(&mut self, exit: &ir::Exit, result: &Type) -> Terminator {
        let jump = |block: &ir::BlockId| Jump { to: block.index(), spent: Slots::new() };
        match exit {
            ir::Exit::Goto(to) => Terminator::Goto(jump(to)),
            ir::Exit::Branch { op, left, right, then, otherwise, .. } => {
                let condition = self.compare(*op, left, right);
                Terminator::Branch { condition, then: jump(then), otherwise: jump(otherwise) }
            }
            ir::Exit::Return { value, .. } => Terminator::Return(
                value.as_ref().map_or(Rvalue::Unknown, |it| self.value(it, result)),
            ),
            ir::Exit::Error { .. } => {
                self.risk(Condition::constant(false));
                Terminator::Stop
            }
        }
    }
}
