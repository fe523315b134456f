//! Lowers statements.

use super::{Lowering, OpenLoop};
use crate::ir::*;
use crate::syntax::ast::{self, ExprId, ExprKind, Stmt, StmtId, StmtKind};
use crate::{Name, TextRange, limits};

impl Lowering<'_> {
    pub(super) fn stmt(&mut self, stmt: StmtId) {
        let Stmt { kind, range } = &self.input.syntax.stmts[stmt];
        let mut first_inner = self.out.next_local();
        if !matches!(kind, StmtKind::Block(_)) {
            self.out.begin_statement(*range);
        }
        limits::with_stack(|| match kind {
            StmtKind::Block(stmts) => {
                for &stmt in stmts {
                    self.stmt(stmt);
                }
            }
            StmtKind::Declare(declared) => {
                for (binding, value) in declared {
                    let name = &binding.name.name;
                    let variable =
                        self.out.local(self.input.scope.resolve(&binding.ty), Some(name.clone()));
                    first_inner = self.out.next_local();
                    if let Some(value) = value {
                        self.assign(variable, *value);
                    }
                    self.variables.insert(name.clone(), variable);
                }
            }
            StmtKind::Assign { target, op, value } => self.assignment(*target, *op, *value, *range),
            StmtKind::Expr(expr) => match self.call(None, *expr) {
                Some(call) => self.out.step(call, self.range(*expr)),
                None => drop(self.value(*expr)),
            },
            StmtKind::If { condition, then, otherwise } => {
                self.either(*condition, [Some(*then), *otherwise], |it, branch| {
                    it.out.release(first_inner, *range);
                    if let Some(branch) = branch {
                        it.stmt(branch);
                    }
                });
            }
            StmtKind::Loop(it) => self.any_loop(it, *range),
            StmtKind::Return(value) => {
                let value = value.map(|value| self.value(value));
                self.out.end(Exit::Return { value, range: Unhashed(*range) });
            }
            StmtKind::Break => self.out.goto(self.innermost_loop().end),
            StmtKind::Continue => self.out.goto(self.innermost_loop().latch),
            StmtKind::Assert(condition) => {
                let condition = self.value(*condition);
                self.out.step(StepKind::Assert(condition), *range);
            }
            StmtKind::Error(message) => {
                let message = self.value(*message);
                self.out.end(Exit::Error { message, range: Unhashed(*range) });
            }
            StmtKind::Annotation(contracts) => {
                for contract in contracts {
                    self.check(contract);
                }
            }
            StmtKind::Query(query) => {
                if let Some(checked) = self.input.queries.get(&stmt) {
                    self.out.step(StepKind::Query(self.query(query, checked).into()), *range);
                }
            }
        });
        self.out.end_statement();
        self.out.release(first_inner, *range);
    }

    fn innermost_loop(&self) -> OpenLoop {
        *self.loops.last().expect("the checker keeps jumps inside loops")
    }

    fn any_loop(&mut self, it: &ast::Loop, range: TextRange) {
        if let Some(init) = it.init {
            self.stmt(init);
        }
        let first_inner = self.out.next_local();
        let [head, body, latch, end] = [(); 4].map(|()| self.out.label());
        self.out.begin(head);
        for invariant in &it.invariants {
            self.check(invariant);
        }
        self.branch(it.condition, body, end);
        self.out.begin(body);
        self.out.release(first_inner, range);
        self.loops.push(OpenLoop { latch, end });
        self.stmt(it.body);
        self.loops.pop();
        self.out.begin(latch);
        self.out.release(first_inner, range);
        if let Some(step) = it.step {
            self.stmt(step);
        }
        self.out.close_loop(head, range, self.range(it.condition));
        self.out.begin(end);
    }

    fn check(&mut self, contract: &ast::Contract) {
        let mentioned =
            self.input.syntax.parts(contract.condition).filter_map(|part| match &part.kind {
                ExprKind::Name(name) => Some((self.variables[name], name)),
                _ => None,
            });
        let mut captured: Vec<(LocalId, &Name)> = mentioned.collect();
        captured.sort_unstable();
        captured.dedup();
        let params = captured
            .iter()
            .map(|&(local, name)| (name.clone(), self.out.local_type(local).clone()));
        self.contracts.push(self.input.contract(contract, params));
        let args = captured.iter().map(|&(local, _)| Operand::Local(local)).collect();
        self.out.step(StepKind::Check { contract: self.contracts.len() - 1, args }, contract.range);
    }

    fn assignment(
        &mut self,
        target: ExprId,
        op: Option<BinaryOp>,
        value: ExprId,
        range: TextRange,
    ) {
        if let ExprKind::Name(name) = self.kind(target) {
            let to = self.variables[name];
            let Some(op) = op else { return self.assign(to, value) };
            let right = self.value(value);
            return self
                .out
                .step(StepKind::Binary { to, op, left: Operand::Local(to), right }, range);
        }
        let (place, at) = (self.place(target), self.range(target));
        // For these operators cc0 finds a bad element or field before it evaluates the right side.
        let is_cell = matches!(self.kind(target), ExprKind::Deref(_));
        if !is_cell && op.is_none_or(BinaryOp::can_fail) && self.atom(value).is_none() {
            self.out.step(StepKind::Probe(place.clone()), at);
        }
        let mut value = self.value(value);
        if let Some(op) = op {
            let to = self.out.local(place.field.ty().clone(), None);
            self.out.step(StepKind::Load { to, place: place.clone() }, at);
            self.out
                .step(StepKind::Binary { to, op, left: Operand::Local(to), right: value }, range);
            value = Operand::Local(to);
        }
        self.out.step(StepKind::Store { place, value }, at);
    }
}
