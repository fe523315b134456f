//! `no-effect`: a statement that computes a value and drops it, such as `r == 3;`.

use heapsight_c0::diagnostic::{Code, Diagnostic, excerpt};
use heapsight_c0::syntax::ast::{BinaryOp, ExprId, ExprKind, Function, StmtKind};
use heapsight_c0::{Declaration, SourceFile, TextRange};

pub(super) fn find(source: &SourceFile, function: Declaration) -> Vec<Diagnostic> {
    let dropped = function.syntax.stmts.values().filter_map(|stmt| match stmt.kind {
        StmtKind::Expr(expr) => Some(expr),
        _ => None,
    });
    let idle = dropped.filter(|&expr| !is_there_to_call(function.syntax, expr));
    idle.map(|expr| warning(source, function, expr)).collect()
}

/// Whether it is a call, or chooses whether to make one, as `is_done || step()` does.
fn is_there_to_call(function: &Function, expr: ExprId) -> bool {
    let mut outcomes = vec![expr];
    while let Some(outcome) = outcomes.pop() {
        match function.exprs[outcome].kind {
            ExprKind::Call { .. } | ExprKind::Invoke { .. } => return true,
            ExprKind::Paren(last) | ExprKind::Logical(_, _, last) => outcomes.push(last),
            ExprKind::Conditional { then, otherwise, .. } => outcomes.extend([then, otherwise]),
            _ => {}
        }
    }
    false
}

fn warning(source: &SourceFile, function: Declaration, id: ExprId) -> Diagnostic {
    let expr = &function.syntax.exprs[id];
    let at = function.anchor.span(expr.range);
    let quoted = excerpt(&source.slice(at.range));
    let warning = |advice: &str| {
        Diagnostic::new(
            Code::NoEffect,
            at,
            format!("Nothing uses the value of `{quoted}`. {advice}"),
        )
    };
    match expr.kind {
        ExprKind::Binary(BinaryOp::Equal, left, right) if is_assignable(function.syntax, left) => {
            let [left, right] = [left, right].map(|side| function.syntax.exprs[side].range);
            let between = function.anchor.span(TextRange::new(left.end(), right.start()));
            let operator = source.slice(between.range);
            let warning = warning("`==` compares. To assign, write `=`.");
            match operator.trim() {
                "==" => warning.with_fix("Change to `=`", between, operator.replace("==", "=")),
                _ => warning,
            }
        }
        ExprKind::Binary(op, ..) if op.compares() => warning("To check it, put it in `assert(…)`."),
        _ => warning("Assign it to something, return it, or remove it."),
    }
}

fn is_assignable(function: &Function, expr: ExprId) -> bool {
    use ExprKind::*;
    matches!(function.exprs[expr].kind, Name(_) | Field { .. } | Index { .. } | Deref(_))
        && !function.parts(expr).any(|part| matches!(part.kind, Call { .. } | Invoke { .. }))
}
