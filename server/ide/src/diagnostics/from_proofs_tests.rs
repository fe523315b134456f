//! Which witnesses are warnings, which are hints, and where each is shown.

use expect_test::{Expect, expect};
use heapsight_c0::fixture::describe;
use heapsight_c0::{FileId, Role};
use heapsight_verify::Options;

use crate::fixture::{LIST, finish, proved, snapshot};
use crate::{Caches, FileProofs};

const COUNTER: &str = "struct tally { int* cell; int uses; }; typedef struct tally tally;
    tally* tally_new() /*@ensures \\result != NULL; @*/ { tally* t = alloc(tally); t->cell = alloc(int); return t; }
    void tally_use(tally* t) /*@requires t != NULL; @*/ /*@ensures true; @*/ { t->uses++; }\n";

/// Each diagnostic's code and text, then the text of its notes.
#[track_caller]
fn check(text: &str, expected: Expect) {
    let (snapshot, _, proofs) = proved(text);
    let program = &snapshot.program;
    assert!(!program.has_errors(), "{}", describe(program, &program.diagnostics));
    let code = |at: heapsight_c0::Span| format!("«{}»", program.source(at.file).slice(at.range));
    let lines = proofs.warnings(&snapshot).map(|it| {
        let places = Vec::from_iter(
            [it.at].into_iter().chain(it.notes.iter().map(|note| note.at)).map(code),
        );
        format!("{} {}\n", it.code.as_str(), places.join(" "))
    });
    expected.assert_eq(&lines.collect::<String>());
}

#[test]
fn a_helper_answers_only_for_what_entry_points_give_it() {
    let helper = format!("{LIST}int second(node* L) {{ return L->next->data; }}");
    check(
        &format!(
            "{helper} int f(node* L) {{ return L == NULL || L->next == NULL ? 0 : second(L); }}"
        ),
        expect![[r#"
            missing-precondition «L->next»
        "#]],
    );
    check(
        &format!("{helper} int f(node* L) {{ return L == NULL ? 0 : second(L); }}"),
        expect![[r#"
            null-dereference «L->next->data» «second(L)»
        "#]],
    );
}

#[test]
fn a_precondition_and_a_test_make_an_entry_point() {
    let function = "int share(int n) /*@requires n >= 0; @*/ { return 12 / n; }";
    check(
        &format!("{function} int f(bool b) {{ return share(b ? 2 : 3); }}"),
        expect![[r#"
        missing-precondition «12 / n»
    "#]],
    );
    check(
        &format!("{function} int test() {{ return share(2); }}"),
        expect![[r#"
        arithmetic-error «12 / n»
    "#]],
    );
}

#[test]
fn a_helper_with_a_precondition_answers_for_its_own_promises() {
    check(
        "int less(int n) /*@requires n >= 0; @*/ /*@ensures \\result >= 0; @*/ { return n - 1; }
         int f(bool b) { return less(b ? 2 : 3); }",
        expect![[r#"
            contract-violated «\result >= 0»
        "#]],
    );
}

#[test]
fn a_plain_assert_counts_only_through_a_caller() {
    let helper = "void expect(int got, int wanted) { assert(got == wanted); }";
    check(
        helper,
        expect![[r#"
        missing-precondition «assert(got == wanted);»
    "#]],
    );
    check(
        &format!("{helper} void test() {{ expect(1 + 1, 3); }}"),
        expect![[r#"
        contract-violated «assert(got == wanted);» «expect(1 + 1, 3)»
    "#]],
    );
}

#[test]
fn an_unused_printer_is_given_nothing_but_must_still_end() {
    let start = format!("#use <conio>\n{LIST}");
    check(
        &format!("{start}void show(node* L) {{ printint(L->data); }}"),
        expect![[r#"
        missing-precondition «L->data»
    "#]],
    );
    check(
        &format!("{start}void show(node* L) {{ while (L != NULL) printint(L->data); }}"),
        expect![[r#"
            never-ends «L != NULL»
        "#]],
    );
}

#[test]
fn unread_contents_count_only_if_calls_can_make_them() {
    check(
        &format!("{COUNTER}int f(tally* t) /*@requires t != NULL; @*/ {{ return *t->cell; }}"),
        expect![[r#"
            missing-precondition «*t->cell»
        "#]],
    );
    check(
        &format!(
            "{COUNTER}int f(tally* t) /*@requires t != NULL; @*/ {{ return 6 / (t->uses - 2); }}"
        ),
        expect![[r#"
            arithmetic-error «6 / (t->uses - 2)»
        "#]],
    );
}

#[test]
fn one_cause_is_one_warning() {
    check(
        "int f(int* p, int* q, int n) { return *p + *q / n; }",
        expect![[r#"
        null-dereference «*p» «*q» «*q / n»
    "#]],
    );
    check(
        "struct pair { int* left; int* right; };
         bool is_pair(struct pair* P) { return P != NULL && P->left != NULL; }
         int f(struct pair* P) /*@requires is_pair(P); @*/ { return *P->right; }
         void g(struct pair* P) /*@requires is_pair(P); @*/ { *P->right = 0; }",
        expect![[r#"
            null-dereference «*P->right» «return P != NULL && P->left != NULL;» «*P->right»
        "#]],
    );
}

#[test]
fn an_allowed_place_hides_no_other() {
    check(
        "int f(int* p, int n) {\n int k = *p; // heapsight: allow null-dereference\n return k / n; }",
        expect![[r#"
            arithmetic-error «k / n»
        "#]],
    );
}

#[test]
fn a_caller_that_passes_one_pointer_twice_is_followed() {
    check(
        "void clear(int* a, int* b) /*@requires a != NULL && b != NULL; @*/ /*@ensures *a == 1; @*/ { *a = 1; *b = 0; }
         void f(int* p) /*@requires p != NULL; @*/ { clear(p, p); }",
        expect![[r#"
            contract-violated «*a == 1» «clear(p, p)»
        "#]],
    );
}

#[test]
fn a_precondition_that_crashes_on_what_it_asks_about_is_a_fault() {
    check("void f(int* p) /*@requires *p > 0 && p != NULL; @*/ {}", expect![[""]]);
    check("void f(int* p) /*@requires *p > 0; @*/ {}", expect![[""]]);
}

#[test]
fn a_long_run_or_one_that_waits_for_input_is_no_fault() {
    check(
        "#use <conio>
         void busy(int n) { for (int i = 0; i != -1; i++) {} }
         void wait() { while (true) { if (!eof()) return; } }",
        expect![[""]],
    );
}

#[test]
fn a_loop_that_a_callees_assert_will_end_is_not_endless() {
    check(
        "void limit(int n) { assert(n < 90000000); } void f(int n) { while (true) { limit(n); n++; } }",
        expect![[r#"
            contract-violated «assert(n < 90000000);» «limit(n)»
        "#]],
    );
}

#[test]
fn a_loop_that_is_endless_on_empty_input_says_so() {
    let (snapshot, _, proofs) =
        proved("#use <conio>\nint main() { bool done = eof(); while (done) {} return 0; }");
    assert!(proofs.warnings(&snapshot).next().unwrap().message.contains("with nothing to read"));
}

#[test]
fn a_hint_says_that_no_caller_is_at_fault() {
    let (snapshot, _, proofs) =
        proved("int get(int* p) { return *p; } int main() { return get(alloc(int)); }");
    expect![[r#"
        missing-precondition «*p» `get` may need a precondition. `p` can be NULL here. It fails when `p` is NULL. No caller is seen to do that.
    "#]]
        .assert_eq(&describe(&snapshot.program, &Vec::from_iter(proofs.warnings(&snapshot))));
}

/// The diagnostics in each file, when it is the only one open and then when all are.
#[track_caller]
fn check_files(text: &str, expected: Expect) {
    let (snapshot, _) = snapshot(text);
    let (program, options) = (&snapshot.program, Options::default());
    let files = (0..program.files.len()).map(FileId);
    let files = Vec::from_iter(
        files.filter(|it| !matches!(program.files[it.0].role, Role::StandardLibrary(_))),
    );
    let mut lines = String::new();
    for (title, open) in [("alone", Vec::new()), ("together", files.clone())] {
        for &file in &files {
            let mut proofs =
                FileProofs::new(&snapshot, file, &options, &Caches::default()).beside(open.clone());
            finish(&snapshot, &mut proofs, &options);
            for warning in proofs.warnings(&snapshot) {
                lines += &format!(
                    "{title}: «{}» {}\n",
                    program.source(file).slice(warning.at.range),
                    warning.message
                );
            }
        }
    }
    expected.assert_eq(&lines);
}

#[test]
fn a_failing_run_shows_in_the_open_file_nearest_to_its_cause() {
    check_files(
        "#use \"lib.c0\"\nint main() { return half(0); }\n//- lib.c0\nint half(int n) { return 2 / n; }",
        expect![[r#"
            alone: «half(0)» This call can go wrong at line 1 of `lib.c0`. `2 / n` can divide by zero. It fails when the program runs.
            alone: «2 / n» `2 / n` can divide by zero. It fails when the program runs.
            together: «2 / n» `2 / n` can divide by zero. It fails when the program runs.
        "#]],
    );
    check_files(
        "#use \"lib.c0\"\nint main() { assert(half(4) == 2); return 0; }\n//- lib.c0\nint half(int n) { return n / 3; }",
        expect![[r#"
            alone: «assert(half(4) == 2);» The assertion `half(4) == 2` is false. It fails when the program runs.
            alone: «half» `main` uses this function, and goes wrong at line 2 of `main.c1`. The assertion `half(4) == 2` is false. It fails when the program runs.
            together: «assert(half(4) == 2);» The assertion `half(4) == 2` is false. It fails when the program runs.
        "#]],
    );
}

#[test]
fn a_library_that_has_accepted_an_input_answers_for_it() {
    let client =
        "#use \"lib.c0\"\nint f(int n) /*@requires n >= 0; @*/ { return half(n); }\n//- lib.c0\n";
    check_files(
        &format!("{client}int half(int n) /*@requires n >= 0; @*/ {{ return 2 / n; }}"),
        expect![[r#"
            alone: «2 / n» `2 / n` can divide by zero. It fails when `n` is 0.
            together: «2 / n» `2 / n` can divide by zero. It fails when `n` is 0.
        "#]],
    );
    check_files(
        &format!("{client}int half(int n) {{ return 2 / n; }}"),
        expect![[r#"
        alone: «half(n)» This call can go wrong at line 1 of `lib.c0`. `2 / n` can divide by zero. It fails when `n` is 0.
        alone: «2 / n» `2 / n` can divide by zero. It fails in a call of `f` where `n` is 0.
        together: «2 / n» `2 / n` can divide by zero. It fails in a call of `f` where `n` is 0.
    "#]],
    );
}
