//! The oracle on programs that build and rewire lists, rings and trees, under any choice of engines.

use fastrand::Rng;
use heapsight_c0::{Program, fixture};
use heapsight_interp::{Heap, ObjectId, Slot, Value};
use heapsight_testkit::inputs::{self, InputAliasing};
use heapsight_testkit::shapes::Overlap;
use heapsight_testkit::{examples, for_each_seed, mutants, programs, shapes};

use super::{Tally, Trial, with_assert_false};
use crate::{Assumption, Embedding, Engine, Join, Options};

fn any_options(seed: u64) -> Options {
    let mut random = Rng::with_seed(seed);
    // The last two are of no use alone, on these programs.
    let engines = Vec::from_iter(
        Engine::ALL.into_iter().filter(|it| !matches!(it, Engine::Structures | Engine::Interfaces)),
    );
    let engine = engines.get(random.usize(..=engines.len()));
    Options {
        engines: engine.map_or(Engine::ALL.into(), |&it| vec![it]),
        embedding: if random.u8(..4) == 0 { Embedding::Strict } else { Embedding::Loose },
        includes_callees: random.bool(),
        join: [Join::Loose, Join::Loose, Join::Partial, Join::Relational][random.usize(..4)],
        // A small budget tests giving up.
        max_steps: if random.u8(..8) == 0 { random.u64(..2_000) } else { 60_000 },
        ..Options::default()
    }
}

/// A tree of the `node`s of [`shapes::generate`], along every link.
fn any_tree(program: &Program, heap: &mut Heap, depth: usize, random: &mut Rng) -> Value {
    if random.usize(..depth + 1) == 0 {
        return Value::Null;
    }
    let ty = program.declarations.typedef("node").unwrap().ty.clone().pointer();
    let object = heap.alloc(&ty).unwrap();
    for field in program.declarations.fields(&ty, usize::MAX) {
        let value = match &*field.path()[0] {
            "key" => Value::Int(random.i32(0..4)),
            "mark" => Value::Bool(random.bool()),
            "cell" if random.bool() => Value::Null,
            "cell" => Value::Object(heap.alloc(field.ty()).unwrap()),
            "a" => any_tree(program, heap, depth - 1, random),
            _ => any_tree(program, heap, depth / 2, random),
        };
        heap.set(Slot { object, index: 0, field: &field }, &value).unwrap();
    }
    Value::Object(object)
}

/// Makes two trees overlap as a precondition asks. Gives the second argument.
fn entangle(heap: &mut Heap, [x, y]: [Value; 2], overlap: Overlap, random: &mut Rng) -> Value {
    let Value::Object(first) = x else {
        return if overlap.has_y_on_chain { Value::Null } else { y };
    };
    let ty = heap.type_of(first).unwrap().clone();
    let [a, up] = ["a", "up"].map(|name| heap.field(&ty, &[name]).unwrap());
    let next = |&object: &ObjectId| match heap.get(Slot { object, index: 0, field: &a }) {
        Some(Value::Object(next)) => Some(next),
        _ => None,
    };
    let chain = Vec::from_iter(std::iter::successors(Some(first), next));
    let mut link =
        |object, field, to| heap.set(Slot { object, index: 0, field }, &Value::Object(to)).unwrap();
    chain.windows(2).filter(|_| overlap.has_ways_back).for_each(|pair| link(pair[1], &up, pair[0]));
    if overlap.is_ring {
        link(chain[chain.len() - 1], &a, first);
    }
    let on_chain =
        chain.get(random.usize(..=chain.len())).map_or(Value::Null, |&it| Value::Object(it));
    if overlap.has_y_on_chain { on_chain } else { y }
}

#[test]
fn oracle_on_lists_and_trees() {
    let tally = Tally::default();
    for_each_seed(150, |seed| {
        let (text, overlap) = shapes::generate(seed);
        let text = format!("{text}// seed {seed}\n");
        let program = fixture::program(&text);
        assert_eq!(fixture::describe(&program, &program.diagnostics), "", "{text}");
        let (trial, mut random) =
            (Trial::new(&text, &program, "test", any_options(seed), &tally), Rng::with_seed(seed));
        for run in 0..40 * shapes::PROBES {
            let mut heap = trial.linked.empty_heap();
            let [x, y] = [(); 2].map(|()| any_tree(&program, &mut heap, 4, &mut random));
            let y = entangle(&mut heap, [x.clone(), y], overlap, &mut random);
            trial.run(
                heap,
                &[x, y, Value::Int(random.i32(0..1 << 16)), Value::Int(run % shapes::PROBES)],
            );
        }
    });
    tally.assert_at_least(&[
        ("assert", 80, 8_000),
        ("dereference", 1_100, 4_500),
        ("ensures", 8, 0),
        ("query", 65, 14_000),
        ("requires", 10, 0),
    ]);
}

#[test]
fn oracle_on_assertions_of_false() {
    let tally = Tally::default();
    for_each_seed(100, |seed| {
        let ((text, overlap), mut random) = (shapes::generate(seed), Rng::with_seed(seed));
        let (text, program) =
            with_assert_false(&format!("{text}// seed {seed}\n"), "void test(", &mut random);
        let trial = Trial::new(&text, &program, "test", any_options(seed), &tally);
        for run in 0..10 * shapes::PROBES {
            let mut heap = trial.linked.empty_heap();
            let [x, y] = [(); 2].map(|()| any_tree(&program, &mut heap, 3, &mut random));
            let is_assumed = random.bool();
            let overlap = match is_assumed {
                true => overlap,
                false => Overlap {
                    has_ways_back: random.bool(),
                    is_ring: random.bool(),
                    has_y_on_chain: true,
                },
            };
            let y = entangle(&mut heap, [x.clone(), y], overlap, &mut random);
            let args = [x, y, Value::Int(random.i32(0..1 << 16)), Value::Int(run % shapes::PROBES)];
            if is_assumed { trial.run(heap, &args) } else { trial.run_unassumed(heap, &args) }
        }
    });
    tally.assert_at_least(&[("assert false", 9, 2_800)]);
}

#[test]
fn oracle_on_arrays_tags_and_function_pointers() {
    let tally = Tally::default();
    for_each_seed(150, |seed| {
        let text = format!("{}// seed {seed}\n", programs::generate(seed));
        let (program, mut random) = (fixture::program(&text), Rng::with_seed(seed));
        for tested in program
            .declarations
            .functions
            .iter()
            .filter(|it| it.name.starts_with('f') && !it.is_standard)
        {
            let trial = Trial::new(&text, &program, &tested.name, any_options(seed), &tally);
            let may_overlap = !trial.proof.assumes.contains(&Assumption::InputsDoNotOverlap);
            for _ in 0..20 {
                let aliasing = if may_overlap && random.bool() {
                    InputAliasing::Tangled
                } else {
                    InputAliasing::Trees
                };
                let input = inputs::generate(&trial.linked, tested, &text, aliasing, &mut random);
                trial.run(input.heap, &input.args);
            }
        }
    });
    tally.assert_at_least(&[("dereference", 750, 1_000), ("ensures", 2, 30)]);
}

#[test]
fn oracle_on_mutants_of_the_examples() {
    let (tally, examples) =
        (Tally::default(), Vec::from_iter(examples::with_tests("shapes").into_values()));
    for_each_seed(200, |seed| {
        let mut random = Rng::with_seed(seed);
        let original = &examples[seed as usize % examples.len()];
        let mutant = || Some(mutants::mutate(original, &mut random)).filter(|it| it != original);
        let parsed = std::iter::repeat_with(mutant).flatten().map(|it| (fixture::program(&it), it));
        let (program, text) = parsed.take(1_000).find(|it| it.0.diagnostics.is_empty()).unwrap();
        let names = program.declarations.functions.iter().map(|it| it.name.as_str());
        let tests = Vec::from_iter(names.filter(|name| name.starts_with("test")));
        let trial =
            Trial::new(&text, &program, random.choice(tests).unwrap(), any_options(seed), &tally);
        for run in 0..120 {
            trial.run(trial.linked.empty_heap(), &[Value::Int(run % 10), Value::Int(run / 10)]);
        }
    });
    tally.assert_at_least(&[
        ("assert", 10, 550),
        ("dereference", 750, 900),
        ("ensures", 15, 120),
        ("query", 70, 1_400),
        ("requires", 40, 14),
    ]);
}
