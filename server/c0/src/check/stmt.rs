//! The rules on statements, and on where contracts stand.

use super::{Checker, DroppedCall, Usage};
use crate::diagnostic::Code;
use crate::syntax::ast::*;
use crate::{TextRange, Type, limits};

impl Checker<'_> {
    pub(super) fn stmt(&mut self, stmt: StmtId) {
        limits::with_stack(|| self.stmt_kind(stmt));
    }

    fn inner(&mut self, stmt: StmtId) {
        self.scoped(|checker| checker.stmt(stmt));
    }

    fn stmt_kind(&mut self, id: StmtId) {
        let stmt = &self.syntax.stmts[id];
        match &stmt.kind {
            StmtKind::Block(stmts) => self.scoped(|checker| {
                for &stmt in stmts {
                    checker.stmt(stmt);
                }
            }),
            StmtKind::Declare(declared) => {
                for (binding, value) in declared {
                    let ty = self.variable_type(binding, "A variable cannot hold");
                    if let Some(value) = *value {
                        self.expect(value, &ty, || format!("`{}` holds", binding.name.name));
                    }
                    self.declare(&binding.name, ty);
                }
            }
            StmtKind::Assign { target, op, value } => self.assignment(*target, *op, *value),
            StmtKind::Expr(expr) => self.discarded(*expr),
            StmtKind::If { condition, then, otherwise } => {
                self.condition(*condition);
                self.inner(*then);
                if let Some(otherwise) = *otherwise {
                    self.inner(otherwise);
                }
            }
            StmtKind::Loop(it) => self.scoped(|checker| checker.any_loop(it)),
            StmtKind::Return(value) => self.returned(*value, stmt.range),
            StmtKind::Break => self.jump("`break`", stmt.range),
            StmtKind::Continue => self.jump("`continue`", stmt.range),
            StmtKind::Assert(condition) => self.condition(*condition),
            StmtKind::Error(message) => {
                self.expect(*message, &Type::String, || "`error` takes".into())
            }
            StmtKind::Annotation(contracts) => self.contracts(contracts, &[ContractKind::Assert]),
            StmtKind::Query(query) => self.query(id, query),
        }
    }

    pub(super) fn contracts(&mut self, contracts: &[Contract], allowed: &[ContractKind]) {
        for contract in contracts {
            if !allowed.contains(&contract.kind) {
                let place = match contract.kind {
                    ContractKind::Requires | ContractKind::Ensures => {
                        "between a function's parameters and its `{`"
                    }
                    ContractKind::LoopInvariant => "between a loop's condition and its `{`",
                    ContractKind::Assert => "among statements, inside the braces",
                };
                let message = format!("`//@{}` goes {place}.", contract.kind.keyword());
                self.item.error(Code::BadContract, contract.range, message);
            }
            self.contract = Some(contract.kind);
            self.expect(contract.condition, &Type::Bool, || "A contract must be".into());
            self.contract = None;
        }
    }

    fn any_loop(&mut self, syntax: &Loop) {
        if let Some(init) = syntax.init {
            self.stmt(init);
        }
        self.condition(syntax.condition);
        if let Some(step) = syntax.step {
            self.inner(step);
        }
        self.contracts(&syntax.invariants, &[ContractKind::LoopInvariant]);
        self.open_loops += 1;
        self.inner(syntax.body);
        self.open_loops -= 1;
    }

    fn jump(&mut self, keyword: &str, at: TextRange) {
        match self.open_loops {
            0 => drop(self.item.error(
                Code::OutsideLoop,
                at,
                format!("{keyword} works only inside a loop."),
            )),
            _ => self.item.needs_c1(at, keyword),
        }
    }

    fn returned(&mut self, value: Option<ExprId>, at: TextRange) {
        let (name, result) = (&self.syntax.name.name, self.result.clone());
        let message = match (value, &result) {
            (None, Type::Void | Type::Error) => return,
            (Some(value), Type::Void) => {
                self.expr(value);
                format!("`{name}` is `void`, so its `return` takes no value.")
            }
            (Some(value), _) => return self.expect(value, &result, || format!("`{name}` returns")),
            (None, _) => {
                format!("This `return` needs a value of type `{}`.", self.item.show(&result))
            }
        };
        self.item.error(Code::TypeMismatch, at, message);
    }

    fn discarded(&mut self, expr: ExprId) {
        let ty = match self.expr(expr) {
            Type::Void => return,
            ty => self.item.require_small(ty, self.range(expr), "A statement cannot be"),
        };
        if let ExprKind::Call { function, args } =
            &self.syntax.exprs[self.syntax.without_parens(expr)].kind
        {
            let can_receive = |&&arg: &&ExprId| {
                self.types[arg] == ty
                    && self.unassignable_part(arg).is_none()
                    && !self.is_frozen(arg)
                    && !self.syntax.parts(arg).any(|part| {
                        matches!(part.kind, ExprKind::Call { .. } | ExprKind::Invoke { .. })
                    })
            };
            let receiver = args.iter().find(can_receive).map(|&arg| self.range(arg));
            let dropped =
                DroppedCall { function: function.name.clone(), call: self.range(expr), receiver };
            self.item.found.dropped_calls.push(dropped);
        }
    }

    fn is_frozen(&self, expr: ExprId) -> bool {
        matches!(&self.syntax.exprs[self.syntax.without_parens(expr)].kind,
            ExprKind::Name(name) if self.visible.get(name).is_some_and(|it| self.frozen.contains_key(it)))
    }

    fn assignment(&mut self, target: ExprId, op: Option<BinaryOp>, value: ExprId) {
        let ty = self.assigned(target);
        let (source, at) = (self.item.source, self.range(target) + self.item.offset);
        match op {
            None => self.expect(value, &ty, || {
                format!("`{}` holds", crate::diagnostic::excerpt(&source.slice(at)))
            }),
            Some(_) if matches!(ty, Type::Int | Type::Error) => {
                self.expect(value, &ty, || "Arithmetic works on".into());
            }
            Some(_) => {
                let message =
                    format!("Arithmetic works on `int`, but {}.", self.describe(target, &ty));
                self.item.error(Code::TypeMismatch, self.range(target), message);
                self.expr(value);
            }
        }
    }

    fn assigned(&mut self, target: ExprId) -> Type {
        let plain = &self.syntax.exprs[self.syntax.without_parens(target)];
        if let ExprKind::Name(name) = &plain.kind {
            return self
                .variable(&Ident { name: name.clone(), range: plain.range }, Usage::Assigns);
        }
        let ty = self.expr(target);
        let message = match self.unassignable_part(target).map(|part| &self.syntax.exprs[part].kind)
        {
            None if matches!(ty, Type::Struct(_)) => {
                "A whole struct cannot be assigned. Copy its fields one by one."
            }
            None => {
                return self.item.require_small(
                    ty,
                    self.range(target),
                    "An assignment cannot change",
                );
            }
            Some(ExprKind::Invalid) => return Type::Error,
            Some(ExprKind::Call { .. } | ExprKind::Invoke { .. }) => {
                "The left side of an assignment cannot start with a call. Put its result in a variable first."
            }
            Some(_) => {
                "Only a variable, or a field, element or cell reached from one, can be assigned."
            }
        };
        self.item.error(Code::BadAssignment, self.range(target), message)
    }

    /// The part of `target` that keeps it from being the left side of an assignment.
    fn unassignable_part(&self, mut target: ExprId) -> Option<ExprId> {
        let mut is_followed = false;
        loop {
            (target, is_followed) = match self.syntax.exprs[target].kind {
                ExprKind::Name(_) => return None,
                ExprKind::Paren(inner) => (inner, is_followed),
                ExprKind::Deref(pointer) | ExprKind::Field { object: pointer, arrow: true, .. } => {
                    (pointer, true)
                }
                ExprKind::Field { object, .. } | ExprKind::Index { array: object, .. } => {
                    (object, false)
                }
                ExprKind::Cast(_, operand) if is_followed => (operand, false),
                _ => return Some(target),
            };
        }
    }
}
