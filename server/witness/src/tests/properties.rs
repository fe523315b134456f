//! [`witnesses`] compiles and runs each witness's program, so each of these tests that too.

use heapsight_c0::cancel::{Cancel, Cancelled};
use heapsight_c0::{FunctionId, fixture};
use heapsight_testkit::{course, for_each_seed, programs};

use super::{summaries, witnesses};
use crate::{MAX_STEPS, Searcher};

#[test]
fn correct_course_code_has_no_witness() {
    for (name, text) in course::files() {
        let calls: Vec<String> =
            witnesses(&text, MAX_STEPS).1.iter().map(|it| it.1.reproducer.program()).collect();
        assert!(calls.is_empty(), "{name}: {}", calls.join("\n"));
    }
}

#[test]
fn each_bug_in_course_code_has_a_witness() {
    for (name, text) in course::files() {
        for (line, variant) in course::variants(&text) {
            // Most need few steps, and the other functions would use up all of theirs.
            let finds = |steps| !witnesses(&variant, steps).1.is_empty();
            assert!(finds(MAX_STEPS / 32) || finds(MAX_STEPS), "{name}:{line}");
        }
    }
}

#[test]
fn the_examples_fail_as_witnessed_without_their_preconditions() {
    let examples = [
        include_str!("../../../../examples/hash_set.c1"),
        include_str!("../../../../examples/queue.c0"),
        include_str!("../../../../examples/tree.c0"),
    ];
    for text in examples.map(str::to_owned).into_iter().chain(course::files().into_values()) {
        let (_, found) = witnesses(&text.replace("//@requires", "//"), MAX_STEPS / 32);
        assert!(found.len() > 1, "{text}");
    }
}

#[test]
fn generated_programs_fail_as_witnessed() {
    let total = std::sync::atomic::AtomicUsize::new(0);
    for_each_seed(100, |seed| {
        let (_, found) = witnesses(&programs::generate(seed), MAX_STEPS / 32);
        total.fetch_add(found.len(), std::sync::atomic::Ordering::Relaxed);
    });
    assert!(total.into_inner() > 0);
}

#[test]
fn a_search_keeps_to_its_steps_and_can_be_cancelled() {
    let program =
        fixture::program("int f(int n) { while (n != 1) n = n * 3; assert(n == 1); return 0; }");
    let summaries = summaries(&program);
    let wanted = program.obligations(FunctionId(0));
    let (searcher, cancel) = (Searcher::new(&program, &summaries), Cancel::default());
    let found = searcher.search(FunctionId(0), &wanted, 100_000, &cancel).unwrap();
    assert!((100_000..200_000).contains(&found.steps), "{}", found.steps);
    cancel.cancel();
    assert_eq!(searcher.search(FunctionId(0), &wanted, 100_000, &cancel).err(), Some(Cancelled));
}
