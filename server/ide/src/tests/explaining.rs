//! Hover for names, and signature help.

use expect_test::{Expect, expect};

use crate::fixture::with_cursor;

fn check_hover(text: &str, expected: Expect) {
    let (snapshot, file, offset) = with_cursor(text);
    expected.assert_eq(&snapshot.hover(file, offset, crate::HoverPicture::Text).unwrap().markdown);
}

#[track_caller]
fn check_signature(body: &str, expected: &str) {
    let (snapshot, file, offset) = with_cursor(&format!(
        "#use <conio>
        typedef bool less(int left, int right); struct s {{ less* order; }};
        int add(int a, int b); int neg(int n);
        void f(struct s* S, int[] A) {{ {body}"
    ));
    let shown = snapshot.signature_help(file, offset).map(|help| {
        let mut text = help.head.text;
        if let Some(active) = help.active_param.map(|it| help.head.params[it].clone()) {
            text.insert(active.end, '»');
            text.insert(active.start, '«');
        }
        text
    });
    assert_eq!(shown.unwrap_or_default(), expected, "{body}");
}

#[test]
fn a_variable_shows_its_type_and_comments() {
    check_hover(
        "int f() {\n  int a = 0; // Not this.\n  // So [far](x).\n  int sum = a; // Never negative.\n  return su$0m;\n}",
        expect![[r#"
            ```c0
            int sum
            ```

            So \[far\](x).
            Never negative."#]],
    );
    check_hover(
        "int f() {\n  int a = 0; int b = a; // Of b.\n  return $0a;\n}",
        expect![[r#"
        ```c0
        int a
        ```"#]],
    );
}

#[test]
fn a_parameter_shows_the_fields_behind_it() {
    check_hover(
        "struct s { int n; };\n// Of f.\nint f(struct s* p, // The first.\n  int q)\n//@requires $0p != NULL;\n;",
        expect![[r#"
            ```c0
            struct s* p
            ```

            A parameter of `f`.

            The first.

            ```c0
            struct s {
              int n;
            };
            ```"#]],
    );
}

#[test]
fn a_field_and_a_type_show_their_comments() {
    let types = "typedef struct s* s_t;\n/* A counter. */\nstruct s {\n  int n; // How many.\n  s_t next;\n};\n";
    check_hover(
        &format!("{types}int f(s_t p) {{ return p->$0n; }}"),
        expect![[r#"
        ```c0
        int n
        ```

        A field of `struct s`.

        How many."#]],
    );
    check_hover(
        &format!("{types}int f(s_$0t p);"),
        expect![[r#"
        ```c0
        typedef struct s* s_t;
        ```

        A counter.

        ```c0
        struct s {
          int n;
          s_t next;
        };
        ```"#]],
    );
    check_hover(
        "typedef int fn(int x) /*@requires x > 0; @*/; // Any.\nint f($0fn* p);",
        expect![[r#"
            ```c0
            typedef int fn(int x)
            //@requires x > 0;
            ```

            Any."#]],
    );
}

#[test]
fn signature_help_follows_the_innermost_open_call() {
    check_signature("add($0", "int add(«int a», int b)");
    check_signature("add(1, $0); }", "int add(int a, «int b»)");
    check_signature("add(1, neg($0\n}", "int neg(«int n»)");
    check_signature("add(add(1, 2), (3 + A[$0", "int add(int a, «int b»)");
    check_signature("add(1, 2, $0", "int add(int a, int b)");
    check_signature("if ((*S->order)(1, $0", "bool less(int left, «int right»)");
    check_signature("printf(\"a, (b$0", "void printf(«string text», ...)");
    check_signature("printf(\"%d%d\", 1, $0", "void printf(string text, «...»)");
    check_signature("\n//@assert neg($0\n}", "int neg(«int n»)");
    for outside in ["add(1, 2)$0", "add(1, ; $0", "add(1, missing($0", "add(/* $0", "}\nint neg($0"]
    {
        check_signature(outside, "");
    }
}

#[test]
fn signature_help_gives_contracts_and_the_comment() {
    let (snapshot, file, offset) =
        with_cursor("// Halves.\nint half(int n) /*@requires n >= 0; @*/;\nint f() { half($0");
    expect![[r#"
        ```c0
        //@requires n >= 0;
        ```

        Halves."#]]
    .assert_eq(&snapshot.signature_help(file, offset).unwrap().documentation);
}
