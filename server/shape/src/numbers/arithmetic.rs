//! C0's operators on a numeric domain. A sum is exact only where it surely does not wrap, or surely
//! wraps once: so `x + 1 > x` is no fact unless `x` is below some other `int`.

use heapsight_c0::ir::BinaryOp;
use smallvec::{SmallVec, smallvec};

use super::{Id, Interval, MAX, MIN, Numbers, Sum};

const WRAP: i64 = 1 << 32;

/// Holds the result while the operands, which may include its own id, are still needed.
const RESULT: Id = Id(u64::MAX);

/// Assigns `left op right` to an id. Each operand is an id or a constant. Runs on which the
/// operator fails are left out.
pub(crate) fn compute<N: Numbers>(state: &mut N, to: Id, op: BinaryOp, left: &Sum, right: &Sum) {
    let (one, other) = (state.bounds(left), state.bounds(right));
    let times = |value: &Sum, factor: Interval| match factor.only()? {
        0 => Some(Sum::constant(0)),
        1 => Some(value.clone()),
        -1 => Some(value.clone().negated()),
        2 => Some(value.clone().plus(value)),
        _ => None,
    };
    let exact = match op {
        BinaryOp::Add => Some(left.clone().plus(right)),
        BinaryOp::Subtract => Some(left.clone().minus(right)),
        BinaryOp::Multiply => times(left, other).or_else(|| times(right, one)),
        _ => None,
    };
    if let Some(sum) = exact {
        let fits = |sum: &Sum| Interval::INT.includes(state.bounds(sum));
        return match [0, -WRAP, WRAP].map(|by| sum.clone().offset(by)).into_iter().find(fits) {
            Some(sum) => state.assign(to, &sum),
            None => state.havoc(to),
        };
    }
    let range =
        range_of(op, one, other).filter(|&it| Interval::INT.includes(it)).unwrap_or(Interval::INT);
    let result = || Sum::of(RESULT);
    let mut facts = vec![result().offset(-range.high), result().negated().offset(range.low)];
    let shrinks = matches!(
        op,
        BinaryOp::Divide | BinaryOp::Remainder | BinaryOp::ShiftRight | BinaryOp::BitAnd
    );
    facts.extend((shrinks && one.low >= 0).then(|| result().minus(left)));
    facts.extend(
        (op == BinaryOp::Remainder && other.low > 0).then(|| result().minus(right).offset(1)),
    );
    let mut after = state.clone();
    match facts.iter().all(|fact| after.assume(fact)) {
        true => {
            after.rename(|id| if id == RESULT { Some(to) } else { (id != to).then_some(id) });
            *state = after;
        }
        false => state.havoc(to),
    }
}

/// The range of an operator's result, before it wraps.
fn range_of(op: BinaryOp, left: Interval, right: Interval) -> Option<Interval> {
    let corners = |operate: fn(i64, i64) -> i64| {
        let values = [left.low, left.high]
            .map(|one| [right.low, right.high].map(|other| operate(one, other)));
        values.into_iter().flatten().map(|it| Interval { low: it, high: it }).reduce(Interval::hull)
    };
    let largest = |it: Interval| it.high.max(-it.low);
    let is_shift = right.low >= 0 && right.high < 32;
    let constants = left.only().zip(right.only());
    let exactly = |value| Some(Interval { low: value, high: value });
    match op {
        BinaryOp::Multiply => corners(|one, other| one * other),
        BinaryOp::Divide if right.low > 0 || right.high < 0 => corners(|one, other| one / other),
        BinaryOp::Divide => Some(Interval { low: -largest(left), high: largest(left) }),
        BinaryOp::Remainder if let Some((one, other @ 1..)) = constants => exactly(one % other),
        BinaryOp::Remainder => {
            let most = (largest(right) - 1).max(0);
            Some(Interval { low: left.low.clamp(-most, 0), high: left.high.clamp(0, most) })
        }
        BinaryOp::ShiftLeft if is_shift => corners(|one, other| one << other),
        BinaryOp::ShiftRight if is_shift => corners(|one, other| one >> other),
        BinaryOp::BitAnd if let Some((one, other)) = constants => exactly(one & other),
        BinaryOp::BitAnd => {
            let masks = [left, right].into_iter().filter(|it| it.low >= 0);
            masks.map(|it| it.high).min().map(|high| Interval { low: 0, high })
        }
        BinaryOp::BitOr | BinaryOp::BitXor if left.low >= 0 && right.low >= 0 => {
            Some(Interval { low: 0, high: (left.high + right.high).min(MAX) })
        }
        _ => Some(Interval { low: MIN, high: MAX }),
    }
}

/// Returns states that together cover each valuation in which the comparison is true.
pub(crate) fn assume<N: Numbers>(
    state: &N,
    op: BinaryOp,
    left: &Sum,
    right: &Sum,
) -> SmallVec<[N; 2]> {
    let (above, below) = (left.clone().minus(right), right.clone().minus(left));
    let cases: SmallVec<[SmallVec<[Sum; 2]>; 2]> = match op {
        BinaryOp::Less => smallvec![smallvec![above.offset(1)]],
        BinaryOp::LessOrEqual => smallvec![smallvec![above]],
        BinaryOp::Greater => smallvec![smallvec![below.offset(1)]],
        BinaryOp::GreaterOrEqual => smallvec![smallvec![below]],
        BinaryOp::Equal => smallvec![smallvec![above, below]],
        _ => smallvec![smallvec![above.offset(1)], smallvec![below.offset(1)]],
    };
    let narrowed = |facts: SmallVec<[Sum; 2]>| {
        let mut case = state.clone();
        facts.iter().all(|fact| case.assume(fact)).then_some(case)
    };
    cases.into_iter().filter_map(narrowed).collect()
}

/// The comparison that is true just where this one is false.
pub(crate) fn negation(op: BinaryOp) -> BinaryOp {
    match op {
        BinaryOp::Less => BinaryOp::GreaterOrEqual,
        BinaryOp::LessOrEqual => BinaryOp::Greater,
        BinaryOp::Greater => BinaryOp::LessOrEqual,
        BinaryOp::GreaterOrEqual => BinaryOp::Less,
        BinaryOp::Equal => BinaryOp::NotEqual,
        _ => BinaryOp::Equal,
    }
}
