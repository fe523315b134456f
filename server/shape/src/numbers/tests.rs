use fastrand::Rng;
use heapsight_c0::ir::BinaryOp::{self, *};
use heapsight_testkit::for_each_seed;

use super::{Id, Interval, Numbers, Octagon, Sum, arithmetic};

const IDS: usize = 4;
const EDGES: [i32; 12] =
    [i32::MIN, i32::MIN + 1, -65_536, -2, -1, 0, 1, 2, 31, 1 << 30, i32::MAX - 1, i32::MAX];
const COMPARISONS: [BinaryOp; 6] = [Less, LessOrEqual, Greater, GreaterOrEqual, Equal, NotEqual];
const OPERATORS: [BinaryOp; 13] = [
    Add, Add, Add, Subtract, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, BitAnd,
    BitOr, BitXor,
];

type Valuation = [i32; IDS];

fn id(index: usize) -> Id {
    Id(index as u64)
}

fn any_int(random: &mut Rng) -> i32 {
    match random.u8(..4) {
        0 => random.i32(..),
        1 => random.i32(-9..10),
        _ => EDGES[random.usize(..EDGES.len())],
    }
}

/// Applies an operator as C0 does, or returns `None` for an arithmetic error.
fn concretely(op: BinaryOp, left: i32, right: i32) -> Option<i32> {
    let shift = u32::try_from(right).ok();
    Some(match op {
        Add => left.wrapping_add(right),
        Subtract => left.wrapping_sub(right),
        Multiply => left.wrapping_mul(right),
        Divide => left.checked_div(right)?,
        Remainder => left.checked_rem(right)?,
        ShiftLeft => left.checked_shl(shift?)?,
        ShiftRight => left.checked_shr(shift?)?,
        BitAnd => left & right,
        BitOr => left | right,
        BitXor => left ^ right,
        Less => (left < right).into(),
        LessOrEqual => (left <= right).into(),
        Greater => (left > right).into(),
        GreaterOrEqual => (left >= right).into(),
        Equal => (left == right).into(),
        NotEqual => (left != right).into(),
    })
}

fn point<N: Numbers>(values: Valuation) -> N {
    let mut state = N::default();
    for (index, &value) in values.iter().enumerate() {
        state.assign(id(index), &Sum::constant(value.into()));
    }
    state
}

/// Takes random steps on a state, and on some values that it holds.
fn walk<N: Numbers>(random: &mut Rng) -> (N, Valuation) {
    let mut values: Valuation = std::array::from_fn(|_| any_int(random));
    let mut state = match random.u8(..3) {
        0 => N::default(),
        _ => point::<N>(values).join(&point(values.map(|it| it.saturating_add(random.i32(-3..4))))),
    };
    for _ in 0..random.usize(..12) {
        let [(left, one), (right, other)] =
            [(); 2].map(|()| match (random.usize(..=IDS), any_int(random)) {
                (IDS, constant) => (Sum::constant(constant.into()), constant),
                (index, _) => (Sum::of(id(index)), values[index]),
            });
        let (to, op) = (random.usize(..IDS), OPERATORS[random.usize(..OPERATORS.len())]);
        if random.bool() {
            let op = COMPARISONS[random.usize(..COMPARISONS.len())];
            let op =
                if concretely(op, one, other) == Some(1) { op } else { arithmetic::negation(op) };
            let mut cases = arithmetic::assume(&state, op, &left, &right).into_iter();
            state =
                cases.find(|case| case.includes(&point(values))).expect("a case holds the values");
        } else if let Some(result) = concretely(op, one, other) {
            values[to] = result;
            arithmetic::compute(&mut state, id(to), op, &left, &right);
        }
        assert!(state.includes(&point(values)), "{op:?} on {one} and {other}");
    }
    (state, values)
}

#[test]
fn octagons_hold_what_wrapping_arithmetic_gives() {
    for_each_seed(20_000, |seed| {
        let random = &mut Rng::with_seed(seed);
        let (state, values) = walk::<Octagon>(random);
        let [one, other] = [(); 2].map(|()| random.usize(..IDS));
        let Interval { low, high } = state.bounds(&Sum::of(id(one)).minus(&Sum::of(id(other))));
        assert!(
            (low..=high).contains(&(i64::from(values[one]) - i64::from(values[other]))),
            "seed {seed}"
        );
    });
}

#[test]
fn octagons_keep_the_lattice_laws() {
    for_each_seed(5_000, |seed| {
        let random = &mut Rng::with_seed(seed);
        let [(a, in_a), (b, _), (c, _)] = [(); 3].map(|()| walk::<Octagon>(random));
        let are_equal = |one: &Octagon, other: &Octagon| one.includes(other) && other.includes(one);
        let (joined, widened) = (a.join(&b), a.widen(&b));
        assert!(a.includes(&a) && are_equal(&a.join(&a), &a), "seed {seed}");
        assert!(
            joined.includes(&a) && joined.includes(&b) && widened.includes(&joined),
            "seed {seed}"
        );
        assert!(are_equal(&joined, &b.join(&a)), "seed {seed}");
        assert!(are_equal(&joined.join(&c), &a.join(&b.join(&c))), "seed {seed}");

        let mut met = a.clone();
        assert!(met.meet(&joined) && a.includes(&met) && met.includes(&point(in_a)), "seed {seed}");
        let (mut met, holds_values) = (a.clone(), b.includes(&point(in_a)));
        match met.meet(&b) {
            true => assert!(
                a.includes(&met) && b.includes(&met) && holds_values == met.includes(&point(in_a)),
                "seed {seed}"
            ),
            false => assert!(!holds_values, "seed {seed}"),
        }
    });
}

#[test]
fn widening_ends_a_count_and_keeps_its_order() {
    let (i, n) = (id(0), Sum::of(id(1)));
    let mut state =
        arithmetic::assume(&Octagon::default(), Greater, &n, &Sum::constant(0)).remove(0);
    state.assign(i, &Sum::constant(0));
    let iterations = (0..100).position(|_| {
        let mut next = arithmetic::assume(&state, Less, &Sum::of(i), &n).remove(0);
        arithmetic::compute(&mut next, i, Add, &Sum::of(i), &Sum::constant(1));
        let is_stable = state.includes(&next);
        state = state.widen(&next);
        is_stable
    });
    assert!(iterations.is_some_and(|it| it < 5));
    assert_eq!((state.bounds(&Sum::of(i)).low, state.bounds(&Sum::of(i).minus(&n)).high), (0, 0));
}

#[test]
fn adding_one_makes_more_only_below_another_int() {
    let (x, y) = (Sum::of(id(0)), Sum::of(id(1)));
    let can_fall = |mut state: Octagon| {
        arithmetic::compute(&mut state, id(2), Add, &x, &Sum::constant(1));
        !arithmetic::assume(&state, LessOrEqual, &Sum::of(id(2)), &x).is_empty()
    };
    assert!(can_fall(Octagon::default()));
    assert!(!can_fall(arithmetic::assume(&Octagon::default(), Less, &x, &y).remove(0)));
}
