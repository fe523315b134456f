//! What a path knows of numbers holds of the numbers that it stands for, at the edges of `int` too.

use fastrand::Rng;
use heapsight_c0::ir::BinaryOp::{self, *};
use heapsight_solver::Outcome;
use heapsight_testkit::for_each_seed;

use crate::path_condition::{Atom, PathCondition};
use crate::query::Query;
use crate::terms::{TermId, Terms};

/// Each with the number that it is in the run.
type Known = (TermId, i32);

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
fn any_atom((a, x): Known, (b, y): Known, random: &mut Rng) -> Atom {
    match random.u8(..4) {
        0 if x == y => Atom::Equal(a, b),
        0 => Atom::Differ(a, b),
        _ if x <= y => Atom::DifferenceAtMost(a, b, if x < y { -random.i64(0..2) } else { 0 }),
        _ => Atom::DifferenceAtMost(b, a, -random.i64(0..2)),
    }
}

fn go_on(
    condition: &mut PathCondition,
    terms: &mut Terms,
    values: &mut Vec<Known>,
    random: &mut Rng,
) {
    for _ in 0..12 {
        let [one, two] = [(); 2].map(|()| values[random.usize(..values.len())]);
        let ops = [Add, Add, Subtract, Subtract, Multiply, Divide, Remainder, ShiftRight, BitAnd];
        let op = random.choice(ops).unwrap();
        match result(op, one.1, two.1).filter(|_| random.u8(..3) == 0) {
            Some(number) => values.push((condition.compute(terms, op, one.0, two.0), number)),
            None => _ = condition.assume(terms, any_atom(one, two, random)),
        }
    }
}

#[test]
fn facts_hold_of_the_run_that_they_come_from() {
    for_each_seed(3_000, |seed| {
        let (mut random, mut terms) = (Rng::with_seed(seed), Terms::new());
        let mut values = vec![(TermId::ZERO, 0), (TermId::TRUE, 1)];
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
        let [mut condition, mut other] = [PathCondition::default(), PathCondition::default()];
        go_on(&mut condition, &mut terms, &mut values, &mut random);
        go_on(&mut other, &mut terms, &mut other_values, &mut random);
        if random.u8(..3) == 0 {
            let choice = Atom::Equal(terms.unknown(), TermId::ZERO);
            condition = if random.bool() {
                condition.join(&other, &terms, choice)
            } else {
                other.join(&condition, &terms, choice)
            };
        }
        go_on(&mut condition, &mut terms, &mut values, &mut random);
        assert!(!condition.is_unsatisfiable, "seed {seed}");
        for (&(a, x), &(b, y)) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let too_tight = Atom::DifferenceAtMost(a, b, i64::from(x) - i64::from(y) - 1);
            assert!(!condition.entails(&terms, too_tight), "seed {seed}");
            assert_ne!(condition.are_equal(&terms, a, b), Some(x != y), "seed {seed}");
        }
        let mut query = Query::of_all(&condition, &terms);
        for &(value, number) in &values {
            let number = terms.constant(number);
            query.assert_any(&terms, None, &[Atom::Equal(value, number)]);
        }
        assert_ne!(query.check(&mut 20_000, 20_000), Outcome::Unsatisfiable, "seed {seed}");
    });
}
