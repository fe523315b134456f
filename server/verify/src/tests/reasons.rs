//! What an unknown verdict blames.

use expect_test::{Expect, expect};
use heapsight_c0::fixture;

use super::{text_at, verify};
use crate::{Gap, Obstacle, Options, Reason, Verdict};

#[track_caller]
fn check(text: &str, expect: Expect) {
    let program = fixture::program(text);
    assert_eq!(fixture::describe(&program, &program.diagnostics), "");
    let proof =
        verify(&program, "test", &Options { search_steps: 0, ..Options::default() }).unwrap();
    let lines = proof.claims.iter().filter_map(|claim| {
        let Verdict::Unknown(Reason { part, gap }) = &claim.verdict else { return None };
        let part = text_at(&program, part.unwrap_or(claim.obligation.at));
        Some(match gap {
            Gap::Term(Obstacle::Loop(at, variable)) => {
                format!("{part}: {variable:?} in the loop on {}\n", text_at(&program, *at))
            }
            Gap::Term(obstacle) => format!("{part}: {obstacle:?}\n"),
            Gap::Refusal => "Refusal".to_owned(),
            Gap::Limit(limit) => format!("{part}: {limit:?}\n"),
        })
    });
    expect.assert_eq(&String::from_iter(lines));
}

#[test]
fn the_part_is_the_conjunct_that_is_not_proved() {
    check(
        "void test(int a, int b, int c) /*@requires a > 0; @*/ {
           //@assert a >= 0 && (b > 0 || b < -9) && a != 0;
           assert(a > 0 && !(c * c == 2));
         }",
        expect![[r#"
            b > 0 || b < -9: Input(Some("b"))
            !(c * c == 2): Arithmetic(Multiply)
        "#]],
    );
}

#[test]
fn a_library_is_blamed_for_what_it_gives() {
    check(
        "#use <conio>
         #use <string>
         #use <parse>
         int test(string s) { readline(); string_charat(s, 0); return *parse_int(s, 10); }",
        expect![[r#"
            !eof(): InputOutput("eof")
            index < string_length(s): Strings
            *parse_int(s, 10): Library("parse_int")
        "#]],
    );
}

#[test]
fn a_callee_is_blamed_for_its_result_and_its_writes() {
    check(
        "typedef int* find_fn();
         int* missing();
         int depth(int n) { return n < 1 ? 1 : depth(n / 2) * 3; }
         void fill(int* p, int n) { if (p != NULL && n > 0) { *p = n * n; fill(p, n - 1); } }
         void test(int n, int* p, find_fn* f) /*@requires p != NULL && f != NULL; @*/ {
           //@assert depth(n) != 0;
           fill(p, n);
           //@assert *p != 2;
           n = *(*f)() + *missing();
         }",
        expect![[r#"
            depth(n) != 0: Result("depth")
            *p != 2: Writes("fill")
            *(*f)(): PointerCall
            *missing(): NoBody("missing")
        "#]],
    );
}

#[test]
fn a_loop_is_blamed_for_what_it_changes() {
    check(
        "void test(int n) {
           int k = 0;
           for (int i = 0; i < n; i++) k += 2 * i;
           //@assert k != 7;
           for (int j = 0; j < n; j += 2) /*@loop_invariant j != 9; @*/ {}
         }",
        expect![[r#"
            k != 7: Some("k") in the loop on i < n
            j != 9: Iteration
        "#]],
    );
}

#[test]
fn a_specification_is_blamed_after_a_write() {
    check(
        "bool is_zero(int[] A, int n) /*@requires n == \\length(A); @*/ {
           for (int i = 0; i < n; i++) if (A[i] != 0) return false;
           return true;
         }
         void test(int[] A, int[] B, int n) /*@requires n > 0 && n == \\length(A) && is_zero(A, n) && \\length(B) > 0; @*/ {
           //@assert B[0] == 0;
           A[0] = n;
           //@assert is_zero(A, n);
         }",
        expect![[r#"
            B[0] == 0: Elements
            is_zero(A, n): AfterWrite("is_zero")
        "#]],
    );
}
