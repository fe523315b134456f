//! The frame rule, lemmas by induction, and specifications that a loop carries.

use heapsight_c0::fixture;
use heapsight_testkit::examples;

use super::numbers::proofs;
use super::verify;
use crate::{Assumption, Options};

#[test]
fn the_examples_are_proved() {
    let mut open = Vec::new();
    for (name, text) in examples::all("structures") {
        for proof in proofs(&fixture::program(&text)) {
            if !proof.claims.iter().all(|it| it.is_proved() || it.is_refusal()) {
                open.push(format!("{name}: {}", proof.name));
            }
        }
    }
    assert_eq!(open, ["ordered_insert: drop"]);
}

const LISTS: &str = "typedef struct node node; struct node { int key; node* next; };
int sum(node* l) { return l == NULL ? 0 : l->key + sum(l->next); }
int both(node* a, node* c) { return a->key + c->key + (c->next == NULL ? 0 : 0 * both(a, c->next)); }
bool above(node* l, int low) { return l == NULL || (low < l->key && above(l->next, l->key)); }
bool spans(node* l, node* end, int n) {
  for (; l != end; l = l->next) { if (l == NULL) return false; n--; }
  return n == 0;
}
";

/// What the proof of all of `test` assumes, if there is one.
fn assumes(known: &str, body: &str) -> Option<Vec<Assumption>> {
    let program = fixture::program(&format!(
        "{LISTS} void test(node* a, node* b, int n) /*@requires {known}; @*/ {{ {body} }}"
    ));
    assert_eq!(fixture::describe(&program, &program.diagnostics), "");
    let proof =
        verify(&program, "test", &Options { search_steps: 0, ..Options::default() }).unwrap();
    proof.claims.iter().all(|it| it.is_proved()).then_some(proof.assumes)
}

#[test]
fn a_write_to_another_input_needs_the_inputs_to_be_apart() {
    let body = "b->key = 7; /*@assert sum(a) == n; @*/";
    assert_eq!(
        assumes("b != NULL && sum(a) == n", body),
        Some(vec![Assumption::InputsDoNotOverlap])
    );
    assert_eq!(assumes("b != NULL && sum(a) == n && a != NULL && a->next == b", body), None);
    assert_eq!(
        assumes(
            "a != NULL && b != NULL",
            "a->next = b; int k = sum(a); b->key++; /*@assert sum(a) == k; @*/"
        ),
        None
    );
}

#[test]
fn a_bound_may_be_loosened_but_not_tightened() {
    assert!(assumes("n > 0 && above(a, n)", "/*@assert above(a, 0); @*/").is_some());
    assert!(assumes("n > 0 && above(a, 0)", "/*@assert above(a, n); @*/").is_none());
}

#[test]
fn a_segment_grows_at_its_end() {
    let grown = |count| format!("b->next = alloc(node); /*@assert spans(a, b->next, {count}); @*/");
    assert!(assumes("b != NULL && spans(a, b, n)", &grown("n + 1")).is_some());
    assert!(assumes("b != NULL && spans(a, b, n)", &grown("n")).is_none());
}

#[test]
fn a_loop_says_what_a_recursion_does() {
    let counted = |step| {
        format!("int k = 0; for (node* p = a; p != b; p = p->next) {step}; /*@assert k == n; @*/")
    };
    assert!(assumes("spans(a, b, n)", &counted("k++")).is_some());
    assert!(assumes("spans(a, b, n)", &counted("k += 2")).is_none());
}

#[test]
fn a_history_does_not_cross_a_join() {
    let body = "int old = a->key; int r = 0; int k = 0; node* c = b->next;
        if (a == b) {
          b->key = 0; c->key = 0; r = both(a, c);
          if (n % 2 > 0) k++; if (n % 3 > 0) k += 2; if (n % 5 > 0) k += 4; if (n % 7 > 0) k += 8;
        } else { a->key = 0; c->key = 0; r = both(a, c); }
        /*@assert r == old; @*/";
    assert_eq!(assumes("a != NULL && b != NULL && b->next != NULL", body), None);
}
