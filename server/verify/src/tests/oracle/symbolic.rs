//! The oracle on symbolic execution alone, whose proofs hold however the inputs are shared or tangled.

use fastrand::Rng;
use heapsight_c0::{Program, Type, fixture};
use heapsight_interp::{Heap, Linked, Machine, Slot, Value};
use heapsight_testkit::for_each_seed;
use heapsight_testkit::specifications::{TESTED, generate};

use super::{Tally, Trial};
use crate::{Engine, Options};

fn any_number(random: &mut Rng) -> Value {
    let edges = [i32::MIN, i32::MIN + 1, i32::MAX - 1, i32::MAX];
    Value::Int(if random.u8(..8) == 0 { edges[random.usize(..4)] } else { random.i32(-1..6) })
}

/// A few nodes with links at random, which in half of the heaps lead only forwards.
fn any_input(program: &Program, linked: &Linked, random: &mut Rng) -> (Heap, [Value; 4]) {
    let (mut heap, ty) = (linked.empty_heap(), Type::Struct("node".into()).pointer());
    let nodes: Vec<_> = (0..random.usize(1..7)).map(|_| heap.alloc(&ty).unwrap()).collect();
    let any_node = |first: usize, random: &mut Rng| {
        nodes.get(random.usize(first..=nodes.len())).map_or(Value::Null, |&it| Value::Object(it))
    };
    let visitors = ["is_marked", "has_a", "is_small", "spoil"].into_iter();
    let visitors: Vec<_> =
        visitors.filter(|it| program.declarations.function(it).is_some()).collect();
    let (has_cycles, fields) = (random.bool(), program.declarations.fields(&ty, usize::MAX));
    for (position, &object) in nodes.iter().enumerate() {
        for field in &fields {
            let value = match &*field.path()[0] {
                "key" => any_number(random),
                "mark" => Value::Bool(random.bool()),
                "f" | "any" if random.u8(..6) == 0 => Value::Null,
                "f" => Value::Function(linked.function(random.choice(&visitors).unwrap())),
                "any" if random.u8(..6) == 0 => {
                    Value::Object(heap.alloc(&Type::Int.pointer()).unwrap())
                }
                "row" => {
                    let row = heap.alloc_array(field.ty(), 3).unwrap();
                    for (index, field, _) in heap.contents(row).collect::<Vec<_>>() {
                        let slot = Slot { object: row, index, field: &field };
                        heap.set(slot, &any_node(0, random)).unwrap();
                    }
                    Value::Object(row)
                }
                _ => any_node(if has_cycles { 0 } else { position + 1 }, random),
            };
            heap.set(Slot { object, index: 0, field }, &value).unwrap();
        }
    }
    (heap, [any_node(0, random), any_node(0, random), any_number(random), any_number(random)])
}

#[test]
fn oracle_on_specifications_and_tangled_heaps() {
    let tally = Tally::default();
    for_each_seed(150, |seed| {
        let (text, mut random) = (generate(seed), Rng::with_seed(seed));
        let program = fixture::program(&text);
        assert_eq!(fixture::describe(&program, &program.diagnostics), "", "{text}");
        for name in TESTED {
            // A small budget tests the cheap ways that it takes past its soft budget.
            let max_steps = if random.u8(..6) == 0 { random.u64(..8_000) } else { 400_000 };
            let options = Options {
                includes_callees: random.bool(),
                max_steps,
                engines: vec![Engine::Symbolic],
                ..Options::default()
            };
            let trial = Trial::new(&text, &program, name, options, &tally);
            assert_eq!(trial.proof.assumes, []);
            let impossible = trial.proof.impossible_precondition;
            for _ in 0..150 {
                let (heap, args) = any_input(&program, &trial.linked, &mut random);
                let mut machine = Machine::new(&trial.linked, heap.clone(), ());
                machine.settings.max_steps = 20_000;
                let mut is_accepted =
                    || machine.check_preconditions(&trial.linked.function(name), &args).is_ok();
                assert!(
                    impossible.is_none() || !is_accepted(),
                    "{text}\n{name}{args:?} is accepted"
                );
                trial.run(heap, &args);
            }
        }
    });
    tally.assert_at_least(&[
        ("assert", 250, 3_000),
        ("cast", 40, 65),
        ("dereference", 3_000, 6_500),
        ("division", 145, 75),
        ("ensures", 90, 900),
        ("index", 100, 380),
        ("invariant", 50, 850),
        ("length", 95, 0),
        ("requires", 90, 400),
        ("shift", 5, 11),
    ]);
}
