//! What makes one input bigger or odder than another. The cheapest is tried first.

use super::constraints::outward;
use super::variable::VariableKind;
use crate::harness::ValuePool;

pub(super) type Cost = u32;

/// The cost of an object, or of a call that makes or changes one.
pub(super) const OBJECT: Cost = 4;

/// No costlier input is tried.
pub(super) const MAX: Cost = 14 * OBJECT;

/// An input that keeps a NULL which a precondition has refused will most likely be refused too.
pub(super) const REFUSED: Cost = OBJECT;

/// The cost of another `bool`, string or function.
pub(super) const VALUE: Cost = 1;

/// The cost of a constant of the program, or of an edge of `int`.
const CONSTANT: Cost = 8;

pub(super) const OVERFLOW: Cost = CONSTANT;

/// Whether a number is so large that it is most likely there to make something overflow.
pub(super) fn is_huge(value: i32) -> bool {
    value.unsigned_abs() >= 1 << 15
}

/// The cost of negating a comparison of two things that have met this often before. Two meetings may be
/// one `==` and one `<`. Many are the iterations of a loop, and another one is like another object.
pub(super) fn of_branch(meetings: u32) -> Cost {
    match meetings {
        0 | 1 => 0,
        2 | 3 => VALUE,
        _ => OBJECT,
    }
}

/// A comparison with a constant that is made this often is taken for a loop's test.
pub(super) const MEETINGS_OF_A_LOOP: u32 = 3;

/// By how many iterations to leap ahead in such a loop, and at what cost. Going one at a time, each
/// would cost as much as an object.
pub(super) fn leaps(pool: &ValuePool) -> impl Iterator<Item = (i64, Cost)> {
    let constants =
        pool.ints.iter().map(|&it| i64::from(it)).filter(|it| (8..=10_000).contains(it));
    constants.map(|it| (it, CONSTANT)).chain([
        (20, CONSTANT),
        (100, 2 * CONSTANT),
        (1_000, 3 * CONSTANT),
    ])
}

/// The values to try for a concretised number.
pub(super) fn values(kind: VariableKind, bounds: (i64, i64), pool: &ValuePool) -> Vec<(i32, Cost)> {
    let (nearby, constants): (usize, Vec<i64>) = match kind {
        VariableKind::Char => {
            (2, b"\0 0A\n".iter().chain(&pool.chars).map(|&it| it.into()).collect())
        }
        _ => {
            let around = |&it: &i32| [0, 1, -1].map(|step| i64::from(it) + step);
            let edges = [i32::MAX, i32::MIN].map(i64::from);
            let constants = pool.ints.iter().flat_map(around).chain(edges);
            (if kind == VariableKind::Argument { 65 } else { 7 }, constants.collect())
        }
    };
    let centre = i64::from(kind.plainest()).clamp(bounds.0, bounds.1);
    let nearby = outward(centre, bounds).take(nearby).map(|it| (it, it.abs_diff(centre) as Cost));
    let constant_cost = if kind == VariableKind::Char { 2 * VALUE } else { CONSTANT };
    let all = nearby.chain(constants.into_iter().map(|it| (it, constant_cost)));
    let fitting = all.filter(|(value, _)| (bounds.0..=bounds.1).contains(value));
    let mut values: Vec<(i32, Cost)> = fitting.map(|(value, cost)| (value as i32, cost)).collect();
    values.sort_by_key(|&(value, cost)| (value, cost));
    values.dedup_by_key(|(value, _)| *value);
    values.sort_by_key(|&(value, cost)| (cost, value < 0));
    values
}
