use expect_test::{Expect, expect};
use heapsight_c0::diagnostic::Diagnostic;

use crate::fixture::{LIST, apply, proved};

const REQUIRE: &str = "Add `//@requires";
const GUARD: &str = "Check first";
const TEST: &str = "Add a test";

/// After the fix for the warning at the text `at`. The code must then compile, and have one
/// witness fewer, unless the fix is a test.
fn fixed(text: &str, at: &str, title: &str) -> Option<String> {
    let prelude = if text.contains('\r') { LIST.replace('\n', "\r\n") } else { LIST.to_owned() };
    let (snapshot, file, proofs) = proved(&format!("{prelude}{text}"));
    let (source, before) =
        (snapshot.program.source(file), proofs.report(&snapshot.program).findings().len());
    let warnings = proofs.warnings_with_fixes(&snapshot, source.whole(), &|| false);
    let is_it = |warning: &&Diagnostic| source.slice(warning.at.range) == at;
    let warning = warnings.iter().find(is_it).unwrap_or_else(|| panic!("none at {at} in {text}"));
    let text = apply(&snapshot, warning.fixes.iter().find(|fix| fix.title.starts_with(title))?);
    let (snapshot, _, proofs) = proved(&text);
    assert!(snapshot.diagnostics().iter().all(|it| !it.is_error()), "{text}");
    assert!(title == TEST || proofs.report(&snapshot.program).findings().len() < before, "{text}");
    Some(text[prelude.len()..].to_owned())
}

fn check(title: &str, cases: &[(&str, &str)], expected: Expect) {
    let results = cases.iter().map(|(text, at)| fixed(text, at, title).unwrap());
    expected.assert_eq(&results.collect::<Vec<_>>().join("\n\n"));
}

fn check_refused(title: &str, cases: &[(&str, &str)]) {
    for (text, at) in cases {
        assert_eq!(fixed(text, at, title), None);
    }
}

#[test]
fn a_precondition_goes_after_the_others_in_their_style() {
    let heads = [
        "int f(node* p, int n) {",
        "int f(node* p, int n) // why\n{",
        "int f(node* p, int n)\n  //@ensures true;\n{",
        "int f(node* p, int n)\n//@requires n > 0; // why\n//@ensures true;\n{",
        "int f(node* p, int n) /*@requires n > 0; @*/ {",
        "int f(node* p, int n)\n/*@ requires n > 0;\n  @*/\n{",
    ];
    let texts = heads.map(|head| format!("{head} return p->data; }}"));
    check(
        REQUIRE,
        &texts.each_ref().map(|text| (&**text, "p->data")),
        expect![[r#"
        int f(node* p, int n)
        //@requires p != NULL;
        { return p->data; }

        int f(node* p, int n) // why
        //@requires p != NULL;
        { return p->data; }

        int f(node* p, int n)
          //@requires p != NULL;
          //@ensures true;
        { return p->data; }

        int f(node* p, int n)
        //@requires n > 0; // why
        //@requires p != NULL;
        //@ensures true;
        { return p->data; }

        int f(node* p, int n) /*@requires n > 0; requires p != NULL; @*/ { return p->data; }

        int f(node* p, int n)
        /*@ requires n > 0;
          @ requires p != NULL;
          @*/
        { return p->data; }"#]],
    );
}

#[test]
fn a_precondition_names_the_pointer_as_the_caller_gave_it() {
    let cases = [
        ("int f(node* l) { node* p = l; return p->data; }", "p->data"),
        ("void f(node* p) { p = p->next; }", "p->next"),
        ("int f(node* p) { return p->next->data; }", "p->next"),
        ("int f(node* p) { if (p == NULL) return 0; return p->next->data; }", "p->next->data"),
        ("int f(node* p)\n//@requires p != NULL;\n{ return p->next->data; }", "p->next->data"),
        (
            "void g(int n, int* q) /*@requires NULL != q; @*/ {}\nvoid f(int* p) { g(1, p); }",
            "g(1, p)",
        ),
    ];
    check(
        REQUIRE,
        &cases,
        expect![[r#"
            int f(node* l)
            //@requires l != NULL;
            { node* p = l; return p->data; }

            void f(node* p)
            //@requires p != NULL;
            { p = p->next; }

            int f(node* p)
            //@requires p != NULL;
            { return p->next->data; }

            int f(node* p)
            //@requires p == NULL || p->next != NULL;
            { if (p == NULL) return 0; return p->next->data; }

            int f(node* p)
            //@requires p != NULL;
            //@requires p->next != NULL;
            { return p->next->data; }

            void g(int n, int* q) /*@requires NULL != q; @*/ {}
            void f(int* p)
            //@requires p != NULL;
            { g(1, p); }"#]],
    );
}

#[test]
fn no_precondition_is_offered_for_a_pointer_that_the_function_chose() {
    let cases = [
        ("int f(node* p) { return p->data + f(p->next); }", "p->data"),
        ("int f(node* p) { p = NULL; return p->data; }", "p->data"),
        ("void f(node* p) { while (p->data != 3) p = p->next; }", "p->data"),
        ("int f() { node* p = alloc(node); return p->next->data; }", "p->next->data"),
        (
            "int f(node* p) /*@requires p != NULL; @*/ { p->next = NULL; return p->next->data; }",
            "p->next->data",
        ),
        (
            "void cut(node* p) { if (p != NULL) p->next = NULL; }\nint f(node* p) /*@requires p != NULL; @*/ { cut(p); return p->next->data; }",
            "p->next->data",
        ),
        ("void g(int* q) /*@requires q != NULL; @*/ {}\nvoid f(int* p) { g(NULL); }", "g(NULL)"),
    ];
    check_refused(REQUIRE, &cases);
}

#[test]
fn a_guard_joins_the_condition_that_it_is_in() {
    let cases = [
        ("void f(node* p) { while (p->data != 3) p = alloc(node); }", "p->data"),
        ("void f(node* p, bool b) { if (b && !(p->data > 0)) b = false; }", "p->data"),
        ("bool f(node* p, bool b) { return b || p->data > 0; }", "p->data"),
        ("bool f(bool* p) { return (*p); }", "*p"),
        (
            "void f(node* p) { if (p->data > 0) p->data = 0; if (p != NULL) p->next = p; }",
            "p->data",
        ),
        ("int f(node* p) { return p->data > 0 ? 1 : 2; }", "p->data"),
    ];
    check(
        GUARD,
        &cases,
        expect![[r#"
            void f(node* p) { while (p != NULL && p->data != 3) p = alloc(node); }

            void f(node* p, bool b) { if (b && p != NULL && !(p->data > 0)) b = false; }

            bool f(node* p, bool b) { return b || (p != NULL && p->data > 0); }

            bool f(bool* p) { return (p != NULL && *p); }

            void f(node* p) { if (p != NULL && p->data > 0) p->data = 0; if (p != NULL) p->next = p; }

            int f(node* p) { return p != NULL && p->data > 0 ? 1 : 2; }"#]],
    );
}

#[test]
fn a_guard_skips_a_statement_or_leaves_before_it() {
    let cases = [
        ("void f(node* p) {\n    p->data = 1;\n}", "p->data"),
        ("void f(node* p) {\n  int n;\n  n = p->data;\n  n++;\n}", "p->data"),
        ("void f(node* p) {\n  p->data = 1;\n  p->next = NULL;\n}", "p->data"),
        ("void f(node* p, bool b) {\n  if (b) p->data++;\n  else b = true;\n}", "p->data"),
        (
            "void f(int* p, int n) {\n  while (n > 0)\n  //@loop_invariant true;\n    n = *p;\n}",
            "*p",
        ),
        ("void g(int* q) /*@requires q != NULL; @*/ {}\nvoid f(int* p) { g(p); }", "g(p)"),
    ];
    check(
        GUARD,
        &cases,
        expect![[r#"
            void f(node* p) {
                if (p != NULL) {
                    p->data = 1;
                }
            }

            void f(node* p) {
              int n;
              if (p == NULL) return;
              n = p->data;
              n++;
            }

            void f(node* p) {
              if (p == NULL) return;
              p->data = 1;
              p->next = NULL;
            }

            void f(node* p, bool b) {
              if (b) {
                if (p != NULL) {
                  p->data++;
                }
              }
              else b = true;
            }

            void f(int* p, int n) {
              while (n > 0)
              //@loop_invariant true;
              {
                if (p == NULL) return;
                n = *p;
              }
            }

            void g(int* q) /*@requires q != NULL; @*/ {}
            void f(int* p) { if (p != NULL) { g(p); } }"#]],
    );
}

#[test]
fn no_guard_is_offered_where_it_would_not_help() {
    let cases = [
        ("int f(node* p, bool b) { return b ? p->data : 0; }", "p->data"),
        ("int f(node* p) { return p->data + 1; }", "p->data"),
        ("void f(node* p) { assert(p->data == p->data); }", "p->data"),
        ("void f(node* p) { for (int i = p->data; i < 0; i++) {} }", "p->data"),
        ("int f() { return alloc(node)->next->data; }", "alloc(node)->next->data"),
        (
            "node* g(int* n) { if (n != NULL) *n += 1; return NULL; }\nint f(int* n) { return g(n)->data; }",
            "g(n)->data",
        ),
    ];
    check_refused(GUARD, &cases);
}

#[test]
fn a_test_is_called_from_main_wherever_that_is() {
    let function = "int f(node* p)\n//@requires p != NULL;\n{\n  return p->next->data;\n}\n";
    let texts = [
        function.to_owned(),
        format!(
            "{function}\nvoid test_f() {{}}\n\n// Starts here.\nint main() {{\n  return 0;\n}}"
        ),
        format!("int main() {{ return 0; }}\n\n{function}"),
    ];
    check(
        TEST,
        &texts.each_ref().map(|text| (&**text, "p->next->data")),
        expect![[r#"
            int f(node* p)
            //@requires p != NULL;
            {
              return p->next->data;
            }

            void test_f() {
              node* p = alloc(node);
              int _result = f(p);
            }

            int main() {
              test_f();
              return 0;
            }


            int f(node* p)
            //@requires p != NULL;
            {
              return p->next->data;
            }

            void test_f() {}

            void test_f_2() {
              node* p = alloc(node);
              int _result = f(p);
            }

            // Starts here.
            int main() {
              test_f_2();
              return 0;
            }

            void test_f();

            int main() { test_f(); return 0; }

            int f(node* p)
            //@requires p != NULL;
            {
              return p->next->data;
            }

            void test_f() {
              node* p = alloc(node);
              int _result = f(p);
            }
        "#]],
    );
    let twice = fixed(function, "p->next->data", TEST).unwrap();
    check_refused(
        TEST,
        &[(&twice, "p->next->data"), ("int main() { int* p = NULL; return *p; }", "*p")],
    );
}

#[test]
fn new_lines_end_as_the_others_do() {
    for title in [REQUIRE, GUARD, TEST] {
        let text = fixed("void f(int* p) {\r\n  *p = 1;\r\n}\r\n", "*p", title).unwrap();
        assert_eq!(text.matches('\n').count(), text.matches("\r\n").count(), "{text:?}");
    }
}
