use expect_test::{Expect, expect};
use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::fixture::describe;
use heapsight_testkit::course;
use heapsight_verify::{FunctionProof, Options, provable_functions};

use super::Violation;
use crate::Snapshot;
use crate::fixture::{LIST, snapshot};

/// Proves the last function.
fn prove(text: &str, includes_callees: bool) -> (Snapshot, FunctionProof) {
    let (snapshot, file) = snapshot(&format!("{LIST}{text}"));
    let function = *provable_functions(&snapshot.program, file).last().unwrap();
    let options = Options { includes_callees, ..Options::default() };
    let proof = snapshot.verifier().verify(function, &options).unwrap();
    (snapshot, proof)
}

fn warnings(snapshot: &Snapshot, proof: &FunctionProof) -> Vec<Diagnostic> {
    Violation::all(&snapshot.program, proof).map(Violation::diagnostic).collect()
}

#[track_caller]
fn check_warnings(text: &str, expected: Expect) {
    let (snapshot, proof) = prove(text, true);
    expected.assert_eq(&describe(&snapshot.program, &warnings(&snapshot, &proof)));
}

#[track_caller]
fn check_pictures(text: &str, expected: Expect) {
    let (snapshot, proof) = prove(text, false);
    let pictures = Violation::all(&snapshot.program, &proof).next().unwrap().pictures();
    let text = pictures.map(|it| format!("{}\n{}\n", it.caption.as_ref().unwrap(), it.text()));
    expected.assert_eq(&text.collect::<String>());
}

#[test]
fn each_kind_of_obligation_has_its_sentence() {
    check_warnings(
        "int half(int n) /*@requires n % 2 == 0; @*/ { return n / 2; }
         int f(node* L, int n) /*@ensures \\result != 6; @*/ {
           if (n == 0) return (*L).data;
           if (n == 1) return half(n);
           assert(n != 2);
           //@assert n != 3;
           for (int i = 0; i < 1; i++) /*@loop_invariant n != 4; @*/ {}
           if (n == 5 && L != NULL) {
             L->next = L;
             //? acyclic(L)
           }
           return n;
         }",
        expect![[r#"
            contract-violated «\result != 6» `f` promises `\result != 6`, which can be false when it returns. It fails when `n` is 6.
            null-dereference «(*L).data» `L` can be NULL here. It fails when `L` is NULL and `n` is 0.
            contract-violated «half(n)» `half` requires `n % 2 == 0`, which can be false in this call. It fails when `n` is 1.
              «n % 2 == 0» This is the precondition.
            contract-violated «assert(n != 2);» `assert(n != 2)` can fail. It fails when `n` is 2.
            contract-violated «n != 3» The assertion `n != 3` can be false. It fails when `n` is 3.
            contract-violated «n != 4» The loop invariant `n != 4` can be false. It fails when `n` is 4.
            contract-violated «acyclic(L)» The query `acyclic(L)` can be false. `L` leads to a cycle. It fails when `L` is not NULL and `n` is 5.
        "#]],
    );
}

#[test]
fn each_kind_of_input_has_its_words() {
    let text = r#"#use <string>
        #use <rand>
        typedef struct node node; struct node { int data; node* next; };
        struct point { int x; int y; };
        typedef int map_fn(int x);
        bool is_ring(node* R) {
          if (R == NULL) return false;
          for (node* p = R->next; p != R; p = p->next) if (p == NULL) return false;
          return true;
        }
        int twice(int x) { return 2 * x; }
        map_fn* doubler() { map_fn* f = &twice; return f; }
        void list(node* L) { assert(L == NULL || L->next == NULL || L->next->next != NULL || L->data != 4); }
        void ring(node* R) /*@requires is_ring(R); @*/ { assert(R->next->next == R); }
        void same(node* a, node* b) /*@requires a != NULL && a == b; @*/ { assert(a != b); }
        void plain(bool a, char c, string s) { assert(!a || c != '\n' || !string_equal(s, "\"")); }
        void deep(int** p) /*@requires p != NULL && *p != NULL; @*/ { assert(**p < 5); }
        void sorted(int[] A) /*@requires \length(A) == 3; @*/ { assert(A[1] <= A[2]); }
        void points(struct point[] P) /*@requires \length(P) == 2; @*/ { assert(P[1].x == P[0].y); }
        void library(rand_t R) /*@requires R != NULL; @*/ { assert(rand(R) % 2 == 0); }
        void apply(map_fn* f) /*@requires f != NULL; @*/ { assert((*f)(1) != 2); }"#;
    let (snapshot, file) = snapshot(text);
    let mut sentences = String::new();
    for function in provable_functions(&snapshot.program, file) {
        let proof = snapshot.verifier().verify(function, &Options::default()).unwrap();
        for violation in Violation::all(&snapshot.program, &proof) {
            sentences += violation.message().split_once("It fails ").unwrap().1;
            sentences += "\n";
        }
    }
    expect![[r#"
        when `L` is a list of two nodes (`data` is 4, then anything).
        when `R` is a ring of three nodes.
        when `a` is not NULL and `b` equals `a`.
        when `a` is true, `c` is `'\n'` and `s` is `"\""`.
        when `*p` points to 5.
        when `A` is the array [0, 1, 0].
        when `P` is an array of two elements, `P[1].x` is 0 and `P[0].y` is 1.
        when `R` comes from `init_rand(2)`.
        when `f` is `&twice`.
    "#]]
    .assert_eq(&sentences);
}

#[test]
fn notes_lead_into_callees_and_crashed_checks() {
    check_warnings(
        "int first(node* L) { return L->data; }
         void f(int[] A, bool b) /*@ensures A[0] == A[0]; @*/ { if (b) first(NULL); }",
        expect![[r#"
            contract-violated «A[0] == A[0]» `f` promises `A[0] == A[0]`, which can crash when it returns. It fails when `A` is an empty array and `b` is false.
              «A[0]» `A[0]` uses index 0, but the array is empty.
            null-dereference «L->data» `L` can be NULL here. It fails in a call of `f` where `b` is true.
              «first(NULL)» `f` gets there from here.
        "#]],
    );
}

#[test]
fn pictures_show_the_input_and_what_became_of_it() {
    check_pictures(
        "int f(node* L, int[] A, int x) /*@requires L != NULL && \\length(A) == 2; @*/ {
           node* rest = L->next;
           L->next = alloc(node);
           A[1] = 7;
           return rest->data;
         }",
        expect![[r#"
            The input, with x = 0
            [node] ← L
              data = 0
              next = NULL
            [int[]] ← A
              [0] = 0
              [1] = 0
            At the failure, with x = 0
            [node #1] ← L
              data = 0
              next ══▶ [node #2]
            [int[]] ← A
              [0] = 0
              [1] = 7
            [node #2]
              data = 0
              next = NULL
            [NULL] ← rest
        "#]],
    );
}

#[test]
fn a_null_is_traced_to_its_parameter() {
    let followed = |text| {
        let (snapshot, proof) = prove(text, false);
        let violation = Violation::all(&snapshot.program, &proof).next().unwrap();
        format!("{} {:?}", violation.fault(), violation.counterexample.followed_parameter)
    };
    assert_eq!(
        followed("int f(node* K, node* L) { node* p = L; return p->data; }"),
        r#"`p` can be NULL here. Some("L")"#
    );
    assert_eq!(
        followed("int f(node* L) { L = alloc(node); return (L->next)->data; }"),
        "`L->next` can be NULL here. None"
    );
}

#[test]
fn correct_course_code_gets_no_warning() {
    for (name, text) in course::files() {
        let (snapshot, file) = snapshot(&text);
        let (verifier, mut found) = (snapshot.verifier(), snapshot.diagnostics());
        for function in provable_functions(&snapshot.program, file) {
            found.extend(warnings(
                &snapshot,
                &verifier.verify(function, &Options::default()).unwrap(),
            ));
        }
        assert_eq!(describe(&snapshot.program, &found), "", "{name}");
    }
}

#[test]
fn each_bug_in_course_code_gets_a_warning() {
    let mut missed = Vec::new();
    for (name, text) in course::files() {
        for (line, variant) in course::variants(&text) {
            let (snapshot, file) = snapshot(&variant);
            let program = &snapshot.program;
            assert!(!program.has_errors(), "{name}:{line}");
            // The wrong function is the likeliest to show it, and then those that follow.
            let offset: usize = variant.lines().take(line).map(|it| it.len() + 1).sum();
            let mut functions = provable_functions(&snapshot.program, file);
            let before = functions.partition_point(|function| {
                let item = program.declarations.functions[function.0].definition.unwrap();
                usize::from(program.declaration(item).unwrap().name_span().range.start()) < offset
            });
            functions.rotate_left(before - 1);
            let verifier = snapshot.verifier();
            let proof = |&function| verifier.verify(function, &Options::default()).unwrap();
            if functions.iter().map(proof).all(|it| warnings(&snapshot, &it).is_empty()) {
                missed.push(format!("{name}:{line}"));
            }
        }
    }
    assert!(missed.is_empty(), "{missed:?}");
}
