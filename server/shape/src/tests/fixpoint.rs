use expect_test::expect;

use super::{LISTS, by_shapes, check, check_with_lists, only, prove, report};
use crate::{DomainKind, Reason};

#[test]
fn a_call_is_analysed_as_it_is_made() {
    check_with_lists(
        "int second(node* l) { return l->next->data; }
         int first(node* l) { return l->data; }
         void test(int n) { first(cons(0, any_list(n))); second(cons(0, any_list(n))); }",
        expect![[r#"
            l->next->data: MayFail
        "#]],
    );
}

#[test]
fn a_contract_means_what_its_code_does() {
    check_with_lists(
        "bool is_nonempty(node* l) { return true; }
         bool whatever(node* l) { return l != NULL && l->next != NULL; }
         int test(node* a, node* b)
         //@requires is_nonempty(a) && whatever(b);
         { return b->next->data + a->data; }",
        expect![[r#"
            a->data: MayFail
            assumes InputsDoNotOverlap
        "#]],
    );
}

#[test]
fn a_contract_that_may_crash_or_never_end_is_not_proved() {
    check_with_lists(
        "bool ends(node* l) { while (l != NULL) l = l->next; return true; }
         void test(int n, int[] A) {
           node* ring = cons(0, NULL);
           //@assert ends(ring);
           //@assert 1 / n > 0 || true;
           //@assert A[0] > 0 || true;
           //@assert 7 % 2 == 1;
           ring->next = ring;
           //@assert true && ends(ring);
         }",
        expect![[r#"
            1 / n: Values
            1 / n > 0 || true: Values
            A[0]: Values
            A[0] > 0 || true: Values
            true && ends(ring): MayNotFinish
        "#]],
    );
}

#[test]
fn postconditions_see_the_arguments_as_given_and_loops_keep_their_invariants() {
    check_with_lists(
        "bool leads(node* a, node* b) { while (a != NULL && a != b) a = a->next; return a == b; }
         node* push(node* l) /*@ensures \\result->next == l; @*/ { return cons(0, l); }
         void test(int n) {
           node* end = cons(0, NULL);
           node* l = end;
           for (int i = 0; i < n; i++)
           //@loop_invariant leads(l, end);
           //@loop_invariant l == end;
           l = push(l);
         }",
        expect![[r#"
            l == end: MayFail
        "#]],
    );
}

#[test]
fn a_call_that_changes_no_link_is_skipped() {
    let text = |call| {
        format!(
            "{LISTS} int size(node* l) {{ if (l == NULL) return 0; l->data++; return 1 + size(l->next); }}
             void test(int n) {{ node* l = cons(0, any_list(n)); {call} l->data++; }}"
        )
    };
    let [without, with] =
        ["", "size(l);"].map(|call| prove(&text(call), &only(DomainKind::Contraction)).1);
    assert!(with.findings.iter().all(|it| it.outcome.is_ok()));
    assert!(with.steps < without.steps + 10, "{} {}", with.steps, without.steps);
}

#[test]
fn memory_that_unseen_code_can_reach_is_not_trusted() {
    check_with_lists(
        "struct box { node* item; int* count; };
         void unseen(node* l);
         typedef void visit(int* count);
         void test(visit* f) {
           struct box* b = alloc(struct box);
           node* l = cons(0, cons(1, NULL));
           b->item = l;
           b->count = alloc(int);
           unseen(l);
           (*f)(b->count);
           b->item->data = *b->count;
           l->next->data = 0;
         }",
        expect![[r#"
            (*f)(b->count): Untracked
            l->next->data: NoBody("unseen")
        "#]],
    );
}

#[test]
fn pointers_in_arrays_and_tags_are_not_followed() {
    check_with_lists(
        "void test(node*[] A) {
           node* l = cons(0, cons(1, NULL));
           A[0] = l;
           A[0]->next = NULL;
           l->next->data = 1;
           node* back = (node*)(void*)l;
           back->data = 2;
         }",
        expect![[r#"
            A[0]: Values
            A[0]: Values
            A[0]->next: Untracked
            l->next->data: Untracked
            (node*)(void*)l: Untracked
        "#]],
    );
}

#[test]
fn what_a_pointer_call_may_run_is_not_proved() {
    check_with_lists(
        "typedef int read_fn(node* l);
         int head(node* l) { return l->data; }
         void test() { read_fn* f = &head; head(cons(0, NULL)); (*f)(NULL); }",
        expect![[r#"
            l->data: PointerCall
        "#]],
    );
}

#[test]
fn a_repeated_comparison_gives_the_same_answer_until_something_changes() {
    check_with_lists(
        "void bump(node* l) { l->data++; }
         void test(int n, int key) {
           node* l = cons(n, NULL);
           node* same = l;
           node* a = l->data < key ? l : NULL;
           node* b = a;
           node* c = a;
           if (key > same->data) a->next = NULL;
           if (n > 0) bump(same); else same->data = 0;
           if (l->data < key) b->next = NULL;
           if (l->data == key) return;
           key++;
           if (l->data == key) c->next = NULL;
         }",
        expect![[r#"
            b->next: MayFail
            c->next: MayFail
        "#]],
    );
}

#[test]
fn an_overlap_is_assumed_away_only_where_there_can_be_one() {
    check("void test(int* p) /*@requires p != NULL; @*/ { *p = 1; }", expect![[""]]);
    check(
        "void test(int** p, int** q) /*@requires p != NULL && q != NULL && *p != NULL; @*/ {
           *q = NULL;
           **p = 1;
         }",
        expect![[r#"
            assumes InputsDoNotOverlap
        "#]],
    );
}

#[test]
fn an_overlap_that_a_precondition_asks_for_proves_nothing_false() {
    let text = format!(
        "{LISTS} void test(node* a, node* b) /*@requires a != NULL && a == b; @*/ {{
           b->next = NULL;
           a->next->data = 0;
         }}"
    );
    assert!(report(&text, by_shapes()).contains("a->next->data"));
}

#[test]
fn running_out_of_steps_keeps_what_was_settled() {
    let text = format!(
        "{LISTS} void test(int n) {{ node* p = alloc(node); p->data = 0; p = any_list(n); if (p != NULL) p->next = NULL; }}"
    );
    let (_, proof) = prove(&text, &by_shapes().with(|it| it.max_steps = 12));
    let reasons: Vec<_> = proof.findings.into_iter().map(|it| it.outcome.err()).collect();
    assert_eq!(reasons, [None, Some(Reason::Budget)]);
}

#[test]
fn deep_calls_wide_structs_and_many_inputs_end_in_a_reason() {
    let mut deep = format!("{LISTS} node* f0(node* l) {{ return cons(0, l); }}\n");
    deep.extend(
        (1..400).map(|level| format!("node* f{level}(node* l) {{ return f{}(l); }}\n", level - 1)),
    );
    deep += "void test() { node* l = f399(NULL); l->data = 0; }";
    let links: String = (0..100).map(|it| format!("struct w* f{it}; ")).collect();
    let wide = format!(
        "struct w {{ {links} }}; void test() {{ struct w* p = alloc(struct w); p->f0->f1 = NULL; }}"
    );
    let params: Vec<String> = (0..40).map(|it| format!("int* p{it}")).collect();
    let uses: String = (0..40).map(|it| format!("if (p{it} != NULL) *p{it} = 0;")).collect();
    let many = format!("void test({}) {{ {uses} }}", params.join(", "));
    let options = by_shapes().with(|it| it.max_steps = 20_000);
    let last = |text: &str| prove(text, &options).1.findings.pop().unwrap().outcome.err();
    assert_eq!(last(&deep), Some(Reason::TooLarge));
    assert_eq!(last(&wide), Some(Reason::TooLarge));
    assert_eq!(last(&many), Some(Reason::Budget));
}

#[test]
fn parsing_the_command_line_may_write_to_any_option() {
    check(
        "#use <args>
         void test(bool* v) /*@requires v != NULL; @*/ {
           *v = false;
           args_parse();
           //@assert !*v;
         }",
        expect![[r#"
            !*v: MayFail
        "#]],
    );
}

#[test]
fn a_contract_that_formats_may_crash() {
    check(
        "#use <string>
         void test(char c) {
           //@assert string_length(format(\"%c\", c)) == 1 || true;
         }",
        expect![[r#"
            string_length(format("%c", c)) == 1 || true: Values
        "#]],
    );
}

#[test]
fn a_function_without_a_body_may_call_what_it_is_given() {
    check_with_lists(
        "typedef int read_fn(node* l);
         void unseen(read_fn* f);
         int head(node* l) { return l->data; }
         void test() { head(cons(0, NULL)); unseen(&head); }",
        expect![[r#"
            l->data: PointerCall
        "#]],
    );
}
