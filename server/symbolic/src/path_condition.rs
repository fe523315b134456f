//! The path condition: a conjunction of equalities, disequalities and difference bounds.
//!
//! Equalities are kept by congruence closure, and bounds are combined by Bellman-Ford. The decision
//! procedure is incomplete and every list is bounded. That is sound, because a fact that is dropped or
//! not derived only lets the path stand for more runs.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::terms::{TermId, TermIds, TermKind, Terms};

const MAX_TERMS: usize = 400;
const MAX_EQUAL: usize = 800;
const MAX_PAIRS: usize = 100;
/// Bellman-Ford rounds for one query. Fewer lose precision, never soundness.
const MAX_ROUNDS: usize = 6;

const MIN: i64 = i32::MIN as i64;
const MAX: i64 = i32::MAX as i64;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Atom {
    Equal(TermId, TermId),
    Differ(TermId, TermId),
    /// The first less the second is at most this, in arithmetic that does not wrap.
    DifferenceAtMost(TermId, TermId, i64),
}

impl Atom {
    pub(crate) fn holds(value: TermId) -> Atom {
        Atom::Equal(value, TermId::TRUE)
    }

    pub(crate) fn not_null(value: TermId) -> Atom {
        Atom::Differ(value, TermId::ZERO)
    }

    pub(crate) fn terms(self) -> [TermId; 2] {
        let (Atom::Equal(a, b) | Atom::Differ(a, b) | Atom::DifferenceAtMost(a, b, _)) = self;
        [a, b]
    }

    pub(crate) fn negated(self) -> Atom {
        match self {
            Atom::Equal(a, b) => Atom::Differ(a, b),
            Atom::Differ(a, b) => Atom::Equal(a, b),
            Atom::DifferenceAtMost(a, b, bound) => Atom::DifferenceAtMost(b, a, -bound - 1),
        }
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
        if !self.are_bounded(terms, a, b) {
            return None;
        }
        match (self.upper_bound(terms, a, b), self.upper_bound(terms, b, a)) {
            (..0, _) | (_, ..0) => Some(false),
            (0, 0) => Some(true),
            _ => None,
        }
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

    fn are_bounded(&self, terms: &Terms, a: TermId, b: TermId) -> bool {
        [a, b].into_iter().map(|it| self.representative(it)).all(|it| {
            terms.number(it).is_some()
                || self
                    .bounds
                    .iter()
                    .any(|&(x, y, _)| self.representative(x) == it || self.representative(y) == it)
        })
    }

    /// The least and the most that a number can be.
    pub(crate) fn range(&self, terms: &Terms, value: TermId) -> (i64, i64) {
        (
            -self.upper_bound(terms, TermId::ZERO, value),
            self.upper_bound(terms, value, TermId::ZERO),
        )
    }

    /// The least upper bound on `a - b` that the path is found to entail.
    pub(crate) fn upper_bound(&self, terms: &Terms, a: TermId, b: TermId) -> i64 {
        // A constant is zero and an offset.
        let split = |value: TermId| {
            let representative = self.representative(value);
            terms
                .number(representative)
                .map_or((representative, 0), |number| (TermId::ZERO, i64::from(number)))
        };
        let ((a, plus), (b, minus)) = (split(a), split(b));
        if a == b {
            return plus - minus;
        }
        let edges = self.bounds.iter().map(|&(x, y, bound)| {
            let ((x, plus), (y, minus)) = (split(x), split(y));
            (x, y, bound - plus + minus)
        });
        let edges: SmallVec<[_; 32]> = edges.collect();
        // How far each value can be above `b`. Zero comes first, and bounds every other `int`.
        let mut above: SmallVec<[(TermId, i64); 16]> = match b {
            TermId::ZERO => smallvec![(b, 0)],
            _ => smallvec![(TermId::ZERO, -MIN), (b, 0)],
        };
        let of = |above: &[(TermId, i64)], value: TermId| {
            let own = above.iter().find(|it| it.0 == value).map_or(i64::MAX, |it| it.1);
            own.min(above[0].1 + MAX)
        };
        for _ in 0..MAX_ROUNDS {
            let mut has_changed = false;
            for &(x, y, bound) in &edges {
                let through = of(&above, y) + bound;
                if through < of(&above, x) {
                    has_changed = true;
                    match above.iter_mut().find(|it| it.0 == x) {
                        Some(known) => known.1 = through,
                        None => above.push((x, through)),
                    }
                    above[0].1 = above[0].1.min(through - MIN);
                }
            }
            if !has_changed {
                break;
            }
        }
        // Only on a path that no run takes can it be out of this range.
        (of(&above, a) + plus - minus).clamp(MIN - MAX, MAX - MIN)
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
        if self.are_bounded(terms, a, b) {
            for (low, high) in [(a, b), (b, a)] {
                if self.upper_bound(terms, low, high) == 0 {
                    self.bound(terms, low, high, -1);
                }
            }
        }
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

    /// Keeps the facts that both conditions entail.
    pub(crate) fn join(&self, other: &PathCondition, terms: &Terms) -> PathCondition {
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
