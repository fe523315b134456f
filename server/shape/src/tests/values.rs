use expect_test::{Expect, expect};
use heapsight_c0::fixture;
use heapsight_testkit::examples;

use super::{LISTS, only, report};
use crate::DomainKind;

const IS_SORTED: &str = "
bool is_sorted(node* l) {
  for (node* p = l; p != NULL && p->next != NULL; p = p->next) if (p->data > p->next->data) return false;
  return true;
}
";

#[track_caller]
fn check(text: &str, expect: Expect) {
    expect.assert_eq(&report(&format!("{LISTS}{IS_SORTED}{text}"), only(DomainKind::Values)));
}

#[test]
fn proves_each_operation_of_the_papers_tables() {
    let (examples, mut count) = (examples::with_tests("shapes"), 0);
    for (file, text) in examples.iter().filter(|(_, text)| text.contains("Ferrara")) {
        let program = fixture::program(text);
        let setup = super::Setup { includes_callees: true, ..only(DomainKind::Values) };
        for test in program.declarations.functions.iter().filter(|it| it.name.starts_with("test")) {
            let proof = super::prove_function(&program, &test.name, &setup);
            assert!(proof.findings.iter().all(|it| it.outcome.is_ok()), "{file} {}", test.name);
            count += 1;
        }
    }
    assert_eq!(count, 24);
}

#[test]
fn ints_wrap() {
    check(
        "void test(int n, int m) {
           node* risky = cons(n, cons(n + 1, NULL));
           if (n < m) {
             //@assert is_sorted(cons(n, cons(n + 1, NULL)));
           }
           //@assert is_sorted(risky);
           //@assert 2147483647 + 1 < 0;
         }",
        expect![[r#"
            is_sorted(risky): Values
        "#]],
    );
}

#[test]
fn a_write_to_a_number_reaches_the_edges_on_both_sides() {
    check(
        "void test(node* l, int n) /*@requires is_sorted(l); @*/ {
           node* p = l;
           for (int i = 0; i < n && p != NULL; i++) p = p->next;
           if (p == NULL || p->next == NULL) return;
           p->data = p->next->data;
           //@assert is_sorted(l);
           p->data = n;
           //@assert is_sorted(l) && true;
         }",
        expect![[r#"
            is_sorted(l) && true: Values
            assumes InputsDoNotOverlap
        "#]],
    );
}

#[test]
fn a_call_that_changes_only_numbers_is_not_skipped() {
    check(
        "void clear(node* l) { if (l != NULL) { clear(l->next); l->data = 0; } }
         void bump(node* l) { if (l != NULL) l->data = 5; }
         void test() {
           node* l = cons(1, NULL);
           bump(l);
           //@assert l->data == 5;
           clear(l);
           //@assert l->data > 0;
         }",
        expect![[r#"
            l->data: Recursion("clear")
            l->data > 0: Recursion("clear")
            l->next: Recursion("clear")
            l->data: Recursion("clear")
        "#]],
    );
}

#[test]
fn counters_bound_loops_and_indices() {
    check(
        "int test(int[] A, int n)
         //@requires 0 <= n && n <= \\length(A);
         //@ensures 0 <= \\result && \\result <= n;
         {
           node* l = NULL;
           for (int i = 0; i < 2; i++) l = cons(i, l);
           int count = l->data - 1;
           for (int i = 0; i < n; i++)
           //@loop_invariant 0 <= i && i <= n && (i == n || A[i] == A[i] || true);
           if (A[i] > 0) count++;
           return count;
         }",
        expect![[""]],
    );
}

#[test]
fn a_rising_number_rules_out_a_cycle() {
    check(
        "void test(int n) {
           node* l = cons(0, NULL);
           node* end = l;
           for (int i = 1; i < n; i++) l = cons(i, l);
           //? acyclic(l)
           end->next = l;
           //? acyclic(end)
         }",
        expect![[r#"
            acyclic(end): MayFail
        "#]],
    );
}

#[test]
fn a_deeper_widening_keeps_a_second_node_apart() {
    let text = format!(
        "{LISTS} void test(int n) {{
           node* l = cons(0, cons(0, any_list(n)));
           l->next->next = cons(7, any_list(n));
           for (int i = 0; i < n; i++) l->data = i;
           //@assert l->next->next->data == 7;
         }}"
    );
    let is_proved = |widening_depth| {
        report(&text, only(DomainKind::Values).with(|it| it.widening_depth = widening_depth))
            .is_empty()
    };
    assert_eq!([0, 2].map(is_proved), [false, true]);
}

#[test]
fn search_tree_order_needs_no_bounds_in_the_nodes() {
    let text = &examples::with_tests("shapes")["tree_insert"];
    let text = text.replace("void test(", "void other(").replace("test_order", "test");
    assert_eq!(report(&text, only(DomainKind::Values)), "");
    let mirrored = text.replace("if (key < above->key)", "if (key > above->key)");
    assert_ne!(report(&mirrored, only(DomainKind::Values)), "");
}
