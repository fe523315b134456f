use expect_test::{Expect, expect};

use crate::Options;
use crate::fixture::{Fixture, describe, program};

const LIST: &str = "typedef struct node node; struct node { int data; node* next; };\n";

fn check(text: &str, expected: Expect) {
    let program = program(text);
    expected.assert_eq(&describe(&program, &program.diagnostics));
}

fn check_whole(text: &str, expected: Expect) {
    let program =
        Fixture::new(text).program(&Options { whole_program: true, ..Options::default() });
    expected.assert_eq(&describe(&program, &program.diagnostics));
}

#[test]
fn unknown_names_get_advice() {
    check(
        &format!(
            "{LIST}void f(node* first) {{
               printint(frist->data + first->dat);
               for (int i = 0; i < 1; i++) {{}}
               i = later();
               double d = malloc(4);
               node* n = null;
             }}
             int later() {{ return 0; }}"
        ),
        expect![[r#"
            unknown-name «printint» `printint` comes from a library. Add `#use <conio>` at the top of the file.
              fix: Add `#use <conio>` «» → «#use <conio>\n»
            unknown-name «frist» There is no variable `frist` here. Did you mean `first`?
              fix: Change to `first` «frist» → «first»
            unknown-name «dat» `node` has no field `dat`. Did you mean `data`?
              fix: Change to `data` «dat» → «data»
            unknown-name «i» `i` exists only inside the block or loop that declares it.
              «i» It is declared here.
            unknown-name «later» `later` is declared only further on. Move it, or put its prototype, above this.
            unknown-name «double» C0 has no `double`. Its only type of number is `int`.
            unknown-name «malloc» C0 has no `malloc`. Get memory with `alloc(T)` or `alloc_array(T, n)`.
            unknown-name «null» There is no variable `null` here. Did you mean `NULL`?
              fix: Change to `NULL` «null» → «NULL»
        "#]],
    );
}

#[test]
fn type_errors_say_what_to_write() {
    check(
        &format!(
            "{LIST}int f(node* l, string s, int[] A, void* v) {{
               if (l) return l.data;
               if (s == \"a\" || A == NULL) s = s + \"b\";
               l = v;
               node n;
               return f(l, s);
             }}"
        ),
        expect![[r#"
            type-mismatch «l» A condition must be `bool`, but `l` has type `node*`. Compare it, as in `l != NULL`.
            type-mismatch «.» `l` is a pointer, so reach its fields with `->`.
              fix: Change to `->` «.» → «->»
            type-mismatch «s == "a"» `==` cannot compare strings. Use `string_equal` from `<string>`.
            type-mismatch «A == NULL» An array is never `NULL`, so it cannot be compared with it.
            type-mismatch «s + "b"» `+` cannot join strings. Use `string_join` from `<string>`.
            type-mismatch «v» `l` holds `node*`, but `v` has type `void*`. Cast it: `(node*)v`.
            bad-type «node» A variable cannot hold a whole struct. Use a pointer, `node*`.
            bad-call «f(l, s)» `f` takes 4 arguments, but this call gives it 2.
        "#]],
    );
}

#[test]
fn one_mistake_gives_one_error() {
    check(
        "int f(lsit* l) { return l->next->data + *l[0]; }\nint g() { return f(NULL); }",
        expect![[r#"
            unknown-name «lsit» There is no type `lsit`.
        "#]],
    );
}

#[test]
fn definite_assignment_and_returns() {
    check(
        "int a(bool b) { int x; if (b) x = 1; return x; }
         int both(bool b) { int x; if (b) x = 1; else return 0; return x; }
         int looped() { int x; while (true) { x = 1; return x; } }
         void stepped(bool b) { int x; for (; b; x++) { if (b) continue; x = 1; } }
         int dead() { int x; return 0; return x; }
         int fails() { error(\"no\"); }",
        expect![[r#"
            uninitialized «x» `x` may have no value yet. Assign it on every way to here.
              «x» It is declared here, without a value.
            missing-return «}» `looped` can reach its end without a `return`.
            uninitialized «x» `x` may have no value yet. Assign it on every way to here.
              «x» It is declared here, without a value.
        "#]],
    );
}

#[test]
fn contracts_have_their_places() {
    check(
        "int f(int n, int[] A)
         //@requires \\result > 0;
         //@ensures \\result == n;
         //@assert true;
         { n++; return \\length(A); }",
        expect![[r#"
            bad-contract «\result» `\result` can be used only in `//@ensures`.
            bad-contract «assert true;» `//@assert` goes among statements, inside the braces.
            bad-assignment «n» `n` cannot be assigned, because a postcondition mentions it. Work on a copy.
              «n» The postcondition mentions it here.
            bad-contract «\length(A)» `\length` can be used only in contracts.
        "#]],
    );
}

#[test]
fn c1_is_refused_in_a_c0_file() {
    check(
        "//- a.c0
         #use \"b.c1\"
         void f(elem e) { alloc(void*); while (true) break; void* v = e; int* p = (int*)e; }
         //- b.c1
         typedef void* elem;",
        expect![[r#"
            needs-c1 «break;» `break` needs C1. To use it, end this file's name in `.c1`.
            needs-c1 «void*» `void*` needs C1. To use it, end this file's name in `.c1`.
            needs-c1 «int*» A cast needs C1. To use it, end this file's name in `.c1`.
        "#]],
    );
}

#[test]
fn declarations_must_agree() {
    check(
        "#use <util>
         int f(int x); bool f(int x);
         void g() {} void g() {}
         typedef int g;
         int max(int a, int b) { return a; }
         struct s { int x; int x; struct s inner; };
         void main() {}",
        expect![[r#"
            name-clash «f» `f` was declared with other types, as `int f(int)`.
              «f» The earlier one is here.
            name-clash «g» `g` is already defined.
              «g» The earlier one is here.
            name-clash «g» `g` is a function's name, so it cannot name a type too.
              «g» The earlier one is here.
            name-clash «max» `<util>` already has a function `max`. Choose another name.
            name-clash «x» `struct s` already has a field `x`.
            bad-type «struct s» A struct cannot contain itself. Use a pointer, `struct s*`.
            name-clash «main» `main` must be declared as `int main()`.
        "#]],
    );
}

#[test]
fn left_sides() {
    check(
        &format!(
            "{LIST}node* f(node* l, void* v) {{ f(l, v)->data = 1; *l = *l; 1 = 2; ((node*)v)->data = 1; return l; }}"
        ),
        expect![[r#"
            bad-assignment «f(l, v)->data» The left side of an assignment cannot start with a call. Put its result in a variable first.
            bad-assignment «*l» A whole struct cannot be assigned. Copy its fields one by one.
            bad-assignment «1» Only a variable, or a field, element or cell reached from one, can be assigned.
        "#]],
    );
}

#[test]
fn formats_are_checked() {
    check(
        "#use <conio>\nvoid f(string s) { printf(\"%d%% %s\", 1, s); printf(\"%d\", s); printf(\"%d\"); printf(s); }",
        expect![[r#"
            type-mismatch «s» `%d` stands for `int`, but `s` has type `string`.
            bad-call «"%d"» This format needs 1 value after it, not 0.
            bad-call «s» `printf` starts with a string in quotes, as in `printf("%d\n", x)`.
        "#]],
    );
}

#[test]
fn function_pointers() {
    check(
        "typedef int one_fn(int x); typedef int other_fn(int x);
         int f(int x) { one_fn* p = &f; other_fn* q = p; p(1); return (*p)(1) + (*q)(true); }",
        expect![[r#"
            type-mismatch «p» `q` holds `other_fn*`, but `p` has type `one_fn*`.
            bad-call «p» `p` is a pointer to a function. Call it as `(*p)(…)`.
            type-mismatch «true» `(*q)` takes `int`, but `true` has type `bool`.
        "#]],
    );
}

#[test]
fn files_that_use_each_other_are_read_once() {
    check(
        "//- a.c0
         #use \"lib/b.c0\"
         #use \"lib/../lib/b.c0\"
         int a() { return b(); }
         //- lib/b.c0
         #use \"../a.c0\"
         int b() { return 1; }",
        expect![[""]],
    );
}

#[test]
fn a_missing_file_excuses_unknown_names() {
    check(
        "#use \"stack.c0\"\n#use <coino>\nint f(stack_t S) { push(S, 1); return true; }",
        expect![[r#"
            bad-use «#use "stack.c0"» There is no file `stack.c0`, starting from this file's folder.
            bad-use «#use <coino>» There is no library `coino`. Did you mean `conio`?
            type-mismatch «true» `f` returns `int`, but `true` has type `bool`.
        "#]],
    );
}

#[test]
fn a_whole_program_needs_main_and_what_it_uses() {
    check_whole(
        "int used(); int unused(); int f() { return used() + used(); }",
        expect![[r#"
        missing-definition «» This program has no `int main()`, so there is nothing to run.
        missing-definition «used» `used` is declared, but no file gives its body.
          «used» It is declared here.
    "#]],
    );
}
