//! Lowers queries. The IR's terms are plain variables, so `x->next` becomes a quantifier guarded by
//! an edge. A query thus loads nothing, and one of its atoms that follows NULL is simply false.

use super::Lowering;
use crate::check::CheckedQuery;
use crate::ir::{BinaryOp, Field, Formula, Query, Term};
use crate::syntax::ast::{self, ExprId, ExprKind, LogicalOp, Predicate};
use crate::{Name, limits};

impl Lowering<'_> {
    pub(super) fn query(&self, syntax: &ast::Query, checked: &CheckedQuery) -> Query {
        let lowering = QueryLowering { outer: self, syntax, checked };
        Query {
            formula: lowering.formula(&syntax.formula, &[]),
            roots: checked.roots.iter().map(|name| self.variables[name]).collect(),
        }
    }
}

struct QueryLowering<'a> {
    outer: &'a Lowering<'a>,
    syntax: &'a ast::Query,
    checked: &'a CheckedQuery,
}

/// The user's quantified variables, the outermost first, and how many quantifiers are open in all.
#[derive(Clone, Copy)]
struct Bound<'a> {
    names: &'a [&'a Name],
    depth: usize,
}

/// Gives the formula about a term, once that has a name.
type Rest<'a> = &'a dyn Fn(Term, Bound) -> Formula;

impl QueryLowering<'_> {
    fn formula(&self, formula: &ast::Formula, names: &[&Name]) -> Formula {
        let inner = |formula| Box::new(self.formula(formula, names));
        let bound = Bound { names, depth: names.len() };
        limits::with_stack(|| match formula {
            ast::Formula::Constant(value) => Formula::Constant(*value),
            ast::Formula::NoGarbage => Formula::NoGarbage,
            ast::Formula::Not(formula) => Formula::Not(inner(formula)),
            ast::Formula::Logical(LogicalOp::And, a, b) => Formula::And(inner(a), inner(b)),
            ast::Formula::Logical(LogicalOp::Or, a, b) => Formula::Or(inner(a), inner(b)),
            ast::Formula::Quantified { is_universal, variables, body } => {
                let variables = &self.syntax.bound[variables.clone()];
                let own = variables.iter().map(|it| &it.name.name);
                let body = self.formula(body, &Vec::from_iter(names.iter().copied().chain(own)));
                let quantifier = if *is_universal { Formula::ForAll } else { Formula::Exists };
                variables.iter().rfold(body, |body, variable| {
                    quantifier(self.outer.input.scope.resolve(&variable.ty), body.into())
                })
            }
            &ast::Formula::Compare(op, left, right) => self.comparison(op, left, right, bound),
            ast::Formula::Predicate { predicate, pointers, .. } => {
                let fields = self.checked.followed.get(&pointers[0]);
                self.term(pointers[0], bound, &|first, bound| match pointers.get(1) {
                    Some(&second) => self.term(second, bound, &|second, _| {
                        relation(*predicate, first, second, fields)
                    }),
                    None if *predicate == Predicate::Tree => Formula::Tree(first),
                    None => Formula::Acyclic(first),
                })
            }
        })
    }

    fn comparison(&self, op: BinaryOp, left: ExprId, right: ExprId, bound: Bound) -> Formula {
        let (slot, other) = if self.slot(left).is_some() { (left, right) } else { (right, left) };
        let Some((base, field)) = self.slot(slot) else {
            let equal = Formula::Equal(self.plain(left, bound), self.plain(right, bound));
            return if op == BinaryOp::Equal { equal } else { not(equal) };
        };
        self.object(base, bound, &|from, bound| {
            self.term(other, bound, &|to, _| {
                let edge = Formula::Edge { from, field: field.clone(), to };
                if op == BinaryOp::Equal { edge } else { if_object(from, not(edge)) }
            })
        })
    }

    fn slot(&self, term: ExprId) -> Option<(ExprId, Field)> {
        let is_plain = matches!(self.outer.kind(term), ExprKind::Name(_) | ExprKind::Null);
        (!is_plain).then(|| self.outer.access(term)).map(|(base, _, field)| (base, field))
    }

    fn plain(&self, term: ExprId, bound: Bound) -> Term {
        let ExprKind::Name(name) = self.outer.kind(term) else { return Term::Null };
        let position = bound.names.iter().position(|it| *it == name);
        position.map_or_else(|| Term::Local(self.outer.variables[name]), Term::Bound)
    }

    fn term(&self, term: ExprId, bound: Bound, rest: Rest) -> Formula {
        let Some((base, field)) = self.slot(term) else {
            return rest(self.plain(term, bound), bound);
        };
        self.object(base, bound, &|from, bound| {
            let is_null = Formula::Edge { from, field: field.clone(), to: Term::Null };
            or(and(is_null, rest(Term::Null, bound)), held_in(from, &field, bound, rest))
        })
    }

    /// As [`Self::term`], for a `rest` that is false of NULL.
    fn object(&self, term: ExprId, bound: Bound, rest: Rest) -> Formula {
        limits::with_stack(|| match self.slot(term) {
            None => rest(self.plain(term, bound), bound),
            Some((base, field)) => {
                self.object(base, bound, &|from, bound| held_in(from, &field, bound, rest))
            }
        })
    }
}

/// The field holds an object, and `rest` is true of it.
fn held_in(from: Term, field: &Field, bound: Bound, rest: Rest) -> Formula {
    let to = Term::Bound(bound.depth);
    let rest = limits::with_stack(|| rest(to, Bound { depth: bound.depth + 1, ..bound }));
    let edge = Formula::Edge { from, field: field.clone(), to };
    Formula::Exists(field.ty().clone(), and(edge, rest).into())
}

fn relation(predicate: Predicate, from: Term, to: Term, fields: Option<&Vec<Field>>) -> Formula {
    let Some(fields) = fields else {
        let atom =
            if predicate == Predicate::Reaches { Formula::Reaches } else { Formula::Disjoint };
        return atom(from, to);
    };
    let path = match fields.is_empty() {
        true => Formula::Constant(false),
        false => Formula::Path { from, fields: fields.clone(), to },
    };
    match predicate {
        Predicate::Reaches => or(if_object(from, Formula::Equal(from, to)), path),
        _ => path,
    }
}

/// `formula`, and `pointer` is not NULL.
fn if_object(pointer: Term, formula: Formula) -> Formula {
    match pointer {
        Term::Bound(_) => formula,
        _ => and(not(Formula::Equal(pointer, Term::Null)), formula),
    }
}

fn not(formula: Formula) -> Formula {
    Formula::Not(formula.into())
}

fn and(left: Formula, right: Formula) -> Formula {
    Formula::And(left.into(), right.into())
}

fn or(left: Formula, right: Formula) -> Formula {
    Formula::Or(left.into(), right.into())
}
