use heapsight_c0::fixture;

use crate::facts::Purity;
use crate::{Strategy, Summaries, SummaryCache};

/// How many summaries the edit makes us compute, and the purity of `top` after it.
fn edit(text: &str, old: &str, new: &str) -> (usize, Purity) {
    let cache = SummaryCache::default();
    Summaries::compute(&fixture::program(text), Strategy::DEFAULT, &cache);
    let (before, program) = (cache.computed(), fixture::program(&text.replace(old, new)));
    let summaries = Summaries::compute(&program, Strategy::DEFAULT, &cache);
    let top = summaries.function(program.declarations.function_id("top").unwrap()).unwrap();
    (cache.computed() - before, top.facts.purity)
}

const CHAIN: &str =
    "void set(int* x) { *x = 1; } void middle(int* x) { set(x); } void top(int* x) { middle(x); }";

#[test]
fn moving_text_recomputes_nothing() {
    assert_eq!(
        edit(CHAIN, "void set(int* x) { *x", "// first\nvoid set(int* cell) {\n  *cell"),
        (0, Purity::Impure)
    );
}

#[test]
fn an_equal_summary_spares_the_callers() {
    assert_eq!(
        edit(CHAIN, "*x = 1;", "int* own = alloc(int); *own = 1; *x = 2;"),
        (1, Purity::Impure)
    );
}

#[test]
fn a_changed_summary_reaches_every_caller() {
    assert_eq!(edit(CHAIN, "*x = 1;", ""), (3, Purity::Pure));
}

#[test]
fn a_change_reaches_a_caller_that_gets_the_function_as_a_result() {
    let text = "typedef void fn(int* x); void target(int* x) { } fn* get() { return &target; }
                void top(int* x) { (*get())(x); }";
    assert_eq!(edit(text, "{ }", "{ *x = 1; }").1, Purity::Impure);
}
