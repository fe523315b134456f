//! The oracle on clients of an opaque type, whose own callers the provers do not see.

use fastrand::Rng;
use heapsight_c0::{Program, fixture};
use heapsight_interp::{Linked, Value};
use heapsight_testkit::for_each_seed;
use heapsight_testkit::interfaces::{Interface, generate};

use super::{Tally, Trial, with_assert_false};
use crate::{Engine, Options};

fn try_out(text: &str, program: &Program, client: &str, random: &mut Rng, tally: &Tally) {
    assert_eq!(fixture::describe(program, &program.diagnostics), "", "{text}");
    let engine = Engine::ALL.get(random.usize(..2 * Engine::ALL.len()));
    let engines = engine.map_or(Engine::ALL.into(), |&it| vec![it]);
    let options = Options { engines, max_steps: 40_000, ..Options::default() };
    // The client comes last, so each place and item is the same in both programs.
    let whole = fixture::program(&format!("{text}{client}"));
    assert_eq!(fixture::describe(&whole, &whole.diagnostics), "", "{text}");
    let trial =
        Trial { linked: Linked::new(&whole), ..Trial::new(text, program, "test", options, tally) };
    for _ in 0..200 {
        trial.run_from("client", trial.linked.empty_heap(), &[Value::Int(random.i32(0..1 << 14))]);
    }
}

#[test]
fn oracle_on_opaque_types_strings_and_callbacks() {
    let tally = Tally::default();
    for_each_seed(150, |seed| {
        let (Interface { text, client }, mut random) = (generate(seed), Rng::with_seed(seed));
        try_out(&text, &fixture::program(&text), &client, &mut random, &tally);
        let (text, program) = with_assert_false(&text, "void test(", &mut random);
        try_out(&text, &program, &client, &mut random, &tally);
    });
    tally.assert_at_least(&[
        ("assert", 190, 2_500),
        ("assert false", 8, 4_500),
        ("cast", 60, 2_200),
        ("dereference", 700, 950),
        ("division", 50, 400),
        ("ensures", 85, 750),
        ("index", 19, 290),
        ("invariant", 40, 800),
        ("length", 60, 360),
        ("requires", 490, 1_400),
        ("shift", 45, 330),
    ]);
}
