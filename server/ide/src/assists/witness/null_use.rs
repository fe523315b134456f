//! The place in the syntax where a pointer turned out to be NULL.

use heapsight_c0::syntax::ast::{BinaryOp, ExprId, ExprKind, Function};
use heapsight_c0::{Obligation, ObligationKind};
use heapsight_c0::{Program, TextRange};

/// An expression that needs `pointer` not to be NULL.
#[derive(Clone, Copy)]
pub(super) struct NullUse {
    /// The range of the dereference, or of the call whose precondition is `param != NULL`.
    pub(super) range: TextRange,
    pub(super) pointer: ExprId,
}

impl NullUse {
    /// Finds the pointer that `obligation` is about. `range` is the obligation's, within `syntax`.
    pub(super) fn of(
        program: &Program,
        syntax: &Function,
        obligation: &Obligation,
        range: TextRange,
    ) -> Option<NullUse> {
        let (expr, _) = syntax.exprs.iter().find(|(_, expr)| expr.range == range)?;
        let pointer = match (obligation.kind, &syntax.exprs[syntax.without_parens(expr)].kind) {
            (ObligationKind::Dereference, _) => dereferenced(syntax, expr)?,
            (
                ObligationKind::Requires,
                ExprKind::Call { args, .. } | ExprKind::Invoke { args, .. },
            ) => *args.get(param_not_null(program, obligation)?)?,
            _ => return None,
        };
        Some(NullUse { range, pointer: syntax.without_parens(pointer) })
    }
}

fn dereferenced(syntax: &Function, mut expr: ExprId) -> Option<ExprId> {
    loop {
        expr = match syntax.exprs[expr].kind {
            ExprKind::Field { object: pointer, arrow: true, .. } | ExprKind::Deref(pointer) => {
                return Some(pointer);
            }
            ExprKind::Field { object: inner, .. }
            | ExprKind::Invoke { callee: inner, .. }
            | ExprKind::Paren(inner) => inner,
            _ => return None,
        };
    }
}

/// The parameter of which a precondition says that it is not NULL, and nothing else.
fn param_not_null(program: &Program, obligation: &Obligation) -> Option<usize> {
    let contract = obligation.contract?;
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
