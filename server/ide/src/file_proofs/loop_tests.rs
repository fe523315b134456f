use expect_test::expect;

use super::tests::{at_cursor, check_hover};
use crate::fixture::{LIST, apply, proved};

#[test]
fn a_loop_answers_the_four_questions() {
    check_hover(
        "int twice(int n)
//@requires 0 <= n && n < 1000;
//@ensures \\result == 2 * n;
{
  int sum = 0;
  $0for (int i = 0; i < n; i++)
  //@loop_invariant i <= n && sum == 2 * i;
  { sum += 2; }
  return sum;
}",
        expect![[r#"
            - the invariants hold at first
            - each iteration keeps them
            - the contracts after the loop follow
            - the loop ends: `n - i` gets smaller each time"#]],
    );
}

#[test]
fn a_weak_invariant_is_explained_by_the_state_that_it_allows() {
    check_hover(
        "int count(int n)
//@requires 0 <= n;
//@ensures \\result == n * (n + 1) / 2 || n > 1000;
{
  int sum = 0;
  int i = 0;
  $0while (i < n)
  //@loop_invariant 0 <= i && i <= n;
  { i++; sum += i; }
  return sum;
}",
        expect![[r#"
            - the invariants hold at first
            - each iteration keeps them
            - **not proved that the contracts after the loop follow**
            - the loop ends: `n - i` gets smaller each time

            The invariants hold in every run tried, but seem too weak. They allow `n == 1`, `sum == 2` and `i == 1`, and from there the contracts after the loop do not follow."#]],
    );
}

#[test]
fn a_walk_down_a_list_says_what_it_assumes() {
    check_hover(
        "void walk(node* l) { $0while (l != NULL) l = l->next; }",
        expect![[r#"
        - the loop ends: what `l` leads to gets smaller each time

        This assumes that the inputs share no object and hold no cycle, except where a precondition says so."#]],
    );
}

fn with_inferred(text: &str) -> Option<String> {
    let after = at_cursor(text, |proofs, snapshot, offset| {
        Some(apply(snapshot, &proofs.invariants_assist(snapshot, offset)?))
    })?;
    let (snapshot, _, proofs) = proved(&after);
    assert!(snapshot.diagnostics().is_empty(), "{after}");
    assert!(proofs.proofs().flat_map(|it| &it.claims).all(|it| it.is_proved()), "{after}");
    Some(after.replace(LIST, ""))
}

#[test]
fn inferred_invariants_are_written_out_and_proved() {
    let after = with_inferred(
        "int drain(int[] A, int n)
//@requires n == \\length(A);
{
  int done = 0;
  int left = n;
  $0while (left > 0) { // one at a time
    A[done] = left;
    done++;
    left--;
  }
  return done;
}",
    );
    expect![[r#"
        int drain(int[] A, int n)
        //@requires n == \length(A);
        {
          int done = 0;
          int left = n;
          while (left > 0)
          //@loop_invariant 0 <= done;
          //@loop_invariant done <= \length(A);
          //@loop_invariant done + left == n;
          { // one at a time
            A[done] = left;
            done++;
            left--;
          }
          return done;
        }"#]]
    .assert_eq(&after.unwrap());
    let after = with_inferred("void f(int n) {\n  for$0 (int i = n; i > 0; i--) n = n + 0;\n}");
    expect![[r#"
        void f(int n) {
          for (int i = n; i > 0; i--)
          //@loop_invariant i <= n;
            n = n + 0;
        }"#]]
    .assert_eq(&after.unwrap());
}

#[test]
fn nothing_is_offered_in_a_body_or_beside_written_invariants() {
    assert_eq!(
        with_inferred("void f(int n) { for (int i = 0; i < n; i++) { n$0 = n + 0; } }"),
        None
    );
    assert_eq!(
        with_inferred(
            "void f(int n) { $0for (int i = 0; i < n; i++) /*@loop_invariant i >= 0; @*/ {} }"
        ),
        None
    );
}
