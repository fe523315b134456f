//! `bool-comparison`: `== true` and the like.

use heapsight_c0::diagnostic::{Code, Diagnostic, excerpt};
use heapsight_c0::syntax::ast::{BinaryOp, Expr, ExprId, ExprKind, UnaryOp};
use heapsight_c0::{Declaration, SourceFile, TextSize};

/// A longer comparison gets no fix, as a fix holds a copy of the operand and comparisons can nest.
const MAX_FIXED_BYTES: TextSize = TextSize::new(1_000);

pub(super) fn find(source: &SourceFile, function: Declaration) -> Vec<Diagnostic> {
    function.syntax.exprs.values().filter_map(|expr| warning(source, function, expr)).collect()
}

fn warning(source: &SourceFile, function: Declaration, expr: &Expr) -> Option<Diagnostic> {
    let ExprKind::Binary(op @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right) = expr.kind
    else {
        return None;
    };
    let literal = |id| match function.syntax.exprs[function.syntax.without_parens(id)].kind {
        ExprKind::Bool(value) => Some(value),
        _ => None,
    };
    let (operand, value) = match (literal(left), literal(right)) {
        (None, Some(value)) => (left, value),
        (Some(value), None) => (right, value),
        _ => return None,
    };
    let negates = value != (op == BinaryOp::Equal);
    let advice = if negates { "Use `!` instead." } else { "A `bool` is already a condition." };
    let message = format!("There is no need for `{} {value}`. {advice}", op.symbol());
    let at = function.anchor.span(expr.range);
    let diagnostic = Diagnostic::new(Code::BoolComparison, at, message);
    if at.range.len() > MAX_FIXED_BYTES {
        return Some(diagnostic);
    }
    let simpler = simplified(source, function, operand, negates);
    // In `return!a == false`, the new text would join the keyword.
    let before = usize::from(at.range.start()).checked_sub(1).map(|it| source.text().byte(it));
    let space = if before.is_some_and(|it| it.is_ascii_alphanumeric()) { " " } else { "" };
    let title = format!("Change to `{}`", excerpt(&simpler));
    Some(diagnostic.with_fix(title, at, format!("{space}{simpler}")))
}

fn simplified(
    source: &SourceFile,
    function: Declaration,
    operand: ExprId,
    negates: bool,
) -> String {
    let exprs = &function.syntax.exprs;
    let text = |id: ExprId| source.slice(function.anchor.span(exprs[id].range).range);
    match exprs[operand].kind {
        _ if !negates => text(operand).into_owned(),
        ExprKind::Unary(UnaryOp::Not, inner) => text(inner).into_owned(),
        ExprKind::Binary(..) => format!("!({})", text(operand)),
        _ => format!("!{}", text(operand)),
    }
}
