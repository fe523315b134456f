//! Definitions, references and renaming.

use expect_test::{Expect, expect};

use super::quote;
use crate::fixture::{diagnostics, snapshot, with_cursor};

fn check_jumps(text: &str, expected: Expect) {
    let (snapshot, file, offset) = with_cursor(text);
    let places = [
        snapshot.definition(file, offset),
        snapshot.declaration(file, offset),
        snapshot.type_definition(file, offset),
    ];
    expected.assert_eq(&places.map(|it| it.map_or("none\n".to_owned(), quote)).concat());
}

/// The text afterwards, which must compile, or the refusal.
pub(super) fn renamed(text: &str, new_name: &str) -> String {
    let (snapshot, file, offset) = with_cursor(text);
    let mut text = text.replace("$0", "");
    match snapshot.rename(file, offset, new_name, &[]) {
        Err(refusal) => return refusal,
        Ok(places) => {
            for place in places.iter().rev() {
                text.replace_range(std::ops::Range::<usize>::from(place.range), new_name);
            }
        }
    }
    assert_eq!(diagnostics(&text), "");
    text
}

#[test]
fn a_name_leads_to_its_definition_its_declaration_and_its_type() {
    let library =
        "\n//- a.c0\ntypedef struct s* t;\nstruct s { t next; };\nt g();\nt g() { return NULL; }";
    check_jumps(
        &format!("#use \"a.c0\"\nt f() {{ return $0g(); }}{library}"),
        expect![[r#"
        a.c0: t «g»() { return NULL; }
        a.c0: t «g»();
        a.c0: struct «s» { t next; };
    "#]],
    );
    check_jumps(
        &format!("#use \"a.c0\"\nt f(t p) {{ return p->$0next; }}{library}"),
        expect![[r#"
            a.c0: struct s { t «next»; };
            a.c0: struct s { t «next»; };
            a.c0: struct «s» { t next; };
        "#]],
    );
    check_jumps(
        &format!("#use \"./a$0.c0\"{library}"),
        expect![[r#"
        a.c0: «»typedef struct s* t;
        a.c0: «»typedef struct s* t;
        none
    "#]],
    );
    check_jumps(
        "int f(int n) {\nreturn n$0 +; }",
        expect![[r#"
        main.c1: int f(int «n») {
        main.c1: int f(int «n») {
        none
    "#]],
    );
}

#[test]
fn a_built_in_library_is_no_place_to_go() {
    check_jumps(
        "#use <rand>\nrand_t f() { return init_$0rand(1); }",
        expect![[r#"
        none
        none
        none
    "#]],
    );
    check_jumps(
        "#use <ra$0nd>\n",
        expect![[r#"
        none
        none
        none
    "#]],
    );
}

#[test]
fn references_reach_other_programs_only_through_a_shared_file() {
    let library = "\n//- lib.c0\nint pop() { return 0; }";
    let (own, file, offset) =
        with_cursor(&format!("#use \"lib.c0\"\nint f() {{ return $0pop(); }}{library}"));
    let user =
        snapshot(&format!("//- user.c0\n#use \"lib.c0\"\nint g() {{ return pop(); }}{library}"));
    let stranger = snapshot("//- stranger.c0\nint pop() { return 1; }");
    let found = own.references(file, offset, &[&stranger.0, &user.0, &own]);
    expect![[r#"
        lib.c0: int «pop»() { return 0; }
        main.c1: int f() { return «pop»(); }
        user.c0: int g() { return «pop»(); }
    "#]]
    .assert_eq(&found.into_iter().map(|it| quote(it.place)).collect::<String>());
}

#[test]
fn a_rename_changes_each_mention_and_nothing_else() {
    for (before, name, after) in [
        (
            "int f(int $0n) /*@requires n > 0; @*/ { return n; } int g(int n);",
            "k",
            "int f(int k) /*@requires k > 0; @*/ { return k; } int g(int n);",
        ),
        (
            "struct a { int $0n; }; struct b { int n; }; int f(struct a* n) { return n->n; }",
            "f",
            "struct a { int f; }; struct b { int n; }; int f(struct a* n) { return n->f; }",
        ),
        (
            "typedef struct s s; struct $0s { s* next; };",
            "t",
            "typedef struct t s; struct t { s* next; };",
        ),
        (
            "void f() { for (int $0i = 0; i < 1; i++) {} for (int j = 0; j < 1; j++) {} }",
            "j",
            "void f() { for (int j = 0; j < 1; j++) {} for (int j = 0; j < 1; j++) {} }",
        ),
    ] {
        assert_eq!(renamed(before, name), after);
    }
}

#[test]
fn a_rename_that_could_break_the_program_is_refused() {
    let program = "#use <conio>\ntypedef int t; int g(); int f(int a) { int b = a; flush(); return g() + b; }";
    let at = |name: &str| program.replacen(name, &format!("$0{name}"), 1);
    let refusals = [
        (at("a)"), "while"),
        (at("a)"), "2b"),
        (at("a)"), "a b"),
        (at("a)"), "b"),
        (at("a)"), "t"),
        (at("a)"), "g"),
        (at("g()"), "print"),
        (at("g()"), "printf"),
        (at("g()"), "b"),
        (at("t;"), "a"),
        (at("flush"), "x"),
        (at("return"), "x"),
        ("int $0main() { return 0; }".to_owned(), "x"),
        ("struct s { int $0a; int b; };".to_owned(), "b"),
        ("struct s { int $0a; };\nint f() { return lost->a; }".to_owned(), "b"),
    ];
    expect![[r#"
        `while` is a keyword of C0, so it cannot be a name.
        `2b` cannot be a name. Use letters, digits and `_`, and do not start with a digit.
        `a b` cannot be a name. Use letters, digits and `_`, and do not start with a digit.
        `b` is already the name of a variable.
        `t` is already the name of a type.
        `g` is already the name of a function.
        `print` is already the name of a function of `<conio>`.
        `printf` is already the name of a function of `<conio>`.
        `b` is already the name of a variable.
        `a` is already the name of a variable.
        `flush` belongs to `<conio>`, so it cannot be renamed.
        Only your own variables, functions, types and fields can be renamed.
        A program starts at `main`, so it must keep that name.
        `b` is already the name of a field of `struct s`.
        Line 2 of main.c1 has `a` in code with an error. Fix that first, so that no use is missed.
    "#]]
    .assert_eq(&refusals.map(|(text, name)| renamed(&text, name) + "\n").concat());
}
