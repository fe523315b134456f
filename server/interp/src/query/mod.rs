//! Evaluates a query on the heap as it is. It recurses over the formula, which is shallow, and never
//! over the heap.

mod explain;
mod walk;

use std::ptr;
use std::rc::Rc;

use heapsight_c0::ir::{Field, Formula, Local, Query, Term};
use heapsight_c0::{Declarations, Type};
use rustc_hash::FxHashMap;

use crate::Cause;
use crate::code::Register;
use crate::failure::{Fallible, fail};
use crate::heap::{NULL, Word};
use explain::DecisiveFact;
pub(crate) use walk::Walker;
use walk::{Follow, Objects};

pub(crate) fn asks_for_garbage(formula: &Formula) -> bool {
    match formula {
        Formula::NoGarbage => true,
        Formula::Not(inner) | Formula::ForAll(_, inner) | Formula::Exists(_, inner) => {
            asks_for_garbage(inner)
        }
        Formula::And(left, right) | Formula::Or(left, right) => {
            asks_for_garbage(left) || asks_for_garbage(right)
        }
        _ => false,
    }
}

/// What a query sees of the stack.
pub(crate) struct StackView<'a> {
    pub(crate) declarations: &'a Declarations,
    pub(crate) locals: &'a [Local],
    pub(crate) registers: &'a [Word],
    /// The roots of all calls. Needed only if the query asks for garbage.
    pub(crate) held: &'a [Word],
}

/// Evaluates a query, and fails with [`Cause::Query`] if it is false.
pub(crate) fn check<'a>(query: &'a Query, at: StackView<'a>, walker: Walker<'a>) -> Fallible<()> {
    let mut evaluation = Evaluation {
        query,
        at,
        walker,
        bound: Vec::new(),
        domains: FxHashMap::default(),
        closures: FxHashMap::default(),
        decisive: None,
    };
    match evaluation.holds(&query.formula, 0)? {
        true => Ok(()),
        false => fail(Cause::Query(evaluation.explain())),
    }
}

struct Evaluation<'a> {
    query: &'a Query,
    at: StackView<'a>,
    walker: Walker<'a>,
    /// The quantified variables, outermost first. Entries outlive their quantifiers, for the
    /// explanation.
    bound: Vec<BoundVariable<'a>>,
    domains: FxHashMap<&'a Type, Rc<[Word]>>,
    /// A memo of each atom's last start and the objects reachable from it. An atom under a
    /// quantifier often has the same start again.
    closures: FxHashMap<*const Formula, (Word, Objects)>,
    /// The last thing found out, which is what settled the answer.
    decisive: Option<DecisiveFact<'a>>,
}

struct BoundVariable<'a> {
    object: Word,
    /// The field that it stands for, if it is not the user's own variable.
    held_in: Option<(Term, &'a Field)>,
}

impl<'a> Evaluation<'a> {
    /// Evaluates a formula inside `depth` quantifiers.
    fn holds(&mut self, formula: &'a Formula, depth: usize) -> Fallible<bool> {
        self.walker.spend(1)?;
        let holds = match formula {
            Formula::Not(inner) => return Ok(!self.holds(inner, depth)?),
            Formula::And(a, b) => return Ok(self.holds(a, depth)? && self.holds(b, depth)?),
            Formula::Or(a, b) => return Ok(self.holds(a, depth)? || self.holds(b, depth)?),
            Formula::ForAll(ty, body) => return Ok(!self.finds(ty, body, false, depth)?),
            Formula::Exists(ty, body) => {
                return match body.guard(depth) {
                    Some((from, field, rest)) => self.holds_of_field(from, field, rest, depth),
                    None => self.finds(ty, body, true, depth),
                };
            }
            Formula::NoGarbage => {
                let garbage = self.walker.garbage(self.at.held)?;
                self.decisive = Some(DecisiveFact::Garbage(garbage));
                return Ok(garbage.is_none());
            }
            Formula::Constant(value) => *value,
            Formula::Equal(left, right) => self.walker.same(self.word(*left), self.word(*right)),
            Formula::Edge { from, field, to } => {
                let held = self.walker.field(self.word(*from), field)?;
                held.is_some_and(|held| self.walker.same(held, self.word(*to)))
            }
            Formula::Path { from, fields, to } => {
                self.leads(formula, *from, Follow::Only(fields), *to)?
            }
            Formula::Reaches(from, to) => {
                let start = self.word(*from);
                (start == self.word(*to) && self.walker.is_object(start))
                    || self.leads(formula, *from, Follow::All, *to)?
            }
            Formula::Acyclic(start) => self.walker.is_acyclic(self.word(*start))?,
            Formula::Tree(start) => self.walker.is_tree(self.word(*start))?,
            Formula::Disjoint(left, right) => {
                let first = self.walker.reach(vec![self.word(*left)], Follow::All)?;
                first.is_disjoint(&self.walker.reach(vec![self.word(*right)], Follow::All)?)
            }
        };
        self.decisive = Some(DecisiveFact::Atom(formula, holds));
        Ok(holds)
    }

    fn word(&self, term: Term) -> Word {
        match term {
            Term::Null => NULL,
            Term::Local(local) => self.at.registers[Register::from(local).index()],
            Term::Bound(depth) => self.bound[depth].object,
        }
    }

    fn bind(&mut self, depth: usize, binding: BoundVariable<'a>) {
        self.bound.truncate(depth);
        self.bound.push(binding);
    }

    /// Whether `body` has the value `wanted` for some object of the type.
    fn finds(
        &mut self,
        ty: &'a Type,
        body: &'a Formula,
        wanted: bool,
        depth: usize,
    ) -> Fallible<bool> {
        let mut found = false;
        for &object in self.domain(ty)?.iter() {
            self.bind(depth, BoundVariable { object, held_in: None });
            found = self.holds(body, depth + 1)? == wanted;
            if found {
                break;
            }
        }
        self.decisive = Some(DecisiveFact::Search { ty, found });
        Ok(found)
    }

    /// `x->next` is lowered to a quantifier that only one object can meet, so it needs no search.
    fn holds_of_field(
        &mut self,
        from: Term,
        field: &'a Field,
        rest: &'a Formula,
        depth: usize,
    ) -> Fallible<bool> {
        let held = self.walker.field(self.word(from), field)?;
        let Some(object) = held.filter(|&word| self.walker.is_object(word)) else {
            self.decisive = Some(DecisiveFact::Null(from, held.map(|_| field)));
            return Ok(false);
        };
        self.bind(depth, BoundVariable { object, held_in: Some((from, field)) });
        self.holds(rest, depth + 1)
    }

    fn domain(&mut self, ty: &'a Type) -> Fallible<Rc<[Word]>> {
        if !self.domains.contains_key(ty) {
            let roots = self.query.roots.iter().map(|&root| self.word(Term::Local(root)));
            let reached = self.walker.reach(roots.collect(), Follow::All)?;
            let mut objects = Vec::from_iter(reached);
            objects.retain(|&object| self.walker.type_of(object) == Some(ty));
            objects.sort_unstable();
            self.domains.insert(ty, objects.into());
        }
        Ok(Rc::clone(&self.domains[ty]))
    }

    /// Whether `from` leads to `to` in one or more steps.
    fn leads(&mut self, atom: &Formula, from: Term, follow: Follow, to: Term) -> Fallible<bool> {
        let (key, start) = (ptr::from_ref(atom), self.word(from));
        if self.closures.get(&key).is_none_or(|(last, _)| *last != start) {
            let mut next = Vec::new();
            self.walker.successors(start, follow, &mut next)?;
            self.closures.insert(key, (start, self.walker.reach(next, follow)?));
        }
        Ok(self.closures[&key].1.contains(&self.word(to)))
    }
}
