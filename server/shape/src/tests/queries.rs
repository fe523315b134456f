use expect_test::expect;

use super::{check, check_with_lists, only, report};

#[test]
fn the_shorthands_are_proved_only_where_they_hold() {
    check_with_lists(
        "void test(int n) {
           node* end = cons(0, NULL);
           node* a = end;
           for (int i = 0; i < n; i++) a = cons(i, a);
           node* b = cons(0, end);
           node* c = any_list(n);
           //? acyclic(a) && tree(a) && reaches(a, end) && !reaches(a, b)
           //? disjoint(a, c) && !disjoint(b, end)
           //? disjoint(a, b)
           //? path(a, end)
           end->next = a;
           //? !acyclic(b) && !tree(b) && path(a, a, next)
           //? acyclic(a)
         }",
        expect![[r#"
            disjoint(a, b): MayFail
            path(a, end): MayFail
            acyclic(a): MayFail
        "#]],
    );
}

#[test]
fn quantifiers_range_over_summary_nodes() {
    check_with_lists(
        "void test(int n) {
           node* end = cons(0, NULL);
           node* l = end;
           for (int i = 0; i < n; i++) l = cons(i, l);
           //? forall node* p: reaches(l, p) && reaches(p, end) && !path(p, p)
           //? !exists node* p: p->next == l
           //? exists node* p: p->next == NULL
           //? forall node* p: p->next != NULL
           //? forall node* p, node* q: p == q
         }",
        expect![[r#"
            forall node* p: p->next != NULL: MayFail
            forall node* p, node* q: p == q: MayFail
        "#]],
    );
}

#[test]
fn fields_in_a_query_are_focused() {
    check_with_lists(
        "struct pair { node* one; node* other; };
         void test(int n, void* unrelated) {
           struct pair* p = alloc(struct pair);
           p->one = any_list(n);
           p->other = cons(0, any_list(n));
           for (int i = 0; i < n; i++) p->other->data++;
           //? acyclic(p->one) && disjoint(p->one, p->other->next)
           //? acyclic(p->one->next)
         }",
        expect![[r#"
            acyclic(p->one->next): MayFail
        "#]],
    );
}

#[test]
fn a_dead_variable_in_scope_is_a_root() {
    check_with_lists(
        "void ask() {
           //? no_garbage
         }
         void test(int n) {
           node* kept = any_list(n);
           ask();
           { node* dropped = any_list(n); }
           //? no_garbage && true
         }",
        expect![[r#"
            no_garbage && true: MayFail
            assumes NoEarlierGarbage
        "#]],
    );
}

#[test]
fn untracked_memory_may_hide_cycles_and_garbage() {
    check(
        "struct n { void* item; struct n* next; };
         void test(void* item) {
           struct n* p = alloc(struct n);
           //? tree(p)
           p->item = item;
           //? acyclic(p)
           //? !path(p, p, next)
           alloc_array(int, 1);
           //? no_garbage
         }",
        expect![[r#"
            acyclic(p): MayFail
            no_garbage: MayFail
            assumes NoEarlierGarbage
        "#]],
    );
}

#[test]
fn back_pointers_are_proved_as_the_manual_writes_them() {
    let text = "struct d { struct d* next; struct d* prev; };
         void test(int n) {
           struct d* l = NULL;
           for (int i = 0; i < n; i++) {
             struct d* p = alloc(struct d); p->next = l; if (l != NULL) l->prev = p; l = p;
           }
           //? forall struct d* a, struct d* b: a->next == b ==> b->prev == a
           //? forall struct d* a: a->next != NULL ==> a->next->prev == a
           //? forall struct d* a: a->next->prev == a
         }";
    for engine in super::by_shapes().domains {
        assert_eq!(report(text, only(engine)), "forall struct d* a: a->next->prev == a: MayFail\n");
    }
    check(
        "struct t { struct t* left; struct t* right; struct t* parent; };
         void test(int n) {
           struct t* root = alloc(struct t);
           for (int i = 0; i < n; i++) {
             struct t* above = alloc(struct t);
             if (i % 2 == 0) above->left = root; else above->right = root;
             root->parent = above; root = above;
           }
           //? forall struct t* p, struct t* c: p->left == c || p->right == c ==> c->parent == p
         }",
        expect![[""]],
    );
}

#[test]
fn overwriting_a_part_of_the_input_may_make_garbage() {
    for store in ["b->next = NULL;", "b->any = NULL;", "b->numbers = A;", "rows[0] = A;"] {
        let text = format!(
            "struct box {{ struct box* next; void* any; int[] numbers; }};
             void test(struct box* b, int[] A, int[][] rows) /*@requires b != NULL; @*/ {{
               {store}
               //? no_garbage
             }}"
        );
        let report = report(&text, super::by_shapes());
        assert!(report.lines().any(|line| line == "no_garbage: MayFail"), "{store}");
    }
}

#[test]
fn two_lists_with_one_tail_are_not_disjoint() {
    check_with_lists(
        "void test(int n) {
           node* a = cons(0, any_list(n));
           node* b = cons(1, a);
           for (int i = 0; i <= n || i == 0; i++) a = cons(i, a);
           //? !disjoint(a, b)
           node* c = any_list(n);
           a = cons(0, c);
           b = cons(1, c);
           //? !disjoint(a, b)
         }",
        expect![[r#"
            !disjoint(a, b): MayFail
        "#]],
    );
}
