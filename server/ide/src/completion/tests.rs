use expect_test::{Expect, expect};

use super::{Completion, CompletionKind};
use crate::NameKind;
use crate::fixture::with_cursor;

const TYPES: &str = "typedef struct node node; struct node { int data; node* next; };
    struct point { int x; int y; };
    typedef struct queue* queue_t; struct queue { node* front; struct point at; node*[] rows; };
    typedef node* maker(int n); node* make(int n);\n";

fn offered(text: &str) -> Vec<Completion> {
    let (snapshot, file, offset) = with_cursor(text);
    snapshot.completions(file, offset).items
}

fn labels(text: &str, is_wanted: impl Fn(&Completion) -> bool) -> String {
    let wanted = offered(text).into_iter().filter(is_wanted);
    wanted.map(|it| it.label).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(labels(text, |it| it.extra_edit.is_none()), expected, "{text}");
}

#[track_caller]
fn check_variables(text: &str, expected: &str) {
    let is_variable = |completion: &Completion| {
        matches!(completion.kind, CompletionKind::Name(NameKind::Variable | NameKind::Parameter))
    };
    assert_eq!(labels(text, is_variable), expected, "{text}");
}

fn check_item(text: &str, label: &str, expected: Expect) {
    let it = offered(text).into_iter().find(|it| it.label == label).unwrap();
    let edit = it.extra_edit.map(|(range, text)| format!("{range:?} → {text:?}"));
    let parts = [Some(it.insert), it.detail, it.documentation, edit];
    expected.assert_eq(&parts.into_iter().flatten().collect::<Vec<_>>().join("\n"));
}

#[test]
fn fields_follow_any_expression_in_any_half_typed_statement() {
    let expressions = [
        ("Q->", "front at rows"),
        ("Q->front->", "data next"),
        ("Q->front->next->ne", "data next"),
        ("Q->at.", "x y"),
        ("(*Q).", "front at rows"),
        ("A[i].", "x y"),
        ("A[A[i + 1].x].", "x y"),
        ("Q->rows[0]->", "data next"),
        ("make(i * (2 + i))->", "data next"),
        ("((node*)v)->", "data next"),
        ("((struct point*)(v))->", "x y"),
        ("(*(node**)v)->", "data next"),
        ("(*m)(3)->", "data next"),
        ("alloc(node)->", "data next"),
        ("alloc_array(struct point, 2)[0].", "x y"),
        ("(i > 0 ? NULL : Q->front)->", "data next"),
        ("Q /* gap */ ->\n", "front at rows"),
        ("i->", ""),
        ("v->", ""),
        ("missing->", ""),
    ];
    let statements = [
        "@ }",
        "@",
        "@\n return; }",
        "int n = 1 + @ }",
        "if (@ }",
        "if (i > 0) @\n i++; }",
        "while (i < 3 && !@) {} }",
        "for (int k = 0; k < @\n}\nint later() { return 0; }",
        "make(make(@ }",
        "int broken = ;\n i = 2\n return @; }",
        "\n//@assert @\n}",
    ];
    for (expression, fields) in expressions {
        for statement in statements {
            let at = statement.rfind('@').unwrap();
            let (before, after) = (&statement[..at], &statement[at + 1..]);
            if !(before.contains("//@") && expression.contains('\n')) {
                let head = "void f(queue_t Q, struct point[] A, int i, void* v, maker* m) {";
                check(&format!("{TYPES}{head} {before}{expression}$0{after}"), fields);
            }
        }
    }
}

#[test]
fn a_contract_knows_the_fields_of_parameters_and_of_the_result() {
    check(&format!("{TYPES}node* f()\n//@ensures \\result->$0\n{{ return NULL; }}"), "data next");
    check(&format!("{TYPES}int f(node* l) /*@requires l->next->$0"), "data next");
}

#[test]
fn the_wrong_operator_is_put_right() {
    check_item(
        "struct s {\n  int n; // How *many*.\n};\nvoid f(struct s* p) { p.$0 }",
        "n",
        expect![[r#"
            n
            int
            How \*many\*.
            61..62 → "->""#]],
    );
}

#[test]
fn variables_are_those_in_scope() {
    check_variables("void f(int a) { int b; { int c; } $0 int d; }", "b a");
    check_variables("void f() { for (int i = 0; i < $0", "i");
    check_variables("void f() { for (int i = 0; i < 3; i++) { int j; $0", "j i");
    check_variables("void f() { for (int i = 0; i < 3; i++) f(); $0 }", "");
    check_variables("void f() { for (int i = 0; ; ) if (true) {} else f($0", "i");
    check_variables("void f() { if (true) for (int i = 0; ; ) {} else f($0", "");
    check_variables("void f(int a) {}\nvoid g(int b) { int c = b * a; $0 }", "c b");
    check_variables("void f(int a) { int b = 1\nvoid g(int c) { $0 }", "c");
    check_variables("void f(int a)\n//@requires $0\n{ int b; }", "a");
}

#[test]
fn only_what_is_declared_above_is_offered() {
    check(
        "typedef int early; int g();\nint f(int a) { return $0 }\nint h(); typedef int late;",
        "a g f NULL true false alloc alloc_array",
    );
    check(
        "typedef int early;\nvoid f() {}\n$0\ntypedef int late;",
        "early int bool char string void struct typedef",
    );
    check("struct a; void f() { alloc(struct $0 } struct b;", "a");
    check("typedef int t; void f(int a) { alloc($0", "t int bool char string void struct");
}

#[test]
fn a_function_comes_with_its_head_contracts_comment_and_purity() {
    check_item(
        "// Twice <n>.\nint twice(int n) /*@requires n > 0; @*/ { return 2 * n; }\nvoid f() { tw$0 }",
        "twice",
        expect![[r#"
            twice
            int twice(int n)
            ```c0
            //@requires n > 0;
            ```

            Twice \<n\>.

            **pure**"#]],
    );
}

#[test]
fn a_library_that_is_not_loaded_brings_its_directive() {
    check_item(
        "// Top.\n#use <rand>\nvoid f() { pri$0 }",
        "println",
        expect![[r##"
        println
        void println(string s) (adds #use <conio>)
        Prints `s` and a line end.

        **pure**
        8..8 → "#use <conio>\n""##]],
    );
    check_item(
        "#use <conio>\nvoid f() { pri$0 }",
        "printf",
        expect![[r#"
        printf
        void printf(string text, ...)
        Prints `text`, with a value in place of each `%d`, `%s` and `%c`."#]],
    );
    assert_eq!(labels("int max(int a);\nvoid f() { $0 }", |it| it.label == "min"), "");
}

#[test]
fn contracts_have_their_own_words() {
    check("int f()\n//@$0\n{ return 0; }", "requires ensures");
    check("int f() /*@requires true; en$0", "requires ensures");
    check("void f() { while (true)\n//@loop_invariant true;\n//@$0\n{} }", "loop_invariant");
    check("void f() { f();\n//@$0\n}", "assert");
    check("int f()\n//@ensures \\$0", "\\result \\length \\hastag");
    check("int f()\n//@requires \\le$0", "\\length \\hastag");
    check("int f() { \\$0", "");
}

#[test]
fn libraries_follow_a_directive() {
    check("#use <$0", "conio string util parse rand args file img fpt dub curses");
    check_item("#use <co$0\n", "conio", expect!["conio>"]);
    check_item("#use <co$0n>\n", "conio", expect!["conio"]);
    check("#use <conio>$0", "");
}

#[test]
fn nothing_is_offered_in_comments_quotes_numbers_or_new_names() {
    for place in [
        "// p->$0",
        "/* /* */ $0 */",
        "\"p->$0\"",
        "\"open $0",
        "'$0'",
        "//@assert true; // $0",
        "1$0",
        "int $0",
        "node* ne$0",
    ] {
        assert_eq!(
            labels(&format!("{TYPES}void f(node* p) {{ {place}\n}}"), |_| true),
            "",
            "{place}"
        );
    }
}

#[test]
fn a_keyword_comes_before_the_names_that_start_with_it() {
    let text = "void f(int elsewhere, int each) { if (each > 0) each++; e$0 }";
    assert_eq!(
        labels(text, |it| ["each", "else", "elsewhere"].contains(&&*it.label)),
        "each else elsewhere"
    );
}
