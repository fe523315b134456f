//! Which inputs are tried.

use expect_test::{Expect, expect};

use super::witnesses;
use crate::MAX_STEPS;

const LIST: &str = "typedef struct node node; struct node { int data; node* next; };\n";

/// For each witness, the obligation and the program's lines.
#[track_caller]
fn check(text: &str, expected: Expect) {
    let (program, found) = witnesses(text, MAX_STEPS / 8);
    let mut lines = Vec::new();
    for (obligation, witness) in found {
        let code = program.source(obligation.at.file).slice(obligation.at.range);
        lines.push(format!("«{code}»"));
        lines.extend(
            witness
                .reproducer
                .helpers
                .iter()
                .chain(&witness.reproducer.statements)
                .map(|it| format!("  {it}")),
        );
    }
    expected.assert_eq(&lines.iter().flat_map(|line| [line, "\n"]).collect::<String>());
}

#[track_caller]
fn check_none(text: &str) {
    check(text, expect![""]);
}

#[test]
fn an_unchecked_walk_fails_on_one_node() {
    let text = "
        bool is_sorted_list(node* L) {
          for (node* p = L; p != NULL && p->next != NULL; p = p->next) if (p->data > p->next->data) return false;
          return true;
        }
        int repeats(node* L) /*@requires is_sorted_list(L); @*/ {
          int n = 0;
          for (node* cur = L; cur != NULL; cur = cur->next) if (cur->data == cur->next->data) n++;
          return n;
        }";
    check(
        &format!("{LIST}{text}"),
        expect![[r#"
        «cur->next->data»
          node* L = alloc(node);
          repeats(L);
    "#]],
    );
}

#[test]
fn inputs_share_nothing_unasked() {
    check_none(&format!(
        "{LIST}
        void f(node* a, node* b) /*@requires a != NULL && b != NULL; @*/ {{
          a->data = 1; b->data = 2;
          assert(a != b && a->next != a && a->data == 1);
        }}"
    ));
}

#[test]
fn inputs_share_what_a_precondition_asks() {
    let text = "
        bool is_ring(node* R) {
          if (R == NULL) return false;
          for (node* p = R->next; p != R; p = p->next) if (p == NULL) return false;
          return true;
        }
        void same(node* a, node* b) /*@requires a != NULL && a == b; @*/ { assert(a != b); }
        void ring(node* R) /*@requires is_ring(R); @*/ { assert(R->next->next == R); }";
    check(
        &format!("{LIST}{text}"),
        expect![[r#"
        «assert(a != b);»
          node* a = alloc(node);
          same(a, a);
        «assert(R->next->next == R);»
          node* R = alloc(node);
          node* next = alloc(node);
          node* next2 = alloc(node);
          next2->next = R;
          next->next = next2;
          R->next = next;
          ring(R);
    "#]],
    );
}

#[test]
fn a_long_chain_of_sharings_is_within_reach() {
    let text = "typedef struct link link; struct link { link* next; link* prev; };
        bool joins(link* a, link* b) {
          if (a == NULL || b == NULL) return false;
          if (a == b) return true;
          return a->next != NULL && b->prev != NULL && a->next->prev == a && joins(a->next, b);
        }
        void f(link* first, link* mark, link* last)
        //@requires mark != NULL && mark != first && mark != last;
        //@requires joins(first, last) && joins(first, mark) && joins(mark, last);
        { assert(first == last); }";
    assert_eq!(witnesses(text, MAX_STEPS).1.len(), 1);
}

#[test]
fn a_late_iteration_is_reached_by_the_smallest_count() {
    check(
        "void f(int n) { for (int i = 0; i < n; i++) assert(i < 70); }",
        expect![[r#"
        «assert(i < 70);»
          f(71);
    "#]],
    );
}

#[test]
fn numbers_come_from_comparisons_constants_and_edges() {
    check(
        "void compared(int x, int y) { assert(x < 1000 || y != x + 7); }
         void multiplied(int x) { assert(x * x != 9); }
         void constant(int x) { assert(x % 1000 != 999); }
         int wraps(int x) /*@ensures \\result > x; @*/ { return x + 1; }
         int negated(int x) /*@ensures \\result >= 0; @*/ { return x < 0 ? -x : x; }",
        expect![[r#"
            «assert(x < 1000 || y != x + 7);»
              compared(1000, 1007);
            «assert(x * x != 9);»
              multiplied(3);
            «assert(x % 1000 != 999);»
              constant(999);
            «\result > x»
              wraps(2147483647);
            «\result >= 0»
              negated(-2147483648);
        "#]],
    );
}

#[test]
fn a_count_in_a_header_does_not_overflow() {
    check_none(
        "struct counter { int size; };
         void add(struct counter* C) /*@requires C != NULL && C->size >= 0; @*/ /*@ensures C->size > 0; @*/
         { C->size++; }",
    );
}

#[test]
fn other_values_are_written_as_c0() {
    check(
        r#"#use <string>
        void flags(bool a, bool b) { assert(!a || b); }
        void letter(char c) { assert(c != '\n'); }
        void word(string s) { assert(!string_equal(s, "say \"hi\"")); }
        void boxed(void* v) /*@requires v != NULL && \hastag(char*, v); @*/ { assert(*(char*)v != '\''); }
        void deep(int** p) /*@requires p != NULL && *p != NULL; @*/ { assert(**p < 5); }"#,
        expect![[r#"
            «assert(!a || b);»
              flags(true, false);
            «assert(c != '\n');»
              letter('\n');
            «assert(!string_equal(s, "say \"hi\""));»
              word("say \"hi\"");
            «assert(*(char*)v != '\'');»
              char* v = alloc(char);
              *v = '\'';
              boxed((void*)v);
            «assert(**p < 5);»
              int** p = alloc(int*);
              int* item = alloc(int);
              *item = 5;
              *p = item;
              deep(p);
        "#]],
    );
}

#[test]
fn arrays_grow_as_they_are_read() {
    check(
        "struct point { int x; int y; };
         void sorted(int[] A, int n) /*@requires n == \\length(A); @*/ { if (n > 2) assert(A[1] <= A[2]); }
         int first(int*[] A, int i) { return *A[i]; }
         void points(struct point[] P) { assert(P[1].x == P[0].y); }",
        expect![[r#"
            «assert(A[1] <= A[2]);»
              int[] A = alloc_array(int, 3);
              A[1] = 1;
              A[2] = 0;
              sorted(A, 3);
            «*A[i]»
              int*[] A = alloc_array(int*, 1);
              first(A, 0);
            «A[i]»
              int*[] A = alloc_array(int*, 0);
              first(A, 0);
            «assert(P[1].x == P[0].y);»
              struct point[] P = alloc_array(struct point, 2);
              P[1].x = 0;
              P[0].y = 1;
              points(P);
            «P[1].x»
              struct point[] P = alloc_array(struct point, 0);
              points(P);
        "#]],
    );
}

#[test]
fn a_contract_that_crashes_does_not_hold() {
    check(
        "void f(int[] A, int n) /*@requires n == \\length(A); @*/ /*@ensures A[n] == 0; @*/ {}",
        expect![[r#"
            «A[n]»
              int[] A = alloc_array(int, 0);
              f(A, 0);
        "#]],
    );
}

#[test]
fn a_client_gets_its_input_from_the_interface() {
    check(
        "#use <rand>
         typedef struct box* box_t;
         struct box { int* cell; };
         bool is_box(box_t B) { return B != NULL && B->cell != NULL; }
         box_t box_new() /*@ensures is_box(\\result); @*/ { box_t B = alloc(struct box); B->cell = alloc(int); return B; }
         void put(box_t B, int x) /*@requires is_box(B); @*/ /*@ensures is_box(B); @*/ { *B->cell = x; }
         int get(box_t B) /*@requires is_box(B); @*/ { return *B->cell; }
         struct pair { box_t first; };
         int fine(box_t B) /*@requires B != NULL; @*/ { return get(B); }
         void nested(struct pair* P) /*@requires P != NULL && P->first != NULL; @*/ { assert(get(P->first) != 7); }
         void library(rand_t R) /*@requires R != NULL; @*/ { assert(rand(R) % 2 == 0); }",
        expect![[r#"
            «assert(get(P->first) != 7);»
              struct pair* P = alloc(struct pair);
              box_t first = box_new();
              put(first, 7);
              P->first = first;
              nested(P);
            «assert(rand(R) % 2 == 0);»
              rand_t R = init_rand(2);
              library(R);
        "#]],
    );
}

#[test]
fn a_specification_runs_only_as_contracts_run_it() {
    let text = "
        bool is_positive(node* L) { return L->data > 0; }
        bool has_two(node* L) { return L->next != NULL; }
        bool has_length(int[] A, int n) { /*@assert \\length(A) == n; @*/ return true; }
        void guarded(node* L, int[] A) /*@requires L != NULL && is_positive(L) && has_length(A, 1); @*/ {}
        void unguarded(node* L) /*@requires has_two(L); @*/ {}
        bool is_even(node* L) { return L->data % 2 == 0; }
        bool is_not_used_yet(node* L) { return L == NULL || is_even(L); }";
    check(
        &format!("{LIST}{text}"),
        expect![[r#"
        «L->next»
          unguarded(NULL);
    "#]],
    );
}

#[test]
fn nothing_is_claimed_after_input_or_a_missing_body() {
    check(
        "#use <conio>
         #use <file>
         int* elsewhere();
         int missing() { return *elsewhere(); }
         void reads() { readline(); }
         void opens() { assert(file_read(\"data.txt\") != NULL); }
         void gives_up(int* p) { if (p == NULL) error(\"no\"); *p = 0; }
         void prints(int* p) { println(\"hello\"); *p = 0; }",
        expect![[r#"
            «*p»
              prints(NULL);
        "#]],
    );
}

#[test]
fn function_pointers_get_the_programs_functions_or_stubs() {
    check(
        "typedef int map_fn(int x);
         typedef int order_fn(void* a, void* b);
         typedef bool test_fn(void* a, void* b);
         int twice(int x) /*@requires x >= 0; @*/ { return 2 * x; }
         int unrelated(int x) { return 1; }
         void apply(map_fn* f, int x) /*@requires f != NULL; @*/ /*@ensures (*f)(x) % 2 == 0 && (*f)(x) != 4; @*/ {}
         void client() { apply(&twice, 1); }
         void ordered(order_fn* f, void* a, void* b) /*@requires f != NULL; @*/ { assert((*f)(a, b) <= 0); }
         void reflexive(test_fn* f, void* a) /*@requires f != NULL; @*/ { assert((*f)(a, a)); }
         void strict(test_fn* f, void* a) /*@requires f != NULL; @*/ { assert(!(*f)(a, a)); }
         int unchecked(map_fn* f) { return (*f)(0); }",
        expect![[r#"
            «(*f)(x) % 2 == 0 && (*f)(x) != 4»
              apply(&twice, 2);
            «assert((*f)(a, b) <= 0);»
              int some_order_fn(void* x1, void* x2) { return *(int*)x1 < *(int*)x2 ? -1 : *(int*)x1 > *(int*)x2 ? 1 : 0; }
              int* a = alloc(int);
              *a = 1;
              int* b = alloc(int);
              *b = 0;
              ordered(&some_order_fn, (void*)a, (void*)b);
            «(*f)(0)»
              unchecked(NULL);
        "#]],
    );
}

#[test]
fn main_needs_no_program() {
    check(
        "int main() { int* p = NULL; return *p; }",
        expect![[r#"
        «*p»
    "#]],
    );
}

#[test]
fn a_huge_struct_is_never_built() {
    let nested =
        (1..40).map(|n| format!("struct s{n} {{ struct s{0} a; struct s{0} b; }};\n", n - 1));
    let nested: String = nested.collect();
    check_none(&format!(
        "struct s0 {{ int x; }};\n{nested}void f(struct s39* p) {{ assert(p == NULL); }}"
    ));
}
