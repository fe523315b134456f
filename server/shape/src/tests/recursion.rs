use expect_test::{Expect, expect};

use super::{LISTS, only, report};
use crate::DomainKind;

const TREES: &str = "
typedef struct tree tree;
struct tree { int* data; tree* left; tree* right; };
bool is_tree(tree* T) { return T == NULL || (T->data != NULL && is_tree(T->left) && is_tree(T->right)); }
";

#[track_caller]
fn check(text: &str, expect: Expect) {
    expect.assert_eq(&report(text, only(DomainKind::Contraction)));
}

#[test]
fn a_recursive_function_keeps_a_recursive_specification() {
    let text = format!(
        "{TREES} tree* test(tree* T, int* e)
         //@requires is_tree(T) && e != NULL;
         //@ensures is_tree(\\result) && \\result != NULL;
         {{
           if (T == NULL) {{ tree* leaf = alloc(tree); leaf->data = e; return leaf; }}
           if (*e < *T->data) {{
             T->left = test(T->left, e);
             tree* risen = T->left; T->left = risen->right; risen->right = T;
             return risen;
           }}
           T->right = test(T->right, e);
           return T;
         }}"
    );
    check(
        &text,
        expect![[r#"
        assumes InputsDoNotOverlap
    "#]],
    );
    check(
        &text.replace("leaf->data = e;", ""),
        expect![[r#"
        is_tree(\result) && \result != NULL: MayFail
        assumes InputsDoNotOverlap
    "#]],
    );
}

#[test]
fn the_rest_of_the_heap_sees_what_a_call_did_to_its_part() {
    check(
        &format!(
            "{LISTS} void cut_all(node* l) {{ if (l != NULL) {{ cut_all(l->next); l->next = NULL; }} }}
             void test(int n) {{
               node* middle = cons(0, cons(0, any_list(n)));
               node* other = cons(0, cons(0, middle));
               cut_all(cons(0, middle));
               //@assert other->next->next == middle && middle->next == NULL;
               middle->next->data = 0;
             }}"
        ),
        expect![[r#"
            middle->next->data: MayFail
        "#]],
    );
}

#[test]
fn functions_that_call_each_other_are_solved_together() {
    check(
        &format!(
            "{LISTS} node* odd(node* l);
             node* even(node* l) {{ return l == NULL ? NULL : odd(l->next); }}
             node* odd(node* l) {{ if (l != NULL) l->next = even(l->next); return l; }}
             void test(int n) {{
               node* l = odd(cons(0, any_list(n)));
               l->data = 0;
               //? acyclic(l)
               //? no_garbage
             }}"
        ),
        expect![[r#"
            no_garbage: MayFail
            assumes NoEarlierGarbage
        "#]],
    );
}

#[test]
fn a_recursion_that_never_ends_proves_no_contract() {
    check(
        &format!(
            "{LISTS} bool ends(node* l) {{ if (l == NULL) return true; bool stays = !ends(l->next); return !stays; }}
             void test() {{
               node* ring = cons(0, NULL);
               //@assert ends(ring);
               ring->next = ring;
               //@assert true && ends(ring);
             }}"
        ),
        expect![[r#"
            true && ends(ring): MayNotFinish
        "#]],
    );
}

#[test]
fn every_domain_follows_a_call_that_ends_its_function() {
    let text = format!(
        "{LISTS} node* pick(node* a, node* b, int n) {{ return n <= 0 ? a : pick(b, a, n - 1); }}
         void test(int n) {{
           node* one = cons(0, NULL);
           node* sure = pick(one, one, n);
           node* unsure = pick(one, NULL, n);
           sure->data = unsure->data;
         }}"
    );
    for engine in [DomainKind::Contraction, DomainKind::ThreeValued, DomainKind::Values] {
        assert_eq!(report(&text, only(engine)), "unsure->data: MayFail\n");
    }
}

#[test]
fn a_call_whose_part_has_ever_more_cutpoints_is_given_up() {
    check(
        "struct d { struct d* next; struct d* prev; };
         void relink(struct d* p) { if (p->next != NULL) { relink(p->next); p->next->prev = p; } }
         void test(int n) {
           struct d* first = alloc(struct d);
           for (int i = 0; i < n; i++) { first->prev = alloc(struct d); first->prev->next = first; first = first->prev; }
           relink(first);
           //? first->prev == NULL
         }",
        expect![[r#"
            first->prev == NULL: Sharing
            p->next: Sharing
            p->next: Sharing
            p->next: Sharing
            p->next->prev: Sharing
        "#]],
    );
}
