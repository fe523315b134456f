use expect_test::expect;

use super::{LIST, analyse, check};
use crate::Strategy;
use crate::facts::Purity;

#[test]
fn writing_fresh_memory_is_pure_until_it_leads_to_old() {
    check(
        "node* cons(node* l) { node* n = alloc(node); n->next = l; return n; }
         void own(node* l) { node* n = cons(l); n->data = 1; }
         void theirs(node* l) { node* n = cons(l); n->next->data = 1; }",
        expect![[r#"
            cons: pure; returns a new object; escapes result
            own: pure
            theirs: impure; writes l->data
        "#]],
    );
}

#[test]
fn aliasing_is_marked_only_where_it_is_needed() {
    check(
        "void two(node* x, node* y, node* z) { x->next = z; y->next->data = 1; }
         void before(node* x, node* y, node* z) { y->next->data = 1; x->next = z; }
         void same_path(node* x, node* z) { x->next->next = z; x->next->next->data = 1; }",
        expect![[r#"
            two: impure; writes x->next, y->next->data, [z->data]
            before: impure; writes x->next, y->next->data
            same_path: impure; writes x->next->next, x->next->next->data, z->data, [z->next->data]
        "#]],
    );
}

#[test]
fn a_link_that_was_just_written_is_read_back() {
    check(
        "struct queue { node* back; node*[] all; int size; };
         void loaded(struct queue* Q) { Q->back->next = alloc(node); Q->back->next->next = NULL; Q->back->next->data = 1; }
         void element(struct queue* Q) { Q->all[Q->size] = alloc(node); Q->all[Q->size]->data = 1; }
         void other_element(struct queue* Q) { Q->all[Q->size] = alloc(node); Q->size++; Q->all[Q->size]->data = 1; }
         void shift(struct queue* Q) { Q->back = Q->back->next; }
         void after_call(struct queue* Q) { Q->back->next = alloc(node); shift(Q); Q->back->next->data = 1; }
         void sometimes(struct queue* Q, bool b) { if (b) Q->back->next = alloc(node); Q->back->next->data = 1; }
         void next_time(node* l) { node* p = l->next; p->next = alloc(node); while (true) { p->next->data = 1; p = l; } }",
        expect![[r#"
            loaded: impure; writes Q->back->next; escapes argument
            element: impure; writes Q->all[..]; escapes argument
            other_element: impure; writes Q->size, Q->all[..], Q->all[..]->data; escapes argument
            shift: impure; writes Q->back
            after_call: impure; writes Q->back, Q->back->next, Q->back->next->next->data; escapes argument
            sometimes: impure; writes Q->back->next, Q->back->next->data; escapes argument
            next_time: impure; writes l->next->next, l->next(->next)?->data; escapes no
        "#]],
    );
}

#[test]
fn strong_updates_need_a_single_object_on_every_path() {
    check(
        "void detach(node* n) { n->next = alloc(node); }
         void by_callee(node* l) { node* n = alloc(node); n->next = l; detach(n); n->next->data = 1; }
         void sometimes(node* l, bool b) { node* n = alloc(node); n->next = l; if (b) detach(n); n->next->data = 1; }
         void either(node* l, bool b) {
           node* m = alloc(node); node* n = alloc(node); m->next = l;
           detach(b ? m : n); m->next->data = 1;
         }
         void each_round(node* l) {
           for (int i = 0; i < 9; i++) { node* n = alloc(node); n->next = l; detach(n); n->next->data = 1; }
         }
         void element(node* l) { node*[] A = alloc_array(node*, 2); A[0] = l; A[1] = NULL; A[0]->data = 1; }",
        expect![[r#"
            detach: impure; writes n->next; escapes argument
            by_callee: pure; escapes no
            sometimes: impure; writes l->data; escapes no
            either: impure; writes l->data; escapes no, no
            each_round: pure; escapes no
            element: impure; writes l->data; escapes no
        "#]],
    );
}

#[test]
fn a_link_that_is_undone_can_still_be_seen_through_an_alias() {
    check(
        "node* peek(node* x, node* y) { x->next = alloc(node); node* seen = y->next; x->next = NULL; return seen; }
         node* same(node* a) { return peek(a, a); }
         void undone(node* x) { x->next = alloc(node); x->next = NULL; }",
        expect![[r#"
            peek: impure; writes x->next; returns y->next, [a new object]; escapes result
            same: impure; writes a->next; returns a->next, a new object
            undone: impure; writes x->next; escapes no
        "#]],
    );
}

#[test]
fn writes_count_on_runs_that_never_return() {
    check(
        "void fail(node* x, node* y, node* z) { x->next = z; y->next->data = 1; error(\"no\"); }
         void own(node* z) { node* n = alloc(node); fail(n, n, z); }",
        expect![[r#"
            fail: impure; writes x->next, y->next->data, [z->data]
            own: impure; writes z->data; escapes no
        "#]],
    );
}

#[test]
fn tags_keep_types_apart() {
    check(
        "void as_int(void* v) { *(int*)v = 1; }
         void mixed(node* l, bool b) { as_int(b ? (void*)l : (void*)alloc(int)); }
         void cells(int** p) { **p = 1; }",
        expect![[r#"
            as_int: impure; writes *v
            mixed: pure; escapes no
            cells: impure; writes **p
        "#]],
    );
}

#[test]
fn libraries() {
    check(
        "#use <args>
#use <img>
         void paint(image_t image) { int[] pixels = image_data(image); pixels[0] = 1; }
         void paint_copy(image_t image) { paint(image_clone(image)); }
         void parse(int* n) { args_int(\"-n\", n); args_parse(); }",
        expect![[r#"
            paint: impure; writes image->pixels[..]
            paint_copy: pure
            parse: impure; io; writes *n, <args>->ints[..], *<args>(->flags|->ints|->strings)[..]
        "#]],
    );
}

#[test]
fn a_missing_body_is_never_pure() {
    check(
        "void missing(node* l); void caller() { missing(alloc(node)); } void above() { caller(); }",
        expect![[r#"
            caller: unknown; escapes argument
            above: unknown
        "#]],
    );
}

#[test]
fn a_contract_adds_its_output_and_writes() {
    check(
        "#use <conio>
         bool loud() { print(\"!\"); return true; }
         bool mark(node* l) { l->data = 1; return true; }
         void f(node* l) /*@requires loud(); @*/ { /*@assert mark(l); @*/ }",
        expect![[r#"
            loud: pure; io
            mark: impure; writes l->data
            f: impure; io; writes l->data
        "#]],
    );
}

#[test]
fn a_chain_that_doubles_sixty_times_stays_small() {
    let mut text = format!(
        "{LIST}node* f0(node* l) {{ node* n = alloc(node); n->next = l->next; return n; }}\n"
    );
    text += "node* g0(node* l) { l->data = 1; return l->next; }\n";
    for (level, below) in (1..=60).zip(0..) {
        text += &format!(
            "node* f{level}(node* l) {{ node* a = f{below}(l); a->next = f{below}(l); node* n = alloc(node); n->next = a; return f{below}(n); }}\n"
        );
        text += &format!("node* g{level}(node* l) {{ return g{below}(g{below}(l)); }}\n");
    }
    for (_, strategy) in Strategy::NAMED {
        let (program, summaries) = analyse(&text, strategy);
        let of =
            |name| summaries.function(program.declarations.function_id(name).unwrap()).unwrap();
        assert!(of("f60").summary.nodes.len() <= 48 && of("g60").summary.nodes.len() <= 48);
        assert_eq!(of("g60").facts.purity, Purity::Impure);
        assert!(strategy != Strategy::DEFAULT || of("f60").facts.purity == Purity::Pure);
    }
}

#[test]
fn the_newest_object_of_a_loop_is_single_and_the_older_ones_are_not() {
    check(
        "node* twin(node* l) { node* n = alloc(node); n->next = l->next; return n; }
         void reversed_copy(node* l) {
           node* r = NULL;
           for (; l != NULL; l = l->next) { node* n = twin(l); n->next = r; r = n; }
           for (; r != NULL; r = r->next) r->data++;
         }
         void previous(node* l) {
           node* old = NULL;
           while (l != NULL) { node* n = twin(l); if (old != NULL) { n->next = NULL; old->next->data = 1; } old = n; }
         }",
        expect![[r#"
            twin: pure; returns a new object; escapes result
            reversed_copy: pure
            previous: impure; writes l->next->data
        "#]],
    );
}
