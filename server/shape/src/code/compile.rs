//! From the IR's steps to a plan's.

use std::mem;

use heapsight_c0::ir::{self, BinaryOp, LocalId, Operand, Place, StepKind, UnaryOp};
use heapsight_c0::{Name, Program, Span, Type};

use super::scope::{InScope, Starts};
use super::units::{Unit, Units};
use super::*;
use crate::Kind;

pub(super) struct Compiler<'a, 'p> {
    pub(super) code: &'a mut Code,
    pub(super) units: &'a Units<'p>,
    pub(super) locals: Vec<(Type, Option<Name>)>,
    pub(super) in_scope: InScope,
    pub(super) observes: bool,
    /// The temporaries of this block that still hold what a field does.
    pub(super) loaded: Vec<(Slot, Quantity)>,
    steps: Vec<Step>,
}

pub(super) fn all(code: &mut Code, program: &Program, units: &Units, observes: bool) {
    let function = &program.declarations.functions[units.entry.0];
    for &unit in &units.all {
        let is_proved = unit.contract.is_none() && Some(unit.owner.item) == function.definition;
        let locals = unit.body.locals.iter().map(|it| (it.ty.clone(), it.name.0.clone()));
        let mut plan =
            Compiler::new(code, units, locals.collect(), observes && is_proved).body(unit);
        recursion::loop_tail_calls(&mut plan, PlanId(code.plans.len()));
        code.repeats_comparisons |= orders::keep_repeated(&mut plan);
        code.plans.push(plan);
    }
    let entry = Compiler::new(code, units, Vec::new(), observes).entry();
    code.plans.push(entry);
}

impl<'a, 'p> Compiler<'a, 'p> {
    fn new(
        code: &'a mut Code,
        units: &'a Units<'p>,
        locals: Vec<(Type, Option<Name>)>,
        observes: bool,
    ) -> Self {
        let (in_scope, loaded, steps) = Default::default();
        Compiler { code, units, locals, in_scope, observes, loaded, steps }
    }

    fn body(mut self, Unit { owner, contract, body }: Unit<'p>) -> Plan {
        let params = (0..body.param_count as u32).map(LocalId).filter(|&it| self.is_in_scopes(it));
        let mut starts = Starts::new(body.blocks.len(), InScope::of(params));
        let mut blocks = Vec::new();
        for (index, block) in body.blocks.iter().enumerate() {
            let start = starts.take(index);
            let is_reached = start.is_some();
            self.in_scope = start.unwrap_or_default();
            for step in &block.steps {
                let at = owner.anchor.span(*step.range);
                if self.observes {
                    self.observe_before(&step.kind, at);
                }
                self.outdate_loaded(&step.kind);
                match &step.kind {
                    StepKind::Check { contract, args } => self.check(owner, *contract, args, at),
                    other => self.step(other, at),
                }
                let mut in_scope = mem::take(&mut self.in_scope);
                in_scope.pass(&step.kind, |local| self.is_in_scopes(local));
                self.in_scope = in_scope;
                self.observe(Moment::After(at), step.kind.target());
            }
            if let ir::Exit::Branch { range, .. } | ir::Exit::Return { range, .. } = block.exit {
                let at = owner.anchor.span(*range);
                self.observe(Moment::Before(at), sites::read_by_exit(&block.exit));
            }
            if is_reached {
                starts.leave(block, &self.in_scope);
            }
            let exit = self.exit(&block.exit, &body.result);
            blocks.push(self.end_block(exit));
        }
        for (index, block) in body.blocks.iter().enumerate() {
            for head in block.exit.successors().filter(|it| it.index() <= index) {
                blocks[head.index()].is_loop_head = true;
            }
        }
        let name = contract.is_none().then(|| owner.syntax.name.name.clone());
        Plan { name, blocks, slots: self.locals.len() as u32, ..Plan::default() }
    }

    pub(super) fn end_block(&mut self, exit: Exit) -> Block {
        self.loaded.clear();
        Block { steps: mem::take(&mut self.steps), exit, is_loop_head: false }
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.steps.push(Step { op, spent: Slots::new(), is_result_dead: false });
    }

    pub(super) fn obligation(&mut self, obligation: Obligation) -> ObligationId {
        let next = ObligationId(self.code.obligations.len());
        *self.code.obligations.entry(obligation).or_insert(next)
    }

    pub(super) fn ty(&self, local: LocalId) -> &Type {
        &self.locals[local.index()].0
    }

    pub(super) fn name(&self, local: LocalId) -> Option<&Name> {
        self.locals[local.index()].1.as_ref()
    }

    pub(super) fn class(&self, local: LocalId) -> Class {
        self.code.vocabulary.class(self.ty(local))
    }

    pub(super) fn is_variable(&self, local: LocalId) -> bool {
        self.name(local).is_some() && matches!(self.class(local), Class::Pointer(_))
    }

    /// Hovers speak of `int` variables too.
    pub(super) fn is_in_scopes(&self, local: LocalId) -> bool {
        self.is_variable(local)
            || (self.observes && self.name(local).is_some() && *self.ty(local) == Type::Int)
    }

    /// As a value of type `ty`, which says what NULL is.
    pub(super) fn value(&self, operand: &Operand, ty: &Type) -> Value {
        match operand {
            _ if self.is_null(operand) => match self.code.vocabulary.class(ty) {
                Class::Pointer(_) => Value::Pointer(None),
                _ => Value::Bool(false),
            },
            &Operand::Local(local) => match self.class(local) {
                Class::Pointer(_) => Value::Pointer(Some(Slot(local.0))),
                Class::Flag => Value::Flag(Slot(local.0)),
                Class::Number => Value::Number(Slot(local.0)),
                Class::Ignored => Value::Unknown,
            },
            &Operand::Int(value) => Value::Int(value),
            &Operand::Char(value) => Value::Int(value.into()),
            &Operand::Bool(value) => Value::Bool(value),
            Operand::Function(_) => Value::Bool(true),
            Operand::String(_) | Operand::Null => Value::Unknown,
        }
    }

    fn is_null(&self, operand: &Operand) -> bool {
        match operand {
            Operand::Local(local) => *self.ty(*local) == Type::Null,
            _ => *operand == Operand::Null,
        }
    }

    fn number(&self, operand: &Operand) -> Value {
        self.value(operand, &Type::Int)
    }

    pub(super) fn assign(&mut self, to: LocalId, value: Value) {
        if self.class(to) != Class::Ignored {
            self.emit(Op::Assign { to: Slot(to.0), value });
        }
    }

    pub(super) fn risk(&mut self, condition: Condition) {
        self.emit(Op::Risk { condition, obligation: None });
    }

    fn risk_numbers(&mut self, left: Value, op: BinaryOp, right: Value) {
        self.risk(Condition(Test::Numbers { op, left, right, remembered: None }, true));
    }

    pub(super) fn compare(&self, op: BinaryOp, left: &Operand, right: &Operand) -> Condition {
        let ty = [left, right].into_iter().find_map(|operand| match operand {
            Operand::Local(local) if !self.is_null(operand) => Some(self.ty(*local)),
            _ => None,
        });
        let is_reference = ty.is_some_and(Type::is_reference);
        let why = ty.filter(|_| is_reference).map(|ty| self.code.vocabulary.why_untracked(ty));
        let has_function = [left, right].iter().any(|it| matches!(it, Operand::Function(_)));
        let has_null = self.is_null(left) || self.is_null(right);
        let ty = ty.unwrap_or(&Type::Null);
        let same = match (self.value(left, ty), self.value(right, ty)) {
            _ if matches!(ty, Type::Array(_)) || (has_function && !has_null) => {
                Condition::unknown(Reason::Untracked)
            }
            (Value::Pointer(Some(one)), Value::Pointer(other))
            | (Value::Pointer(other), Value::Pointer(Some(one))) => {
                Condition(Test::SamePointers(one, other), true)
            }
            (Value::Flag(flag), Value::Bool(value)) | (Value::Bool(value), Value::Flag(flag)) => {
                Condition(Test::Flag(flag, why), value)
            }
            (Value::Flag(left), Value::Flag(right)) => {
                Condition(Test::SameFlags(left, right, why), true)
            }
            (Value::Bool(left), Value::Bool(right)) => Condition::constant(left == right),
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

    fn step(&mut self, step: &StepKind, at: Span) {
        match step {
            StepKind::Copy { to, value } => self.assign(*to, self.value(value, self.ty(*to))),
            StepKind::Unary { to, op, value } => self.unary(Slot(to.0), *op, value),
            StepKind::Binary { to, op, left, right } => self.binary(Slot(to.0), *op, left, right),
            StepKind::Alloc { to, length, .. } => self.alloc(*to, length.as_ref()),
            StepKind::Load { to, place } => self.load(*to, place, at),
            StepKind::Store { place, value } => self.store(place, value, at),
            StepKind::Probe(place) => drop(self.reach(place, at)),
            StepKind::Length { to, array } => self.assign(*to, self.number(array)),
            StepKind::Tag { to, tag, value } => self.assign(*to, self.value(value, tag)),
            StepKind::Untag { to, tag, value } => {
                self.risk(Condition::unknown(Reason::Untracked));
                self.assign(*to, self.value(value, tag));
            }
            StepKind::HasTag { to, .. } => {
                let condition = Condition::unknown(Reason::Untracked);
                self.emit(Op::Decide { to: Slot(to.0), condition });
            }
            StepKind::Call { to, callee, args } => self.call(*to, callee, args, at),
            StepKind::Assert(condition) => {
                let obligation = Some(self.obligation(Obligation::of_step(Kind::Assert, at)));
                self.emit(Op::Require { condition: self.is_true(condition), obligation });
            }
            StepKind::Query(query) => {
                let obligation = self.obligation(Obligation::of_step(Kind::Query, at));
                let query = self.query(query);
                self.emit(Op::Query { query, obligation });
            }
            StepKind::Check { .. } | StepKind::Release(_) => {}
        }
    }

    fn unary(&mut self, to: Slot, op: UnaryOp, value: &Operand) {
        let right = self.number(value);
        let subtract = |left| Op::Compute { to, op: BinaryOp::Subtract, left, right };
        self.emit(match op {
            UnaryOp::Not => Op::Decide { to, condition: self.is_true(value).negated() },
            UnaryOp::Negate => subtract(Value::Int(0)),
            UnaryOp::Complement => subtract(Value::Int(-1)),
        });
    }

    fn binary(&mut self, to: Slot, op: BinaryOp, left: &Operand, right: &Operand) {
        if op.compares() {
            return self.emit(Op::Decide { to, condition: self.compare(op, left, right) });
        }
        let (left, right) = (self.number(left), self.number(right));
        match op {
            BinaryOp::Divide | BinaryOp::Remainder => {
                self.risk_numbers(right, BinaryOp::NotEqual, Value::Int(0));
                self.risk_numbers(right, BinaryOp::NotEqual, Value::Int(-1));
            }
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => self.risk_range(right, Value::Int(32)),
            _ => {}
        }
        self.emit(Op::Compute { to, op, left, right });
    }

    fn risk_range(&mut self, value: Value, end: Value) {
        self.risk_numbers(value, BinaryOp::GreaterOrEqual, Value::Int(0));
        self.risk_numbers(value, BinaryOp::Less, end);
    }

    fn alloc(&mut self, to: LocalId, length: Option<&Operand>) {
        if let Class::Pointer(ty) = self.class(to) {
            return self.emit(Op::Alloc { to: Slot(to.0), ty });
        }
        let length = length.map(|length| self.number(length));
        if let Some(length) = length {
            self.risk_numbers(length, BinaryOp::GreaterOrEqual, Value::Int(0));
        }
        self.emit(Op::RiskGarbage);
        self.assign(to, length.unwrap_or(Value::Bool(true)));
    }

    /// Checks that the place is there. Gives its object's slot, if that is tracked.
    fn reach(&mut self, place: &Place, at: Span) -> Option<Slot> {
        let base = self.value(&place.base, place.field.owner());
        if let Some(index) = &place.index {
            self.risk_range(self.number(index), base);
            return None;
        }
        let obligation = Some(self.obligation(Obligation::of_step(Kind::Dereference, at)));
        let condition = self.compare(BinaryOp::NotEqual, &place.base, &Operand::Null);
        self.emit(Op::Require { condition, obligation });
        base.slot().filter(|_| matches!(base, Value::Pointer(_)))
    }

    fn load(&mut self, local: LocalId, place: &Place, at: Span) {
        let (to, field) = (Slot(local.0), self.code.vocabulary.field_id(&place.field));
        match (self.reach(place, at), field, self.class(local)) {
            (Some(base), Some(field), Class::Pointer(_)) => self.emit(Op::Load { to, base, field }),
            (Some(base), Some(field), _) => self.emit(Op::LoadFlag { to, base, field }),
            (Some(base), None, _) if let Some(field) = self.number_field(&place.field) => {
                if self.name(local).is_none() {
                    self.loaded.push((to, Quantity::Field(base, field)));
                }
                self.emit(Op::LoadNumber { to, base, field });
            }
            _ => self.assign(local, Value::Unknown),
        }
    }

    fn store(&mut self, place: &Place, value: &Operand, at: Span) {
        let ty = place.field.ty();
        if ty.is_reference() && self.code.vocabulary.type_id(ty).is_none() {
            self.emit(Op::RiskGarbage);
        }
        let Some(base) = self.reach(place, at) else { return };
        match (self.code.vocabulary.field_id(&place.field), self.value(value, place.field.ty())) {
            (Some(field), Value::Pointer(value)) => self.emit(Op::Store { base, field, value }),
            (Some(field), value) => self.emit(Op::StoreFlag { base, field, value }),
            (None, value) if let Some(field) = self.number_field(&place.field) => {
                self.emit(Op::StoreNumber { base, field, value });
            }
            (None, _) => {}
        }
    }

    fn exit(&mut self, exit: &ir::Exit, result: &Type) -> Exit {
        let jump = |block: &ir::BlockId| Jump { to: block.index(), spent: Slots::new() };
        match exit {
            ir::Exit::Goto(to) => Exit::Goto(jump(to)),
            ir::Exit::Branch { op, left, right, then, otherwise, .. } => {
                let condition = self.compare(*op, left, right);
                Exit::Branch { condition, then: jump(then), otherwise: jump(otherwise) }
            }
            ir::Exit::Return { value, .. } => {
                Exit::Return(value.as_ref().map_or(Value::Unknown, |it| self.value(it, result)))
            }
            ir::Exit::Error { .. } => {
                self.risk(Condition::constant(false));
                Exit::Stop
            }
        }
    }
}
