//! What no engine may take for granted. Each program comes with a twin in which the proof is right.

use heapsight_c0::fixture;

use super::{text_at, verify};
use crate::{DomainKind, Engine, Options};

const BOTH: [Engine; 2] = [Engine::Symbolic, Engine::Shape(DomainKind::Contraction)];
const SHAPES: [Engine; 1] = [Engine::Shape(DomainKind::Contraction)];

/// Whether this engine alone proves all the obligations of `test` that have this text.
fn proves(engine: Engine, text: &str, claim: &str) -> bool {
    let program = fixture::program(text);
    let options = Options { engines: vec![engine], search_steps: 0, ..Options::default() };
    let mut claims = verify(&program, "test", &options).unwrap().claims;
    claims.retain(|it| text_at(&program, it.obligation.at) == claim);
    assert!(!claims.is_empty(), "no obligation is `{claim}`");
    claims.iter().all(|it| it.is_proved())
}

/// The claim is proved with `sound` in the place of `HOLE`, and not with `unsound`.
#[track_caller]
fn check(engines: &[Engine], text: &str, claim: &str, sound: &str, unsound: &str) {
    for &engine in engines {
        assert!(proves(engine, &text.replace("HOLE", sound), claim), "{engine:?} is too weak");
        assert!(!proves(engine, &text.replace("HOLE", unsound), claim), "{engine:?} is unsound");
    }
}

#[test]
fn a_prototype_is_not_assumed_if_a_call_or_an_address_stands_above_it() {
    let text = "typedef int read_fn(int* p);
        int test(int* p) { return *p; }
        void other() { HOLE }
        int test(int* p) /*@requires p != NULL; @*/;
        int later() { return test(alloc(int)); }";
    check(&BOTH, text, "*p", "", "test(NULL);");
    check(&BOTH, text, "*p", "", "read_fn* f = &test;");
}

#[test]
fn a_callback_with_a_void_pointer_may_write_anything() {
    let text = "struct pair { int* first; };
        struct job { HOLE data; };
        typedef bool work_fn(struct job* job);
        int test(struct pair* P, work_fn* work, struct job* job)
        //@requires P != NULL && P->first != NULL && work != NULL;
        { (*work)(job); return *P->first; }";
    check(&BOTH, text, "*P->first", "char*", "void*");
    let pure = "bool probe(work_fn* f) { return (*f)(NULL); } void user(work_fn* f) { HOLE }";
    let text = text.replace("HOLE", "void*") + pure;
    check(&BOTH, &text, "*P->first", "/*@assert probe(f); @*/", "probe(f);");
}

#[test]
fn a_function_type_is_not_assumed_if_an_address_gets_no_wrapper() {
    let text = "typedef int* make_fn(int* p) /*@requires p != NULL; ensures \\result != NULL; @*/;
        int* same(int* p) { return p; }
        int test(make_fn* make, int* p) /*@requires make != NULL; @*/ { int* q = (*make)(p); return *q + *p; }
        make_fn* pick() { return &same; }
        int user() { HOLE }";
    for claim in ["*q", "*p"] {
        check(
            &BOTH,
            text,
            claim,
            "int n = test(&same, NULL); return n;",
            "return test(&same, NULL);",
        );
    }
}

#[test]
fn a_library_call_can_fail_inside_a_contract() {
    let text = "#use <img>
        bool tries(image_t I) { HOLE; return true; }
        void test(image_t I) /*@requires I != NULL; ensures tries(I); @*/ {}";
    check(&BOTH, text, "tries(I)", "image_width(I)", "image_subimage(I, 0, 0, 0, 0)");
}

#[test]
fn a_callee_with_an_error_keeps_its_preconditions() {
    let text = "int get(int* p) /*@requires p != NULL; @*/ { return HOLE; }
        int test(int* q) /*@requires q != NULL; @*/ { return get(q); }";
    check(&BOTH, text, "get(q)", "*p", "*p +");
}

const RING: &str = "
struct link { struct link* next; };
typedef struct ring* ring_t;
struct ring { struct link* start; struct link* end; };
bool leads(struct link* a, struct link* b) { return a != NULL && (a == b || leads(a->next, b)); }
bool is_ring(ring_t R) { return R != NULL && leads(R->start, R->end); }
ring_t ring_new();
bool is_single(ring_t R);
bool is_single(ring_t R) /*@requires is_ring(R); @*/ { return R->start == R->end; }
void test(ring_t R) /*@requires R != NULL; @*/ { if (is_single(R)) { /*@assert false; @*/ } }
ring_t ring_new() /*@ensures is_ring(\\result); @*/ {
  ring_t R = alloc(struct ring);
  EARLY
  R->start = alloc(struct link);
  R->end = R->start;
  return R;
}
";

#[test]
fn an_invariant_is_not_assumed_of_what_may_be_half_built() {
    check(&SHAPES, &RING.replace("EARLY", "HOLE"), "is_single(R)", "", "test(R);");
}

#[test]
fn an_invariant_outlasts_a_library_that_does_not_look_inside() {
    let text = RING.replace("EARLY", "")
        + "void hold(ring_t R); void hold(ring_t R) /*@requires R != NULL; @*/ { HOLE }";
    check(&SHAPES, &text, "is_single(R)", "is_single(R);", "R->end = NULL;");
}

#[test]
fn nothing_is_proved_past_a_precondition_that_only_overlapping_inputs_meet() {
    let text = RING.replace("EARLY", "test(R);");
    for engine in DomainKind::ALL.map(Engine::Shape) {
        assert!(!proves(engine, &text, "false"));
    }
}
