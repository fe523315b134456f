use fastrand::Rng;
use heapsight_testkit::for_each_seed;
use heapsight_testkit::z3::{self, Answer};

use crate::*;

const STEPS: u64 = 200_000;

/// Reads clauses such as `a + 1 < b or f(a) = 2; a > 0`. Operators have no precedence, and go from the
/// left.
fn parse(text: &str) -> (Solver, Vec<Term>) {
    fn operand(words: &mut std::slice::Iter<&str>, problem: &mut Problem, names: &[Term]) -> Term {
        match *words.next().unwrap() {
            "(" => term(words, problem, names).0,
            "f" => {
                let arg = operand(words, problem, names);
                problem.apply(0, &[arg])
            }
            word => word.parse().map_or_else(
                |_| names[usize::from(word.as_bytes()[0] - b'a')],
                |it| problem.constant(it),
            ),
        }
    }
    fn term<'w>(
        words: &mut std::slice::Iter<&'w str>,
        problem: &mut Problem,
        names: &[Term],
    ) -> (Term, &'w str) {
        let mut left = operand(words, problem, names);
        loop {
            let word = words.next().copied().unwrap_or_default();
            let signs = ["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^"];
            let Some(op) = signs.iter().position(|it| *it == word) else { return (left, word) };
            let right = operand(words, problem, names);
            left = problem.binary(OPS[op], left, right);
        }
    }
    let mut problem = Problem::default();
    let names = Vec::from_iter((0..5).map(|_| problem.variable()));
    for clause in text.replace('(', " ( ").replace(')', " ) ").split(';') {
        let atoms = Vec::from_iter(clause.split(" or ").map(|atom| {
            let words = Vec::from_iter(atom.split_whitespace());
            let words = &mut words.iter();
            let ((a, relation), (b, _)) =
                (term(words, &mut problem, &names), term(words, &mut problem, &names));
            match relation {
                "=" => Atom::Equal(a, b),
                "!=" => Atom::Differ(a, b),
                "<" => Atom::below(a, b),
                "<=" => Atom::at_most(a, b),
                ">" => Atom::below(b, a),
                _ => Atom::at_most(b, a),
            }
        }));
        problem.assert_any(atoms);
    }
    (Solver::of(problem), names)
}

const OPS: [Op; 10] = [
    Op::Add,
    Op::Subtract,
    Op::Multiply,
    Op::Divide,
    Op::Remainder,
    Op::ShiftLeft,
    Op::ShiftRight,
    Op::And,
    Op::Or,
    Op::Xor,
];

#[test]
fn refutes_what_lectures_need() {
    let contradictions = [
        "0 <= a; a < b; a + (b - a / 2) >= b or a + (b - a / 2) < a",
        "a + b = c; b > 0; (a + 1) + (b - 1) != c",
        "a * 2 = b * 2 + 1",
        "b > 0; a % b >= b or a % b <= 0 - b",
        "0 <= a; a < b; a % 2 = 0; a / 2 >= b - (b / 2)",
        "a > 0; b > 0; a <= 2147483647 / b; 0 <= c; c < b; 0 <= d; d < a; c * a + d >= a * b or c * a + d < 0",
        "a > 0; b > 0; a <= 2147483647 / b; 0 <= c; c < a * b; c / a >= b",
        "a >> 24 & 255 > 255",
        "0 <= a; a < 256; 0 <= b; b < 256; 0 <= c; c < 256; (a << 24) | (b << 16) | c >> 16 & 255 != b",
        "0 <= b; b < 32; a | (1 << b) >> b & 1 != 1",
        "a <= b; b <= a; f(a + 1) != f(1 + b)",
        "a = b; a * c != c * b",
    ];
    let failed = contradictions.map(|text| (parse(text).0.check(STEPS), text));
    assert!(failed.iter().all(|it| it.0 == Outcome::Unsatisfiable), "{failed:#?}");
}

#[test]
fn models_are_the_smallest() {
    let cases: [(&str, &[i32]); 7] = [
        ("a * 2 = 900", &[450]),
        ("a != 0; b != a; b != 0; b < 5", &[1, -1]),
        ("a + 1 < a", &[i32::MAX]),
        ("0 <= a; a < b; a + b / 2 < a", &[1, i32::MAX]),
        ("a * b = 91; a > 1; b > 1; b < 100; a < 100", &[7, 13]),
        ("a & 12 = 8; a % 5 = 1", &[11]),
        ("f(a) != f(b)", &[0, 1]),
    ];
    for (text, expected) in cases {
        let (mut solver, names) = parse(text);
        solver.pointwise_rounds = 200;
        assert_eq!(solver.check(STEPS), Outcome::Satisfiable, "{text}");
        solver.minimise(&names, STEPS);
        assert_eq!(
            Vec::from_iter(names.iter().filter_map(|&it| solver.value(it))),
            expected,
            "{text}"
        );
    }
}

#[test]
fn a_check_keeps_to_its_steps_and_can_go_on() {
    let (mut solver, _) = parse("0 <= b; b < 32; a | (1 << b) >> b & 1 != 1");
    assert_eq!(solver.check(100), Outcome::Unknown);
    assert!(solver.steps() < 400, "{}", solver.steps());
    assert_eq!(solver.check(STEPS), Outcome::Unsatisfiable);
}

fn number(random: &mut Rng) -> i32 {
    match random.u8(..8) {
        0 => [i32::MIN, i32::MIN + 1, i32::MAX, i32::MAX - 1][random.usize(..4)],
        1 => (1i32 << random.u32(..32)).wrapping_sub(random.i32(0..2)),
        2 => random.i32(..) >> random.u32(..32),
        _ => random.i32(-3..=9),
    }
}

/// A random problem, and a value for each of its terms. Nonlinear operations are `share` in eight.
fn terms(random: &mut Rng, share: u8) -> (Problem, Vec<(Term, i32)>) {
    let (mut problem, mut known) = (Problem::default(), Vec::new());
    let uninterpreted = |function: i32, x: i32, y: i32| (x.wrapping_mul(7) ^ y ^ function) % 5;
    for _ in 0..random.usize(1..4) {
        known.push((problem.variable(), number(random)));
    }
    for _ in 0..random.usize(2..9) {
        let (a, x) = known[random.usize(..known.len())];
        let (b, y) = match (number(random), random.u8(..8) < share) {
            (_, true) => known[random.usize(..known.len())],
            (value, false) => (problem.constant(value), value),
        };
        known.push(match random.usize(..16) {
            kind @ 0..10 => (
                problem.binary(OPS[kind], a, b),
                OPS[kind].apply(x, y).unwrap_or(uninterpreted(kind as i32, x, y)),
            ),
            10 => (problem.apply(0, &[a, b]), uninterpreted(99, x, y)),
            kind => {
                let ((b, y), op) = (known[random.usize(..known.len())], OPS[kind % 2]);
                (problem.binary(op, a, b), op.apply(x, y).unwrap())
            }
        });
    }
    (problem, known)
}

fn atom(random: &mut Rng, problem: &mut Problem, known: &mut Vec<(Term, i32)>) -> Atom {
    let (a, x) = known[random.usize(..known.len())];
    let b = match random.u8(..4) {
        0 | 1 => known[random.usize(..known.len())].0,
        kind => {
            let value = if kind == 2 { x } else { number(random) };
            known.push_mut((problem.constant(value), value)).0
        }
    };
    [
        Atom::Equal(a, b),
        Atom::Differ(a, b),
        Atom::below(a, b),
        Atom::at_most(b, a),
        Atom::DifferenceAtMost(a, b, random.i64(-3..3)),
    ][random.usize(..5)]
}

#[test]
fn a_problem_with_a_planted_solution_is_never_refuted() {
    let solved = std::sync::atomic::AtomicU32::new(0);
    for_each_seed(4_000, |seed| {
        let random = &mut Rng::with_seed(seed);
        let (mut problem, mut known) = terms(random, 4);
        for _ in 0..random.usize(2..14) {
            let (one, other) =
                (atom(random, &mut problem, &mut known), atom(random, &mut problem, &mut known));
            let holds =
                one.evaluate(|term| known.iter().find(|it| it.0 == term).map(|it| it.1)).unwrap();
            problem.assert_any(
                [if holds { one } else { one.negated() }]
                    .into_iter()
                    .chain((random.u8(..4) == 0).then_some(other)),
            );
        }
        let mut solver = Solver { pointwise_rounds: 20, ..Solver::of(problem.clone()) };
        let outcome = solver.check(20_000);
        assert_ne!(
            outcome,
            Outcome::Unsatisfiable,
            "seed {seed}\n{}",
            problem.to_smtlib(Theory::BitVectors)
        );
        solved.fetch_add(
            u32::from(outcome == Outcome::Satisfiable),
            std::sync::atomic::Ordering::Relaxed,
        );
    });
    let solved = solved.into_inner();
    assert!(solved > 3_400, "{solved}");
}

#[test]
fn z3_agrees_on_random_problems() {
    let problems = Vec::from_iter((0..600).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let (mut problem, mut known) = terms(random, 1);
        for _ in 0..random.usize(1..6) {
            let clause = Vec::from_iter(
                (0..random.usize(1..3)).map(|_| atom(random, &mut problem, &mut known)),
            );
            problem.assert_any(clause);
        }
        (
            Solver { pointwise_rounds: 20, ..Solver::of(problem.clone()) }.check(20_000),
            problem.to_smtlib(Theory::BitVectors),
        )
    }));
    let Some(answers) = z3::answers(problems.iter().map(|it| &it.1)) else { return };
    let mut agreed = [0, 0];
    for ((outcome, text), answer) in problems.iter().zip(answers) {
        match (outcome, answer) {
            (Outcome::Unsatisfiable, Answer::Satisfiable)
            | (Outcome::Satisfiable, Answer::Unsatisfiable) => {
                panic!("{outcome:?} is wrong of\n{text}")
            }
            (Outcome::Unsatisfiable, Answer::Unsatisfiable) => agreed[0] += 1,
            (Outcome::Satisfiable, Answer::Satisfiable) => agreed[1] += 1,
            _ => {}
        }
    }
    assert!(agreed[0] > 80 && agreed[1] > 300, "{agreed:?}");
}
