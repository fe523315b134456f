//! Relational domains over C0's `int`s, for the values domain.
//!
//! A domain knows mathematical integers that lie between `INT_MIN` and `INT_MAX`, and computes
//! exactly. [`arithmetic`] puts C0's wrapping operations on top of any such domain.

pub(crate) mod arithmetic;
mod octagon;
#[cfg(test)]
mod tests;

pub(crate) use octagon::Octagon;
use smallvec::SmallVec;

pub(crate) const MIN: i64 = i32::MIN as i64;
pub(crate) const MAX: i64 = i32::MAX as i64;

/// Names a number. One that a state does not mention may be any `int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id(pub(crate) u64);

/// A constant, plus some numbers each added or subtracted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sum {
    pub(crate) terms: SmallVec<[(Sign, Id); 3]>,
    pub(crate) constant: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Plus,
    Minus,
}

/// A range of integers that includes both its ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub(crate) low: i64,
    pub(crate) high: i64,
}

/// A numeric abstract domain. A state is a set of valuations of the [`Id`]s, and the default is
/// top. There is no bottom: an operation that returns `false` has found the set empty, and the
/// state must not be used again.
pub(crate) trait Numbers: Clone + Default + PartialEq {
    fn ids(&self) -> &[Id];

    /// An interval that holds every value of the sum, computed without wrapping.
    fn bounds(&self, sum: &Sum) -> Interval;

    /// Keeps the valuations in which the sum is at most 0.
    #[must_use]
    fn assume(&mut self, sum: &Sum) -> bool;

    /// Assigns a sum to an id. The sum must fit an `int` in every valuation.
    fn assign(&mut self, id: Id, sum: &Sum);

    /// Renames the ids, and havocs each that gets no name. No two may get the same name.
    fn rename(&mut self, name: impl Fn(Id) -> Option<Id>);

    #[must_use]
    fn meet(&mut self, other: &Self) -> bool;

    fn join(&self, other: &Self) -> Self;

    /// Covers both states, and relaxes each bound that is still growing.
    fn widen(&self, next: &Self) -> Self;

    fn includes(&self, other: &Self) -> bool;

    fn havoc(&mut self, id: Id) {
        if self.ids().contains(&id) {
            self.rename(|it| (it != id).then_some(it));
        }
    }
}

impl Sum {
    pub(crate) fn of(id: Id) -> Sum {
        Sum { terms: SmallVec::from_slice(&[(Sign::Plus, id)]), constant: 0 }
    }

    pub(crate) fn constant(constant: i64) -> Sum {
        Sum { constant, ..Sum::default() }
    }

    pub(crate) fn plus(mut self, other: &Sum) -> Sum {
        self.constant += other.constant;
        for &(sign, id) in &other.terms {
            match self.terms.iter().position(|&it| it == (sign.opposite(), id)) {
                Some(cancelled) => drop(self.terms.remove(cancelled)),
                None => self.terms.push((sign, id)),
            }
        }
        self
    }

    pub(crate) fn minus(self, other: &Sum) -> Sum {
        self.plus(&other.clone().negated())
    }

    pub(crate) fn negated(mut self) -> Sum {
        for term in &mut self.terms {
            term.0 = term.0.opposite();
        }
        Sum { constant: -self.constant, ..self }
    }

    pub(crate) fn offset(self, by: i64) -> Sum {
        Sum { constant: self.constant + by, ..self }
    }
}

impl Sign {
    fn opposite(self) -> Sign {
        if self == Sign::Plus { Sign::Minus } else { Sign::Plus }
    }
}

impl Interval {
    pub(crate) const INT: Interval = Interval { low: MIN, high: MAX };

    pub(crate) fn only(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub(crate) fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(crate) fn includes(self, other: Interval) -> bool {
        self.hull(other) == self
    }
}
