//! What makes one input bigger or odder than another. The cheapest is tried first.

use super::solver::outward;
use super::variable::Kind;
use crate::plan::Palette;

pub(super) type Cost = u32;

/// An object, or a call that makes or changes one.
pub(super) const OBJECT: Cost = 4;

/// No costlier input is tried.
pub(super) const MOST: Cost = 14 * OBJECT;

/// An input that keeps a NULL which a precondition has refused will most likely be refused too.
pub(super) const REFUSED: Cost = OBJECT;

/// Another `bool`, string or function.
pub(super) const VALUE: Cost = 1;

/// A constant of the program, or an edge of `int`.
const CONSTANT: Cost = 8;

pub(super) const OVERFLOW: Cost = CONSTANT;

/// Of turning around a comparison of two things that have met this often before. Two meetings may be
/// one `==` and one `<`. Many are the rounds of a loop, and another round is like another object.
pub(super) fn of_test(meetings: u32) -> Cost {
    match meetings {
        0 | 1 => 0,
        2 | 3 => VALUE,
        _ => OBJECT,
    }
}

/// The values to try for a pinned number.
pub(super) fn values(kind: Kind, bounds: (i64, i64), palette: &Palette) -> Vec<(i32, Cost)> {
    let (nearby, constants): (usize, Vec<i64>) = match kind {
        Kind::Char => (2, b"\0 0A\n".iter().chain(&palette.chars).map(|&it| it.into()).collect()),
        _ => {
            let around = |&it: &i32| [0, 1, -1].map(|step| i64::from(it) + step);
            let edges = [i32::MAX, i32::MIN].map(i64::from);
            let constants = palette.ints.iter().flat_map(around).chain(edges);
            (if kind == Kind::Argument { 65 } else { 7 }, constants.collect())
        }
    };
    let centre = i64::from(kind.plainest()).clamp(bounds.0, bounds.1);
    let nearby = outward(centre, bounds).take(nearby).map(|it| (it, it.abs_diff(centre) as Cost));
    let constant_cost = if kind == Kind::Char { 2 * VALUE } else { CONSTANT };
    let all = nearby.chain(constants.into_iter().map(|it| (it, constant_cost)));
    let fitting = all.filter(|(value, _)| (bounds.0..=bounds.1).contains(value));
    let mut values: Vec<(i32, Cost)> = fitting.map(|(value, cost)| (value as i32, cost)).collect();
    values.sort_by_key(|&(value, cost)| (value, cost));
    values.dedup_by_key(|(value, _)| *value);
    values.sort_by_key(|&(value, cost)| (cost, value < 0));
    values
}
