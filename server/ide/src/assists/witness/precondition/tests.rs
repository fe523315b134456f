use std::sync::Arc;

use heapsight_verify::Counterexample;

use crate::assists::witness::cures;
use crate::fixture::{LIST, apply, proved};

const REQUIRE: &str = "Add `//@requires ";

/// The title of the fix for the violation in `f` at the text `at`, and the text after the fix. That
/// must compile, and must not fail there in the same way.
fn fixed(text: &str, at: &str, title: &str) -> Option<(String, String)> {
    let failure = |text: &str| {
        let (snapshot, file, proofs) = proved(text);
        assert!(snapshot.diagnostics().iter().all(|it| !it.is_error()), "{text}");
        let (program, proof) = (&snapshot.program, proofs.proofs().find(|it| it.name == "f")?);
        let is_it =
            |it: &&Arc<Counterexample>| program.source(file).slice(it.fault().at().range) == at;
        let violation = proof.counterexamples.iter().filter(is_it).max_by_key(|it| {
            (it.fault().at().range.start(), it.fault().obligation().map(|it| it.kind as u8))
        })?;
        let fixes = cures(&snapshot, proof, &proofs.cached, violation, false);
        let fix = fixes.into_iter().find(|fix| fix.title.starts_with(title));
        let cause = std::mem::discriminant(&violation.failure.cause);
        Some((cause, fix.map(|fix| (fix.title.clone(), apply(&snapshot, &fix)))))
    };
    let text = if text.starts_with('#') { text.to_owned() } else { format!("{LIST}{text}") };
    let (cause, fix) = failure(&text).unwrap_or_else(|| panic!("none at {at} in {text}"));
    let (title, text) = fix?;
    assert!(failure(&text).is_none_or(|(other, _)| other != cause), "{text}");
    Some((title, text))
}

/// Each case is a program, the place of a violation, and the precondition on offer or "".
fn check(cases: &[(&str, &str, &str)]) {
    for (text, at, expected) in cases {
        let title = fixed(text, at, REQUIRE).map(|(title, _)| title).unwrap_or_default();
        assert_eq!(title.trim_start_matches(REQUIRE).trim_end_matches(";`"), *expected, "{text}");
    }
}

#[test]
fn each_kind_of_step_has_its_precondition() {
    check(&[
        ("int f(int[] A, int i) { return A[i]; }", "A[i]", r"0 <= i && i < \length(A)"),
        ("void f(node[] A) { A[2].data = 1; }", "A[2].data", r"2 < \length(A)"),
        ("int[] f(int n) { return alloc_array(int, n); }", "alloc_array(int, n)", "n >= 0"),
        ("int f(int y) { return 100 / y; }", "100 / y", "y != 0"),
        ("int f(int y) { int x = 7; x %= y; return x; }", "x %= y;", "y != 0"),
        ("int f(int k) { return 1 << k; }", "1 << k", "0 <= k && k < 32"),
        (
            "void f(int a, int b) { assert(a < b || (a & 1) == 0); }",
            "assert(a < b || (a & 1) == 0);",
            "a < b || (a & 1) == 0",
        ),
        (
            r"int* f(void* p) /*@requires p != NULL && (\hastag(bool*, p) || \hastag(int*, p)); @*/ { return (int*)p; }",
            "(int*)p",
            r"\hastag(int*, p)",
        ),
        ("void g(int n) /*@requires n > 0; @*/ {} void f(int n) { g(n); }", "g(n)", "n > 0"),
    ]);
}

#[test]
fn an_overflow_is_ruled_out_by_the_operands_that_the_caller_chooses() {
    check(&[
        (
            "#use <util>\nint f(int x, int y) /*@requires y != 0; @*/ { return x / y; }",
            "x / y",
            "x != int_min() || y != -1",
        ),
        ("int f(int x) { return x / -1; }", "x / -1", "x != -2147483648"),
    ]);
}

#[test]
fn operands_are_said_as_they_were_at_the_call() {
    check(&[
        (
            "int f(int a, int b) { int d = a - b; return 9 / (2 * d); }",
            "9 / (2 * d)",
            "2 * (a - b) != 0",
        ),
        ("int f(int a) { int d; d = -a; return 9 / -d; }", "9 / -d", "-(-a) != 0"),
        (
            "int f(int n, int i) /*@requires n >= 0; @*/ { int[] A = alloc_array(int, n); return A[i]; }",
            "A[i]",
            "0 <= i && i < n",
        ),
        ("int f(int y) { y--; return 9 / y; }", "9 / y", ""),
        ("int f(int y, bool b) { int d = 1; if (b) d = y; return 9 / d; }", "9 / d", ""),
        ("int f(int* p) /*@requires p != NULL; @*/ { *p -= 1; return 9 / *p; }", "9 / *p", ""),
        ("int f(int[] A, int i) { return A[i] + f(A, i + 1); }", "A[i]", ""),
    ]);
}

#[test]
fn the_precondition_does_not_crash_itself() {
    check(&[
        ("int f(node* p) { return 9 / p->data; }", "9 / p->data", "p != NULL && p->data != 0"),
        (
            "int f(node* p) { return p == NULL ? 0 : 9 / p->data; }",
            "9 / p->data",
            "p == NULL || p->data != 0",
        ),
        ("int f(int[] A) { return 9 / A[0]; }", "9 / A[0]", r"0 < \length(A) && A[0] != 0"),
    ]);
}

#[test]
fn what_is_stated_constant_or_impossible_is_not_offered() {
    check(&[
        (
            "int f(int[] A, int i) /*@requires i >= 0; @*/ { return A[i]; }",
            "A[i]",
            r"i < \length(A)",
        ),
        (
            r"int f(int[] B, int j) /*@requires j < \length(B); @*/; int f(int[] A, int i) { return A[i]; }",
            "A[i]",
            "0 <= i",
        ),
        (r"int f(int[] A, int n) /*@requires n == \length(A); @*/ { return A[n]; }", "A[n]", ""),
        (
            r"int f(int[] A, int n) /*@requires \length(A) <= n; @*/ { return A[n + 1]; }",
            "A[n + 1]",
            "",
        ),
        ("int f(int y) /*@requires y == 0; @*/ { return 9 / y; }", "9 / y", ""),
        ("int* f(bool* b) { void* p = (void*)b; return (int*)p; }", "(int*)p", ""),
        (
            r"int* f(void* p) /*@requires p != NULL && \hastag(bool*, p); @*/ { return (int*)p; }",
            "(int*)p",
            "",
        ),
        ("int f(int[] A) { return A[-1]; }", "A[-1]", ""),
        ("int f(int x) { return x / 0; }", "x / 0", ""),
        ("void f(int x) { if (x > 0) assert(false); }", "assert(false);", ""),
    ]);
}

#[test]
fn a_callees_precondition_is_passed_on_with_the_arguments_put_in() {
    let even = "bool even(int n) { return n % 2 == 0; }";
    let callee = "void g(int n) /*@requires even(n); @*/ {}";
    check(&[
        (
            "void g(int n, int m) /*@requires 2 * n > m; @*/ {} void f(int m) { g(m - 1, 3); }",
            "g(m - 1, 3)",
            "2 * (m - 1) > 3",
        ),
        (&format!("{even} {callee} void f(int x) {{ g(x); }}"), "g(x)", "even(x)"),
        (&format!("{even} {callee} void f(int even) {{ g(even); }}"), "g(even)", ""),
        (&format!("void g(int n); void f(int x) {{ g(x); }} {even} {callee}"), "g(x)", ""),
        (
            "void g(node* q) /*@requires q != NULL; requires q->data > 0; @*/ {} void f(node* p) { g(p); }",
            "g(p)",
            "p != NULL && p->data > 0",
        ),
        (
            "void g(node* q, int n) /*@requires n > 0 || q->data > 0; @*/ {} void f(int n) { g(NULL, n); }",
            "g(NULL, n)",
            "",
        ),
        (
            "#use <string>\nchar f(string s) { return string_charat(s, 0); }",
            "string_charat(s, 0)",
            "0 < string_length(s)",
        ),
    ]);
}

#[test]
fn a_loops_limit_stands_for_its_counter() {
    let function = |body: &str| format!("void f(int[] A, int lo, int n) {{ {body} }}");
    check(&[
        (&function("for (int i = 0; i < n; i++) A[i] = 0;"), "A[i]", r"n <= \length(A)"),
        (
            &function("for (int i = lo; i <= n; i++) A[i] = 0;"),
            "A[i]",
            r"0 <= lo && n < \length(A)",
        ),
        (&function("int i = 0; while (i < n && A[i] == 0) i++;"), "A[i]", r"n <= \length(A)"),
        (&function("int i = 0; while (i < n) { i++; A[i] = 0; }"), "A[i]", ""),
        (&function("for (int i = 0; i < n; i++) { A[i] = 0; n++; }"), "A[i]", ""),
    ]);
}

#[test]
fn a_loop_that_goes_one_too_far_stops_sooner() {
    let function = |body: &str| {
        format!(r"void f(int[] A, int n) /*@requires n == \length(A); @*/ {{ {body} }}")
    };
    let changed = |body, at| fixed(&function(body), at, "Change `<=` to `<`").map(|it| it.1);
    let body = "for (int i = 0; i /* <= */ <= n; i++) for (int j = 0; j <= 1; j++) A[i] = j;";
    assert!(changed(body, "A[i]").unwrap().contains("i /* <= */ < n; i++) for (int j = 0; j <= 1"));
    assert_eq!(fixed(&function(body), "A[i]", REQUIRE), None);
    assert!(changed("for (int i = 0; i <= n - 1; i++) A[i + 1] = 0;", "A[i + 1]").is_some());
    assert_eq!(changed("for (int i = -1; i <= n; i++) A[i] = 0;", "A[i]"), None);
    assert_eq!(changed("for (int i = 0; i < n; i++) A[i + 1] = 0;", "A[i + 1]"), None);
}

#[test]
fn every_cure_for_a_random_expression_compiles() {
    fn expression(random: &mut fastrand::Rng, depth: usize) -> String {
        const LEAVES: [&str; 8] = ["x", "y", "d", "1", "(-1)", "0x80000000", "p->data", "(*q)"];
        const FORMS: [&str; 9] = [
            "(# / #)",
            "(# - #)",
            "(# << #)",
            "(# & #)",
            "(# * #)",
            "(-#)",
            "A[#]",
            "(# < # ? # : 0)",
            "half(#)",
        ];
        if depth == 0 {
            return LEAVES[random.usize(..LEAVES.len())].to_owned();
        }
        let pieces = FORMS[random.usize(..FORMS.len())].split('#').map(str::to_owned);
        pieces.reduce(|text, it| text + &expression(random, depth - 1) + &it).unwrap()
    }
    let (mut random, mut count) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..75 {
        let (snapshot, _, proofs) = proved(&format!(
            "{LIST}int half(int n) /*@requires n % 2 == 0; @*/ {{ return n / 2; }}
             int f(int x, int y, int[] A, node* p, int* q) {{ int d = x - y; return {}; }}",
            expression(&mut random, 2),
        ));
        for proof in proofs.proofs() {
            let violations = proof.counterexamples.iter();
            for fix in violations.flat_map(|it| cures(&snapshot, proof, &proofs.cached, it, false))
            {
                let text = apply(&snapshot, &fix);
                assert!(!crate::fixture::snapshot(&text).0.program.has_errors(), "{text}");
                count += 1;
            }
        }
    }
    assert!(count > 100, "{count}");
}
