//! The words and the pictures of a witness.

use expect_test::{Expect, expect};
use heapsight_c0::fixture::describe;
use heapsight_testkit::course;
use heapsight_verify::{Options, Report, provable_functions};

use super::Violation;
use crate::Snapshot;
use crate::fixture::{LIST, proved, snapshot};

/// Does something with each witness of the last function, latent or not.
fn with_violations<R>(text: &str, each: impl Fn(Violation) -> R) -> (Snapshot, Vec<R>) {
    let (snapshot, file) = snapshot(&format!("{LIST}{text}"));
    let program = &*snapshot.program;
    assert!(!program.has_errors(), "{}", describe(program, &program.diagnostics));
    let function = *provable_functions(program, file).last().unwrap();
    let proof = snapshot.verifier().verify(function, &Options::default()).unwrap();
    let report = Report::of(program, [&proof]);
    let mut all =
        Vec::from_iter(report.findings().iter().map(|it| Violation::at_its_fault(program, it)));
    all.sort_by_key(|it| it.at().range.start());
    let results = all.into_iter().map(each).collect();
    (snapshot, results)
}

#[track_caller]
fn check_warnings(text: &str, expected: Expect) {
    let (snapshot, warnings) = with_violations(text, |it| it.diagnostic());
    expected.assert_eq(&describe(&snapshot.program, &warnings));
}

#[track_caller]
fn check_pictures(text: &str, expected: Expect) {
    let (_, texts) = with_violations(text, |violation| {
        let pictures = violation.pictures();
        String::from_iter(
            pictures.map(|it| format!("{}\n{}\n", it.caption.as_ref().unwrap(), it.text())),
        )
    });
    expected.assert_eq(&texts[0]);
}

#[test]
fn each_kind_of_crash_has_its_sentence() {
    check_warnings(
        "int f(int way, int[] A, int n, void* v) /*@requires \\length(A) == 2 && (v == NULL || \\hastag(char*, v)); @*/ {
           if (way == 0) return A[n];
           if (way == 1) A = alloc_array(int, n);
           if (way == 2) return 7 % n;
           if (way == 3) return n / -1;
           if (way == 4) return 1 >> n;
           if (way == 5 && v != NULL) return *(int*)v;
           return 0;
         }",
        expect![[r#"
            out-of-bounds «A[n]» `A[n]` can use index -1 of an array that has two elements. It fails when `way` is 0, `A` is an array of two elements, `n` is -1 and `v` is NULL.
            out-of-bounds «alloc_array(int, n)» `alloc_array(int, n)` can ask for -1 elements, but a length cannot be negative. It fails when `way` is 1, `A` is an array of two elements, `n` is -1 and `v` is NULL.
            arithmetic-error «7 % n» `7 % n` can divide by zero. It fails when `way` is 2, `A` is an array of two elements, `n` is 0 and `v` is NULL.
            arithmetic-error «n / -1» `n / -1` can divide the smallest `int` by -1, which overflows. It fails when `way` is 3, `A` is an array of two elements, `n` is -2147483648 and `v` is NULL.
            arithmetic-error «1 >> n» `1 >> n` can shift by -1, but a shift must be by 0 to 31. It fails when `way` is 4, `A` is an array of two elements, `n` is -1 and `v` is NULL.
            bad-cast «(int*)v» `(int*)v` can be given a `void*` that was made from `char*`. It fails when `way` is 5, `A` is an array of two elements and `v` is not NULL.
        "#]],
    );
}

#[test]
fn a_message_quotes_the_false_conjunct_whole() {
    check_warnings(
        "void f(int a_rather_long_name, int another_long_name, int n) /*@requires n >= 0; @*/ {
           /*@assert n >= 0 && (a_rather_long_name != 3
             @   || another_long_name != 4 || n != 5) && true; @*/
           assert(n >= 0 && n != 1 && n != -1);
           for (int i = 0; i < 4 && n == 2; i++) /*@loop_invariant 0 <= i && i < 2; @*/ {}
           if (n == 7) { /*@assert false; @*/ }
         }",
        expect![[r#"
            contract-violated «n >= 0 && (a_rather_long_name != 3
                         @   || another_long_name != 4 || n != 5) && true» The assertion `a_rather_long_name != 3 || another_long_name != 4 || n != 5` can be false. It fails when `a_rather_long_name` is 3, `another_long_name` is 4 and `n` is 5.
            contract-violated «assert(n >= 0 && n != 1 && n != -1);» The assertion `n != 1` can be false. It fails when `n` is 1.
            contract-violated «0 <= i && i < 2» The loop invariant `i < 2` can be false after iteration 2. It fails when `n` is 2.
            contract-violated «false» This assertion says that no run gets here, but one does. It fails when `n` is 7.
        "#]],
    );
}

#[test]
fn a_message_names_the_line_of_the_specification() {
    let specification = "struct queue { node* front; node* back; int size; };
         bool is_short(node* L) { return L == NULL || L->next == NULL; }
         bool is_queue(struct queue* Q) {
           if (Q == NULL) return false;
           return Q->size >= 0
             && is_short(Q->front);
         }\n";
    let checked = |body| {
        format!("{specification}void f(struct queue* Q) /*@requires is_queue(Q); @*/ {body}")
    };
    check_warnings(
        &checked(
            "/*@ensures is_queue(Q); @*/ { if (Q->front != NULL) Q->front->next = alloc(node); }",
        ),
        expect![[r#"
            contract-violated «is_queue(Q)» `f` promises `is_queue(Q)`, which can be false when it returns. It fails when `Q->front` is a list of one node. `is_queue` returns false at line 7.
              «is_short(Q->front)» `is_queue` returns false here.
              «L == NULL || L->next == NULL» `is_short` returns false here.
        "#]],
    );
    check_warnings(
        &checked("{ Q->back->data = 0; }"),
        expect![[r#"
        null-dereference «Q->back->data» `Q->back` can be NULL here. It fails when `Q->front` is NULL and `Q->back` is NULL. `is_queue` accepts such an input at line 6, without looking at that `back`.
          «return Q->size >= 0
                     && is_short(Q->front);» `is_queue` accepts the input here.
    "#]],
    );
}

#[test]
fn only_the_inputs_that_matter_are_told_and_briefly() {
    check_warnings(
        "int f(int a, int b, int* p) { int n = 0; if (a > 0) n++; if (b > 0) n++; return n + *p; }",
        expect![[r#"
            null-dereference «*p» `p` can be NULL here. It fails when `p` is NULL.
        "#]],
    );
    let names = Vec::from_iter((0..20).map(|it| format!("parameter{it}")));
    let [params, tests] = [("int ", ", "), ("", " != 1 || ")].map(|(before, between)| {
        Vec::from_iter(names.iter().map(|it| format!("{before}{it}"))).join(between)
    });
    let (_, messages) =
        with_violations(&format!("void f({params}) {{ assert({tests} != 1); }}"), |it| {
            it.message()
        });
    let sentence = &messages[0][messages[0].find("It fails").unwrap()..];
    assert!(sentence.len() <= 161 && sentence.ends_with("and so on."), "{sentence}");
}

#[test]
fn a_run_that_repeats_itself_says_what_stays_the_same() {
    check_warnings(
        "int f(int n) { int sum = 0; for (int i = 0; i < n; i *= 2) sum++; return sum; }",
        expect![[r#"
            never-ends «i < n» This loop can go on for ever: `n` and `i` come back to the same values. That happens when `n` is 1.
        "#]],
    );
    check_warnings(
        "void f(node* L) { if (L != NULL) f(L); }",
        expect![[r#"
        never-ends «f(L)» This recursion can go on for ever: `f` is called again with the same `L`. That happens when `L` is not NULL.
    "#]],
    );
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
            contract-violated «assert(n != 2);» The assertion `n != 2` can be false. It fails when `n` is 2.
            contract-violated «n != 3» The assertion `n != 3` can be false. It fails when `n` is 3.
            contract-violated «n != 4» The loop invariant `n != 4` can be false before the first iteration. It fails when `n` is 4.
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
        for finding in Report::of(&snapshot.program, [&proof]).findings() {
            let violation = Violation::at_its_fault(&snapshot.program, finding);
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
            null-dereference «L->data» `L` can be NULL here. It fails in a call of `f` where `b` is true.
              «first(NULL)» `f` gets there through this call.
            out-of-bounds «A[0]» `A[0]` can use index 0 of an array that has no elements. It fails when `A` is an empty array and `b` is false.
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
            [node] ← L
              data = 0
              next ══▶ [new node]
            [int[]] ← A
              [0] = 0
              [1] = 7
            [new node]
              data = 0
              next = NULL
            [NULL] ← rest
        "#]],
    );
}

#[test]
fn correct_course_code_gets_no_warning() {
    for (name, text) in course::files() {
        let (snapshot, _, proofs) = proved(&text);
        let found =
            Vec::from_iter(snapshot.diagnostics().into_iter().chain(proofs.warnings(&snapshot)));
        assert_eq!(describe(&snapshot.program, &found), "", "{name}");
    }
}

#[test]
fn each_bug_in_course_code_gets_a_warning_unless_no_caller_meets_it() {
    let mut latent = Vec::new();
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
            let mut is_found = false;
            let has_warning = functions.iter().map(proof).any(|proof| {
                let report = Report::of(program, [&proof]);
                is_found |= !report.hints(|_| true).is_empty();
                !report.warnings(|_| true).is_empty()
            });
            assert!(has_warning || is_found, "{name}:{line}");
            latent.extend((!has_warning).then(|| format!("{name}:{line}")));
        }
    }
    assert_eq!(latent, ["avl.c0:82", "rope.c0:26"]);
}
