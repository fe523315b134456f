//! Works out what a query needs of a state.

use std::sync::Arc;

use heapsight_c0::ir::{self, BlockId, Field, Formula, LocalId, Term};
use heapsight_c0::{Goal, Type};

use super::compile::SliceCompiler;
use super::{Operation, Slot, Slots};
use crate::reason::Reason;
use crate::vocabulary::FieldId;

#[derive(Debug)]
pub(crate) struct SliceQuery {
    pub(crate) source: Arc<ir::Query>,
    pub(crate) reads: Slots,
    /// The links to load first, each as a base, a field and a spare slot. The loads materialise
    /// their targets, so the query sees exactly what they hold.
    pub(crate) loads: Vec<(Slot, FieldId, Slot)>,
    pub(crate) counts_garbage: bool,
    pub(crate) is_ghost: bool,
    /// Why no domain can prove the query, if that is clear beforehand.
    pub(crate) alarm: Option<Reason>,
}

/// A query that stands in no text, at the start of a block of a function's body. Unlike a written
/// one, it is about tracked objects alone, and asks nothing of the inputs when a precondition runs it.
#[derive(Clone, Debug)]
pub struct GhostQuery {
    pub goal: Goal,
    pub block: BlockId,
    pub formula: Formula,
}

impl SliceCompiler<'_, '_> {
    pub(super) fn ghost_query(&mut self, ghost: &GhostQuery) {
        let source = Arc::new(ir::Query { formula: ghost.formula.clone(), roots: Vec::new() });
        let (query, obligation) = (self.query(&source), self.obligation(ghost.goal.obligation));
        self.emit(Operation::GhostQuery {
            query: SliceQuery { is_ghost: true, ..query },
            obligation,
        });
    }

    pub(super) fn query(&mut self, source: &Arc<ir::Query>) -> SliceQuery {
        let (reads, loads, counts_garbage, alarm) = Default::default();
        let query = SliceQuery {
            source: Arc::clone(source),
            reads,
            loads,
            counts_garbage,
            is_ghost: false,
            alarm,
        };
        let mut reader = QueryCompiler { compiler: self, query, bound: Vec::new() };
        reader.formula(&source.formula);
        reader.query
    }
}

struct QueryCompiler<'c, 'a, 'p> {
    compiler: &'c mut SliceCompiler<'a, 'p>,
    query: SliceQuery,
    /// For each open quantifier, the slot that will hold its one object, if there is such a slot.
    bound: Vec<Option<Slot>>,
}

impl QueryCompiler<'_, '_, '_> {
    fn formula(&mut self, formula: &Formula) {
        match formula {
            Formula::Constant(_) => {}
            Formula::Not(inner) => self.formula(inner),
            Formula::And(left, right) | Formula::Or(left, right) => {
                self.formula(left);
                self.formula(right);
            }
            Formula::Exists(_, body)
                if let Some((from, field, _)) = body.guard(self.bound.len()) =>
            {
                let slot = self.load(from, field);
                self.quantified(slot, body);
            }
            Formula::ForAll(ty, body) | Formula::Exists(ty, body) => {
                self.need(ty);
                self.roots(true);
                self.quantified(None, body);
            }
            Formula::Equal(left, right)
            | Formula::Reaches(left, right)
            | Formula::Disjoint(left, right) => {
                self.term(*left);
                self.term(*right);
            }
            Formula::Edge { from, field, to } => {
                self.load(*from, field);
                self.term(*to);
            }
            Formula::Path { from, fields, to } => {
                for field in fields.iter() {
                    self.link(field);
                }
                self.term(*from);
                self.term(*to);
            }
            Formula::Acyclic(term) | Formula::Tree(term) => _ = self.term(*term),
            Formula::NoGarbage => {
                self.query.counts_garbage = true;
                self.roots(false);
            }
        }
    }

    fn quantified(&mut self, slot: Option<Slot>, body: &Formula) {
        self.bound.push(slot);
        self.formula(body);
        self.bound.pop();
    }

    /// Makes the query read the variables in scope. With `needs_all`, an untracked one makes it
    /// unprovable, as it could lead to objects that matter.
    fn roots(&mut self, needs_all: bool) {
        for root in self.query.source.roots.clone() {
            let holds_values = matches!(
                self.compiler.ty(root).target(),
                Some(Type::Int | Type::Bool | Type::Char | Type::String)
            );
            if self.compiler.is_variable(root) || (needs_all && !holds_values) {
                self.term(Term::Local(root));
            }
        }
    }

    fn term(&mut self, term: Term) -> Option<Slot> {
        match term {
            Term::Null => None,
            Term::Bound(depth) => self.bound[depth],
            Term::Local(local) => {
                let ty = self.compiler.ty(local).clone();
                self.need(&ty).then(|| {
                    self.query.reads.push(Slot(local.0));
                    Slot(local.0)
                })
            }
        }
    }

    /// Returns whether the type is tracked, and makes the query unprovable if not.
    fn need(&mut self, ty: &Type) -> bool {
        let vocabulary = &self.compiler.slice.vocabulary;
        let is_tracked = vocabulary.type_id(ty).is_some();
        if !is_tracked {
            self.query.alarm.get_or_insert_with(|| vocabulary.why_untracked(ty));
        }
        is_tracked
    }

    fn link(&mut self, field: &Field) -> Option<FieldId> {
        let is_tracked = self.need(field.owner()) && self.need(field.ty());
        self.compiler.slice.vocabulary.field_id(field).filter(|_| is_tracked)
    }

    fn load(&mut self, from: Term, field: &Field) -> Option<Slot> {
        let (base, link) = self.term(from).zip(self.link(field))?;
        if let Some(known) = self.query.loads.iter().find(|it| (it.0, it.1) == (base, link)) {
            return Some(known.2);
        }
        let LocalId(spare) = self.compiler.local(field.ty().clone(), None);
        self.query.loads.push((base, link, Slot(spare)));
        Some(Slot(spare))
    }
}
