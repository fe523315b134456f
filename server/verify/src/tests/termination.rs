use expect_test::{Expect, expect};
use heapsight_c0::fixture;

use super::verify;
use crate::{Answer, Assumption, Options, Report, TerminationScope};

const LISTS: &str =
    "typedef struct node node; struct node { int key; node* next; node* other; };\n";

#[track_caller]
fn ends(text: &str) -> (Answer, Vec<Assumption>) {
    let program = fixture::program(&format!("#use <util>\n{LISTS}{text}"));
    assert_eq!(fixture::describe(&program, &program.diagnostics), "");
    let options = Options { termination: TerminationScope::Run, ..Options::default() };
    let proof = verify(&program, "test", &options).unwrap();
    // A witness would hide a wrong proof.
    let is_proved = proof.termination.unranked.is_none();
    let answer = Report::of(&program, [&proof]).ends(&proof);
    assert_eq!(is_proved, answer == Answer::Yes);
    (answer, proof.termination.assumes.clone())
}

#[test]
fn numbers_rank_loops_and_recursions() {
    for text in [
        "void test(int n) { for (int i = 0; i < n; i++) for (int j = i; j > 0; j /= 2) {} }",
        "void test(int a, int b) { while (a < b) { if (a % 2 == 0) a++; else b--; } }",
        "int test(int n) /*@requires n >= 0; @*/ { return n == 0 ? 1 : n * test(n - 1); }",
        "void count(int n) { while (n > 0) n--; } void test(int n) { count(n); }",
        "void test() { int n = 27; while (n != 1) n = n % 2 == 0 ? n / 2 : 3 * n + 1; }",
    ] {
        assert_eq!(ends(text), (Answer::Yes, Vec::new()), "{text}");
    }
}

#[test]
fn links_rank_them_if_there_is_no_cycle() {
    for text in [
        "void test(node* l) { while (l != NULL) l = l->next; }",
        "int test(node* t) { return t == NULL ? 0 : test(t->next) + test(t->other); }",
        "node* test(node* l) { node* r = NULL;
           while (l != NULL) { node* rest = l->next; l->next = r; r = l; l = rest; } return r; }",
        "void test(node* l) { node* last = alloc(node);
           for (; l != NULL; l = l->next) { last->next = alloc(node); last = last->next; } }",
        "node* test(node* t, int key) { if (t == NULL) return alloc(node);
           if (key < t->key) t->next = test(t->next, key); else t->other = test(t->other, key); return t; }",
    ] {
        assert_eq!(ends(text), (Answer::Yes, vec![Assumption::InputsDoNotOverlap]), "{text}");
    }
}

#[test]
fn what_may_not_end_is_not_proved_to() {
    for text in [
        "void test(int n) { for (int i = 0; i <= n; i++) {} }",
        "void test(int n) { for (int i = 0; i != n; i += 2) {} }",
        "void spin(int n) { while (n > 0) {} } void test(int n) { spin(n); }",
        "int test(int n) /*@ensures n < 0 || test(n) == 0; @*/ { return 0; }",
        "void test(int n); void back(int n) { test(n + 1); } void test(int n) { if (n > 0) back(n - 1); }",
        "bool spin(int n) { while (n * n * n == 1860867) {} return true; }
         int max(int a, int b) /*@ensures spin(\\result); @*/; int test(int n) { return max(n, 0); }",
        "typedef void fn(int n); void test(fn* f) /*@requires f != NULL; @*/ { (*f)(1); }",
        "void test(int n) { node* l = alloc(node); l->next = l; while (l != NULL) l = l->next; }",
        "void test(node* l) { while (l != NULL) { l->next = alloc(node); l = l->next; } }",
        "void test(node* l) { while (l != NULL) { node* rest = l->next; if (rest != NULL) rest->next = l; l = rest; } }",
        "void test(int n) { node* l = alloc(node); node* last = alloc(node); l->next = last;
           while (l != NULL) { last->next = alloc(node); last = last->next; l = l->next; } }",
        "void test(node* l) /*@requires l != NULL && l->next == l; @*/ { while (l != NULL) l = l->next; }",
        "void walk(node* l) { if (l != NULL) walk(l->next); }
         void test(node* l) { if (l != NULL) l->next = l; walk(l); }",
    ] {
        assert_ne!(ends(text).0, Answer::Yes, "{text}");
    }
}

#[test]
fn only_a_state_that_comes_back_refutes_it() {
    assert_eq!(ends("void test(int n) { while (n > 0) {} }").0, Answer::No);
    assert_eq!(ends("int test(int n) { return n == 0 ? 0 : 1 + test(n - 1); }").0, Answer::Unknown);
}

#[track_caller]
fn check_questions(invariant: &str, step: &str, expect: Expect) {
    let program = fixture::program(&format!(
        "int test(int n) /*@requires 0 <= n && n < 1000; ensures \\result == 2 * n; @*/ {{
           int sum = 0;
           for (int i = 0; i < n; {step}) /*@loop_invariant {invariant}; @*/ sum += 2;
           return sum;
         }}"
    ));
    let proof = verify(&program, "test", &Options::default()).unwrap();
    let found = Report::of(&program, [&proof]).loops(&program, &proof).remove(0);
    let answers = [found.holds_at_first, found.is_kept, found.gives_what_follows, Some(found.ends)];
    expect.assert_eq(&answers.map(|it| it.unwrap().as_str()).join(" "));
}

#[test]
fn the_four_questions_are_answered_apart() {
    check_questions("i <= n && sum == 2 * i", "i++", expect!["proved proved proved proved"]);
    check_questions("0 < i", "i++", expect!["violated unknown unknown unknown"]);
    check_questions("i < 3", "i++", expect!["proved violated unknown unknown"]);
    check_questions("0 <= i", "i += 2", expect!["proved proved violated proved"]);
    check_questions("0 <= i", "i = i", expect!["proved proved proved violated"]);
}
