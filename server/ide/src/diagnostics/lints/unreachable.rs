//! `unreachable-code`: statements after one that never lets the next one run.

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::syntax::ast::{ExprId, ExprKind, Function, StmtId, StmtKind};
use heapsight_c0::{Declaration, TextRange};
use rustc_hash::{FxHashMap, FxHashSet};

/// How a statement ends. An `if` has the greater ending of its two branches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ending {
    /// The statement ends in `return`, `break` or `continue`.
    Jumps,
    /// The statement ends in `error`, or never. cc0 does not see all that follows from this, and
    /// may still demand a `return` or an assignment after it.
    Stops,
    GoesOn,
}

pub(super) fn find(declaration: Declaration) -> Vec<Diagnostic> {
    let function = declaration.syntax;
    let endings = endings(function);
    let mut found: Vec<(TextRange, TextRange)> = Vec::new();
    for stmt in function.stmts.values() {
        let StmtKind::Block(stmts) = &stmt.kind else { continue };
        let Some(last) = stmts.iter().position(|it| endings[it] != Ending::GoesOn) else {
            continue;
        };
        let (cause, dead) = (stmts[last], stmts[last + 1..].iter().map(|&it| &function.stmts[it]));
        let needless = dead.filter(|it| !has_a_purpose(function, &it.kind, endings[&cause]));
        if let Some(range) = needless.map(|it| it.range).reduce(TextRange::cover) {
            found.push((range, function.stmts[cause].range));
        }
    }
    found.sort_by_key(|(range, _)| range.start());
    found.dedup_by(|(inner, _), (outer, _)| outer.contains_range(*inner));
    let warning = |(range, cause)| {
        let message = "This code can never run.";
        Diagnostic::new(Code::UnreachableCode, declaration.anchor.span(range), message)
            .with_note(declaration.anchor.span(cause), "The program never goes on past this.")
    };
    found.into_iter().map(warning).collect()
}

fn endings(function: &Function) -> FxHashMap<StmtId, Ending> {
    let mut endings: FxHashMap<StmtId, Ending> = FxHashMap::default();
    // Those with a `break` that leaves a loop around them.
    let mut breaking: FxHashSet<StmtId> = FxHashSet::default();
    // A statement comes after its parts, so this needs no recursion.
    for (id, stmt) in function.stmts.iter() {
        let (ending, breaks) = match &stmt.kind {
            StmtKind::Return(_) | StmtKind::Continue => (Ending::Jumps, false),
            StmtKind::Break => (Ending::Jumps, true),
            StmtKind::Error(_) => (Ending::Stops, false),
            StmtKind::Block(stmts) => {
                let first = stmts.iter().map(|it| endings[it]).find(|&it| it != Ending::GoesOn);
                (first.unwrap_or(Ending::GoesOn), stmts.iter().any(|it| breaking.contains(it)))
            }
            StmtKind::If { then, otherwise, .. } => (
                endings[then].max(otherwise.map_or(Ending::GoesOn, |it| endings[&it])),
                breaking.contains(then) || otherwise.is_some_and(|it| breaking.contains(&it)),
            ),
            StmtKind::Loop(it)
                if is_literal(function, it.condition, true) && !breaking.contains(&it.body) =>
            {
                (Ending::Stops, false)
            }
            _ => (Ending::GoesOn, false),
        };
        endings.insert(id, ending);
        if breaks {
            breaking.insert(id);
        }
    }
    endings
}

/// Whether cc0 may demand a dead statement, or it is there to say that this point is never reached.
fn has_a_purpose(function: &Function, stmt: &StmtKind, after: Ending) -> bool {
    match stmt {
        StmtKind::Annotation(_) | StmtKind::Query(_) | StmtKind::Error(_) => true,
        StmtKind::Assert(condition) => is_literal(function, *condition, false),
        _ if after == Ending::Jumps => false,
        StmtKind::Assign { target, op, .. } => {
            let target = &function.exprs[function.without_parens(*target)];
            op.is_none() && matches!(target.kind, ExprKind::Name(_))
        }
        StmtKind::Expr(_) | StmtKind::Loop(_) => false,
        _ => true,
    }
}

fn is_literal(function: &Function, expr: ExprId, value: bool) -> bool {
    function.exprs[function.without_parens(expr)].kind == ExprKind::Bool(value)
}
