//! The loop that bounds an index, and the fix for one that goes a step too far.

use heapsight_c0::diagnostic::Fix;
use heapsight_c0::syntax::ast::{BinaryOp, ExprId, ExprKind, LogicalOp, Loop, Stmt, StmtKind};
use heapsight_c0::syntax::scan;
use heapsight_c0::{Name, TextRange, TextSize};

use crate::assists::FunctionEditor;

/// A conjunct `i < limit` or `i <= limit` in a loop's condition.
pub(super) struct CounterTest<'s> {
    pub(super) header: &'s Loop,
    counter: ExprId,
    pub(super) is_strict: bool,
    pub(super) limit: ExprId,
    /// The value that the first part of a `for` gives the counter.
    pub(super) start: Option<ExprId>,
    /// Whether the counter is sure to be unchanged between the test and the use.
    pub(super) still_holds: bool,
}

impl<'s> FunctionEditor<'s> {
    /// For an `index` that has been seen to equal its array's length.
    pub(super) fn stop_sooner(&self, index: ExprId) -> Option<Fix> {
        let syntax = self.declaration.syntax;
        // `A[i + 1]` goes too far for the same reason as `A[i]`.
        let variable = match syntax.exprs[syntax.without_parens(index)].kind {
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Subtract, left, right)
                if matches!(syntax.exprs[right].kind, ExprKind::Int(_)) =>
            {
                left
            }
            _ => index,
        };
        let test = self.counter_test(variable).filter(|test| !test.is_strict)?;
        let after_counter = syntax.exprs[test.counter].range.end();
        let between =
            self.text(TextRange::new(after_counter, syntax.exprs[test.limit].range.start()));
        let operator = scan(&between).0.into_iter().find(|token| token.text == "<=")?;
        let start = after_counter + TextSize::try_from(operator.start).ok()?;
        Some(Fix {
            title: "Change `<=` to `<`".to_owned(),
            at: self.span(TextRange::at(start, TextSize::of(operator.text))),
            replacement: "<".to_owned(),
        })
    }

    /// The test of `variable` in the innermost loop around it that has one.
    pub(super) fn counter_test(&self, variable: ExprId) -> Option<CounterTest<'s>> {
        let syntax = self.declaration.syntax;
        let (name, used) = (self.variable(variable)?, syntax.exprs[variable].range);
        let mut loops = Vec::from_iter(syntax.stmts.values().filter_map(|stmt| match &stmt.kind {
            StmtKind::Loop(header) if stmt.range.contains_range(used) => Some((stmt.range, header)),
            _ => None,
        }));
        loops.sort_by_key(|(range, _)| range.len());
        // An inner loop can run all of its text before it comes back to the use.
        let mut horizon = used.start();
        for (range, header) in loops {
            if let Some((counter, op, limit)) = self.upper_bound(header.condition, name) {
                let (body, condition) =
                    (syntax.stmts[header.body].range, syntax.exprs[header.condition].range);
                let changes_it = |stmt: &Stmt| {
                    body.contains_range(stmt.range)
                        && stmt.range.end() <= horizon
                        && matches!(stmt.kind, StmtKind::Assign { target, .. } if self.variable(target) == Some(name))
                };
                let follows_test = body.contains_range(used)
                    || (condition.contains_range(used)
                        && syntax.exprs[limit].range.end() <= used.start());
                return Some(CounterTest {
                    header,
                    counter,
                    is_strict: op == BinaryOp::Less,
                    limit,
                    start: self.start_of(header, name),
                    still_holds: follows_test && !syntax.stmts.values().any(changes_it),
                });
            }
            horizon = range.end();
        }
        None
    }

    fn upper_bound(&self, condition: ExprId, name: &Name) -> Option<(ExprId, BinaryOp, ExprId)> {
        let syntax = self.declaration.syntax;
        let mut conjuncts = vec![condition];
        loop {
            match syntax.exprs[syntax.without_parens(conjuncts.pop()?)].kind {
                ExprKind::Logical(LogicalOp::And, left, right) => conjuncts.extend([right, left]),
                ExprKind::Binary(op @ (BinaryOp::Less | BinaryOp::LessOrEqual), left, right)
                    if self.variable(left) == Some(name) =>
                {
                    return Some((left, op, right));
                }
                _ => {}
            }
        }
    }

    fn start_of(&self, header: &Loop, name: &Name) -> Option<ExprId> {
        match &self.declaration.syntax.stmts[header.init?].kind {
            StmtKind::Declare(declared) => declared.iter().find(|it| it.0.name.name == *name)?.1,
            &StmtKind::Assign { target, op: None, value } => {
                (self.variable(target) == Some(name)).then_some(value)
            }
            _ => None,
        }
    }

    fn variable(&self, expr: ExprId) -> Option<&'s Name> {
        let syntax = self.declaration.syntax;
        match &syntax.exprs[syntax.without_parens(expr)].kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }
}
