//! Which proofs say what a reader would take them to say.

use expect_test::{Expect, expect};
use heapsight_c0::fixture;

use super::{text_at, verify};
use crate::{Footing, Options};

const LISTS: &str = "typedef struct node node; struct node { node* next; };
bool is_even(node* l) { return l == NULL || (l->next != NULL && is_even(l->next->next)); }
bool is_endless(node* l) { return l != NULL && is_endless(l->next); }
int half(int n) /*@requires n * n > 3; @*/ { return n / 2; }
";

/// Lists the stated obligations of `test` that are proved.
#[track_caller]
fn check(text: &str, expect: Expect) {
    let program = fixture::program(&format!("{LISTS}{text}"));
    assert_eq!(fixture::describe(&program, &program.diagnostics), "");
    let proof =
        verify(&program, "test", &Options { search_steps: 0, ..Options::default() }).unwrap();
    let proved = proof.claims.iter().filter(|it| it.is_proved() && it.obligation.kind.is_stated());
    let lines = proved.map(|claim| match (text_at(&program, claim.obligation.at), claim.footing) {
        (text, Footing::LeansOn(it)) => format!("{text}: leans on {}\n", text_at(&program, it.at)),
        (text, footing) => format!("{text}: {footing:?}\n"),
    });
    let impossible = proof.impossible_precondition.and_then(|id| program.contract(id));
    let impossible =
        impossible.map(|it| format!("impossible: {}\n", text_at(&program, it.condition())));
    expect.assert_eq(&String::from_iter(lines.chain(impossible)));
}

#[test]
fn a_proof_leans_only_on_the_contracts_that_it_needs() {
    check(
        "void test(int a, int b, int c) /*@requires c > 0; ensures a > 2; @*/ {
           //@assert b > 9;
           //@assert a > 9;
           //@assert a > 5;
           //@assert b > 5;
           //@assert c >= 0;
           assert(c > 9);
           //@assert c > 5;
         }",
        expect![[r#"
            a > 2: leans on a > 5
            a > 5: leans on a > 9
            b > 5: leans on b > 9
            c >= 0: Firm
            c > 5: Firm
        "#]],
    );
}

#[test]
fn a_second_call_leans_on_the_first() {
    check(
        "int test(int n) { return half(n) + half(n); }",
        expect![[r#"
        half(n): leans on half(n)
    "#]],
    );
}

#[test]
fn a_proof_can_lean_on_a_later_iteration_or_on_a_recursive_call() {
    check(
        "void test(int n) { int k = 1; while (n > 0) { /*@assert k > 0; @*/ k = n * n; /*@assert k > 1; @*/ n--; } }",
        expect![[r#"
            k > 0: leans on k > 1
        "#]],
    );
    check(
        "int test(int n) /*@ensures \\result > 0; @*/ { if (n <= 0) return n + 5; int k = test(n - 1); /*@assert k >= 0; @*/ return k; }",
        expect![[r#"
            k >= 0: leans on \result > 0
        "#]],
    );
}

#[test]
fn a_proof_by_shapes_leans_too() {
    check(
        "void test(node* l, int n) {
           node* m = NULL;
           for (int i = 0; i < n; i++) { node* p = alloc(node); p->next = m; m = p; }
           //@assert n > 0 && l == NULL;
           //? acyclic(m)
           //? !reaches(l, l)
         }",
        expect![[r#"
            acyclic(m): Firm
            !reaches(l, l): leans on n > 0 && l == NULL
        "#]],
    );
}

#[test]
fn a_proof_of_what_no_run_reaches_is_vacuous() {
    check(
        "int test(int* p) /*@requires p == NULL; ensures \\result == 1; @*/ { return *p; }",
        expect![[r#"
        \result == 1: Unreached
    "#]],
    );
    check(
        "int test(int n) /*@ensures \\result == 1; @*/ { return test(n + 1); }",
        expect![[r#"
        \result == 1: Unreached
    "#]],
    );
    check(
        "int test(int n) /*@ensures \\result == 1; @*/;
         int back(int n) /*@ensures \\result == 1; @*/ { return test(n); }
         int test(int n) { return back(n); }",
        expect![[r#"
            \result == 1: Unreached
        "#]],
    );
    check(
        "int test(int n) /*@ensures \\result == 1; @*/ { return n == 0 ? 1 : test(n / 2); }",
        expect![[r#"
        \result == 1: Firm
    "#]],
    );
}

#[test]
fn a_call_inside_a_proved_contract_is_reached() {
    check(
        "bool is_small(int n) /*@requires n > 0; @*/ { return n < 9; }
         void test(int n) /*@requires n == 2; ensures is_small(n); @*/ {}",
        expect![[r#"
            is_small(n): Firm
            is_small(n): Firm
        "#]],
    );
}

#[test]
fn a_dead_branch_needs_a_live_one_and_no_assumption() {
    check(
        "void test(int n) /*@requires n > 0; @*/ { if (n < 0) assert(false); }",
        expect![[r#"
        assert(false);: DeadBranch
    "#]],
    );
    check(
        "void test(int n) { while (true) {} /*@assert false; @*/ }",
        expect![[r#"
        false: Unreached
    "#]],
    );
    check(
        "void test(int n) { /*@assert n > 0; @*/ if (n < 0) assert(false); }",
        expect![[r#"
        assert(false);: Unreached
    "#]],
    );
    check(
        "void test(node* a, node* b) { if (a != NULL && a == b) assert(false); }",
        expect![[r#"
        assert(false);: Unreached
    "#]],
    );
}

#[test]
fn the_precondition_that_leaves_no_input_is_named() {
    check(
        "void test(int n) /*@requires n > 0; requires n < 0; requires n == 4; @*/ {}",
        expect![[r#"
        impossible: n < 0
    "#]],
    );
    check(
        "void test(node* l) /*@requires is_endless(l); ensures l != NULL; @*/ {}",
        expect![[r#"
        l != NULL: Unreached
        impossible: is_endless(l)
    "#]],
    );
    check(
        "void test(node* l) /*@requires is_even(l) && l != NULL; ensures l != NULL; @*/ {}",
        expect![[r#"
        l != NULL: Firm
    "#]],
    );
}
