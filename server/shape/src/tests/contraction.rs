use expect_test::{Expect, expect};
use heapsight_testkit::examples;

use super::{LISTS, only, prove, report};
use crate::{DomainKind, Join};

fn options() -> super::Setup {
    only(DomainKind::Contraction)
}

#[track_caller]
fn check(text: &str, expect: Expect) {
    expect.assert_eq(&report(text, options()));
}

#[track_caller]
fn check_with_lists(text: &str, expect: Expect) {
    check(&format!("{LISTS}{text}"), expect);
}

#[test]
fn proves_the_papers_programs() {
    let examples = examples::with_tests("shapes");
    let of_paper = Vec::from_iter(examples.into_iter().filter(|it| it.1.contains("Lev-Ami")));
    assert_eq!(of_paper.len(), 11);
    for (name, text) in of_paper {
        let expected = "assumes NoEarlierGarbage\n";
        assert_eq!(report(&text, options()), expected, "{name}");
    }
}

#[test]
fn each_join_keeps_more_states_apart_than_the_last() {
    let examples = examples::with_tests("shapes");
    let states = [Join::Loose, Join::Partial, Join::Relational].map(|join| {
        let (_, proof) = prove(&examples["merge"], &options().with(|it| it.join = join));
        assert!(proof.findings.iter().all(|it| it.outcome.is_ok()));
        proof.states
    });
    assert!(states[0] < states[1] && states[1] < states[2], "{states:?}");
}

#[test]
fn turns_to_the_partial_join_for_what_the_loose_one_blurs() {
    // One of the two lists has a second node.
    check_with_lists(
        "void test(int n, bool which) {
           node* a = cons(0, NULL);
           node* b = cons(0, NULL);
           if (which) a->next = cons(1, NULL); else b->next = cons(1, NULL);
           for (int i = 0; i < n; i++) a->data++;
           //@assert a->next != NULL || b->next != NULL;
         }",
        expect![[""]],
    );
}

#[test]
fn the_relational_join_knows_that_a_summary_with_a_loop_has_two_objects() {
    let text = format!(
        "{LISTS} void test(int n) {{
           node* l = cons(0, cons(0, cons(0, any_list(n))));
           for (int i = 0; i < n; i++) l->data++;
           l->next->next->data = 0;
         }}"
    );
    assert_eq!(report(&text, options().with(|it| it.join = Join::Relational)), "");
    assert_eq!(report(&text, options()), "l->next->next->data: MayFail\n");
}

#[test]
fn finds_the_way_back_whatever_its_name_or_place() {
    for fields in ["struct d* x; struct d* y;", "struct d* y; struct d* x;"] {
        let text = format!(
            "struct d {{ {fields} }};
             void test(int n) {{
               struct d* first = alloc(struct d);
               struct d* p = first;
               for (int i = 0; i < n; i++) {{ p->x = alloc(struct d); p->x->y = p; p = p->x; }}
               while (p != first) {{
                 //@assert p->y->x == p;
                 p = p->y;
               }}
             }}"
        );
        assert_eq!(report(&text, options()), "");
    }
}

#[test]
fn objects_that_only_ways_back_lead_to_are_no_garbage() {
    check(
        "struct d { struct d* next; struct d* prev; };
         void test(int n) {
           struct d* p = alloc(struct d);
           for (int i = 0; i < n; i++) { p->next = alloc(struct d); p->next->prev = p; p = p->next; }
           //? no_garbage
           p->prev = NULL;
           //? no_garbage || false
         }",
        expect![[r#"
            no_garbage || false: MayFail
            assumes NoEarlierGarbage
        "#]],
    );
}

#[test]
fn sharing_may_come_and_go_within_one_round() {
    check(
        "struct t { struct t* left; struct t* right; };
         void test(int n) {
           struct t* root = NULL;
           for (int i = 0; i < n; i++) {
             struct t* above = alloc(struct t);
             above->left = root;
             above->right = root;
             if (i % 2 == 0) above->left = NULL; else above->right = NULL;
             root = above;
           }
           //? tree(root)
         }",
        expect![[""]],
    );
}

#[test]
fn gives_up_on_unbounded_sharing_but_keeps_what_came_before() {
    check(
        "struct t { struct t* left; struct t* right; };
         void test(int n) {
           struct t* root = alloc(struct t);
           root->left = NULL;
           for (int i = 0; i < n; i++) {
             struct t* above = alloc(struct t);
             above->left = root;
             above->right = root;
             root = above;
           }
           //? acyclic(root)
         }",
        expect![[r#"
            above->left: Sharing
            above->right: Sharing
            acyclic(root): Sharing
        "#]],
    );
}

#[test]
fn a_header_inside_another_object_may_point_to_both_ends() {
    check_with_lists(
        "struct queue { node* front; node* back; };
         struct owner { struct queue* waiting; };
         void test(int n) {
           struct owner* o = alloc(struct owner);
           o->waiting = alloc(struct queue);
           o->waiting->front = cons(0, NULL);
           o->waiting->back = o->waiting->front;
           for (int i = 0; i < n; i++) {
             o->waiting->back->next = cons(i, NULL);
             o->waiting->back = o->waiting->back->next;
           }
           for (node* p = o->waiting->front; p != o->waiting->back; p = p->next) p->data = 0;
         }",
        expect![[""]],
    );
}

#[test]
fn a_long_straight_run_is_contracted_on_the_way() {
    let pushes = "l = cons(0, l);\n".repeat(200);
    let text = format!("{LISTS} void test() {{ node* l = NULL; {pushes} l->next->data = 1; }}");
    assert_eq!(report(&text, options()), "");
}

#[test]
fn summary_nodes_remember_their_flags() {
    check(
        "struct n { void* item; bool is_used; struct n* next; };
         void test(int n, void* item) {
           if (item == NULL) return;
           struct n* l = NULL;
           for (int i = 0; i < n; i++) { struct n* p = alloc(struct n); p->item = item; p->next = l; l = p; }
           for (struct n* p = l; p != NULL; p = p->next) {
             //@assert p->item != NULL && !p->is_used;
             //@assert p->item == item;
           }
         }",
        expect![[r#"
            p->item == item: Untracked
        "#]],
    );
}
