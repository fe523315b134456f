use expect_test::expect;

use super::{check, check_each, check_with};

const LAYERS: &str = r#"#use <conio>
    bool say(string s) { print(s); print(" "); return true; }
    void f() /*@requires say("pre1a"); requires say("pre1b"); ensures say("post1"); @*/;
    void early() { f(); }
    void f() /*@requires say("pre"); ensures say("post-a"); ensures say("post-b"); @*/ { say("body"); }
    void f() /*@requires say("pre2"); ensures say("post2"); @*/;
    typedef void fn() /*@requires say("pre-type"); ensures say("post-type"); @*/;
    int main() {
      early(); println("");
      f(); println("");
      fn* p = &f; (*p)(); println("");
      for (int i = 0; i < 2; i++) /*@loop_invariant say("invariant"); @*/ {
        //@assert say("assert");
      }
      return 0;
    }"#;

#[test]
fn contracts_run_in_the_order_of_cc0() {
    check(
        LAYERS,
        expect![[r#"
        pre1a pre1b pre body post-a post-b post1 
        pre2 pre1a pre1b pre body post-a post-b post1 post2 
        pre-type pre2 pre1a pre1b pre body post-a post-b post1 post2 post-type 
        invariant assert invariant assert invariant => 0
    "#]],
    );
}

#[test]
fn contracts_can_be_off() {
    check_with(
        |machine| machine.settings.checks_contracts = false,
        LAYERS,
        expect![[r#"
        body 
        body 
        body 
        => 0
    "#]],
    );
}

#[test]
fn each_kind_of_contract_can_fail() {
    check_each(
        r"int half(int n) /*@requires n >= 0; ensures \result * 2 == n; @*/ { return n / 2; }
        typedef int small(int n) /*@requires n < 10; @*/;",
        &[
            "half(-2);",
            "half(3);",
            "small* f = &half; (*f)(10);",
            "for (int i = 0; i < 3; i++) /*@loop_invariant i < 3; @*/ {}",
            "/*@assert half(2) == 2; @*/",
        ],
        expect![[r#"
            abort: `half` requires `n >= 0`, which is false in this call.
            abort: `half` promises `\result * 2 == n`, which is false when it returns.
            abort: `small` requires `n < 10`, which is false in this call.
            abort: The loop invariant `i < 3` is false.
            abort: The assertion `half(2) == 2` is false.
        "#]],
    );
}

#[test]
fn a_prototypes_postcondition_sees_the_arguments_as_given() {
    check(
        r"int down(int n) /*@ensures \result == n; @*/;
        int down(int n) { n--; return n; }
        int main() { return down(5); }",
        expect![[r#"
            abort: `down` promises `\result == n`, which is false when it returns.
              down @ensures `\result == n` n=5 \result=4
              main `down(5)`
        "#]],
    );
}

#[test]
fn a_fault_inside_a_contract_keeps_its_own_cause() {
    check(
        "bool positive(int* p) { return *p > 0; }
        void f(int* p) /*@requires positive(p); @*/ {}
        int main() { f(NULL); return 0; }",
        expect![[r#"
            memory: `*p` follows a pointer that is NULL.
              positive `*p` p=NULL
              f @requires `positive(p)` p=NULL
              main `f(NULL)`
        "#]],
    );
}

#[test]
fn only_a_librarys_own_preconditions_stay_on() {
    check_with(
        |machine| machine.settings.checks_contracts = false,
        r#"#use <string>
        char string_charat(string s, int i) /*@requires false; @*/;
        int main() { string_charat("ab", 1); string_charat("ab", 2); return 0; }"#,
        expect![[r#"
            abort: `string_charat` requires `0 <= index && index < string_length(s)`, which is false in this call.
              string_charat @requires `0 <= index && index < string_length(s)` s="ab" index=2
              main `string_charat("ab", 2)`
        "#]],
    );
}
