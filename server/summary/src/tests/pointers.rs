use expect_test::expect;

use super::check;

#[test]
fn a_call_waits_for_the_caller_that_knows_its_target() {
    check(
        "typedef void visit_fn(node* n);
         void look(node* n) {}
         void clear(node* n) { n->data = 0; }
         void each(node* l, visit_fn* f) { if (l != NULL) { (*f)(l); each(l->next, f); } }
         void second(node* l, visit_fn* f) { each(l->next, f); }
         void looks(node* l) { second(l, &look); }
         void clears(node* l) { second(l, &clear); }
         void maybe(node* l, visit_fn* f) { second(l, f == NULL ? &look : f); }",
        expect![[r#"
            look: pure
            clear: impure; writes n->data
            each: conditional
            second: conditional
            looks: pure; resolves look
            clears: impure; writes l(->next)+->data; resolves clear
            maybe: conditional; resolves look
        "#]],
    );
}

#[test]
fn what_a_target_links_is_seen_by_later_reads() {
    check(
        "typedef void link_fn(node* a, node* b);
         void link(node* a, node* b) { a->next = b; }
         void skip(node* a, node* b) {}
         void through(node* l, link_fn* f) { node* n = alloc(node); (*f)(n, l); n->next->data = 1; }
         void linked(node* l) { through(l, &link); }
         void skipped(node* l) { through(l, &skip); }",
        expect![[r#"
            link: impure; writes a->next
            skip: pure
            through: conditional; escapes argument
            linked: impure; writes l->data; resolves link
            skipped: pure; resolves skip
        "#]],
    );
}

#[test]
fn writing_what_a_target_returned_is_impure_until_it_is_known() {
    check(
        "typedef node* pick_fn(node* l);
         node* rest(node* l) { return l->next; }
         node* fresh(node* l) { return alloc(node); }
         void poke(node* l, pick_fn* f) { node* n = (*f)(l); n->data = 1; }
         void pokes_rest(node* l) { poke(l, &rest); }
         void pokes_fresh(node* l) { poke(l, &fresh); }",
        expect![[r#"
            rest: pure; returns l->next
            fresh: pure; returns a new object; escapes result
            poke: impure; writes l…->data
            pokes_rest: impure; writes l->next->data; resolves rest
            pokes_fresh: pure; resolves fresh
        "#]],
    );
}

#[test]
fn functions_travel_through_results_fields_and_recursion() {
    check(
        "struct loop; typedef void step_fn(struct loop* self, node* l); struct loop { step_fn* step; };
         void step(struct loop* self, node* l) { l->data = 1; (*self->step)(self, l->next); }
         step_fn* choose() { return &step; }
         void run(node* l) { struct loop* it = alloc(struct loop); it->step = choose(); (*it->step)(it, l); }",
        expect![[r#"
            step: impure; writes l->data
            choose: pure; returns &step
            run: impure; writes l(->next)*->data; escapes no; resolves step
        "#]],
    );
}

#[test]
fn a_pure_target_can_hand_back_a_function_that_writes() {
    check(
        "typedef void act_fn(node* n); typedef act_fn* pick_fn(act_fn* f);
         void clear(node* n) { n->data = 0; }
         void run(pick_fn* pick, node* l) { act_fn* f = (*pick)(&clear); (*f)(l); }",
        expect![[r#"
            clear: impure; writes n->data
            run: impure; writes l->data; resolves clear
        "#]],
    );
}
