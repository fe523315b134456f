//! The rules on queries. To cc0 a query is a comment, so one that breaks a rule is only ignored.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checker, Symbol, Usage};
use crate::diagnostic::Code;
use crate::ir::Field;
use crate::syntax::ast::*;
use crate::{Name, TextRange, Type, limits};

/// The budget, in fields visited, for finding those that a path predicate may follow.
const MAX_FIELDS: usize = 10_000;

/// A function's valid queries, by statement.
pub(crate) type Queries = FxHashMap<StmtId, CheckedQuery>;

#[derive(Default)]
pub(crate) struct CheckedQuery {
    /// See [`crate::ir::Query::roots`].
    pub(crate) roots: Vec<Name>,
    pub(super) terms: Vec<ExprId>,
    /// The fields to follow for each predicate that lowers to a path, keyed by its first argument.
    pub(crate) followed: FxHashMap<ExprId, Vec<Field>>,
}

impl Checker<'_> {
    pub(super) fn query(&mut self, stmt: StmtId, query: &Query) {
        let had_gaps = mem::take(&mut self.item.has_gaps);
        let earlier = self.item.found.problems.len();
        let mut checked = CheckedQuery::default();
        self.formula(&query.formula, query, &mut checked);
        if self.declared.len() > limits::QUERY_VARIABLES {
            let message = format!("More than {} variables are in scope.", limits::QUERY_VARIABLES);
            self.refuse(Code::Limit, self.syntax.stmts[stmt].range, message);
        }
        let first = self.item.found.problems.drain(earlier..).next();
        self.item.found.problems.extend(first.map(|problem| problem.ignoring_query()));
        if !mem::replace(&mut self.item.has_gaps, had_gaps) {
            let variables = &self.item.found.variables;
            let is_reference = |name: &&Name| variables[self.visible[*name]].ty.is_reference();
            checked.roots = self.declared.iter().filter(is_reference).cloned().collect();
            self.queries.insert(stmt, checked);
        }
    }

    fn formula(&mut self, formula: &Formula, query: &Query, out: &mut CheckedQuery) {
        limits::with_stack(|| match formula {
            Formula::Constant(_) | Formula::NoGarbage => {}
            Formula::Not(inner) => self.formula(inner, query, out),
            Formula::Logical(_, left, right) => {
                self.formula(left, query, out);
                self.formula(right, query, out);
            }
            Formula::Quantified { variables, body, .. } => self.scoped(|checker| {
                for binding in &query.bound[variables.clone()] {
                    checker.bound_variable(binding);
                }
                checker.formula(body, query, out);
            }),
            &Formula::Compare(op, left, right) => {
                self.comparison(op, left, right, self.range(left).cover(self.range(right)));
                self.require_pointer(left, out);
                self.require_pointer(right, out);
                // One side can be the field of an edge.
                if self.is_in_memory(left) {
                    self.require_quantifiable(right);
                }
            }
            Formula::Predicate { predicate, pointers, fields } => {
                for &pointer in pointers {
                    self.expr(pointer);
                    self.require_pointer(pointer, out);
                    self.require_quantifiable(pointer);
                }
                if *predicate == Predicate::Path || !fields.is_empty() {
                    out.followed.insert(pointers[0], self.fields_followed(pointers[0], fields));
                }
            }
        });
    }

    /// Reports a fault if it is the query's first. Later ones may only follow from that.
    fn refuse(&mut self, code: Code, at: TextRange, message: String) {
        if !self.item.has_gaps {
            self.item.error(code, at, message);
        }
    }

    fn bound_variable(&mut self, Binding { ty: written, name }: &Binding) {
        let ty = self.item.written_type(written);
        if !points_to_object(&ty) {
            let message = format!(
                "A quantifier needs a pointer to one kind of object, such as `node*`, not `{written}`."
            );
            self.refuse(Code::BadType, written.range, message);
        }
        self.declare(name, ty);
    }

    fn require_pointer(&mut self, term: ExprId, out: &mut CheckedQuery) {
        out.terms.push(term);
        let ty = &self.types[term];
        if !ty.is_reference() || matches!(ty.target(), Some(Type::Function(_))) {
            let message = format!(
                "A query is about pointers to objects, but {}. For other values, write `//@assert`.",
                self.describe(term, ty)
            );
            self.refuse(Code::TypeMismatch, self.range(term), message);
        }
    }

    fn is_in_memory(&self, term: ExprId) -> bool {
        let kind = &self.syntax.exprs[self.syntax.without_parens(term)].kind;
        matches!(kind, ExprKind::Field { .. } | ExprKind::Deref(_))
    }

    /// A term in memory must point to an object, as lowering binds its value with a quantifier.
    fn require_quantifiable(&mut self, term: ExprId) {
        let ty = &self.types[term];
        if self.is_in_memory(term) && !points_to_object(ty) {
            let message =
                format!("{}. Put it in a variable, and ask about that.", self.describe(term, ty));
            self.refuse(Code::TypeMismatch, self.range(term), message);
        }
    }

    /// The pointer fields called one of `names`, or all if `names` is empty, in each type of object
    /// that such fields lead to from `start`.
    fn fields_followed(&mut self, start: ExprId, names: &[Ident]) -> Vec<Field> {
        let first = self.types[start].clone();
        let Some(mut found) = self.walk_types(&first, names) else {
            let message = format!(
                "Not all that `{}` leads to has known fields. Name those to follow, as in \
                 `path(x, y, next)`.",
                self.excerpt(start)
            );
            self.refuse(Code::BadType, self.range(start), message);
            return Vec::new();
        };
        found.retain(|(_, field)| field.ty().is_reference());
        for ident in names {
            let named = found.iter().filter(|(_, field)| field.path().last() == Some(&ident.name));
            let mut owners: Vec<&Name> = named.filter_map(|(tag, _)| tag.as_ref()).collect();
            owners.sort();
            owners.dedup();
            if owners.is_empty() {
                let (start, name) = (self.excerpt(start), &ident.name);
                let sentence = format!("`{start}` leads to no pointer field `{name}`.");
                self.refuse(Code::UnknownName, ident.range, sentence);
            }
            for owner in owners {
                let symbol = Symbol::Field { owner: owner.clone(), name: ident.name.clone() };
                self.item.mention(ident.range, symbol, Usage::Reads);
            }
        }
        found.into_iter().map(|(_, field)| field).collect()
    }

    /// The fields found from type `first`, each with its struct's tag. `None` if some may be
    /// missing.
    fn walk_types(&self, first: &Type, names: &[Ident]) -> Option<Vec<(Option<Name>, Field)>> {
        let scope = self.item.scope;
        let (mut found, mut seen) = (Vec::new(), FxHashSet::from_iter([first]));
        let mut pending = Vec::from_iter(ObjectPart::whole(first));
        let mut budget = MAX_FIELDS;
        while let Some(ObjectPart { owner, tag, path, ty }) = pending.pop() {
            let is_public = |tag: &&Name| !scope.all.privacy.hides_fields_of(tag);
            let definition = match ty {
                Type::Struct(tag) => Some(tag).filter(is_public).and_then(|it| scope.structure(it)),
                _ => None,
            };
            match (ty, definition) {
                (Type::Struct(tag), Some(definition)) => {
                    budget = budget.checked_sub(definition.fields.len() * (path.len() + 1))?;
                    pending.extend(definition.fields.iter().rev().map(|(name, ty)| {
                        let path = path.iter().chain([name]).cloned().collect();
                        ObjectPart { owner, tag: Some(tag), path, ty }
                    }));
                }
                (Type::Struct(_) | Type::Void, _) if names.is_empty() => return None,
                (Type::Struct(_) | Type::Void | Type::Function(_), _) => {}
                _ if names.is_empty() || names.iter().any(|it| path.last() == Some(&it.name)) => {
                    found.push((tag.cloned(), Field::new(owner.clone(), path, ty.clone())));
                    pending.extend(ObjectPart::whole(ty).filter(|_| seen.insert(ty)));
                }
                _ => {}
            }
        }
        Some(found)
    }
}

/// A part of the objects that `owner` refers to. `tag` is the struct whose field ends `path`.
struct ObjectPart<'a> {
    owner: &'a Type,
    tag: Option<&'a Name>,
    path: Vec<Name>,
    ty: &'a Type,
}

impl<'a> ObjectPart<'a> {
    fn whole(owner: &'a Type) -> Option<ObjectPart<'a>> {
        Some(ObjectPart { owner, tag: None, path: Vec::new(), ty: owner.target()? })
    }
}

fn points_to_object(ty: &Type) -> bool {
    matches!(ty, Type::Pointer(target) if !matches!(**target, Type::Void | Type::Function(_)))
}
