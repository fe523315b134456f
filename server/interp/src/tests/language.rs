use expect_test::expect;

use super::{check, check_each};

#[test]
fn ints_wrap_and_division_truncates() {
    check(
        r#"#use <conio>
        int main() {
          int big = 2147483647;
          printf("%d %d %d\n", big + 1, big * 2, -(big + 1));
          printf("%d %d %d %d\n", -7 / 2, -7 % 2, -7 >> 1, 3 << 31);
          printf("%d %d %d %d\n", ~5, 6 & 3, 6 | 3, 6 ^ 3);
          bool less = -1 < 1;
          return !less || 'b' <= 'a' ? 1 : 0;
        }"#,
        expect![[r#"
            -2147483648 -2 -2147483648
            -3 -1 -4 -2147483648
            -6 2 7 5
            => 0
        "#]],
    );
}

#[test]
fn arithmetic_failures() {
    check_each(
        "",
        &["1 / 0;", "1 % 0;", "-2147483648 / -1;", "-2147483648 % -1;", "1 << 32;", "1 >> -1;"],
        expect![[r#"
            arithmetic: `1 / 0` divides by zero.
            arithmetic: `1 % 0` divides by zero.
            arithmetic: `-2147483648 / -1` divides the smallest `int` by -1, which overflows.
            arithmetic: `-2147483648 % -1` divides the smallest `int` by -1, which overflows.
            arithmetic: `1 << 32` shifts by 32, but a shift must be by 0 to 31.
            arithmetic: `1 >> -1` shifts by -1, but a shift must be by 0 to 31.
        "#]],
    );
}

#[test]
fn memory_failures() {
    check_each(
        "struct empty {}; struct s { int[] A; struct s* next; }; typedef int fn();",
        &[
            "alloc(struct s)->next->next;",
            "int* p = NULL; *p = 1;",
            "fn* f = NULL; (*f)();",
            "int[] A = alloc_array(int, 3); A[3];",
            "int[] A = alloc_array(int, 3); A[-1] = 0;",
            "alloc(struct s)->A[0];",
            "alloc_array(struct empty, -1);",
            "void* p = (void*)alloc(int); (bool*)p;",
        ],
        expect![[r#"
            memory: `alloc(struct s)->next->next` follows a pointer that is NULL.
            memory: `*p` follows a pointer that is NULL.
            memory: `(*f)()` follows a pointer that is NULL.
            memory: `A[3]` uses index 3, but the array's indices are 0 to 2.
            memory: `A[-1]` uses index -1, but the array's indices are 0 to 2.
            memory: `alloc(struct s)->A[0]` uses index 0, but the array is empty.
            memory: `alloc_array(struct empty, -1)` asks for -1 elements, but a length cannot be negative.
            memory: `(bool*)p` casts to `bool*`, but this `void*` was made from `int*`.
        "#]],
    );
}

#[test]
fn a_bad_field_or_element_fails_before_the_right_side_but_a_bad_cell_after() {
    check_each(
        "struct s { int x; };",
        &[
            "struct s* p = NULL; p->x = 1 / 0;",
            "int[] A = alloc_array(int, 0); A[0] = 1 / 0;",
            "int* p = NULL; *p = 1 / 0;",
        ],
        expect![[r#"
            memory: `p->x` follows a pointer that is NULL.
            memory: `A[0]` uses index 0, but the array is empty.
            arithmetic: `1 / 0` divides by zero.
        "#]],
    );
}

#[test]
fn assert_and_error_statements() {
    check_each(
        "",
        &["assert(1 > 2);", r#"error("no such user");"#],
        expect![[r#"
        abort: `assert(1 > 2)` failed.
        error: no such user
    "#]],
    );
}

#[test]
fn new_memory_holds_defaults() {
    check(
        r#"#use <conio>
        struct s { int i; bool b; char c; string s; int* p; int[] A; };
        int main() {
          struct s* x = alloc(struct s);
          //@assert x->i == 0 && !x->b && x->c == '\0' && x->p == NULL && \length(x->A) == 0;
          //@assert x->A == alloc(struct s)->A && x->A != alloc_array(int, 0);
          printf("[%s]", x->s);
          return 0;
        }"#,
        expect![[r#"
            []=> 0
        "#]],
    );
}

#[test]
fn nested_structs_in_arrays_do_not_overlap() {
    check(
        "struct point { int x; int y; };
        struct box { struct point low; int id; struct point high; };
        int main() {
          struct box[] B = alloc_array(struct box, 2);
          B[0].high.y = 1; B[1].low.x = 20; B[1].id = 300; B[1].high.x += 4000;
          return B[0].high.y + B[1].low.x + B[1].low.y + B[1].id + B[1].high.x;
        }",
        expect![[r#"
            => 4321
        "#]],
    );
}

#[test]
fn a_field_may_point_to_a_struct_that_is_defined_later() {
    check(
        "struct early { struct late* later; };
        struct late { struct late* own; int x; };
        int main() { struct late* p = alloc(struct late); p->x = 3; return p->x; }",
        expect!["=> 3\n"],
    );
}

#[test]
fn void_pointers_compare_by_their_targets_and_null_has_every_tag() {
    check(
        r"int main() {
          int* p = alloc(int); int* none = NULL;
          void* v = (void*)p;
          //@assert v == (void*)p && v != (void*)alloc(int) && (void*)none == NULL;
          //@assert \hastag(int*, v) && !\hastag(bool*, v) && \hastag(bool*, (void*)none);
          //@assert (bool*)(void*)none == NULL;
          *(int*)v = 5;
          return *p;
        }",
        expect![[r#"
            => 5
        "#]],
    );
}

#[test]
fn function_pointers_keep_their_identity_and_their_tag() {
    check(
        r"typedef int one(); typedef int other();
        int f() { return 7; }
        one* early() { return &f; }
        int f();
        int main() {
          one* a = early(); one* late = &f; other* b = &f;
          void* v = (void*)a;
          //@assert a == late && v == (void*)b && a != NULL && \hastag(one*, v);
          assert((*(one*)v)() == 7);
          return (*(other*)v)();
        }",
        expect![[r#"
            memory: `(other*)v` casts to `other*`, but this `void*` was made from `one*`.
              main `(other*)v` a=&f late=&f b=&f v=(one*)&f
        "#]],
    );
}

#[test]
fn a_frame_shows_only_variables_that_are_in_scope_and_set() {
    check(
        "int f(int n, string s) {
          for (int i = 0; i < 2; i++) { int gone = i; }
          int maybe; int surely;
          if (n > 5) { maybe = 1; surely = 1; } else { surely = 2; }
          while (true) { char c = 'c'; int late = 6 / n; n--; }
          return 0;
        }
        int main() { int* p = alloc(int); return f(2, \"s\"); }",
        expect![[r#"
            arithmetic: `6 / n` divides by zero.
              f `6 / n` n=0 s="s" surely=2 c='c'
              main `f(2, "s")` p=#0
        "#]],
    );
}
