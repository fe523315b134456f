//! Exact fractions. An operation that would overflow gives `None`, and the solver then gives up.

use std::cmp::Ordering;

/// In lowest terms, with a positive denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rational {
    numerator: i128,
    denominator: i128,
}

pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
    if a == 0 || b == 0 || a == 1 || b == 1 {
        return if a == 0 || b == 0 { (a | b) as i128 } else { 1 };
    }
    // Stein's method, as a 128-bit division is slow.
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 && a != 1 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    (a << twos) as i128
}

fn multiply(a: i128, b: i128) -> Option<i128> {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => Some(i128::from(a) * i128::from(b)),
        _ => a.checked_mul(b),
    }
}

impl From<i128> for Rational {
    fn from(numerator: i128) -> Rational {
        Rational { numerator, denominator: 1 }
    }
}

impl Rational {
    pub(crate) const ZERO: Rational = Rational { numerator: 0, denominator: 1 };

    fn new(numerator: i128, denominator: i128) -> Rational {
        match gcd(numerator, denominator) {
            1 => Rational { numerator, denominator },
            common => Rational { numerator: numerator / common, denominator: denominator / common },
        }
    }

    pub(crate) fn plus(self, other: Rational) -> Option<Rational> {
        if self.denominator == other.denominator {
            return Some(Rational::new(
                self.numerator.checked_add(other.numerator)?,
                self.denominator,
            ));
        }
        let common = gcd(self.denominator, other.denominator);
        let (own, its) = (self.denominator / common, other.denominator / common);
        let numerator =
            multiply(self.numerator, its)?.checked_add(multiply(other.numerator, own)?)?;
        Some(Rational::new(numerator, multiply(own, other.denominator)?))
    }

    pub(crate) fn times(self, other: Rational) -> Option<Rational> {
        if self.denominator == 1 && other.denominator == 1 {
            return multiply(self.numerator, other.numerator).map(Rational::from);
        }
        let (one, two) = (
            Rational::new(self.numerator, other.denominator),
            Rational::new(other.numerator, self.denominator),
        );
        Some(Rational {
            numerator: multiply(one.numerator, two.numerator)?,
            denominator: multiply(one.denominator, two.denominator)?,
        })
    }

    pub(crate) fn negated(self) -> Option<Rational> {
        Some(Rational { numerator: self.numerator.checked_neg()?, ..self })
    }

    /// It must not be zero.
    pub(crate) fn reciprocal(self) -> Option<Rational> {
        Some(Rational {
            numerator: self.denominator * self.numerator.signum(),
            denominator: self.numerator.checked_abs()?,
        })
    }

    pub(crate) fn is_positive(self) -> bool {
        self.numerator > 0
    }

    pub(crate) fn floor(self) -> i128 {
        if self.denominator == 1 {
            self.numerator
        } else {
            self.numerator.div_euclid(self.denominator)
        }
    }

    /// The nearest integer. A half goes towards zero.
    pub(crate) fn round(self) -> i128 {
        let (whole, rest) = (self.numerator / self.denominator, self.numerator % self.denominator);
        whole + if rest.abs() > self.denominator - rest.abs() { rest.signum() } else { 0 }
    }

    pub(crate) fn is_multiple_of(self, stride: i128) -> bool {
        self.denominator == 1
            && (stride == 1 || self.numerator == 0 || self.numerator % stride == 0)
    }

    #[inline]
    pub(crate) fn compare(self, integer: i128) -> Ordering {
        match self.denominator {
            1 => self.numerator.cmp(&integer),
            _ => self.floor().cmp(&integer).then(Ordering::Greater),
        }
    }
}
