//! `//?` comments under `-d`.

use expect_test::{Expect, expect};
use heapsight_c0::Type;

use super::{check, check_each, check_with, program, run_main};
use crate::{Cause, Heap, Linked, Machine, Observer, Slot, Value};

const LIST: &str = "typedef struct node node; struct node { int data; node* next; node* other; };
node* cons(node* next) { node* n = alloc(node); n->next = next; return n; }
node* list(int n) { node* l = NULL; for (; n > 0; n--) l = cons(l); return l; }
";

fn check_queries(setup: &str, queries: &[&str], expected: Expect) {
    let bodies = Vec::from_iter(queries.iter().map(|query| format!("{setup}\n//? {query}\n")));
    check_each(LIST, &Vec::from_iter(bodies.iter().map(String::as_str)), expected);
}

#[test]
fn a_false_query_says_which_part_failed() {
    check_queries(
        "node* l = list(3); node* ring = cons(NULL); ring->next = ring; node* none = NULL;
         node* shared = cons(l); shared->other = l->next; node** cell = alloc(node*); *cell = ring;",
        &[
            "acyclic(shared) && tree(l) && disjoint(l, ring) && reaches(l, l) && no_garbage",
            "acyclic(none) && tree(none) && disjoint(none, none) && !reaches(none, none)",
            "path(ring, ring) && !path(l, l) && reaches(shared, l->next, other)",
            "tree(l) && acyclic((*cell)->next) && tree(l)",
            "tree(shared)",
            "tree(ring)",
            "disjoint(l->next->next, shared)",
            "reaches(l, shared)",
            "reaches(shared, l, other)",
            "reaches(l, none)",
            "l->next->next == NULL",
            "!acyclic(l)",
            "false",
        ],
        expect![[r#"
            => 0
            => 0
            => 0
            abort: The query `tree(l) && acyclic((*cell)->next) && tre…` is false. `(*cell)->next` leads to a cycle.
            abort: The query `tree(shared)` is false. `shared` reaches some object in more than one way.
            abort: The query `tree(ring)` is false. `ring` reaches some object in more than one way.
            abort: The query `disjoint(l->next->next, shared)` is false. Some object is reachable from both `l->next->next` and `shared`.
            abort: The query `reaches(l, shared)` is false. No such path leads from `l` to `shared`.
            abort: The query `reaches(shared, l, other)` is false. No such path leads from `shared` to `l`.
            abort: The query `reaches(l, none)` is false. `none` is NULL, which is no object.
            abort: The query `l->next->next == NULL` is false. `l->next->next` is not NULL.
            abort: The query `!acyclic(l)` is false. `l` leads to no cycle.
            abort: The query `false` is false.
        "#]],
    );
}

#[test]
fn a_claim_that_follows_null_is_false() {
    check_queries(
        "node* l = list(1); node* none = NULL;",
        &[
            "acyclic(l->next) && l->next == l->other && (none != NULL ==> tree(none->next))",
            "none->next == NULL",
            "none->next != NULL",
            "acyclic(none->next)",
            "tree(l->next->next)",
            "reaches(l, l->next)",
        ],
        expect![[r#"
            => 0
            abort: The query `none->next == NULL` is false. `none` is NULL.
            abort: The query `none->next != NULL` is false. `none` is NULL.
            abort: The query `acyclic(none->next)` is false. `none` is NULL.
            abort: The query `tree(l->next->next)` is false. `l->next` is NULL.
            abort: The query `reaches(l, l->next)` is false. `l->next` is NULL.
        "#]],
    );
}

#[test]
fn a_quantifier_ranges_over_what_the_variables_reach() {
    check_queries(
        "node* l = list(3); list(2); int* p = alloc(int);",
        &[
            "forall node* n: reaches(l, n, next)",
            "exists node* a, node* b: a->next == b && b->next == NULL && a != l",
            "(exists int* q: q == p) && (forall bool* b: false) && !exists node* n: n->next == l",
            "forall node* n: n->next != NULL",
            "exists node* n: n->other != NULL",
        ],
        expect![[r#"
            => 0
            => 0
            => 0
            abort: The query `forall node* n: n->next != NULL` is false. Some `node` breaks it.
            abort: The query `exists node* n: n->other != NULL` is false. Each `node` was tried.
        "#]],
    );
}

#[test]
fn steps_go_through_arrays_and_void_pointers_but_not_through_numbers_or_functions() {
    check_each(
        "struct box { void* any; int n; string s; }; typedef int fn(); int f() { return 0; }",
        &[
            "void*[] A = alloc_array(void*, 3); A[0] = (void*)alloc(int); A[2] = A[0];\n//? tree(A)\n",
            "struct box* b = alloc(struct box); b->any = (void*)b;\n//? acyclic(b)\n",
            "fn* g = &f; void* v = (void*)g; struct box* b = alloc(struct box); b->any = v;
             //? b->any == v && !reaches(b, v) && disjoint(v, v) && tree(b)\n",
            "int[][] A = alloc_array(int[], 2);\n//? tree(A)\n",
            // The word of the first object.
            "struct box* b = alloc(struct box); b->n = 0xb5ad4ece;\n//? acyclic(b)\n",
        ],
        expect![[r#"
            abort: The query `tree(A)` is false. `A` reaches some object in more than one way.
            abort: The query `acyclic(b)` is false. `b` leads to a cycle.
            => 0
            => 0
            => 0
        "#]],
    );
}

#[test]
fn garbage_is_what_no_call_holds() {
    let helpers = "node* ask() {\n//? no_garbage\nreturn NULL; }
        void two(node* a, node* b) {}
        void drops(node* l) { l = NULL; ask(); }
        void promises(node* l) /*@ensures true; @*/ { l = NULL; ask(); }
        bool allocates() { return cons(NULL) != NULL; }";
    let verdict = |body: &str| {
        let report = run_main(|_| {}, &format!("{LIST}{helpers}int main() {{ {body} return 0; }}"));
        assert!(report == "=> 0\n" || report.starts_with("abort: The query"), "{report}");
        report == "=> 0\n"
    };
    for clean in [
        "node* dead = list(2); ask();",
        "two(list(2), ask());",
        "cons(NULL) == ask();",
        "node* l = list(2); drops(l);",
        "promises(list(2));",
        "node* maybe; if (true) maybe = list(1); ask();",
        "node* l = NULL; for (int i = 0; i < 3; i++) { node* n = cons(l); ask(); l = n; } ask();",
    ] {
        assert!(verdict(clean), "{clean}");
    }
    for leaky in [
        "list(1); ask();",
        "{ node* ended = list(1); } ask();",
        "drops(list(2));",
        "two(cons(NULL)->next, ask());",
        "/*@assert allocates(); @*/ ask();",
        "node* l = list(1); l = NULL; node* later = ask();",
        "for (int i = 0; i < 2; i++) { node* stale; ask(); stale = list(1); }",
        "while (true) { node* left = list(1); break; } ask();",
    ] {
        assert!(!verdict(leaky), "{leaky}");
    }
}

#[test]
fn garbage_is_counted() {
    check_queries(
        "list(1);",
        &["no_garbage"],
        expect![[r#"
        abort: The query `no_garbage` is false. One `node` can no longer be reached.
    "#]],
    );
    check_queries(
        "alloc_array(int, 0); list(2);",
        &["no_garbage"],
        expect![[r#"
        abort: The query `no_garbage` is false. 3 objects can no longer be reached, among them one `int[]`.
    "#]],
    );
}

#[test]
fn garbage_that_was_collected_still_counts() {
    let run = |work: &str| {
        let main = format!("int main() {{ node* l = NULL; {work}\n//? no_garbage\nreturn 0; }}");
        let prepare = |machine: &mut Machine| {
            (machine.settings.collects_garbage, machine.settings.max_steps) = (true, u64::MAX);
        };
        run_main(prepare, &format!("{LIST}{main}"))
    };
    assert_eq!(run("l = list(300000);"), "=> 0\n");
    assert!(
        run("l = list(2); l = NULL; l = list(300000);")
            .contains("Some objects can no longer be reached")
    );
}

#[test]
fn inputs_are_held_by_the_caller_and_chosen_when_a_query_looks() {
    #[derive(Default)]
    struct Endless {
        choices: usize,
        reads: usize,
    }
    impl Observer for Endless {
        fn read(&mut self, _: Slot<'_>, _: &Value) {
            self.reads += 1;
        }

        fn choose(&mut self, slot: Slot<'_>, _: &mut Heap) -> Value {
            self.choices += 1;
            Value::Object(slot.object)
        }
    }
    let program = program(&format!(
        "{LIST}void drops(node* l) {{ l->other = cons(NULL); l = NULL;\n//? no_garbage\n}}
         void asks(node* l) {{\n//? acyclic(l)\n}}"
    ));
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), Endless::default());
    let node = Type::Struct("node".into()).pointer();
    let [input, _unrelated] = [(); 2].map(|()| machine.heap.alloc(&node).unwrap());
    machine.heap.leave_unchosen(input);
    let args = [Value::Object(input)];
    for _ in 0..2 {
        assert_eq!(machine.call(&linked.function("drops"), &args), Ok(None));
    }
    assert_eq!(machine.observer.choices, 0);
    let failure = machine.call(&linked.function("asks"), &args).unwrap_err();
    assert!(matches!(failure.cause, Cause::Query(_)));
    assert_eq!((machine.observer.choices, machine.observer.reads), (1, 0));
}

#[test]
fn a_query_is_skipped_without_contracts() {
    let text = "int main() {\n//? false\nreturn 1; }";
    check_with(
        |machine| machine.settings.checks_contracts = false,
        text,
        expect![[r#"
        => 1
    "#]],
    );
}

#[test]
fn a_long_list_takes_linear_work_and_no_stack() {
    let main = "int main() { node* l = list(200000);
        //? acyclic(l) && tree(l) && no_garbage && forall node* n: reaches(l, n) && tree(n->other)
        return 0; }";
    let prepare = |machine: &mut Machine| machine.settings.max_steps = 20_000_000;
    assert_eq!(run_main(prepare, &format!("{LIST}{main}")), "=> 0\n");
}

#[test]
fn nested_quantifiers_run_out_of_steps() {
    let main = "int main() { node* l = list(1000);
        //? forall node* a, node* b, node* c, node* d: true
        return 0; }";
    check(
        &format!("{LIST}{main}"),
        expect![[r#"
        limit: The program used up its steps, and was stopped here.
          main `forall node* a, node* b, node* c, node* d: true` l=#999
    "#]],
    );
}

/// Compares the predicates with their definitions, on every graph of three nodes with two fields
/// each.
#[test]
fn the_shorthands_agree_with_their_definitions() {
    let acyclic = "(forall node* n: reaches(x, n) ==> !path(n, n))";
    let unshared = "(forall node* a, node* b: reaches(x, a) && reaches(x, b) ==> \
        (a->next != a->other || a->next == NULL) && (a == b || forall node* c: \
        !((a->next == c || a->other == c) && (b->next == c || b->other == c))))";
    let same = |a: &str, b: &str| format!("//? ({a} ==> {b}) && ({b} ==> {a})\n");
    let queries = [
        same("acyclic(x)", acyclic),
        format!(
            "//? tree(x) ==> acyclic(x) && {unshared}\n//? acyclic(x) && {unshared} ==> tree(x)\n"
        ),
        same("disjoint(x, y)", "!(exists node* n: reaches(x, n) && reaches(y, n))"),
        same("reaches(x, y)", "(x == y || reaches(x->next, y) || reaches(x->other, y))"),
    ];
    let main = format!(
        "int main() {{ for (int code = 0; code < 4096; code++) {{
           node*[] N = alloc_array(node*, 4);
           for (int i = 0; i < 3; i++) N[i] = alloc(node);
           for (int i = 0; i < 3; i++) {{
             N[i]->next = N[(code >> 4 * i) & 3]; N[i]->other = N[(code >> 4 * i + 2) & 3];
           }}
           node* x = N[0]; node* y = N[1];
           {}
         }} return 0; }}",
        queries.concat()
    );
    let prepare = |machine: &mut Machine| machine.settings.max_steps = u64::MAX;
    assert_eq!(run_main(prepare, &format!("{LIST}{main}")), "=> 0\n");
}
