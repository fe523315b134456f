//! Evaluates a query on a view, in three-valued logic (Lev-Ami et al., section 5).

mod atoms;

use std::ops::Not;

use heapsight_c0::Type;
use heapsight_c0::ir::{Field, Formula, Query, Term};

use super::View;
use crate::shapes::Count;
use crate::slice::{Slot, SlotFrame};
use crate::vocabulary::{FieldId, Fields, Vocabulary};

/// The most edges that a query may look at in one view. Nested quantifiers multiply them.
const MAX_WORK: usize = 50_000_000;
const WORK_PER_STEP: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    No,
    Maybe,
    Yes,
}

impl Truth {
    fn of(is_sure: bool, is_possible: bool) -> Truth {
        match (is_sure, is_possible) {
            (true, _) => Truth::Yes,
            (false, true) => Truth::Maybe,
            (false, false) => Truth::No,
        }
    }
}

impl Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        Truth::of(self == Truth::No, self != Truth::Yes)
    }
}

/// The value on which all cases agree, or else [`Truth::Maybe`]. It is `None` if there is no case.
fn agreed(cases: impl Iterator<Item = Truth>) -> Option<Truth> {
    cases.reduce(|all, one| if all == one { all } else { Truth::Maybe })
}

/// Returns whether the query holds in every heap of the view, and the steps that deciding it took.
pub(crate) fn surely_holds(
    query: &Query,
    view: &View,
    vocabulary: &Vocabulary,
    frame: SlotFrame,
    sees_untracked: bool,
) -> (bool, usize) {
    let (bound, chosen, granted) = Default::default();
    let mut evaluator = Evaluator {
        query,
        view,
        vocabulary,
        frame,
        sees_untracked,
        bound,
        chosen,
        granted,
        work: 0,
    };
    (evaluator.truth(&query.formula) == Truth::Yes, evaluator.work.min(MAX_WORK) / WORK_PER_STEP)
}

/// A link between two terms: its source, field and target.
type TermLink = (Term, FieldId, Term);

struct Evaluator<'a> {
    query: &'a Query,
    view: &'a View,
    vocabulary: &'a Vocabulary,
    frame: SlotFrame,
    /// Whether the query is about untracked objects too.
    sees_untracked: bool,
    /// The node of each open quantifier's object.
    bound: Vec<usize>,
    /// The case that is being looked at: for some of those objects' links, the node or NULL.
    chosen: Vec<(Term, FieldId, Option<usize>)>,
    /// The links that are assumed to exist, since the rest of the formula matters only if they do.
    granted: Vec<TermLink>,
    work: usize,
}

impl Evaluator<'_> {
    fn truth(&mut self, formula: &Formula) -> Truth {
        let search = self.view.search_cost();
        self.work += match formula {
            Formula::Acyclic(_) | Formula::Tree(_) => search * self.view.nodes.len(),
            Formula::ForAll(..) | Formula::Exists(..) => search * self.query.roots.len(),
            Formula::Path { from, to, .. } if from == to => search * self.view.nodes.len(),
            Formula::Path { .. } | Formula::Reaches(..) | Formula::Disjoint(..) => search,
            _ => 1 + self.view.edges.len(),
        };
        if self.work > MAX_WORK {
            return Truth::Maybe;
        }
        let view = self.view;
        match formula {
            Formula::Constant(value) => Truth::of(*value, false),
            Formula::Not(inner) => !self.truth(inner),
            Formula::And(left, right) => match self.truth(left) {
                Truth::No => Truth::No,
                truth => truth.min(self.given(left, true, right)),
            },
            Formula::Or(left, right) => match self.truth(left) {
                Truth::Yes => Truth::Yes,
                truth => truth.max(self.given(left, false, right)),
            },
            Formula::ForAll(ty, body) => !self.exists(ty, |it, node| !it.of_each(node, body)),
            Formula::Exists(ty, body) => match body.guard(self.bound.len()) {
                Some((from, field, rest)) => self.exists_in_field(from, field, rest),
                None => self.exists(ty, |it, node| it.of_each(node, body)),
            },
            Formula::Equal(left, right) => self.equal(*left, *right),
            Formula::Edge { from, field, to } => match self.vocabulary.field_id(field) {
                Some(field) => self.edge(*from, field, *to),
                None => Truth::Maybe,
            },
            Formula::Path { from, fields, to } => {
                let along = fields.iter().map(|it| self.vocabulary.field_id(it));
                along
                    .collect::<Option<Fields>>()
                    .map_or(Truth::Maybe, |it| self.path(*from, it, *to))
            }
            Formula::Acyclic(term) => self.shaped(*term, View::is_acyclic),
            Formula::Tree(term) => self.shaped(*term, View::is_tree),
            Formula::Reaches(from, to) => match (self.node(*from), self.node(*to)) {
                (Some(start), Some(_)) => (self.equal(*from, *to))
                    .max(self.path(*from, Fields::ALL, *to))
                    .max(Truth::of(false, self.may_leave(start))),
                _ => Truth::No,
            },
            Formula::Disjoint(left, right) => match (self.node(*left), self.node(*right)) {
                (Some(one), Some(other)) => {
                    let meet = (self.equal(*left, *right))
                        .max(self.path(*left, Fields::ALL, *right))
                        .max(self.path(*right, Fields::ALL, *left));
                    let meet = meet.max(Truth::of(view.surely_meet(one, other), false));
                    let may_meet_outside = self.may_leave(one) && self.may_leave(other);
                    Truth::of(
                        view.are_disjoint(one, other) && !may_meet_outside,
                        meet != Truth::Yes,
                    )
                }
                _ => Truth::Yes,
            },
            Formula::NoGarbage => Truth::of(!view.may_have_garbage, true),
        }
    }

    /// The node of a term, or `None` for NULL.
    fn node(&self, term: Term) -> Option<usize> {
        match term {
            Term::Null => None,
            Term::Local(local) => self.view.variable(self.frame.slot(Slot(local.0))),
            Term::Bound(index) => Some(self.bound[index]),
        }
    }

    fn exists(&mut self, ty: &Type, body: impl Fn(&mut Self, usize) -> Truth) -> Truth {
        let (view, ty) = (self.view, self.vocabulary.type_id(ty));
        let mut is_reached = vec![Truth::No; view.nodes.len()];
        let mut found = Truth::No;
        for root in self.query.roots.iter().filter_map(|&it| self.node(Term::Local(it))) {
            let (may, must) =
                (view.may_reach(root, Fields::ALL), view.must_follow(root, Fields::ALL));
            for (node, truth) in is_reached.iter_mut().enumerate() {
                let is_sure =
                    node == root || (must[node] && view.nodes[node].count != Count::AnyNumber);
                *truth = Truth::of(is_sure, may[node]).max(*truth);
            }
            // An input may have more objects behind an array or a `void*`.
            found = found.max(Truth::of(false, self.may_leave(root)));
        }
        for (node, is_reached) in is_reached.into_iter().enumerate() {
            if is_reached > found && Some(view.nodes[node].ty) == ty {
                found = found.max(body(self, node).min(is_reached));
            }
        }
        found
    }

    /// Evaluates an existential whose object is the target of a field, and which then asks for
    /// `rest`.
    fn exists_in_field(&mut self, from: Term, field: &Field, rest: &Formula) -> Truth {
        let Some(field) = self.vocabulary.field_id(field) else { return Truth::Maybe };
        self.granted.push((from, field, Term::Bound(self.bound.len())));
        let held = self.held(from, field).into_iter();
        let truth = agreed(held.map(|it| it.map_or(Truth::No, |node| self.of_each(node, rest))));
        self.granted.pop();
        truth.unwrap_or(Truth::of(false, self.node(from).is_some()))
    }

    /// Evaluates a quantifier's body for every object of a node at once.
    fn of_each(&mut self, node: usize, body: &Formula) -> Truth {
        let own = Term::Bound(self.bound.len());
        self.bound.push(node);
        let truth = self.by_cases(own, self.links_asked(own, body), body);
        self.bound.pop();
        truth
    }

    /// Evaluates a body by cases on the object's links, since a link holds one thing however often
    /// the formula asks for it.
    fn by_cases(&mut self, object: Term, mut links: Fields, body: &Formula) -> Truth {
        let Some(link) = links.pop().filter(|_| self.work <= MAX_WORK) else {
            return self.truth(body);
        };
        let cases = self.held(object, link).into_iter().map(|held| {
            self.chosen.push((object, link, held));
            let truth = self.by_cases(object, links, body);
            self.chosen.pop();
            truth
        });
        agreed(cases).unwrap_or(Truth::Maybe)
    }

    fn links_asked(&self, object: Term, formula: &Formula) -> Fields {
        match formula {
            Formula::Not(inner) | Formula::ForAll(_, inner) | Formula::Exists(_, inner) => {
                self.links_asked(object, inner)
            }
            Formula::And(left, right) | Formula::Or(left, right) => {
                self.links_asked(object, left) | self.links_asked(object, right)
            }
            Formula::Edge { from, field, .. } if *from == object => {
                self.vocabulary.field_id(field).into_iter().collect()
            }
            _ => Fields::NONE,
        }
    }

    /// Evaluates a formula on the assumption that `condition` has this value.
    fn given(&mut self, condition: &Formula, value: bool, formula: &Formula) -> Truth {
        let Some(mut links) = self.one_of(condition, value) else { return self.truth(formula) };
        links.retain(|&(from, field, to)| self.edge(from, field, to) != Truth::No);
        let cases = links.into_iter().map(|link| {
            self.granted.push(link);
            let truth = self.truth(formula);
            self.granted.pop();
            truth
        });
        agreed(cases).unwrap_or(Truth::Maybe)
    }

    /// Some links of which at least one exists if the formula has this value.
    fn one_of(&self, formula: &Formula, value: bool) -> Option<Vec<TermLink>> {
        match (formula, value) {
            (Formula::Edge { from, field, to }, true) => {
                Some(vec![(*from, self.vocabulary.field_id(field)?, *to)])
            }
            (Formula::Not(inner), _) => self.one_of(inner, !value),
            (Formula::Or(left, right), true) | (Formula::And(left, right), false) => {
                Some([self.one_of(left, value)?, self.one_of(right, value)?].concat())
            }
            (Formula::And(left, right) | Formula::Or(left, right), _) => {
                self.one_of(left, value).or_else(|| self.one_of(right, value))
            }
            _ => None,
        }
    }

    /// All that a link may hold. `None` is NULL.
    fn held(&self, from: Term, field: FieldId) -> Vec<Option<usize>> {
        if let Some(chosen) = self.chosen.iter().find(|it| (it.0, it.1) == (from, field)) {
            return vec![chosen.2];
        }
        let Some(source) = self.node(from) else { return Vec::new() };
        let edges = self.view.edges_along(Fields::of(field)).filter(|it| it.from == source);
        let null = self.view.nodes[source].null.has(field).then_some(None);
        edges.map(|it| Some(it.to)).chain(null).collect()
    }
}
