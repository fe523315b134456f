//! What is proved of a library's client, and of a function whose one run does not get to its end.

use heapsight_c0::fixture;

use super::{text_at, verify};
use crate::{Assumption, Engine, Options, Verdict};

const BAGS: &str = "
typedef struct bag bag;
struct bag { int used; int[] items; };
bool has_length(int[] A, int n) { /*@assert \\length(A) >= n; @*/ return true; }
bool is_bag(bag* B) { return B != NULL && B->used >= 0 && has_length(B->items, B->used); }
bag* bag_new() /*@ensures is_bag(\\result); @*/ { return alloc(bag); }
void add(bag* B) /*@requires is_bag(B); ensures is_bag(B); @*/ {
  B->used = B->used % 100 + 1; B->items = alloc_array(int, B->used);
}
void spoil(bag* B) /*@requires is_bag(B); @*/ { B->used--; }
void move(bag* B, bag* C) /*@requires is_bag(B) && is_bag(C); ensures is_bag(B); @*/ { C->used--; }
bool try(bag* B) /*@requires is_bag(B); ensures !\\result || is_bag(B); @*/ { B->used--; return false; }
void keep(bag* B) /*@requires is_bag(B); ensures B == NULL || (is_bag(B) && true); @*/ { B->used = 0; }
bag* bag_new() /*@ensures \\result != NULL; @*/;
void add(bag* B) /*@requires B != NULL; @*/;
void spoil(bag* B) /*@requires B != NULL; @*/;
void move(bag* B, bag* C) /*@requires B != NULL && C != NULL; @*/;
";

fn is_proved(body: &str) -> bool {
    let program = fixture::program(&format!(
        "{BAGS} void test(bag* B, bag* C, int n) /*@requires B != NULL && C != NULL; @*/ {{ {body} }}"
    ));
    assert_eq!(fixture::describe(&program, &program.diagnostics), "");
    let engines = vec![Engine::Symbolic, Engine::Interfaces];
    let proof =
        verify(&program, "test", &Options { engines, search_steps: 0, ..Options::default() })
            .unwrap();
    let is_proved = proof.claims.iter().all(|it| it.is_proved());
    assert!(!is_proved || proof.assumes.contains(&Assumption::ValuesStayValid));
    is_proved
}

#[test]
fn a_value_stays_valid_through_a_loop() {
    assert!(is_proved(
        "for (int i = 0; i < n; i++) { if (i % 2 == 0) add(B); else add(C); keep(C); }"
    ));
}

#[test]
fn it_does_not_if_something_can_spoil_it_unseen() {
    for body in [
        "spoil(B); add(B);",
        "try(B); add(B);",
        "move(B, C); add(C);",
        "B->used = n; add(B);",
        "add(n > 0 ? B : NULL);",
    ] {
        assert!(!is_proved(body), "{body}");
    }
}

#[test]
fn a_run_proves_what_it_leaves_behind_for_good() {
    let by_run = |rest: &str| {
        let program = fixture::program(&format!(
            "#use <conio>
             int test() {{ int n = 1; assert(n == 1);
               for (int i = 0; i < 2; i++) assert(i < 2);
               for (int j = 0; j < 3; j++) {{ assert(n < 9); {rest} }}
               assert(n > 0); return 0; }}"
        ));
        let proof =
            verify(&program, "test", &Options { run_steps: 50_000, ..Options::default() }).unwrap();
        let claims =
            proof.claims.iter().filter(|it| matches!(it.verdict, Verdict::Proved(Engine::Run)));
        Vec::from_iter(claims.map(|it| text_at(&program, it.obligation.at))).join(" ")
    };
    for rest in ["if (!eof()) n = 9;", "n = 1 / (1 - j);", "for (int k = 0; k < 1000000; k++) {}"] {
        assert_eq!(by_run(rest), "assert(n == 1); assert(i < 2);", "{rest}");
    }
}

#[test]
fn a_lookup_is_no_way_to_make_an_input() {
    let program = fixture::program(
        "struct entry { int count; }; typedef struct entry* elem;
         elem find(elem[] A); elem find(elem[] A) { return A[0]; }
         int count_of(elem e) { return e->count; }
         int test(elem e) /*@requires e != NULL; @*/ { return 1 / count_of(e); }",
    );
    assert_eq!(verify(&program, "test", &Options::default()).unwrap().counterexamples.len(), 1);
}
