//! What one path knows of its values: which are equal, which differ, and how far apart numbers are.
//!
//! Every list is bounded. To forget a fact is always sound.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::terms::{Op, Terms, Value, Values};

const MOST_TERMS: usize = 400;
const MOST_EQUAL: usize = 800;
const MOST_PAIRS: usize = 100;
/// Of the search for a shortest chain of bounds.
const MOST_ROUNDS: usize = 6;

const MIN: i64 = i32::MIN as i64;
const MAX: i64 = i32::MAX as i64;

#[derive(Clone, Copy, Debug)]
pub(super) enum Claim {
    Equal(Value, Value),
    Differ(Value, Value),
    /// The first less the second is at most this, in arithmetic that does not wrap.
    Within(Value, Value, i64),
}

impl Claim {
    pub(super) fn holds(value: Value) -> Claim {
        Claim::Equal(value, Value::TRUE)
    }

    pub(super) fn not_null(value: Value) -> Claim {
        Claim::Differ(value, Value::ZERO)
    }

    pub(super) fn negated(self) -> Claim {
        match self {
            Claim::Equal(a, b) => Claim::Differ(a, b),
            Claim::Differ(a, b) => Claim::Equal(a, b),
            Claim::Within(a, b, most) => Claim::Within(b, a, -most - 1),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Facts {
    /// No run takes this path.
    pub(super) is_absurd: bool,
    /// The terms with arguments that the path has met. Equal arguments make them equal.
    pub(super) met: Vec<Value>,
    leaders: FxHashMap<Value, Value>,
    different: Vec<(Value, Value)>,
    bounds: Vec<(Value, Value, i64)>,
}

impl Facts {
    /// The value that stands for all that are equal to this one.
    pub(super) fn leader(&self, value: Value) -> Value {
        self.leaders.get(&value).copied().unwrap_or(value)
    }

    pub(super) fn apply(&mut self, terms: &mut Terms, op: Op, args: &[Value]) -> Value {
        let value = terms.intern(op, args.iter().map(|&arg| self.leader(arg)).collect());
        if self.met.len() < MOST_TERMS && !self.met.contains(&value) {
            self.met.push(value);
        }
        value
    }

    pub(super) fn knows(&self, terms: &Terms, claim: Claim) -> bool {
        match claim {
            Claim::Equal(a, b) => self.are_equal(terms, a, b) == Some(true),
            Claim::Differ(a, b) => self.are_equal(terms, a, b) == Some(false),
            Claim::Within(a, b, most) => self.most(terms, a, b) <= most,
        }
    }

    pub(super) fn are_equal(&self, terms: &Terms, a: Value, b: Value) -> Option<bool> {
        let (a, b) = (self.leader(a), self.leader(b));
        if a == b {
            return Some(true);
        }
        if self.are_apart(terms, a, b) {
            return Some(false);
        }
        if !self.are_bounded(terms, a, b) {
            return None;
        }
        match (self.most(terms, a, b), self.most(terms, b, a)) {
            (..0, _) | (_, ..0) => Some(false),
            (0, 0) => Some(true),
            _ => None,
        }
    }

    /// Of two leaders, without a look at their bounds.
    fn are_apart(&self, terms: &Terms, a: Value, b: Value) -> bool {
        let is_listed = |&(x, y): &(Value, Value)| {
            let pair = (self.leader(x), self.leader(y));
            pair == (a, b) || pair == (b, a)
        };
        (terms.number(a).is_some() && terms.number(b).is_some())
            || terms.is_allocated_after(a, terms[b].born)
            || terms.is_allocated_after(b, terms[a].born)
            || self.different.iter().any(is_listed)
    }

    fn are_bounded(&self, terms: &Terms, a: Value, b: Value) -> bool {
        [a, b].into_iter().map(|it| self.leader(it)).all(|it| {
            terms.number(it).is_some()
                || self.bounds.iter().any(|&(x, y, _)| self.leader(x) == it || self.leader(y) == it)
        })
    }

    /// The least and the most that a number can be.
    pub(super) fn range(&self, terms: &Terms, value: Value) -> (i64, i64) {
        (-self.most(terms, Value::ZERO, value), self.most(terms, value, Value::ZERO))
    }

    /// The most that `a - b` can be.
    pub(super) fn most(&self, terms: &Terms, a: Value, b: Value) -> i64 {
        // A constant is zero and an offset.
        let split = |value: Value| {
            let leader = self.leader(value);
            terms.number(leader).map_or((leader, 0), |number| (Value::ZERO, i64::from(number)))
        };
        let ((a, plus), (b, minus)) = (split(a), split(b));
        if a == b {
            return plus - minus;
        }
        let edges = self.bounds.iter().map(|&(x, y, most)| {
            let ((x, plus), (y, minus)) = (split(x), split(y));
            (x, y, most - plus + minus)
        });
        let edges: SmallVec<[_; 32]> = edges.collect();
        // How far each value can be above `b`. Zero comes first, and bounds every other `int`.
        let mut above: SmallVec<[(Value, i64); 16]> = match b {
            Value::ZERO => smallvec![(b, 0)],
            _ => smallvec![(Value::ZERO, -MIN), (b, 0)],
        };
        let of = |above: &[(Value, i64)], value: Value| {
            let own = above.iter().find(|it| it.0 == value).map_or(i64::MAX, |it| it.1);
            own.min(above[0].1 + MAX)
        };
        for _ in 0..MOST_ROUNDS {
            let mut has_changed = false;
            for &(x, y, most) in &edges {
                let through = of(&above, y) + most;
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

    /// Gives whether a run may still take the path.
    pub(super) fn assume(&mut self, terms: &mut Terms, claim: Claim) -> bool {
        match claim {
            Claim::Equal(a, b) => self.unite(terms, a, b),
            Claim::Differ(a, b) => self.separate(terms, a, b),
            Claim::Within(a, b, most) => self.bound(terms, a, b, most),
        }
        !self.is_absurd
    }

    fn unite(&mut self, terms: &mut Terms, a: Value, b: Value) {
        let mut pending: SmallVec<[_; 4]> = smallvec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let mut pair = [self.leader(a), self.leader(b)];
            pair.sort_by_key(|&it| terms.rank(it));
            let [leader, other] = pair;
            self.is_absurd |= self.are_equal(terms, leader, other) == Some(false);
            if leader == other || self.is_absurd || self.leaders.len() >= MOST_EQUAL {
                continue;
            }
            let uses_other =
                |it: &Value| terms[*it].args.iter().any(|&arg| self.leader(arg) == other);
            let users: Values = self.met.iter().copied().filter(uses_other).collect();
            self.leaders.values_mut().filter(|it| **it == other).for_each(|it| *it = leader);
            self.leaders.insert(other, leader);
            for user in users {
                let (op, args) = (terms[user].op, terms[user].args.clone());
                pending.push((user, self.apply(terms, op, &args)));
            }
        }
    }

    fn separate(&mut self, terms: &mut Terms, a: Value, b: Value) {
        if let Some(are_equal) = self.are_equal(terms, a, b) {
            self.is_absurd |= are_equal;
            return;
        }
        remember(&mut self.different, (a, b));
        if self.are_bounded(terms, a, b) {
            for (low, high) in [(a, b), (b, a)] {
                if self.most(terms, low, high) == 0 {
                    self.bound(terms, low, high, -1);
                }
            }
        }
    }

    fn bound(&mut self, terms: &mut Terms, a: Value, b: Value, mut most: i64) {
        let (x, y) = (self.leader(a), self.leader(b));
        if most == 0 && x != y && self.are_apart(terms, x, y) {
            most = -1;
        }
        if self.most(terms, a, b) <= most {
            return;
        }
        let least = -self.most(terms, b, a);
        self.is_absurd |= least > most;
        remember(&mut self.bounds, (a, b, most));
        if (least, most) == (0, 0) {
            self.unite(terms, a, b);
        }
    }

    /// What both know.
    pub(super) fn join(&self, other: &Facts, terms: &Terms) -> Facts {
        let mut members: Vec<Value> = self.leaders.iter().flat_map(|(&a, &b)| [a, b]).collect();
        members.sort_unstable_by_key(|&it| terms.rank(it));
        let (mut classes, mut joined) = (FxHashMap::default(), Facts::default());
        for member in members {
            let class = (self.leader(member), other.leader(member));
            let leader = *classes.entry(class).or_insert(member);
            if leader != member {
                joined.leaders.insert(member, leader);
            }
        }
        joined.met = self.met.iter().copied().filter(|it| other.met.contains(it)).collect();
        for (one, two) in [(self, other), (other, self)] {
            for &(a, b) in &one.different {
                if !joined.different.contains(&(a, b)) && two.knows(terms, Claim::Differ(a, b)) {
                    remember(&mut joined.different, (a, b));
                }
            }
            for bound @ &(a, b, most) in &one.bounds {
                let holds = || two.bounds.contains(bound) || two.most(terms, a, b) <= most;
                if !joined.bounds.contains(bound) && holds() {
                    remember(&mut joined.bounds, *bound);
                }
            }
        }
        joined
    }
}

fn remember<T>(list: &mut Vec<T>, fact: T) {
    if list.len() == MOST_PAIRS {
        // The first come from the preconditions, and the last are likeliest to be asked for.
        list.remove(MOST_PAIRS / 2);
    }
    list.push(fact);
}
