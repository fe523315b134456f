//! Linear forms over the simplex's variables, with integer coefficients.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(pub(crate) u32);

/// Ordered by variable, with no coefficient that is zero.
pub(crate) type Sum = SmallVec<[(Var, i128); 3]>;

/// The encoder keeps coefficients near 32 bits and values near 64, so these operations cannot overflow.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    pub(crate) sum: Sum,
    pub(crate) constant: i128,
}

impl Var {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Linear {
        Linear { sum: smallvec![(var, 1)], constant: 0 }
    }
}

impl From<i128> for Linear {
    fn from(constant: i128) -> Linear {
        Linear { sum: Sum::new(), constant }
    }
}

impl Linear {
    pub(crate) fn as_constant(&self) -> Option<i128> {
        self.sum.is_empty().then_some(self.constant)
    }

    pub(crate) fn value(&self, model: &[i128]) -> i128 {
        self.sum.iter().fold(self.constant, |all, &(var, factor)| all + factor * model[var.index()])
    }

    fn plus_scaled(&self, other: &Linear, scale: i128) -> Linear {
        let (mut sum, mut own, mut its) = (Sum::new(), 0, 0);
        while own < self.sum.len() || its < other.sum.len() {
            let order = match (self.sum.get(own), other.sum.get(its)) {
                (Some(one), Some(two)) => one.0.cmp(&two.0),
                (one, _) => {
                    if one.is_some() {
                        Ordering::Less
                    } else {
                        Ordering::Greater
                    }
                }
            };
            let term = match order {
                Ordering::Less => self.sum[own],
                Ordering::Greater => (other.sum[its].0, other.sum[its].1 * scale),
                Ordering::Equal => (self.sum[own].0, self.sum[own].1 + other.sum[its].1 * scale),
            };
            (own, its) = (own + usize::from(order.is_le()), its + usize::from(order.is_ge()));
            if term.1 != 0 {
                sum.push(term);
            }
        }
        Linear { sum, constant: self.constant + other.constant * scale }
    }
}

impl Add<&Linear> for &Linear {
    type Output = Linear;

    fn add(self, other: &Linear) -> Linear {
        self.plus_scaled(other, 1)
    }
}

impl Sub<&Linear> for &Linear {
    type Output = Linear;

    fn sub(self, other: &Linear) -> Linear {
        self.plus_scaled(other, -1)
    }
}

impl Mul<i128> for &Linear {
    type Output = Linear;

    fn mul(self, scale: i128) -> Linear {
        Linear::default().plus_scaled(self, scale)
    }
}

impl Neg for &Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        self * -1
    }
}
