//! A problem as SMT-LIB 2 text. It shares nothing with the encoding, so another solver can check that.

use std::collections::BTreeSet;

use crate::problem::{Atom, Node, Op, Problem, Term};

/// What stands for an `int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theory {
    BitVectors,
    /// Integers in range. Most solvers are faster with them, unless there are masks.
    Integers,
}

impl Problem {
    /// The theory in which other solvers are likelier to decide it.
    pub fn easier_theory(&self) -> Theory {
        use Op::{And, Or, ShiftLeft, ShiftRight, Xor};
        let is_on_bits =
            |it: &Node| matches!(it, Node::Binary(And | Or | Xor | ShiftLeft | ShiftRight, ..));
        if self.nodes.iter().any(is_on_bits) { Theory::BitVectors } else { Theory::Integers }
    }

    /// Declarations and assertions, without a `(check-sat)`.
    pub fn to_smtlib(&self, theory: Theory) -> String {
        let (sort, mut declared, mut lines) = (theory.sort(), BTreeSet::new(), Vec::new());
        for (index, node) in self.nodes.iter().enumerate() {
            let mut call = |function: String, args: &[Term]| {
                if declared.insert(function.clone()) {
                    lines.push(format!(
                        "(declare-fun {function} ({}) {sort})",
                        vec![sort; args.len()].join(" ")
                    ));
                }
                match args {
                    [] => function,
                    _ => format!(
                        "({function} {})",
                        Vec::from_iter(args.iter().map(|&it| name(it))).join(" ")
                    ),
                }
            };
            let definition = match *node {
                Node::Constant(value) => theory.constant(value),
                Node::Variable(_) => call(format!("v{index}"), &[]),
                Node::Apply(function, ref args) => call(format!("f{function}"), args),
                Node::Binary(op, a, b) => {
                    let result = theory.operation(op, &name(a), &name(b));
                    match theory.is_undefined(op, &name(a), &name(b)) {
                        Some(condition) => format!(
                            "(ite {condition} {} {result})",
                            call(format!("undefined{op:?}"), &[a, b])
                        ),
                        None => result,
                    }
                }
            };
            lines.push(format!("(define-fun t{index} () {sort} {definition})"));
            if theory == Theory::Integers && !matches!(node, Node::Constant(_)) {
                lines.push(format!("(assert (<= (- 2147483648) t{index} 2147483647))"));
            }
        }
        for clause in &self.clauses {
            let atoms = String::from_iter(clause.iter().map(|&it| format!(" {}", theory.atom(it))));
            lines.push(format!("(assert (or false{atoms}))"));
        }
        lines.join("\n") + "\n"
    }
}

fn name(term: Term) -> String {
    format!("t{}", term.0)
}

fn integer(value: i64) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

impl Theory {
    fn sort(self) -> &'static str {
        match self {
            Theory::BitVectors => "(_ BitVec 32)",
            Theory::Integers => "Int",
        }
    }

    fn constant(self, value: i32) -> String {
        match self {
            Theory::BitVectors => format!("#x{value:08x}"),
            Theory::Integers => integer(value.into()),
        }
    }

    fn atom(self, atom: Atom) -> String {
        let [a, b] = atom.terms().map(name);
        match (atom, self) {
            (Atom::Equal(..), _) => format!("(= {a} {b})"),
            (Atom::Differ(..), _) => format!("(distinct {a} {b})"),
            (Atom::DifferenceAtMost(.., bound), Theory::Integers) => {
                format!("(<= (- {a} {b}) {})", integer(bound))
            }
            (Atom::DifferenceAtMost(.., 0), _) => format!("(bvsle {a} {b})"),
            (Atom::DifferenceAtMost(.., -1), _) => format!("(bvslt {a} {b})"),
            (Atom::DifferenceAtMost(.., bound), _) => format!(
                "(bvsle (bvsub ((_ sign_extend 32) {a}) ((_ sign_extend 32) {b})) #x{bound:016x})"
            ),
        }
    }

    fn is_undefined(self, op: Op, a: &str, b: &str) -> Option<String> {
        let [zero, minus_one, least] = [0, -1, i32::MIN].map(|it| self.constant(it));
        match (op, self) {
            (Op::Divide | Op::Remainder, _) => {
                Some(format!("(or (= {b} {zero}) (and (= {b} {minus_one}) (= {a} {least})))"))
            }
            (Op::ShiftLeft | Op::ShiftRight, Theory::BitVectors) => {
                Some(format!("(bvugt {b} #x0000001f)"))
            }
            (Op::ShiftLeft | Op::ShiftRight, Theory::Integers) => {
                Some(format!("(not (<= 0 {b} 31))"))
            }
            _ => None,
        }
    }

    fn operation(self, op: Op, a: &str, b: &str) -> String {
        let on_bits = match op {
            Op::Add => "bvadd",
            Op::Subtract => "bvsub",
            Op::Multiply => "bvmul",
            Op::Divide => "bvsdiv",
            Op::Remainder => "bvsrem",
            Op::ShiftLeft => "bvshl",
            Op::ShiftRight => "bvashr",
            Op::And => "bvand",
            Op::Or => "bvor",
            Op::Xor => "bvxor",
        };
        let wrapped =
            |exact: String| format!("(- (mod (+ {exact} 2147483648) 4294967296) 2147483648)");
        let wrapped_once = |exact: String| {
            format!(
                "(let ((x {exact})) (ite (> x 2147483647) (- x 4294967296) (ite (< x (- 2147483648)) (+ x 4294967296) x)))"
            )
        };
        match op {
            _ if self == Theory::BitVectors => format!("({on_bits} {a} {b})"),
            Op::Add => wrapped_once(format!("(+ {a} {b})")),
            Op::Subtract => wrapped_once(format!("(- {a} {b})")),
            Op::Multiply => wrapped(format!("(* {a} {b})")),
            Op::Divide => format!("(ite (>= {a} 0) (div {a} {b}) (- (div (- {a}) {b})))"),
            Op::Remainder => format!("(ite (>= {a} 0) (mod {a} {b}) (- (mod (- {a}) {b})))"),
            _ => wrapped(format!("(bv2int ({on_bits} ((_ int2bv 32) {a}) ((_ int2bv 32) {b})))")),
        }
    }
}
