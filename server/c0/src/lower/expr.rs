//! Lowers expressions. No expression assigns a variable, so a variable can be its own operand.

use super::builder::Label;
use super::{Lowering, RESULT};
use crate::ir::*;
use crate::syntax::ast::{ExprId, ExprKind, LogicalOp};
use crate::{Name, Type, limits};

impl Lowering<'_> {
    pub(super) fn value(&mut self, expr: ExprId) -> Operand {
        self.atom(expr).unwrap_or_else(|| {
            let temporary = self.out.local(self.ty(expr).clone(), None);
            self.assign(temporary, expr);
            Operand::Local(temporary)
        })
    }

    pub(super) fn atom(&self, expr: ExprId) -> Option<Operand> {
        Some(match self.kind(expr) {
            ExprKind::Int(value) => Operand::Int(*value),
            ExprKind::Bool(value) => Operand::Bool(*value),
            ExprKind::Char(value) => Operand::Char(*value),
            ExprKind::String(value) => Operand::String(value.clone()),
            ExprKind::Null => Operand::Null,
            ExprKind::Result => Operand::Local(self.variables[RESULT]),
            ExprKind::Name(name) => Operand::Local(self.variables[name]),
            ExprKind::AddressOf(function) => Operand::Function(self.function_ref(&function.name)),
            ExprKind::Unary(UnaryOp::Negate, operand) => match self.kind(*operand) {
                ExprKind::Int(value) => Operand::Int(value.wrapping_neg()),
                _ => return None,
            },
            _ => return None,
        })
    }

    fn function_ref(&self, name: &Name) -> FunctionRef {
        let scope = self.input.scope;
        let prototypes = scope.function(name).map_or(&[][..], |function| &function.prototypes);
        FunctionRef {
            name: name.clone(),
            prototypes: prototypes.partition_point(|&it| it < scope.item) as u32,
        }
    }

    /// `to` changes only in the last step, so `expr` may mention it.
    pub(super) fn assign(&mut self, to: LocalId, expr: ExprId) {
        if let Some(step) = limits::with_stack(|| self.last_step(to, expr)) {
            self.out.step(step, self.range(self.input.syntax.without_parens(expr)));
        }
    }

    fn last_step(&mut self, to: LocalId, expr: ExprId) -> Option<StepKind> {
        if let Some(value) = self.atom(expr) {
            return Some(StepKind::Copy { to, value });
        }
        Some(match *self.kind(expr) {
            ExprKind::Unary(op, operand) => StepKind::Unary { to, op, value: self.value(operand) },
            ExprKind::Binary(op, left, right) => {
                StepKind::Binary { to, op, left: self.value(left), right: self.value(right) }
            }
            ExprKind::Logical(..) => {
                let at = self.range(expr);
                self.either(expr, [true, false], |it, value| {
                    it.out.step(StepKind::Copy { to, value: Operand::Bool(value) }, at);
                });
                return None;
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                self.either(condition, [then, otherwise], |it, branch| it.assign(to, branch));
                return None;
            }
            ExprKind::Alloc(_) => StepKind::Alloc { to, ty: self.ty(expr).clone(), length: None },
            ExprKind::AllocArray(_, length) => {
                StepKind::Alloc { to, ty: self.ty(expr).clone(), length: Some(self.value(length)) }
            }
            ExprKind::Length(array) => StepKind::Length { to, array: self.value(array) },
            ExprKind::Cast(_, operand) if self.ty(expr).is_void_pointer() => {
                StepKind::Tag { to, tag: self.ty(operand).clone(), value: self.value(operand) }
            }
            ExprKind::Cast(_, operand) => {
                StepKind::Untag { to, tag: self.ty(expr).clone(), value: self.value(operand) }
            }
            ExprKind::HasTag(ref tag, operand) => StepKind::HasTag {
                to,
                tag: self.input.scope.resolve(tag),
                value: self.value(operand),
            },
            _ => self
                .call(Some(to), expr)
                .unwrap_or_else(|| StepKind::Load { to, place: self.place(expr) }),
        })
    }

    /// Lowers the first case where `condition` holds, and the second where it does not.
    pub(super) fn either<T>(
        &mut self,
        condition: ExprId,
        cases: [T; 2],
        lower: impl Fn(&mut Self, T),
    ) {
        let [then, otherwise, end] = [(); 3].map(|()| self.out.label());
        self.branch(condition, then, otherwise);
        for (label, case) in [then, otherwise].into_iter().zip(cases) {
            self.out.begin(label);
            lower(self, case);
            self.out.goto(end);
        }
        self.out.begin(end);
    }

    pub(super) fn branch(&mut self, condition: ExprId, then: Label, otherwise: Label) {
        let range = Unhashed(self.range(condition));
        limits::with_stack(|| match *self.kind(condition) {
            ExprKind::Bool(value) => self.out.goto(if value { then } else { otherwise }),
            ExprKind::Unary(UnaryOp::Not, operand) => self.branch(operand, otherwise, then),
            ExprKind::Logical(op, left, right) => {
                let undecided = self.out.label();
                match op {
                    LogicalOp::And => self.branch(left, undecided, otherwise),
                    LogicalOp::Or => self.branch(left, then, undecided),
                }
                self.out.begin(undecided);
                self.branch(right, then, otherwise);
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                self.out.end(Exit::Branch { op, left, right, then, otherwise, range });
            }
            _ => {
                let (left, right) = (self.value(condition), Operand::Bool(true));
                let op = BinaryOp::Equal;
                self.out.end(Exit::Branch { op, left, right, then, otherwise, range });
            }
        });
    }

    /// `None` if `expr` is no call.
    pub(super) fn call(&mut self, to: Option<LocalId>, expr: ExprId) -> Option<StepKind> {
        let (callee, args) = match self.kind(expr) {
            ExprKind::Call { function, args } if self.input.scope.is_builtin(&function.name) => {
                (Callee::Builtin(function.name.clone()), args)
            }
            ExprKind::Call { function, args } => {
                (Callee::Direct(self.function_ref(&function.name)), args)
            }
            ExprKind::Invoke { callee, args } => match (self.kind(*callee), self.ty(*callee)) {
                (ExprKind::Deref(pointer), Type::Function(ty)) => {
                    (Callee::Pointer { pointer: self.value(*pointer), ty: ty.clone() }, args)
                }
                _ => unreachable!("the checker lets only `*pointer` be called"),
            },
            _ => return None,
        };
        Some(StepKind::Call { to, callee, args: args.iter().map(|&arg| self.value(arg)).collect() })
    }

    /// Evaluates the parts of a field, element or cell, but does not touch it.
    pub(super) fn place(&mut self, whole: ExprId) -> Place {
        let (base, index, field) = self.access(whole);
        Place { base: self.value(base), index: index.map(|index| self.value(index)), field }
    }

    /// The pointer or array that a field, element or cell lies behind, and the index.
    pub(super) fn access(&self, whole: ExprId) -> (ExprId, Option<ExprId>, Field) {
        let mut path = Vec::new();
        let mut expr = whole;
        let (base, index) = loop {
            match *self.kind(expr) {
                ExprKind::Field { object, arrow, ref field, .. } => {
                    path.push(field.name.clone());
                    expr = object;
                    if arrow {
                        break (object, None);
                    }
                }
                ExprKind::Deref(pointer) => break (pointer, None),
                ExprKind::Index { array, index } => break (array, Some(index)),
                _ => unreachable!("the checker lets structs be only in memory"),
            }
        };
        path.reverse();
        (base, index, Field::new(self.ty(base).clone(), path, self.ty(whole).clone()))
    }
}
