//! Masks and shifts. With a constant they are linear, through quotients by powers of two. Otherwise
//! they get bounds at first, and then a case for each value that a model gives one operand.

use smallvec::smallvec;

use crate::congruence::Function;
use crate::encode::{Encoder, MAX, MIN, at_most, below, differ};
use crate::linear::Linear;
use crate::problem::Op;

#[derive(Clone)]
pub(crate) struct Conjunction {
    operands: [Linear; 2],
    result: Linear,
}

#[derive(Clone)]
pub(crate) struct Shift {
    op: Op,
    value: Linear,
    distance: Linear,
    result: Linear,
}

/// Whether a mask is one bit, or all bits but one, or all bits below or above a place.
fn is_simple(mask: i32) -> bool {
    [mask, !mask].iter().any(|it| it.count_ones() == 1 || it.wrapping_add(1) & it == 0)
}

impl Encoder {
    pub(crate) fn and(&mut self, a: &Linear, b: &Linear) -> Linear {
        match (a.as_constant(), b.as_constant()) {
            _ if a == b => return a.clone(),
            (Some(mask), _) => return self.masked(b, mask as i32),
            (_, Some(mask)) => return self.masked(a, mask as i32),
            _ => {}
        }
        // Below the lowest bit that one operand can have, the other's do not count.
        let zeros =
            [a, b].map(|it| (self.search.stride(&it.sum) | it.constant).trailing_zeros().min(31));
        let unit = 1 << zeros[0].max(zeros[1]);
        let [a, b] = [a, b].map(|it| self.quotient(it, unit, true));
        let high = match a.as_constant().or(b.as_constant()) {
            Some(_) => self.and(&a, &b),
            None => self.application(
                Function::Operation(Op::And),
                smallvec![a.clone(), b.clone()],
                |this| this.conjunction(&a, &b),
            ),
        };
        &high * unit
    }

    fn conjunction(&mut self, a: &Linear, b: &Linear) -> Linear {
        let (result, zero) = (self.any_int(), Linear::default());
        let or = &(a + b) - &result;
        self.confine(&or, [MIN, MAX]);
        self.confine(&(&or - &result), [MIN, MAX]);
        for (one, other) in [(a, b), (b, a)] {
            self.require(&[below(one, &zero), at_most(&zero, &result)]);
            self.require(&[below(one, &zero), at_most(&result, one)]);
            self.require(&[at_most(&zero, one), below(&or, &zero)]);
            self.require(&[at_most(&zero, other), at_most(&result, one)]);
        }
        self.conjunctions
            .push(Conjunction { operands: [a.clone(), b.clone()], result: result.clone() });
        result
    }

    /// Each run of ones in the mask keeps the bits from its start on, less those from its end on.
    fn masked(&mut self, value: &Linear, mask: i32) -> Linear {
        let edges = mask ^ (mask << 1);
        (0..32).filter(|bit| edges >> bit & 1 == 1).fold(Linear::default(), |kept, bit| {
            let upwards = &self.quotient(value, 1 << bit, true) * (1 << bit);
            if mask >> bit & 1 == 1 { &kept + &upwards } else { &kept - &upwards }
        })
    }

    /// A shift by a distance that is no constant in range.
    pub(crate) fn shift(&mut self, op: Op, value: &Linear, distance: &Linear) -> Linear {
        let (result, zero) = (self.any_int(), Linear::default());
        let undefined = [below(distance, &zero), below(&31.into(), distance)];
        if op == Op::ShiftRight {
            let cases = [
                [below(value, &zero), at_most(&zero, &result)],
                [below(value, &zero), at_most(&result, value)],
                [at_most(&zero, value), below(&result, &zero)],
                [at_most(&zero, value), at_most(value, &result)],
            ];
            for case in &cases {
                self.search.add_clause(undefined.iter().chain(case));
            }
        }
        self.shifts.push(Shift {
            op,
            value: value.clone(),
            distance: distance.clone(),
            result: result.clone(),
        });
        result
    }

    /// Adds the case of each shift and mask that the model gets wrong, and gives whether there was any.
    /// Only with `takes_any_mask` can that go on for long.
    pub(crate) fn refine_bits(&mut self, model: &[i128], takes_any_mask: bool) -> bool {
        let (int, mut has_refined) = (|form: &Linear| form.value(model) as i32, false);
        for Shift { op, value, distance, result } in self.shifts.clone() {
            if op.apply(int(&value), int(&distance)).is_some_and(|it| it != int(&result)) {
                let unit = 1 << int(&distance);
                let exact = match op {
                    Op::ShiftRight => self.quotient(&value, unit, true),
                    _ => {
                        let mut multiple = &value * unit;
                        self.reduce(&mut multiple);
                        self.wrap(multiple)
                    }
                };
                self.equate_unless(
                    &differ(&distance, &distance.value(model).into()),
                    &result,
                    &exact,
                );
                has_refined = true;
            }
        }
        // A mask is often a shift's result, so that is set right first.
        if has_refined {
            return true;
        }
        for Conjunction { mut operands, result } in self.conjunctions.clone() {
            let is_shifted = |form: &Linear| {
                self.shifts
                    .iter()
                    .any(|it| form.sum.iter().any(|(var, _)| it.result.sum[0].0 == *var))
            };
            operands.sort_by_key(|it| (is_shifted(it), is_simple(int(it))));
            let [value, mask] = &operands;
            if int(value) & int(mask) != int(&result) && (takes_any_mask || is_simple(int(mask))) {
                let exact = self.masked(value, int(mask));
                self.equate_unless(&differ(mask, &mask.value(model).into()), &result, &exact);
                has_refined = true;
            }
        }
        has_refined
    }
}
