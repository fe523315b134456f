//! What a path knows of numbers holds of the numbers that it stands for, at the edges of `int` too.

use fastrand::Rng;
use heapsight_c0::ir::BinaryOp::{self, *};
use heapsight_testkit::for_each_seed;

use crate::local::facts::{Claim, Facts};
use crate::local::terms::{Terms, Value};

/// Each with the number that it is in the run.
type Known = (Value, i32);

fn any_number(random: &mut Rng) -> i32 {
    let centre = random.choice([0, 0, 0, 1 << 16, 1 << 30, i32::MIN]).unwrap();
    centre.wrapping_add(random.i32(-3..5))
}

/// `None` if it fails.
fn result(op: BinaryOp, x: i32, y: i32) -> Option<i32> {
    let shift = (0..32).contains(&y).then_some(y);
    match op {
        Add => Some(x.wrapping_add(y)),
        Subtract => Some(x.wrapping_sub(y)),
        Multiply => Some(x.wrapping_mul(y)),
        Divide => x.checked_div(y),
        Remainder => x.checked_rem(y),
        ShiftRight => shift.map(|by| x >> by),
        _ => Some(x & y),
    }
}

/// One that holds.
fn any_claim((a, x): Known, (b, y): Known, random: &mut Rng) -> Claim {
    match random.u8(..4) {
        0 if x == y => Claim::Equal(a, b),
        0 => Claim::Differ(a, b),
        _ if x <= y => Claim::Within(a, b, if x < y { -random.i64(0..2) } else { 0 }),
        _ => Claim::Within(b, a, -random.i64(0..2)),
    }
}

fn go_on(facts: &mut Facts, terms: &mut Terms, values: &mut Vec<Known>, random: &mut Rng) {
    for _ in 0..12 {
        let [one, two] = [(); 2].map(|()| values[random.usize(..values.len())]);
        let ops = [Add, Add, Subtract, Subtract, Multiply, Divide, Remainder, ShiftRight, BitAnd];
        let op = random.choice(ops).unwrap();
        match result(op, one.1, two.1).filter(|_| random.u8(..3) == 0) {
            Some(number) => values.push((facts.compute(terms, op, one.0, two.0), number)),
            None => _ = facts.assume(terms, any_claim(one, two, random)),
        }
    }
    facts.review_arithmetic(terms);
}

#[test]
fn facts_hold_of_the_run_that_they_come_from() {
    for_each_seed(3_000, |seed| {
        let (mut random, mut terms) = (Rng::with_seed(seed), Terms::new());
        let mut values = vec![(Value::ZERO, 0), (Value::TRUE, 1)];
        for is_constant in [true, false, false, false] {
            let number = any_number(&mut random);
            values
                .push((if is_constant { terms.constant(number) } else { terms.unknown() }, number));
        }
        // The other path of a join is that of a run on other numbers.
        let redraw = |&(value, _): &Known| {
            (value, terms.number(value).unwrap_or_else(|| any_number(&mut random)))
        };
        let mut other_values = Vec::from_iter(values.iter().map(redraw));
        let [mut facts, mut other] = [Facts::default(), Facts::default()];
        go_on(&mut facts, &mut terms, &mut values, &mut random);
        go_on(&mut other, &mut terms, &mut other_values, &mut random);
        if random.u8(..3) == 0 {
            facts =
                if random.bool() { facts.join(&other, &terms) } else { other.join(&facts, &terms) };
        }
        go_on(&mut facts, &mut terms, &mut values, &mut random);
        assert!(!facts.is_absurd, "seed {seed}");
        for (&(a, x), &(b, y)) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            assert!(i64::from(x) - i64::from(y) <= facts.most(&terms, a, b), "seed {seed}");
            assert_ne!(facts.are_equal(&terms, a, b), Some(x != y), "seed {seed}");
        }
    });
}
