//! Correct functions from the first half of the course, with and without loop invariants.

use fastrand::Rng;

pub(super) fn any(random: &mut Rng) -> &'static str {
    ALGORITHMS[random.usize(..ALGORITHMS.len())]
}

const ALGORITHMS: &[&str] = &[
    r"int test(int[] A, int n, int x)
//@requires 0 <= n && n <= \length(A);
//@ensures \result == -1 ? !has(A, 0, n, x) : 0 <= \result && \result < n && A[\result] == x;
{
  for (int i = 0; i < n; i++)
  //@loop_invariant 0 <= i && i <= n && !has(A, 0, i, x);
  {
    if (A[i] == x) return i;
  }
  return -1;
}
",
    r"int test(int[] A, int n, int x)
//@requires n == \length(A) && sorted(A, 0, n);
//@ensures 0 <= \result && \result <= n;
//@ensures below(A, 0, \result, x) && at_least(A, \result, n, x);
{
  int lo = 0;
  int hi = n;
  while (lo < hi)
  //@loop_invariant 0 <= lo && lo <= hi && hi <= n;
  //@loop_invariant below(A, 0, lo, x) && at_least(A, hi, n, x);
  {
    int mid = lo + (hi - lo) / 2;
    if (A[mid] < x) lo = mid + 1;
    else hi = mid;
  }
  return lo;
}
",
    r"int test(int[] A, int lo, int hi, int x)
//@requires 0 <= lo && lo <= hi && hi <= \length(A) && sorted(A, lo, hi);
//@ensures \result == -1 ? !has(A, lo, hi, x) : A[\result] == x;
{
  if (lo == hi) return -1;
  int mid = lo + (hi - lo) / 2;
  if (A[mid] == x) return mid;
  if (A[mid] < x) return test(A, mid + 1, hi, x);
  return test(A, lo, mid, x);
}
",
    r"void swap(int[] A, int i, int j)
//@requires 0 <= i && i < \length(A) && 0 <= j && j < \length(A);
{
  int t = A[i];
  A[i] = A[j];
  A[j] = t;
}
void test(int[] A, int n)
//@requires 0 <= n && n <= \length(A);
//@ensures sorted(A, 0, n);
{
  for (int i = 0; i < n; i++)
  //@loop_invariant 0 <= i && i <= n;
  //@loop_invariant sorted(A, 0, i) && parted(A, 0, n, i);
  {
    int m = i;
    for (int j = i + 1; j < n; j++)
    //@loop_invariant i <= m && m < j && j <= n && at_least(A, i, j, A[m]);
    {
      if (A[j] < A[m]) m = j;
    }
    swap(A, i, m);
  }
}
",
    r"int test(int[] A, int n, int x)
//@requires 0 <= n && n <= \length(A);
//@ensures 0 <= \result && \result <= n;
//@ensures at_most(A, 0, \result, x) && above(A, \result, n, x);
{
  int left = 0;
  int right = n;
  while (left < right)
  //@loop_invariant 0 <= left && left <= right && right <= n;
  //@loop_invariant at_most(A, 0, left, x) && above(A, right, n, x);
  {
    if (A[left] <= x) {
      left++;
    } else {
      int t = A[left];
      A[left] = A[right - 1];
      A[right - 1] = t;
      right--;
    }
  }
  return left;
}
",
    r"void fill(int[] A, int lo, int hi, int x)
//@requires 0 <= lo && lo <= hi && hi <= \length(A);
//@ensures same(A, lo, hi, x);
{
  for (int i = lo; i < hi; i++)
  //@loop_invariant lo <= i && i <= hi && same(A, lo, i, x);
  {
    A[i] = x;
  }
}
void test(int[] A, int[] B, int m, int n, int x)
//@requires 0 <= m && m <= n && n <= \length(A) && n <= \length(B) && A != B;
//@ensures same(A, 0, m, x) && at_least(A, m, n, 1);
{
  fill(A, 0, m, x);
  fill(A, m, n, 1);
  fill(B, 0, n, 0);
}
",
    r"int[] test(int[] A, int n, int x)
//@requires 0 <= n && n <= \length(A) && at_most(A, 0, n, x);
//@ensures \length(\result) == n && at_most(\result, 0, n, x) && at_most(A, 0, n, x);
{
  int[] B = alloc_array(int, n);
  for (int i = 0; i < n; i++)
  //@loop_invariant 0 <= i && i <= n && at_most(B, 0, i, x);
  {
    B[i] = A[n - 1 - i];
  }
  return B;
}
",
    r"void test(int[] A, int n)
//@requires 0 <= n && n <= \length(A);
{
  for (int i = 1; i < n; i++) {
    int x = A[i];
    int j = i;
    while (j > 0 && A[j - 1] > x) {
      A[j] = A[j - 1];
      j--;
    }
    A[j] = x;
  }
}
",
    r"int test(int[] A, int[] B, int m, int n)
//@requires 0 <= m && m <= \length(A) && 0 <= n && n <= \length(B) && m <= int_max() - n;
//@ensures \result == m + n;
{
  int[] C = alloc_array(int, m + n);
  int i = 0;
  int j = 0;
  int k = 0;
  while (i < m || j < n) {
    if (j == n || (i < m && A[i] <= B[j])) {
      C[k] = A[i];
      i++;
    } else {
      C[k] = B[j];
      j++;
    }
    k++;
  }
  return k;
}
",
    r"int test(int[] A, int width, int height)
//@requires width > 0 && height > 0 && width <= int_max() / height;
//@requires width * height <= \length(A);
{
  int sum = 0;
  for (int row = 0; row < height; row++) {
    for (int col = 0; col < width; col++) {
      sum += A[row * width + col];
      //@assert (row * width + col) / width < height;
    }
  }
  return sum;
}
",
    r"int test(int a, int b, int n)
//@requires a >= 0 && b >= 0 && n > 0;
//@ensures 0 <= \result && \result < n;
{
  while (b > 0)
  //@loop_invariant a >= 0 && b >= 0;
  {
    int rest = a % b;
    a = b;
    b = rest;
  }
  int count = 0;
  for (int k = a; k > 0; k = k / 2) count++;
  //@assert count >= 0;
  return (a >> (count & 31)) % n;
}
",
    r"int test(int[] A, int n)
//@requires 0 < n && n <= \length(A);
//@ensures at_most(A, 0, n, \result) && has(A, 0, n, \result);
{
  int best = A[n - 1];
  for (int i = n - 1; i > 0; i--)
  //@loop_invariant 0 <= i && i < n;
  //@loop_invariant at_most(A, i, n, best) && has(A, i, n, best);
  {
    if (A[i - 1] > best) best = A[i - 1];
  }
  return best;
}
",
    r"void test(int[] A, int n, int i)
//@requires 1 <= i && i < n && n <= \length(A) && at_least(A, 0, n, 0);
//@ensures at_least(A, 0, n, 0);
{
  while (i > 1 && A[i] < A[i / 2])
  //@loop_invariant 1 <= i && i < n && at_least(A, 0, n, 0);
  {
    int t = A[i];
    A[i] = A[i / 2];
    A[i / 2] = t;
    i = i / 2;
  }
}
",
];
