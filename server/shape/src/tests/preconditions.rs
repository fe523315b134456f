//! Functions with no harness, whose contracts alone say what the input is.

use expect_test::expect;

use super::{LISTS, check, check_with_lists, report};

const QUEUE: &str = "
struct queue { node* front; node* back; };
bool is_segment(node* from, node* to) { return from != NULL && (from == to || is_segment(from->next, to)); }
bool is_queue(struct queue* Q) { return Q != NULL && is_segment(Q->front, Q->back); }
bool is_empty(struct queue* Q) /*@requires is_queue(Q); @*/ { return Q->front == Q->back; }
";

/// Reports what the shape domains prove, with no help from symbolic execution.
fn by_shape(text: &str) -> String {
    report(text, super::by_shapes())
}

#[test]
fn inputs_overlap_where_a_precondition_finds_pointers_equal() {
    let text = format!(
        "{LISTS}{QUEUE} void test(struct queue* Q)
         //@requires !is_empty(Q) && !is_empty(Q);
         //@ensures is_queue(Q);
         {{
           //? reaches(Q->front, Q->back) && Q->front != Q->back
           Q->front = Q->front->next;
           Q->back->next = NULL;
           Q->front->next->data = 0;
         }}"
    );
    expect![[r#"
        Q->front->next->data: MayFail
        assumes InputsDoNotOverlap
    "#]]
    .assert_eq(&by_shape(&text));
}

#[test]
fn a_wrong_specification_means_what_it_does() {
    let wrong = QUEUE.replace("from != NULL && (from == to ||", "from == NULL || (from == to ||");
    let text = |spec| {
        format!(
            "{LISTS}{spec} void test(struct queue* Q) /*@requires is_queue(Q); @*/ {{ Q->back->data = 0; }}"
        )
    };
    assert!(!by_shape(&text(QUEUE)).contains("MayFail"));
    assert!(by_shape(&text(&wrong)).contains("Q->back->data: MayFail"));
}

#[test]
fn back_pointers_and_rings_come_from_a_precondition() {
    let text = "struct d { struct d* next; struct d* prev; };
        bool is_linked(struct d* from, struct d* to) {
          return from == to || (from->next != NULL && from->next->prev == from && is_linked(from->next, to));
        }
        bool is_ring(struct d* R) { return R != NULL && R->next != NULL && R->next->prev == R && is_linked(R->next, R); }
        void test(struct d* R) /*@requires is_ring(R) && is_ring(R); @*/ /*@ensures is_ring(R); @*/ {
          R->prev = R->prev->prev;
          R->prev->next = R;
        }";
    expect![[r#"
        assumes InputsDoNotOverlap
    "#]]
    .assert_eq(&by_shape(text));
}

#[test]
fn an_overlap_that_the_precondition_refuses_does_not_stop_any_domain() {
    let text = format!(
        "{LISTS} bool is_acyclic(node* slow) {{
           if (slow == NULL) return true;
           for (node* fast = slow->next; fast != slow; fast = fast->next->next) {{
             if (fast == NULL || fast->next == NULL) return true;
             slow = slow->next;
           }}
           return false;
         }}
         bool ascends(node* l) {{ return l == NULL || l->next == NULL || (l->data <= l->next->data && ascends(l->next)); }}
         node* test(node* l) /*@requires is_acyclic(l) && ascends(l); @*/ /*@ensures ascends(\\result); @*/ {{
           if (l != NULL && l->next != NULL) l->next = l->next->next;
           return l;
         }}"
    );
    expect![[r#"
        assumes InputsDoNotOverlap
    "#]]
    .assert_eq(&by_shape(&text));
}

#[test]
fn an_overlap_that_no_domain_can_follow_proves_nothing() {
    let text = format!(
        "{LISTS} bool ends(node* l) {{ while (l != NULL) l = l->next; return true; }}
         void test(node* a, node* b) /*@requires a != NULL && ends(a) && ends(b) && a == b; @*/ {{
           //? disjoint(a->next, b->next)
         }}"
    );
    expect![[r#"
        disjoint(a->next, b->next): Sharing
    "#]]
    .assert_eq(&by_shape(&text));
}

const STACK: &str = "
typedef struct header* stack;
struct header { node* top; node* floor; };
stack stack_new() /*@ensures \\result != NULL; @*/;
void push(stack S, int x) /*@requires S != NULL; @*/;
bool is_stack(stack S) {
  node* p = S == NULL ? NULL : S->top;
  while (p != NULL && p != S->floor) p = p->next;
  return p != NULL;
}
stack stack_new() /*@ensures is_stack(\\result); @*/ {
  stack S = alloc(struct header); S->top = alloc(node); S->floor = S->top; return S;
}
void push(stack S, int x) /*@requires is_stack(S); @*/ /*@ensures is_stack(S); @*/ { S->top = cons(x, S->top); }
";

#[test]
fn a_client_meets_the_invariant_that_it_cannot_state() {
    check_with_lists(
        &format!("{STACK} void test(stack S) /*@requires S != NULL; @*/ {{ push(S, 1); }}"),
        expect![[r#"
            assumes InputsDoNotOverlap
            assumes InterfacesAreKept
        "#]],
    );
    check_with_lists(&format!("{STACK} void test() {{ push(stack_new(), 1); }}"), expect![[""]]);
}

#[test]
fn nothing_is_assumed_for_null_or_for_code_that_looks_inside() {
    check_with_lists(
        &format!("{STACK} void test(stack S) {{ push(S, 1); }}"),
        expect![[r#"
        push(S, 1): MayFail
        assumes InputsDoNotOverlap
        assumes InterfacesAreKept
    "#]],
    );
    let inside = format!(
        "{LISTS}{STACK} void test(stack S) /*@requires S != NULL; @*/ {{ S->top->data = 0; }}"
    );
    check(
        &inside,
        expect![[r#"
        S->top->data: MayFail
        assumes InputsDoNotOverlap
    "#]],
    );
}
