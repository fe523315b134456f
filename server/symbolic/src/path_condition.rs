//! The path condition: a conjunction of equalities, disequalities, bounds and a few clauses.
//!
//! Equalities are kept by congruence closure. The rest is only listed, for the solver, and what is
//! asked here is answered from the terms' forms alone. Every list is bounded. That is sound, because a
//! fact that is dropped or not derived only lets the path stand for more runs.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::terms::{TermId, TermIds, TermKind, Terms};

const MAX_TERMS: usize = 400;
const MAX_EQUAL: usize = 800;
const MAX_PAIRS: usize = 100;
/// A join keeps this many of the facts that only one side has.
const MAX_GUARDED: usize = 32;

pub(crate) type Atom = heapsight_solver::Atom<TermId>;

pub(crate) trait Claims {
    fn holds(value: TermId) -> Self;
    fn not_null(value: TermId) -> Self;
}

impl Claims for Atom {
    fn holds(value: TermId) -> Atom {
        Atom::Equal(value, TermId::TRUE)
    }

    fn not_null(value: TermId) -> Atom {
        Atom::Differ(value, TermId::ZERO)
    }
}

#[derive(Clone, Default)]
pub(crate) struct PathCondition {
    /// No run takes this path.
    pub(crate) is_unsatisfiable: bool,
    /// The terms with arguments that the path has built, oldest first. Congruence closure ranges over
    /// these.
    pub(crate) applications: Vec<TermId>,
    /// Each term that is not its own class's representative, with that representative.
    pub(crate) representatives: FxHashMap<TermId, TermId>,
    pub(crate) different: Vec<(TermId, TermId)>,
    /// Each `(a, b, c)` says that `a - b <= c`.
    pub(crate) bounds: Vec<(TermId, TermId, i64)>,
    /// In each, at least one atom holds.
    pub(crate) clauses: Vec<Rc<[Atom]>>,
}

impl PathCondition {
    /// The value that stands for all that are equal to this one.
    pub(crate) fn representative(&self, value: TermId) -> TermId {
        self.representatives.get(&value).copied().unwrap_or(value)
    }

    /// Builds a term over the arguments' representatives.
    pub(crate) fn apply(&mut self, terms: &mut Terms, op: TermKind, args: &[TermId]) -> TermId {
        let value = terms.intern(op, args.iter().map(|&arg| self.representative(arg)).collect());
        if self.applications.len() < MAX_TERMS && !self.applications.contains(&value) {
            self.applications.push(value);
        }
        value
    }

    pub(crate) fn entails(&self, terms: &Terms, atom: Atom) -> bool {
        match atom {
            Atom::Equal(a, b) => self.are_equal(terms, a, b) == Some(true),
            Atom::Differ(a, b) => self.are_equal(terms, a, b) == Some(false),
            Atom::DifferenceAtMost(a, b, bound) => self.upper_bound(terms, a, b) <= bound,
        }
    }

    pub(crate) fn are_equal(&self, terms: &Terms, a: TermId, b: TermId) -> Option<bool> {
        let (a, b) = (self.representative(a), self.representative(b));
        if a == b {
            return Some(true);
        }
        if self.are_apart(terms, a, b) {
            return Some(false);
        }
        let ((one, plus), (other, more)) = (terms.split_offset(a), terms.split_offset(b));
        let is_ordered = || self.upper_bound(terms, a, b) < 0 || self.upper_bound(terms, b, a) < 0;
        (one == other && plus != more || !self.bounds.is_empty() && is_ordered()).then_some(false)
    }

    /// Whether two representatives surely differ, without a look at their bounds.
    fn are_apart(&self, terms: &Terms, a: TermId, b: TermId) -> bool {
        let is_listed = |&(x, y): &(TermId, TermId)| {
            let pair = (self.representative(x), self.representative(y));
            pair == (a, b) || pair == (b, a)
        };
        (terms.number(a).is_some() && terms.number(b).is_some())
            || terms.is_allocated_after(a, terms[b].time)
            || terms.is_allocated_after(b, terms[a].time)
            || self.different.iter().any(is_listed)
    }

    /// The least bound on `a - b` that is listed.
    fn upper_bound(&self, terms: &Terms, a: TermId, b: TermId) -> i64 {
        // A constant is zero and an offset.
        let split = |value: TermId| {
            let representative = self.representative(value);
            terms
                .number(representative)
                .map_or((representative, 0), |it| (TermId::ZERO, i64::from(it)))
        };
        let ((a, plus), (b, minus)) = (split(a), split(b));
        let listed = self.bounds.iter().filter_map(|&(x, y, bound)| {
            let (x, less) = Some(split(x)).filter(|it| it.0 == a)?;
            let (_, more) = Some(split(y)).filter(|it| it.0 == b && x != b)?;
            Some(bound - less + more)
        });
        let widest = match (a == b, a == TermId::ZERO, b == TermId::ZERO) {
            (true, ..) => 0,
            (_, true, _) => -i64::from(i32::MIN),
            (_, _, true) => i32::MAX.into(),
            _ => u32::MAX.into(),
        };
        listed.fold(widest, i64::min) + plus - minus
    }

    /// The disequalities and the bounds.
    pub(crate) fn atoms(&self) -> impl Iterator<Item = Atom> {
        let different = self.different.iter().map(|&(a, b)| Atom::Differ(a, b));
        different.chain(self.bounds.iter().map(|&(a, b, by)| Atom::DifferenceAtMost(a, b, by)))
    }

    /// Each term with its representative, oldest first.
    pub(crate) fn equalities(&self) -> Vec<Atom> {
        let mut pairs = Vec::from_iter(&self.representatives);
        pairs.sort_unstable();
        pairs
            .into_iter()
            .map(|(&term, &representative)| Atom::Equal(term, representative))
            .collect()
    }

    /// The terms with arguments that are not their own representatives, oldest first.
    pub(crate) fn merged_applications(&self, terms: &Terms) -> Vec<TermId> {
        let is_application = |it: &TermId| {
            !terms[*it].args.is_empty() && !matches!(terms[*it].op, TermKind::Returns(_))
        };
        let mut merged =
            Vec::from_iter(self.representatives.keys().copied().filter(is_application));
        merged.sort_unstable();
        merged
    }

    pub(crate) fn assume_any(&mut self, atoms: &[Atom]) {
        remember(&mut self.clauses, atoms.into());
    }

    /// Adds an atom, and gives whether the condition may still be satisfiable.
    pub(crate) fn assume(&mut self, terms: &mut Terms, atom: Atom) -> bool {
        match atom {
            Atom::Equal(a, b) => self.unite(terms, a, b),
            Atom::Differ(a, b) => self.separate(terms, a, b),
            Atom::DifferenceAtMost(a, b, bound) => self.bound(terms, a, b, bound),
        }
        !self.is_unsatisfiable
    }

    /// Merges two classes, and then those of the applications that have become congruent.
    fn unite(&mut self, terms: &mut Terms, a: TermId, b: TermId) {
        let mut pending: SmallVec<[_; 4]> = smallvec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let mut pair = [self.representative(a), self.representative(b)];
            pair.sort_by_key(|&it| terms.rank(it));
            let [representative, other] = pair;
            self.is_unsatisfiable |= self.are_equal(terms, representative, other) == Some(false);
            if representative == other
                || self.is_unsatisfiable
                || self.representatives.len() >= MAX_EQUAL
            {
                continue;
            }
            let uses_other =
                |it: &TermId| terms[*it].args.iter().any(|&arg| self.representative(arg) == other);
            let users: TermIds = self.applications.iter().copied().filter(uses_other).collect();
            for class in self.representatives.values_mut().filter(|it| **it == other) {
                *class = representative;
            }
            self.representatives.insert(other, representative);
            for user in users {
                let (op, args) = (terms[user].op, terms[user].args.clone());
                pending.push((user, self.apply(terms, op, &args)));
            }
        }
    }

    fn separate(&mut self, terms: &mut Terms, a: TermId, b: TermId) {
        if let Some(are_equal) = self.are_equal(terms, a, b) {
            self.is_unsatisfiable |= are_equal;
            return;
        }
        remember(&mut self.different, (a, b));
    }

    fn bound(&mut self, terms: &mut Terms, a: TermId, b: TermId, mut bound: i64) {
        let (x, y) = (self.representative(a), self.representative(b));
        if bound == 0 && x != y && self.are_apart(terms, x, y) {
            bound = -1;
        }
        if self.upper_bound(terms, a, b) <= bound {
            return;
        }
        let least = -self.upper_bound(terms, b, a);
        self.is_unsatisfiable |= least > bound;
        remember(&mut self.bounds, (a, b, bound));
        if (least, bound) == (0, 0) {
            self.unite(terms, a, b);
        }
    }

    /// Keeps the facts that both conditions entail. Of the others it keeps the latest bounds, and the
    /// equalities among numbers, under `choice`: that holds on this side, and not on the other.
    pub(crate) fn join(&self, other: &PathCondition, terms: &Terms, choice: Atom) -> PathCondition {
        let mut members: Vec<TermId> =
            self.representatives.iter().flat_map(|(&a, &b)| [a, b]).collect();
        members.sort_unstable_by_key(|&it| terms.rank(it));
        let (mut classes, mut joined) = (FxHashMap::default(), PathCondition::default());
        for member in members {
            let class = (self.representative(member), other.representative(member));
            let representative = *classes.entry(class).or_insert(member);
            if representative != member {
                joined.representatives.insert(member, representative);
            }
        }
        joined.applications = self
            .applications
            .iter()
            .copied()
            .filter(|it| other.applications.contains(it))
            .collect();
        for (one, two) in [(self, other), (other, self)] {
            for &(a, b) in &one.different {
                if !joined.different.contains(&(a, b)) && two.entails(terms, Atom::Differ(a, b)) {
                    remember(&mut joined.different, (a, b));
                }
            }
            for fact @ &(a, b, bound) in &one.bounds {
                let holds = || two.bounds.contains(fact) || two.upper_bound(terms, a, b) <= bound;
                if !joined.bounds.contains(fact) && holds() {
                    remember(&mut joined.bounds, *fact);
                }
            }
        }
        let is_shared = |clause: &&Rc<[Atom]>, side: &PathCondition| {
            side.clauses.iter().any(|it| Rc::ptr_eq(it, clause))
        };
        joined.clauses = self.clauses.iter().filter(|it| is_shared(it, other)).cloned().collect();
        for (side, otherwise) in [(self, choice.negated()), (other, choice)] {
            let is_numeric = |term: TermId| {
                matches!(terms[term].op, TermKind::Binary(_) | TermKind::Length | TermKind::Size(_))
                    || terms.number(term).is_some_and(|it| !(0..=1).contains(&it))
            };
            let atoms = side.equalities().into_iter().chain(side.atoms());
            let own = atoms.filter(|it| {
                (matches!(it, Atom::DifferenceAtMost(..)) || it.terms().into_iter().any(is_numeric))
                    && !joined.entails(terms, *it)
            });
            let clauses =
                side.clauses.iter().filter(|it| !is_shared(it, &joined)).map(|it| it.to_vec());
            let lost = Vec::from_iter(clauses.chain(own.map(|it| vec![it])));
            for mut clause in lost.into_iter().rev().take(MAX_GUARDED) {
                clause.push(otherwise);
                joined.assume_any(&clause);
            }
        }
        joined
    }
}

fn remember<T>(list: &mut Vec<T>, fact: T) {
    if list.len() == MAX_PAIRS {
        // The first come from the preconditions, and the last are likeliest to be asked for.
        list.remove(MAX_PAIRS / 2);
    }
    list.push(fact);
}
