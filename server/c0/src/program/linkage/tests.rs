use expect_test::expect;

use crate::fixture::program;
use crate::ir::StepKind;
use crate::{FunctionId, Program, Span};

fn id(program: &Program, name: &str) -> FunctionId {
    program.declarations.function_id(name).unwrap()
}

fn text(program: &Program, at: Span) -> String {
    program.source(at.file).slice(at.range).to_string()
}

fn names(program: &Program, functions: &[FunctionId]) -> String {
    Vec::from_iter(functions.iter().map(|it| &*program.declarations.functions[it.0].name)).join(" ")
}

#[test]
fn a_call_checks_the_prototypes_above_it_from_the_outside_in() {
    let program = program(
        "int f(int x) /*@requires x > 1; ensures x > 2; @*/ ;
         int early() { return f(9); }
         int f(int x) /*@requires x > 3; ensures x > 4; @*/ { return x; }
         int f(int x) /*@requires x > 5; ensures x > 6; @*/ ;
         int late() { return f(9); }",
    );
    let checked = |caller| {
        let (_, body) = program.runnable_body(id(&program, caller)).unwrap();
        let StepKind::Call { callee, .. } = &body.blocks[0].steps[0].kind else { panic!() };
        let layers = program.layers_of_call(callee);
        let contracts = layers.preconditions().chain(layers.postconditions());
        Vec::from_iter(contracts.map(|it| text(&program, it.condition()))).join(", ")
    };
    assert_eq!(checked("early"), "x > 1, x > 3, x > 4, x > 2");
    assert_eq!(checked("late"), "x > 5, x > 1, x > 3, x > 4, x > 2, x > 6");
}

#[test]
fn a_precondition_is_an_obligation_of_the_caller() {
    let program = program(
        "int get(int* p) /*@requires *p > 0; ensures \\result == *p; @*/ { return *p; }
         int twice(int* p) { assert(p != NULL); return get(p) + get(p); }",
    );
    let listed = |name| {
        let obligations = program.obligations(id(&program, name)).into_iter();
        String::from_iter(
            obligations
                .map(|it| format!("{name}: {} {}\n", it.kind.as_str(), text(&program, it.at))),
        )
    };
    expect![[r#"
        get: ensures \result == *p
        get: dereference *p
        get: dereference *p
        twice: assert assert(p != NULL);
        twice: requires get(p)
        twice: requires get(p)
    "#]]
    .assert_eq(&(listed("get") + &listed("twice")));
}

#[test]
fn edges_follow_contracts_addresses_and_function_types() {
    let program = program(
        "bool small(int x) { return x < 9; }
         bool even(int x) { return x % 2 == 0; }
         typedef int step_fn(int x) /*@requires small(x); @*/ ;
         int run(step_fn* f) /*@requires even(2); @*/ { return (*f)(1); }
         int again(int x) { return run(&again); }",
    );
    let [run, again] = ["run", "again"].map(|name| id(&program, name));
    assert_eq!(names(&program, &program.reachable_from(again)), "again run even small");
    assert_eq!(names(&program, &program.reachable_after_preconditions(run)), "run small");
    let graph = program.call_graph();
    assert!(graph.is_recursive(again) && !graph.is_recursive(run));
    assert_eq!(graph.components().last().unwrap(), &[again]);
}
