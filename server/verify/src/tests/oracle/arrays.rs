//! The oracle on arrays, ranges and numbers at the edges of `int`, and on termination.

use fastrand::Rng;
use heapsight_c0::{Name, fixture};
use heapsight_interp::{Cause, Failure, Machine, Value};
use heapsight_testkit::{arrays, for_each_seed};
use heapsight_witness::{Fault, Repetition};

use super::{Tally, Trial};
use crate::tests::verify;
use crate::{Engine, Options, TerminationScope};

/// On small numbers, a run that has a ranking takes far fewer steps, unless it is a race.
const ENDLESS: u64 = 300_000;

/// `while (i < j) { i++; j++; }` does end, once `j` overflows. No test can wait for that.
fn is_a_race(failure: &Failure) -> bool {
    let is_far =
        |(_, value): &&(Name, Value)| matches!(value, Value::Int(it) if it.unsigned_abs() > 100);
    failure.cause == Cause::StepLimit
        && failure.stack.iter().any(|it| it.locals.iter().filter(is_far).count() > 1)
}

#[test]
fn oracle_on_arrays_and_termination() {
    let tally = Tally::default();
    for_each_seed(150, |seed| {
        let mut random = Rng::with_seed(seed);
        let (text, program) = arrays::generate(&mut random);
        assert_eq!(fixture::describe(&program, &program.diagnostics), "", "{text}");
        let options = Options {
            includes_callees: random.bool(),
            termination: TerminationScope::Run,
            max_steps: if random.u8(..8) == 0 { random.u64(..20_000) } else { 150_000 },
            engines: vec![Engine::Symbolic],
            ..Options::default()
        };
        let trial = Trial::new(&text, &program, "test", options, &tally);
        let ends = trial.proof.termination.unranked.is_none();
        let has_large_constant = ["0x", "int_m"].iter().any(|it| text.contains(it));
        let params = &program.declarations.function("test").unwrap().signature.params;
        let (function, mut is_endless) = (trial.linked.function("test"), false);
        for nth in 0..120 {
            let (mut heap, has_edges) = (trial.linked.empty_heap(), nth % 3 == 0);
            let args = arrays::arguments(params, &mut heap, has_edges, &mut random);
            if !has_edges && !has_large_constant && !is_endless {
                let mut machine = Machine::new(&trial.linked, heap.clone(), ());
                machine.settings.max_steps = ENDLESS;
                is_endless = machine.check_preconditions(&function, &args).is_ok()
                    && machine.call(&function, &args).is_err_and(|it| {
                        matches!(it.cause, Cause::StepLimit | Cause::StackOverflow)
                            && !is_a_race(&it)
                    });
                assert!(!(ends && is_endless), "{text}\nproved to end, but not on {args:?}");
            }
            trial.run(heap, &args);
        }
        tally.add("ends", ends.into(), is_endless.into());

        // The search finds inputs that chance does not, and runs that come back to a state.
        let search = Options { engines: Vec::new(), search_steps: 60_000, ..Options::default() };
        for found in verify(&program, "test", &search).unwrap().counterexamples {
            let call = &found.reproducer.call;
            let repeats = matches!(found.fault(), Fault::NeverEnds { how, .. } if *how != Repetition::StackOverflow);
            if !found.blame.is_in_precondition {
                assert!(!(ends && repeats), "{text}\nproved to end, but not on {call}");
                trial.judge(&found.failure, &[], |it| it.is_proved());
            }
        }
    });
    tally.assert_at_least(&[
        ("ends", 50, 2),
        ("ensures", 25, 200),
        ("index", 200, 200),
        ("invariant", 30, 100),
    ]);
}
