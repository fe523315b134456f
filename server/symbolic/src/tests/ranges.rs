//! Facts about ranges, inferred invariants, and what the libraries promise.

use super::check;

const RANGES: &str = r"
bool positive(int[] A, int lo, int hi) /*@requires 0 <= lo && lo <= hi && hi <= \length(A); @*/ {
  for (int i = hi - 1; i >= lo; i--) if (A[i] <= 0) return false;
  return true;
}
bool sorted(int[] A, int lo, int hi) /*@requires 0 <= lo && lo <= hi && hi <= \length(A); @*/ {
  return hi - lo < 2 || (A[lo] <= A[lo + 1] && sorted(A, lo + 1, hi));
}
void clear(int[] A, int lo, int hi) /*@requires 0 <= lo && hi <= \length(A); @*/ {
  for (int i = lo; i < hi; i++) A[i] = 0;
}
";

#[track_caller]
fn check_ranges(known: &str, body: &str, unknown: &[&str]) {
    let bounds = r"0 <= i && i < j && j < m && m < n && n == \length(A)";
    let head = "void test(int[] A, int i, int j, int m, int n)";
    check(&format!("{RANGES}{head} /*@requires {bounds} && {known}; @*/ {{ {body} }}"), unknown);
}

#[test]
fn a_range_survives_a_write_outside_it_and_a_swap_inside_it() {
    let claim = "/*@assert positive(A, 0, m); @*/";
    check_ranges("positive(A, 0, m)", &format!("A[m] = -1; {claim}"), &[]);
    check_ranges(
        "positive(A, 0, m)",
        &format!("int t = A[i]; A[i] = A[j]; A[j] = t; {claim}"),
        &[],
    );
    check_ranges("positive(A, 0, m)", &format!("A[j] = -1; {claim}"), &["positive(A, 0, m)"]);
}

#[test]
fn a_callee_is_framed_by_the_indices_that_it_can_touch() {
    let claim = "/*@assert positive(A, 0, m); @*/";
    check_ranges("positive(A, 0, m)", &format!("clear(A, m, n); {claim}"), &[]);
    check_ranges(
        "positive(A, 0, m)",
        &format!("clear(A, m - 1, n); {claim}"),
        &["positive(A, 0, m)"],
    );
}

#[test]
fn an_order_of_neighbours_is_transitive_within_its_range() {
    check_ranges(
        "sorted(A, 0, m)",
        "/*@assert A[i] <= A[j]; assert A[j] <= A[m]; @*/",
        &["A[j] <= A[m]"],
    );
}

#[test]
fn counters_get_equations_and_bounds() {
    check(
        "void test(int n) /*@requires n >= 0; @*/ {
           int done = 0; int left = n;
           while (left > 0) { done++; left--; }
           //@assert done == n;
           //@assert done == n - 1;
         }",
        &["done == n - 1"],
    );
}

#[test]
fn the_libraries_keep_their_promises() {
    check(
        "void test(string s, string t) /*@requires string_length(s) == 2 && string_length(t) == 3; @*/ {
           string_charat(string_join(s, t), 4);
           string_charat(string_sub(t, 1, 3), min(1, string_length(s)));
           if (!eof()) { readline(); /*@assert !eof(); @*/ }
           string_charat(string_join(s, t), 5);
         }",
        &["!eof()", "string_charat(string_join(s, t), 5)"],
    );
}

#[test]
fn a_later_prototype_tells_nothing_of_the_calls_above_it() {
    check(
        r"bool none(int[] A, int i, int n) /*@requires 0 <= i && n == \length(A); @*/ { return i >= n || (A[i] != 7 && none(A, i + 1, n)); }
          bool none(int[] A, int i, int n) /*@requires i >= n || A[i] > 0; @*/;
          void test(int[] A, int k) /*@requires 0 < k && k < \length(A) && none(A, 0, \length(A)); @*/ {
            //@assert A[k] != 7;
            //@assert A[k] > 0;
          }",
        &["A[k] > 0"],
    );
    check(
        "int same(int x) { return x; }
         int wrapped(int x) { return same(x); }
         int same(int x) /*@requires x != 9; @*/;
         void test(int x, bool c) {
           if (c) { int r = same(x); /*@assert r + 1 == x + 1; @*/ }
           else { int r = wrapped(x); /*@assert x != 9; @*/ }
         }",
        &["same(x)", "x != 9"],
    );
}
