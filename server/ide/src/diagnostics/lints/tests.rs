use expect_test::{Expect, expect};
use heapsight_c0::diagnostic::Code;

use crate::fixture::{diagnostics, snapshot};

fn check(text: &str, expected: Expect) {
    expected.assert_eq(&diagnostics(text));
}

#[test]
fn a_variable_that_nothing_reads_is_unused() {
    check(
        "void f(int p) { int a; int b = 0; b++; int c = 1; int d = c; }",
        expect![[r#"
        unused-variable «a» `a` is never used.
        unused-variable «b» `b` is assigned, but its value is never used.
        unused-variable «d» `d` is never used.
    "#]],
    );
}

#[test]
fn a_contract_a_query_or_a_write_through_it_uses_a_variable() {
    let text = "void f(int[] A) {
        int a = 1; /*@assert a == 1; @*/
        int* p = alloc(int);
        //? acyclic(p)
        int[] B = A; B[0] = 1;
        int _ignored = 2;
    }";
    assert_eq!(diagnostics(text), "");
}

#[test]
fn code_after_a_jump_is_unreachable() {
    check(
        "int f(int n) { if (n > 0) return 1; else return 2; n++; { return 3; n--; } }
        void g(int n) { while (n > 0) { continue; n--; } }
        void h() { while (true) { while (true) break; } h(); }
        void i() { error(\"no\"); i(); }",
        expect![[r#"
            unreachable-code «n++; { return 3; n--; }» This code can never run.
              «if (n > 0) return 1; else return 2;» The program never goes on past this.
            unreachable-code «n--;» This code can never run.
              «continue;» The program never goes on past this.
            unreachable-code «h();» This code can never run.
              «while (true) { while (true) break; }» The program never goes on past this.
            unreachable-code «i();» This code can never run.
              «error("no");» The program never goes on past this.
        "#]],
    );
}

#[test]
fn what_cc0_demands_or_what_marks_a_dead_end_is_left_alone() {
    for body in [
        "while (true) { if (n > 0) return 1; } return 0;",
        "for (int i = 0; true; i++) { f(i); } assert(false); return -1;",
        "while (true) {} int dummy = 0; return dummy;",
        "while (true) { if (n > 0) break; } f(n); return 0;",
        "if (n > 0) return 1; else { while (true) {} } return 0;",
        "error(\"no\"); return 0;",
        "int x; if (n > 0) x = 1; else { error(\"no\"); x = 0; } return x;",
        "assert(false); return 0;",
        "return 0; /*@assert false; @*/",
        "if (n > 0) return 1; return 0;",
    ] {
        assert_eq!(diagnostics(&format!("int f(int n) {{ {body} }}")), "", "{body}");
    }
}

#[test]
fn a_function_with_an_error_gets_no_warning() {
    for error in ["int b = true;", "int b = 1", "g(;"] {
        let text =
            format!("void f(bool c) {{ int a; {error}\n if (c == true) return; return; f(c); }}");
        let found = snapshot(&text).0.diagnostics();
        assert!(!found.is_empty() && found.iter().all(|it| it.is_error()), "{found:?}");
    }
}

#[test]
fn the_fix_of_a_comparison_with_a_literal_compiles() {
    for (before, after) in [
        (" a == true", " a"),
        (" false != a", " a"),
        (" a != (true)", " !a"),
        (" *p == false && a", " !*p && a"),
        (" 1 < 2 == false", " !(1 < 2)"),
        (" (a || *p) == false", " !(a || *p)"),
        ("!a == false", " a"),
    ] {
        let function = |value| format!("bool f(bool a, bool* p) {{ return{value}; }}");
        let mut text = function(before);
        let found = snapshot(&text).0.diagnostics();
        assert_eq!(found.iter().map(|it| it.code).collect::<Vec<_>>(), [Code::BoolComparison]);
        let fix = &found[0].fixes[0];
        text.replace_range(std::ops::Range::<usize>::from(fix.at.range), &fix.replacement);
        assert_eq!((diagnostics(&text), text), (String::new(), function(after)));
    }
}

#[test]
fn a_contract_behind_a_space_is_ignored() {
    let text = "void f(int n)\n// @requires n > 0;\n// //@requires n > 1;\n// @ensures nothing much\n{\n  // mail@assert.org;\n}";
    check(
        text,
        expect![[r#"
        ignored-contract «// @requires n > 0;» This is a plain comment, and is never checked. A contract starts with `//@requires`, with no space.
          fix: Remove the space « » → «»
    "#]],
    );
    assert!(
        crate::fixture::fixed(text, "Remove the space").unwrap().contains("\n//@requires n > 0;")
    );
}

#[test]
fn a_dropped_value_has_no_effect() {
    check(
        "bool f(int r, int[] A) {
            r == 3; A[r]==1; f(r, A) == f(0, A); for (; r < 3; r + 1) {}
            (f(r, A)); r > 0 && f(r, A);
            r; // heapsight: allow no-effect
            A[0] = 1; return true;
        }",
        expect![[r#"
            no-effect «r == 3» Nothing uses the value of `r == 3`. `==` compares. To assign, write `=`.
              fix: Change to `=` « == » → « = »
            no-effect «A[r]==1» Nothing uses the value of `A[r]==1`. `==` compares. To assign, write `=`.
              fix: Change to `=` «==» → «=»
            no-effect «f(r, A) == f(0, A)» Nothing uses the value of `f(r, A) == f(0, A)`. To check it, put it in `assert(…)`.
            no-effect «r + 1» Nothing uses the value of `r + 1`. Assign it to something, return it, or remove it.
        "#]],
    );
}

#[test]
fn indentation_that_promises_braces_is_misleading() {
    check(
        "void f(int n) {
            if (n > 0)
                f(1);
                f(2);
            while (n > 0) n--; f(3);
            for (n = 0; n < 9; n++)
                if (n > 1) f(4);
                else f(5);
                f(6);
            if (n > 0)
                if (n > 1) f(7);
            else f(8);
        }",
        expect![[r#"
            misleading-indentation «f(2);» This statement looks like a part of the `if` before it, but it is not. Without braces, the `if` holds only one statement.
            misleading-indentation «f(3);» This statement looks like a part of the loop before it, but it is not. Without braces, the loop holds only one statement.
            misleading-indentation «f(6);» This statement looks like a part of the loop before it, but it is not. Without braces, the loop holds only one statement.
            misleading-indentation «else» This `else` is lined up with the outer `if`, but it goes with the inner one. Add braces to say which you mean.
              «if» An `else` goes with the nearest `if`, which is this one.
        "#]],
    );
}

#[test]
fn untidy_indentation_that_misleads_nobody_is_left_alone() {
    for body in [
        "if (n > 0)\n  f(1);\n  f(2);",
        "if (n > 0) {\n    f(1);\n  }\n    f(2);",
        "if (n > 0) return; f(2);",
        "if (n > 0) f(1);\n   f(2);",
        "if (n > 0)\n\tf(1);\n\tf(2);",
        "if (n > 0)\n    f(1);\n    //@assert true;",
        "if (n > 0)\n    if (n > 1) f(1);\n    else f(2);",
        "if (n > 0)\n    f(1);\n    f(2); // heapsight: allow misleading-indentation",
    ] {
        assert_eq!(diagnostics(&format!("void f(int n) {{\n  {body}\n}}")), "", "{body}");
    }
}
