//! Definite-assignment and missing-return analysis. Like cc0, it ignores the values of conditions.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Queries;
use crate::diagnostic::{Code, Problem};
use crate::syntax::ast::*;
use crate::{Name, TextRange, TextSize, Type, limits};

/// Reports reads of unset variables and a missing `return`. It also removes possibly unset
/// variables from the roots of the `queries`, and drops any query that mentions one.
pub(super) fn check(function: &Function, result: &Type, queries: &mut Queries) -> Vec<Problem> {
    let Some(body) = function.body else { return Vec::new() };
    let mut flow = AssignmentAnalysis {
        function,
        queries,
        unset: Unset::default(),
        at_continue: Unset::default(),
        reported: FxHashSet::default(),
        problems: Vec::new(),
    };
    let returns = flow.stmt(body);
    if !returns && !matches!(result, Type::Void | Type::Error) {
        let end = function.stmts[body].range.end();
        let brace = TextRange::new(end.checked_sub(TextSize::of('}')).unwrap_or(end), end);
        let message = format!("`{}` can reach its end without a `return`.", function.name.name);
        flow.problems.push(Problem::new(Code::MissingReturn, brace, message));
    }
    flow.problems
}

/// The variables that may have no value yet, with their declarations.
type Unset = FxHashMap<Name, TextRange>;

struct AssignmentAnalysis<'a> {
    function: &'a Function,
    queries: &'a mut Queries,
    unset: Unset,
    /// The variables that may be unset at a `continue` of the innermost loop.
    at_continue: Unset,
    reported: FxHashSet<TextRange>,
    problems: Vec<Problem>,
}

impl AssignmentAnalysis<'_> {
    /// Analyses a statement, and returns whether every path through it ends the function.
    fn stmt(&mut self, stmt: StmtId) -> bool {
        limits::with_stack(|| self.stmt_kind(stmt))
    }

    fn stmt_kind(&mut self, stmt: StmtId) -> bool {
        match &self.function.stmts[stmt].kind {
            StmtKind::Block(stmts) => return self.block(stmts),
            StmtKind::Declare(declared) => {
                for (Binding { name, .. }, value) in declared {
                    match *value {
                        Some(value) => self.read(value),
                        None => drop(self.unset.insert(name.name.clone(), name.range)),
                    }
                }
            }
            StmtKind::Assign { target, op, value } => {
                self.read(*value);
                match &self.function.exprs[self.function.without_parens(*target)].kind {
                    ExprKind::Name(name) if op.is_none() => drop(self.unset.remove(name)),
                    _ => self.read(*target),
                }
            }
            StmtKind::Expr(expr) | StmtKind::Assert(expr) => self.read(*expr),
            StmtKind::If { condition, then, otherwise } => {
                self.read(*condition);
                let before = self.unset.clone();
                let first = self.block(&[*then]);
                let after_first = mem::replace(&mut self.unset, before);
                let second = self.block(otherwise.as_slice());
                self.unset.extend(after_first);
                return first && second;
            }
            StmtKind::Loop(it) => self.any_loop(it),
            StmtKind::Return(value) => {
                if let Some(value) = *value {
                    self.read(value);
                }
                self.unset.clear();
                return true;
            }
            StmtKind::Break => self.unset.clear(),
            StmtKind::Continue => self.at_continue.extend(mem::take(&mut self.unset)),
            // Unlike `return`, `error` leaves unset variables unset for the code after it.
            StmtKind::Error(message) => {
                self.read(*message);
                return true;
            }
            StmtKind::Annotation(contracts) => {
                for contract in contracts {
                    self.read(contract.condition);
                }
            }
            StmtKind::Query(_) => self.query(stmt),
        }
        false
    }

    fn query(&mut self, stmt: StmtId) {
        let Some(query) = self.queries.get_mut(&stmt) else { return };
        query.roots.retain(|name| !self.unset.contains_key(name));
        let first_read = |&term| unset_in(self.function, term, &self.unset).next();
        if let Some((_, problem)) = query.terms.iter().find_map(first_read) {
            self.problems.push(problem.ignoring_query());
            self.queries.remove(&stmt);
        }
    }

    fn block(&mut self, stmts: &[StmtId]) -> bool {
        let returns = stmts.iter().fold(false, |returns, &stmt| self.stmt(stmt) | returns);
        self.end_scope(stmts);
        returns
    }

    /// Ends the scope of what `stmts` declare.
    fn end_scope(&mut self, stmts: &[StmtId]) {
        for &stmt in stmts {
            if let StmtKind::Declare(declared) = &self.function.stmts[stmt].kind {
                for (binding, _) in declared {
                    self.unset.remove(&binding.name.name);
                    self.at_continue.remove(&binding.name.name);
                }
            }
        }
    }

    fn any_loop(&mut self, syntax: &Loop) {
        if let Some(init) = syntax.init {
            self.stmt(init);
        }
        for invariant in &syntax.invariants {
            self.read(invariant.condition);
        }
        self.read(syntax.condition);
        let (before, outer) = (self.unset.clone(), mem::take(&mut self.at_continue));
        self.block(&[syntax.body]);
        self.unset.extend(mem::replace(&mut self.at_continue, outer));
        self.block(syntax.step.as_slice());
        self.unset = before;
        self.end_scope(syntax.init.as_slice());
    }

    fn read(&mut self, expr: ExprId) {
        if self.unset.is_empty() {
            return;
        }
        for (declared, problem) in unset_in(self.function, expr, &self.unset) {
            if self.reported.insert(declared) {
                self.problems.push(problem);
            }
        }
    }
}

/// Each read of an unset variable, with that variable's declaration.
fn unset_in(
    function: &Function,
    expr: ExprId,
    unset: &Unset,
) -> impl Iterator<Item = (TextRange, Problem)> {
    function.parts(expr).filter_map(|Expr { kind, range }| {
        let ExprKind::Name(name) = kind else { return None };
        let declared = *unset.get(name)?;
        let message = format!("`{name}` may have no value yet. Assign it on every way to here.");
        let problem = Problem::new(Code::Uninitialized, *range, message);
        Some((declared, problem.with_note(declared, "It is declared here, without a value.")))
    })
}
