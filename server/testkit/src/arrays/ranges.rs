//! Specifications of `A[lo..hi)`, each in one of the forms that students write.

use fastrand::Rng;

const BOUNDS: &str = "//@requires 0 <= lo && lo <= hi && hi <= \\length(A);";

/// Bodies that say that `P(i)` holds of each index. `SELF(a, b)` is the call for another range.
const FOR_ALL: [&str; 8] = [
    "for (int i = lo; i < hi; i++) {\n  if (!(P(i))) return false;\n  }\n  return true;",
    "for (int i = hi - 1; i >= lo; i--) {\n  if (!(P(i))) return false;\n  }\n  return true;",
    "int i = hi;\n  while (i > lo) {\n  i--;\n  if (!(P(i))) return false;\n  }\n  return true;",
    "bool good = true;\n  for (int i = lo; i < hi; i++) good = good && P(i);\n  return good;",
    "int i = lo;\n  while (i < hi && P(i)) i++;\n  return i == hi;",
    "return lo == hi || (P(lo) && SELF(lo + 1, hi));",
    "if (lo >= hi) return true;\n  return P(hi - 1) && SELF(lo, hi - 1);",
    "if (lo == hi) return true;\n  if (!SELF(lo + 1, hi)) return false;\n  return P(lo);",
];

const EXISTS: [&str; 4] = [
    "for (int i = lo; i < hi; i++) {\n  if (P(i)) return true;\n  }\n  return false;",
    "bool seen = false;\n  for (int i = lo; i < hi; i++) {\n  if (P(i)) seen = true;\n  }\n  return seen;",
    "return lo < hi && (P(lo) || SELF(lo + 1, hi));",
    "if (lo == hi) return false;\n  return SELF(lo, hi - 1) || P(hi - 1);",
];

const SORTED: [&str; 6] = [
    "for (int i = lo; i < hi - 1; i++) {\n  if (A[i] > A[i + 1]) return false;\n  }\n  return true;",
    "for (int i = lo + 1; i < hi; i++) {\n  if (A[i - 1] > A[i]) return false;\n  }\n  return true;",
    "for (int i = lo; i < hi; i++) {\n  for (int j = i + 1; j < hi; j++) {\n  if (A[i] > A[j]) return false;\n  }\n  }\n  return true;",
    "return lo == hi || (at_least(A, lo + 1, hi, A[lo]) && sorted(A, lo + 1, hi));",
    "return hi - lo <= 1 || (A[lo] <= A[lo + 1] && sorted(A, lo + 1, hi));",
    "return lo == hi || (at_most(A, lo, hi - 1, A[hi - 1]) && sorted(A, lo, hi - 1));",
];

const PARTED: [&str; 2] = [
    "return lo == x || (at_least(A, x, hi, A[lo]) && parted(A, lo + 1, hi, x));",
    "for (int i = lo; i < x; i++) {\n  if (!at_least(A, x, hi, A[i])) return false;\n  }\n  return true;",
];

/// The specifications that compare each element with `x`, or some element in the case of `has`.
pub(super) const COMPARING: [(&str, &str); 6] = [
    ("at_most", "<="),
    ("at_least", ">="),
    ("below", "<"),
    ("above", ">"),
    ("same", "=="),
    ("has", "=="),
];

/// The definitions that `code` needs.
pub(super) fn used_by(code: &str, random: &mut Rng) -> String {
    let mut pick = |bodies: &[&'static str]| bodies[random.usize(..bodies.len())];
    let mut definitions = Vec::from_iter(COMPARING.map(|(name, op)| {
        let mut body = pick(if name == "has" { &EXISTS } else { &FOR_ALL }).to_owned();
        for index in ["i", "lo", "hi - 1"] {
            body = body.replace(&format!("P({index})"), &format!("A[{index}] {op} x"));
        }
        for range in ["lo + 1, hi", "lo, hi - 1"] {
            body = body.replace(&format!("SELF({range})"), &format!("{name}(A, {range}, x)"));
        }
        (name, ", int x", BOUNDS.to_owned(), body)
    }));
    definitions.push(("sorted", "", BOUNDS.to_owned(), pick(&SORTED).to_owned()));
    let between = format!("{BOUNDS}\n//@requires lo <= x && x <= hi;");
    definitions.push(("parted", ", int x", between, pick(&PARTED).to_owned()));
    let mut text = String::new();
    for (name, extra, contracts, body) in definitions.into_iter().rev() {
        if [code, &text].iter().any(|it| it.contains(&format!("{name}("))) {
            text = format!(
                "bool {name}(int[] A, int lo, int hi{extra})\n{contracts}\n{{\n  {body}\n}}\n{text}"
            );
        }
    }
    text
}
