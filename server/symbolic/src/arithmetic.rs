//! Interval and difference bounds on the results of operators. A result is bounded only where it surely does not wrap.

use heapsight_c0::ir::BinaryOp::{self, *};

use crate::path_condition::{Atom, PathCondition};
use crate::terms::{TermId, TermIds, TermKind, Terms};

impl PathCondition {
    /// The term for an arithmetic result, with what bounds follow. `op` is no comparison.
    pub(crate) fn compute(
        &mut self,
        terms: &mut Terms,
        op: BinaryOp,
        a: TermId,
        b: TermId,
    ) -> TermId {
        let (a, b) = (self.representative(a), self.representative(b));
        let (op, a, b) = match (op, terms.number(a), terms.number(b)) {
            (_, Some(x), Some(y)) if let Some(number) = fold(op, x, y) => {
                return terms.constant(number);
            }
            (Subtract, _, Some(y)) => (Add, a, terms.constant(y.wrapping_neg())),
            (Add | Multiply, ..) if terms.rank(a) < terms.rank(b) => (op, b, a),
            _ => (op, a, b),
        };
        let (mut a, mut b) = (a, b);
        if (op, terms[a].op) == (Add, TermKind::Binary(Add))
            && let Some((x, y)) = terms.number(terms[a].args[1]).zip(terms.number(b))
        {
            (a, b) = (terms[a].args[0], terms.constant(x.wrapping_add(y)));
        }
        if (op, b) == (Add, TermId::ZERO) {
            return a;
        }
        let result = self.apply(terms, TermKind::Binary(op), &[a, b]);
        self.bound_result(terms, result);
        result
    }

    /// Looks at each result again, since more may be known of its operands. Gives their number.
    pub(crate) fn propagate_bounds(&mut self, terms: &mut Terms) -> usize {
        let is_result = |it: &TermId| matches!(terms[*it].op, TermKind::Binary(_));
        let results: TermIds = self.applications.iter().copied().filter(is_result).collect();
        for &result in &results {
            self.bound_result(terms, result);
        }
        results.len()
    }

    fn bound_result(&mut self, terms: &mut Terms, result: TermId) {
        let (TermKind::Binary(op), &[a, b]) = (terms[result].op, &terms[result].args[..]) else {
            return;
        };
        let ((a_low, a_high), (b_low, b_high)) = (self.range(terms, a), self.range(terms, b));
        // Each is a value, and the least and the most by which the result is above it.
        let mut offsets: Vec<(TermId, Option<i64>, Option<i64>)> = Vec::new();
        let mut between = |value, low, high| offsets.push((value, Some(low), Some(high)));
        match op {
            Add if fits(a_low + b_low, a_high + b_high) => {
                between(a, b_low, b_high);
                between(b, a_low, a_high);
            }
            Subtract if let Some((low, high)) = self.difference(terms, a, b) => {
                between(TermId::ZERO, low, high);
                between(a, -b_high, -b_low);
            }
            Multiply if a_low >= 0 && b_low >= 0 && fits(0, a_high.saturating_mul(b_high)) => {
                between(
                    TermId::ZERO,
                    a_low.saturating_mul(b_low).min(a_high * b_high),
                    a_high * b_high,
                );
                offsets.extend((b_low > 0).then_some((a, Some(a_low.min(b_low - 1)), None)));
            }
            Divide if b_low > 0 && b_high > 0 && a_low >= 0 => {
                between(TermId::ZERO, a_low / b_high, a_high / b_low);
                offsets.push((a, None, Some(-i64::from(a_low > 0 && b_low > 1))));
            }
            Remainder if b_low > 0 => {
                offsets.push((TermId::ZERO, Some(if a_low >= 0 { 0 } else { 1 - b_high }), None));
                offsets.push((b, None, Some(-1)));
            }
            ShiftRight | BitAnd if a_low >= 0 => between(TermId::ZERO, 0, a_high),
            BitAnd if b_low >= 0 => between(TermId::ZERO, 0, b_high),
            _ => {}
        }
        for (value, low, high) in offsets {
            if let Some(low) = low {
                self.assume(terms, Atom::DifferenceAtMost(value, result, -low));
            }
            if let Some(high) = high {
                self.assume(terms, Atom::DifferenceAtMost(result, value, high));
            }
        }
        match op {
            Add => {
                self.bound_step(terms, result, (a, b));
                self.bound_step(terms, result, (b, a));
            }
            Subtract if self.representative(a) == TermId::ZERO => {
                self.bound_negation(terms, result, b)
            }
            _ => {}
        }
    }

    /// The range of `a - b`, if it cannot wrap.
    fn difference(&self, terms: &Terms, a: TermId, b: TermId) -> Option<(i64, i64)> {
        Some((-self.upper_bound(terms, b, a), self.upper_bound(terms, a, b)))
            .filter(|it| fits(it.0, it.1))
    }

    /// `low + step` lies between `low` and `high`, if `step` is at most `high - low`.
    fn bound_step(&mut self, terms: &mut Terms, sum: TermId, (low, step): (TermId, TermId)) {
        let starts_at_low = |it: &TermId| {
            terms[*it].op == TermKind::Binary(Subtract)
                && self.representative(terms[*it].args[1]) == self.representative(low)
        };
        for width in self.applications.iter().copied().filter(starts_at_low).collect::<TermIds>() {
            let (high, spare) = (terms[width].args[0], self.upper_bound(terms, step, width));
            let is_forward = self.upper_bound(terms, TermId::ZERO, step) <= 0;
            if spare <= 0 && is_forward && self.difference(terms, high, low).is_some() {
                self.assume(terms, Atom::DifferenceAtMost(low, sum, 0));
                self.assume(terms, Atom::DifferenceAtMost(sum, high, spare));
            }
        }
    }

    /// `-(x % n)` is below a positive `n`.
    fn bound_negation(&mut self, terms: &mut Terms, negation: TermId, of: TermId) {
        let is_it = |it: &&TermId| {
            terms[**it].op == TermKind::Binary(Remainder)
                && self.representative(**it) == self.representative(of)
        };
        let Some(divisor) = self.applications.iter().find(is_it).map(|&it| terms[it].args[1])
        else {
            return;
        };
        if self.upper_bound(terms, TermId::ZERO, divisor) < 0 {
            self.assume(terms, Atom::DifferenceAtMost(negation, divisor, -1));
        }
    }
}

fn fits(low: i64, high: i64) -> bool {
    i32::try_from(low).is_ok() && i32::try_from(high).is_ok()
}

fn fold(op: BinaryOp, x: i32, y: i32) -> Option<i32> {
    match op {
        Add => Some(x.wrapping_add(y)),
        Subtract => Some(x.wrapping_sub(y)),
        Multiply => Some(x.wrapping_mul(y)),
        Divide => x.checked_div(y),
        Remainder => x.checked_rem(y),
        ShiftLeft => x.checked_shl(y.cast_unsigned()),
        ShiftRight => x.checked_shr(y.cast_unsigned()),
        BitAnd => Some(x & y),
        BitOr => Some(x | y),
        BitXor => Some(x ^ y),
        Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual => None,
    }
}
