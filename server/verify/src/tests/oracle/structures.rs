//! The oracle on counted and ordered structures. A proof that assumes nothing must hold of shared and
//! cyclic inputs too.

use fastrand::Rng;
use heapsight_c0::{Type, fixture};
use heapsight_testkit::{examples, for_each_seed, mutants, structures};

use super::{Tally, Trial};
use crate::tests::verify;
use crate::{DomainKind, Engine, Options, Verdict};

/// Without a shape domain there is no forest, and so no assumption.
fn any_options(random: &mut Rng) -> Options {
    let mut engines = vec![Engine::Symbolic, Engine::Structures];
    engines.extend((random.u8(..3) > 0).then_some(Engine::Shape(DomainKind::Contraction)));
    Options {
        engines,
        includes_callees: random.u8(..4) == 0,
        max_steps: 100_000,
        ..Options::default()
    }
}

fn count_own_proofs(trial: &Trial) {
    let claims = trial.proof.claims.iter();
    let own = claims.filter(|it| matches!(it.verdict, Verdict::Proved(Engine::Structures)));
    trial.tally.add("by structures", own.count() as u64, 0);
}

#[test]
fn oracle_on_writes_between_claims_about_structures() {
    let tally = Tally::default();
    for_each_seed(120, |seed| {
        let mut random = Rng::with_seed(seed);
        let text = structures::generate(&mut random);
        let program = fixture::program(&text);
        assert_eq!(fixture::describe(&program, &program.diagnostics), "", "{text}");
        let trial = Trial::new(&text, &program, "test", any_options(&mut random), &tally);
        count_own_proofs(&trial);
        let fields =
            program.declarations.fields(&Type::Struct("node".into()).pointer(), usize::MAX);
        for _ in 0..400 {
            let (mut heap, is_tangled) =
                (trial.linked.empty_heap(), trial.proof.assumes.is_empty() && random.bool());
            let args = structures::arguments(&mut heap, &fields, is_tangled, &mut random);
            trial.run(heap, &args);
        }
    });
    tally.assert_at_least(&[("assert", 30, 1_000), ("by structures", 10, 0)]);
}

/// Chance would seldom meet their preconditions, so the search finds the inputs.
#[test]
fn oracle_on_mutants_of_the_structures() {
    let (tally, examples) =
        (Tally::default(), Vec::from_iter(examples::all("structures").into_values()));
    for_each_seed(30, |seed| {
        let mut random = Rng::with_seed(seed);
        let mutate = if random.bool() { mutants::mutate } else { mutants::mutate_numbers };
        let texts = std::iter::repeat_with(|| {
            mutate(&examples[seed as usize % examples.len()], &mut random)
        });
        let mut programs = texts.map(|text| (fixture::program(&text), text));
        let (program, text) = programs.find(|it| it.0.diagnostics.is_empty()).unwrap();
        for function in program.declarations.functions.iter() {
            let trial =
                Trial::new(&text, &program, &function.name, any_options(&mut random), &tally);
            count_own_proofs(&trial);
            let search =
                Options { engines: Vec::new(), search_steps: 200_000, ..Options::default() };
            for found in verify(&program, &function.name, &search).unwrap().counterexamples {
                if !found.blame.is_in_precondition {
                    trial.judge(&found.failure, &[], |it| it.is_proved());
                }
            }
        }
    });
    tally.assert_at_least(&[("ensures", 15, 5), ("by structures", 15, 0)]);
}
