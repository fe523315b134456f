//! The place in the syntax where an obligation fails, with the operands that decide it.

use heapsight_c0::syntax::ast::{BinaryOp, ExprId, ExprKind, Function, StmtKind, TypeRef};
use heapsight_c0::{ContractId, Declaration, Obligation, ObligationKind, Program, TextRange};

pub(super) struct Site<'s> {
    /// The range of the step, within its declaration.
    pub(super) range: TextRange,
    pub(super) operation: Operation<'s>,
    /// The precondition that the step breaks, if it is a call.
    pub(super) contract: Option<ContractId>,
}

#[derive(Clone, Copy)]
pub(super) enum Operation<'s> {
    /// A dereference, or a call whose precondition is `param != NULL`.
    Follow {
        pointer: ExprId,
    },
    Index {
        array: ExprId,
        index: ExprId,
    },
    Allocate {
        length: ExprId,
    },
    Divide {
        dividend: ExprId,
        divisor: ExprId,
    },
    Shift {
        distance: ExprId,
    },
    Cast {
        tag: &'s TypeRef,
        pointer: ExprId,
    },
    /// An `assert` statement.
    Assert {
        condition: ExprId,
    },
    /// A call with any other precondition.
    Call {
        args: &'s [ExprId],
    },
}

impl<'s> Site<'s> {
    /// `None` if the obligation is not in `declaration`, or is a claim of the function's own.
    pub(super) fn of(
        program: &Program,
        Declaration { anchor, syntax, .. }: Declaration<'s>,
        obligation: Obligation,
    ) -> Option<Site<'s>> {
        let at = Some(obligation.at).filter(|at| at.file == anchor.file)?;
        let range = at.range.checked_sub(anchor.offset)?;
        let operation = match syntax.exprs.iter().find(|(_, expr)| expr.range == range) {
            Some((expr, _)) => of_expr(program, syntax, obligation, expr),
            None => match syntax.stmts.values().find(|stmt| stmt.range == range)?.kind {
                StmtKind::Assert(condition) => Some(Operation::Assert { condition }),
                StmtKind::Assign { target, value, .. } => {
                    arithmetic(obligation.kind, target, value)
                }
                _ => None,
            },
        }?;
        Some(Site { range, operation, contract: obligation.contract })
    }
}

fn of_expr<'s>(
    program: &Program,
    syntax: &'s Function,
    obligation: Obligation,
    expr: ExprId,
) -> Option<Operation<'s>> {
    match (obligation.kind, &syntax.exprs[syntax.without_parens(expr)].kind) {
        (ObligationKind::Dereference | ObligationKind::Index, _) => access(syntax, expr),
        (ObligationKind::Length, &ExprKind::AllocArray(_, length)) => {
            Some(Operation::Allocate { length })
        }
        (ObligationKind::Cast, ExprKind::Cast(tag, pointer)) => {
            Some(Operation::Cast { tag, pointer: *pointer })
        }
        (ObligationKind::Requires, ExprKind::Call { args, .. } | ExprKind::Invoke { args, .. }) => {
            Some(match param_not_null(program, obligation.contract?) {
                Some(param) => {
                    Operation::Follow { pointer: syntax.without_parens(*args.get(param)?) }
                }
                None => Operation::Call { args },
            })
        }
        (kind, &ExprKind::Binary(_, left, right)) => arithmetic(kind, left, right),
        _ => None,
    }
}

fn arithmetic(kind: ObligationKind, left: ExprId, right: ExprId) -> Option<Operation<'static>> {
    match kind {
        ObligationKind::Division => Some(Operation::Divide { dividend: left, divisor: right }),
        ObligationKind::Shift => Some(Operation::Shift { distance: right }),
        _ => None,
    }
}

/// The step by which `expr` reaches its object.
fn access(syntax: &Function, mut expr: ExprId) -> Option<Operation<'_>> {
    loop {
        expr = match syntax.exprs[expr].kind {
            ExprKind::Field { object: pointer, arrow: true, .. } | ExprKind::Deref(pointer) => {
                return Some(Operation::Follow { pointer: syntax.without_parens(pointer) });
            }
            ExprKind::Index { array, index } => return Some(Operation::Index { array, index }),
            ExprKind::Field { object: inner, .. }
            | ExprKind::Invoke { callee: inner, .. }
            | ExprKind::Paren(inner) => inner,
            _ => return None,
        };
    }
}

/// The parameter of which a precondition says that it is not NULL, and nothing else.
fn param_not_null(program: &Program, contract: ContractId) -> Option<usize> {
    let callee = program.declaration(contract.item)?.syntax;
    let kind = |expr| &callee.exprs[callee.without_parens(expr)].kind;
    let ExprKind::Binary(BinaryOp::NotEqual, left, right) =
        *kind(callee.contracts.get(contract.index)?.condition)
    else {
        return None;
    };
    match (kind(left), kind(right)) {
        (ExprKind::Name(name), ExprKind::Null) | (ExprKind::Null, ExprKind::Name(name)) => {
            callee.params.iter().position(|param| param.name.name == *name)
        }
        _ => None,
    }
}
