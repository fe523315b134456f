use expect_test::{Expect, expect};
use heapsight_c0::fixture::describe;
use heapsight_testkit::course;

use super::{FunctionProof, Options, Witness};
use crate::Snapshot;
use crate::fixture::{LIST, snapshot};

/// Of the last function.
fn prove(text: &str, includes_callees: bool) -> (Snapshot, FunctionProof) {
    let (snapshot, file) = snapshot(&format!("{LIST}{text}"));
    let function = *snapshot.provable_functions(file).last().unwrap();
    let options = Options { includes_callees, ..Options::default() };
    let proof = snapshot.prover().prove(function, &options).unwrap();
    (snapshot, proof)
}

fn first_witness(proof: &FunctionProof) -> &Witness {
    proof.claims.iter().find_map(|claim| claim.witness()).unwrap()
}

#[track_caller]
fn check_warnings(text: &str, expected: Expect) {
    let (snapshot, proof) = prove(text, true);
    expected.assert_eq(&describe(&snapshot.program, &proof.diagnostics()));
}

#[track_caller]
fn check_pictures(text: &str, expected: Expect) {
    let (_, proof) = prove(text, false);
    let pictures = first_witness(&proof).pictures();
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
        let witness = first_witness(&proof);
        let pointer = witness.null_pointer.as_ref().unwrap();
        let code = snapshot.program.source(pointer.at.file).slice(pointer.at.range);
        format!("{code} {:?} {:?}", pointer.parameter, witness.null_parameters)
    };
    assert_eq!(
        followed("int f(node* K, node* L) { node* p = L; return p->data; }"),
        r#"p Some("L") ["K", "L"]"#
    );
    assert_eq!(
        followed("int f(node* L) { L = alloc(node); return (L->next)->data; }"),
        r#"L->next None ["L"]"#
    );
}

#[test]
fn correct_course_code_gets_no_warning() {
    for (name, text) in course::files() {
        let (snapshot, file) = snapshot(&text);
        let (prover, mut found) = (snapshot.prover(), snapshot.diagnostics());
        for function in snapshot.provable_functions(file) {
            found.extend(prover.prove(function, &Options::default()).unwrap().diagnostics());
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
            let mut functions = snapshot.provable_functions(file);
            let before = functions.partition_point(|function| {
                let item = program.declarations.functions[function.0].definition.unwrap();
                usize::from(program.declaration(item).unwrap().name_span().range.start()) < offset
            });
            functions.rotate_left(before - 1);
            let prover = snapshot.prover();
            let proof = |&function| prover.prove(function, &Options::default()).unwrap();
            if functions.iter().map(proof).all(|it| it.diagnostics().is_empty()) {
                missed.push(format!("{name}:{line}"));
            }
        }
    }
    assert!(missed.is_empty(), "{missed:?}");
}
