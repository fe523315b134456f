use expect_test::{Expect, expect};
use heapsight_testkit::examples;

use super::{LISTS, Setup, only, prove, report};
use crate::{DomainKind, Embedding};

fn options(embedding: Embedding) -> Setup {
    only(DomainKind::ThreeValued).with(|it| it.embedding = embedding)
}

#[track_caller]
fn check(text: &str, expect: Expect) {
    expect.assert_eq(&report(text, options(Embedding::Loose)));
}

#[test]
fn proves_every_example_on_lists_under_both_embeddings() {
    let examples = examples::with_tests("shapes");
    let on_lists = Vec::from_iter(
        examples
            .iter()
            .filter(|(_, text)| text.contains("void test(") && !text.contains("struct tree")),
    );
    assert_eq!(on_lists.len(), 13);
    for (name, text) in on_lists {
        let [loose, strict] = [Embedding::Loose, Embedding::Strict].map(|embedding| {
            let (_, proof) = prove(text, &Setup { includes_callees: true, ..options(embedding) });
            assert!(proof.findings.iter().all(|it| it.outcome.is_ok()), "{name} {embedding:?}");
            proof.steps
        });
        assert!(loose < strict, "{name}");
    }
}

#[test]
fn auto_turns_to_it_for_what_contraction_leaves() {
    let text = format!(
        "{LISTS} struct holder {{ node* shared; struct holder* next; }};
         void test(int n) {{
           node* one = alloc(node);
           one->data = 0;
           struct holder* all = NULL;
           for (int i = 0; i < n; i++) {{
             struct holder* h = alloc(struct holder);
             h->shared = one; h->next = all; all = h;
           }}
           if (all != NULL) all->shared->data = 1;
         }}"
    );
    let (_, proof) = prove(&text, &super::by_shapes());
    let engines = Vec::from_iter(proof.findings.into_iter().map(|it| it.outcome.unwrap()));
    assert_eq!(
        (engines[0], engines[engines.len() - 1]),
        (DomainKind::Contraction, DomainKind::ThreeValued)
    );
}

#[test]
fn turns_to_strict_embedding_for_what_the_loose_one_blurs() {
    check(
        &format!(
            "{LISTS} void test(int n, bool which) {{
               node* a = cons(0, NULL);
               node* b = cons(0, NULL);
               if (which) a->next = cons(1, NULL); else b->next = cons(1, NULL);
               for (int i = 0; i < n; i++) a->data++;
               //@assert a->next != NULL || b->next != NULL;
             }}"
        ),
        expect![[""]],
    );
}

#[test]
fn a_broken_ring_is_a_list_in_the_right_order() {
    check(
        &format!(
            "{LISTS} void test(int n) {{
               node* last = cons(0, NULL);
               node* first = last;
               for (int i = 0; i < n; i++) first = cons(i, first);
               last->next = first;
               node* handle = cons(0, cons(0, first));
               for (int i = 0; i < n; i++) last = last->next;
               //? path(first, first) && reaches(handle, last)
               first = last->next;
               last->next = NULL;
               //? acyclic(handle) && reaches(first, last) && reaches(handle, last) && no_garbage
               //? reaches(handle, first)
             }}"
        ),
        expect![[r#"
            reaches(handle, first): MayFail
            assumes NoEarlierGarbage
        "#]],
    );
}

#[test]
fn a_forgotten_back_pointer_is_noticed() {
    let text = &examples::with_tests("shapes")["dll_pairs"];
    check(
        &text.replace("p->next->prev = p;", "p->data = 0;"),
        expect![[r#"
        is_dll(list): MayFail
    "#]],
    );
}

#[test]
fn an_input_is_a_list_that_shares_nothing() {
    check(
        &format!(
            "{LISTS} void test(node* a, node* b) /*@requires a != NULL; @*/ {{
               node* p = a;
               while (p->next != NULL) p = p->next;
               p->next = b;
               //? acyclic(a) && (b == NULL || reaches(a, b))
               b->data = 0;
             }}"
        ),
        expect![[r#"
            b->data: MayFail
            assumes InputsDoNotOverlap
        "#]],
    );
}
