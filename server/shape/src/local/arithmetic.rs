//! What follows from an operator. A result is bounded only where it surely does not wrap.

use heapsight_c0::ir::BinaryOp::{self, *};

use super::facts::{Claim, Facts};
use super::terms::{Op, Terms, Value, Values};

impl Facts {
    /// `op` does not compare.
    pub(super) fn compute(&mut self, terms: &mut Terms, op: BinaryOp, a: Value, b: Value) -> Value {
        let (a, b) = (self.leader(a), self.leader(b));
        let (op, a, b) = match (op, terms.number(a), terms.number(b)) {
            (_, Some(x), Some(y)) if let Some(number) = fold(op, x, y) => {
                return terms.constant(number);
            }
            (Subtract, _, Some(y)) => (Add, a, terms.constant(y.wrapping_neg())),
            (Add | Multiply, ..) if terms.rank(a) < terms.rank(b) => (op, b, a),
            _ => (op, a, b),
        };
        let (mut a, mut b) = (a, b);
        if (op, terms[a].op) == (Add, Op::Binary(Add))
            && let Some((x, y)) = terms.number(terms[a].args[1]).zip(terms.number(b))
        {
            (a, b) = (terms[a].args[0], terms.constant(x.wrapping_add(y)));
        }
        if (op, b) == (Add, Value::ZERO) {
            return a;
        }
        let result = self.apply(terms, Op::Binary(op), &[a, b]);
        self.bound_result(terms, result);
        result
    }

    /// Looks at each result again, since more may be known of its operands. Gives their number.
    pub(super) fn review_arithmetic(&mut self, terms: &mut Terms) -> usize {
        let is_result = |it: &Value| matches!(terms[*it].op, Op::Binary(_));
        let results: Values = self.met.iter().copied().filter(is_result).collect();
        results.iter().for_each(|&result| self.bound_result(terms, result));
        results.len()
    }

    fn bound_result(&mut self, terms: &mut Terms, result: Value) {
        let (Op::Binary(op), &[a, b]) = (terms[result].op, &terms[result].args[..]) else { return };
        let ((a_low, a_high), (b_low, b_high)) = (self.range(terms, a), self.range(terms, b));
        // Each is a value, and the least and the most by which the result is above it.
        let mut offsets: Vec<(Value, Option<i64>, Option<i64>)> = Vec::new();
        let mut between = |value, low, high| offsets.push((value, Some(low), Some(high)));
        match op {
            Add if fits(a_low + b_low, a_high + b_high) => {
                between(a, b_low, b_high);
                between(b, a_low, a_high);
            }
            Subtract if let Some((low, high)) = self.difference(terms, a, b) => {
                between(Value::ZERO, low, high);
                between(a, -b_high, -b_low);
            }
            Multiply if a_low >= 0 && b_low >= 0 && fits(0, a_high.saturating_mul(b_high)) => {
                between(
                    Value::ZERO,
                    a_low.saturating_mul(b_low).min(a_high * b_high),
                    a_high * b_high,
                );
                offsets.extend((b_low > 0).then_some((a, Some(a_low.min(b_low - 1)), None)));
            }
            Divide if b_low > 0 && b_high > 0 && a_low >= 0 => {
                between(Value::ZERO, a_low / b_high, a_high / b_low);
                offsets.push((a, None, Some(-i64::from(a_low > 0 && b_low > 1))));
            }
            Remainder if b_low > 0 => {
                offsets.push((Value::ZERO, Some(if a_low >= 0 { 0 } else { 1 - b_high }), None));
                offsets.push((b, None, Some(-1)));
            }
            ShiftRight | BitAnd if a_low >= 0 => between(Value::ZERO, 0, a_high),
            BitAnd if b_low >= 0 => between(Value::ZERO, 0, b_high),
            _ => {}
        }
        for (value, low, high) in offsets {
            low.map(|low| self.assume(terms, Claim::Within(value, result, -low)));
            high.map(|high| self.assume(terms, Claim::Within(result, value, high)));
        }
        match op {
            Add => [(a, b), (b, a)].into_iter().for_each(|it| self.bound_step(terms, result, it)),
            Subtract if self.leader(a) == Value::ZERO => self.bound_negation(terms, result, b),
            _ => {}
        }
    }

    /// The range of `a - b`, if it cannot wrap.
    fn difference(&self, terms: &Terms, a: Value, b: Value) -> Option<(i64, i64)> {
        Some((-self.most(terms, b, a), self.most(terms, a, b))).filter(|it| fits(it.0, it.1))
    }

    /// `low + step` lies between `low` and `high`, if `step` is at most `high - low`.
    fn bound_step(&mut self, terms: &mut Terms, sum: Value, (low, step): (Value, Value)) {
        let starts_at_low = |it: &Value| {
            terms[*it].op == Op::Binary(Subtract)
                && self.leader(terms[*it].args[1]) == self.leader(low)
        };
        for width in self.met.iter().copied().filter(starts_at_low).collect::<Values>() {
            let (high, spare) = (terms[width].args[0], self.most(terms, step, width));
            let is_forward = self.most(terms, Value::ZERO, step) <= 0;
            if spare <= 0 && is_forward && self.difference(terms, high, low).is_some() {
                self.assume(terms, Claim::Within(low, sum, 0));
                self.assume(terms, Claim::Within(sum, high, spare));
            }
        }
    }

    /// `-(x % n)` is below a positive `n`.
    fn bound_negation(&mut self, terms: &mut Terms, negation: Value, of: Value) {
        let is_it = |it: &&Value| {
            terms[**it].op == Op::Binary(Remainder) && self.leader(**it) == self.leader(of)
        };
        let Some(divisor) = self.met.iter().find(is_it).map(|&it| terms[it].args[1]) else {
            return;
        };
        if self.most(terms, Value::ZERO, divisor) < 0 {
            self.assume(terms, Claim::Within(negation, divisor, -1));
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
