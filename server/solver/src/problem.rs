//! Terms, atoms and clauses, and what they mean.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A 32-bit integer. Its arguments are older terms of the same problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(pub(crate) u32);

/// All of them wrap. A quotient is rounded towards zero, and a right shift keeps the sign.
///
/// A division by zero, the one that overflows, and a shift by less than 0 or more than 31 are
/// *undefined*: the result is some function of the operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom<T = Term> {
    Equal(T, T),
    Differ(T, T),
    /// The first less the second is at most this, in arithmetic that does not wrap.
    DifferenceAtMost(T, T, i64),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(i32),
    /// A model gives it this value unless there is a reason not to.
    Variable(i32),
    /// An uninterpreted function, by its number. It must always get as many arguments.
    Apply(u32, SmallVec<[Term; 4]>),
    Binary(Op, Term, Term),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Problem {
    pub(crate) nodes: Vec<Node>,
    pub(crate) clauses: Vec<SmallVec<[Atom; 2]>>,
}

impl Op {
    /// The operation that C writes so.
    pub fn from_symbol(symbol: &str) -> Option<Op> {
        Some(match symbol {
            "+" => Op::Add,
            "-" => Op::Subtract,
            "*" => Op::Multiply,
            "/" => Op::Divide,
            "%" => Op::Remainder,
            "<<" => Op::ShiftLeft,
            ">>" => Op::ShiftRight,
            "&" => Op::And,
            "|" => Op::Or,
            "^" => Op::Xor,
            _ => return None,
        })
    }

    /// `None` if the result is undefined.
    pub fn apply(self, x: i32, y: i32) -> Option<i32> {
        match self {
            Op::Add => Some(x.wrapping_add(y)),
            Op::Subtract => Some(x.wrapping_sub(y)),
            Op::Multiply => Some(x.wrapping_mul(y)),
            Op::Divide => x.checked_div(y),
            Op::Remainder => x.checked_rem(y),
            Op::ShiftLeft => x.checked_shl(y.cast_unsigned()),
            Op::ShiftRight => x.checked_shr(y.cast_unsigned()),
            Op::And => Some(x & y),
            Op::Or => Some(x | y),
            Op::Xor => Some(x ^ y),
        }
    }
}

impl<T: Copy> Atom<T> {
    pub fn at_most(low: T, high: T) -> Atom<T> {
        Atom::DifferenceAtMost(low, high, 0)
    }

    pub fn below(low: T, high: T) -> Atom<T> {
        Atom::DifferenceAtMost(low, high, -1)
    }

    pub fn terms(self) -> [T; 2] {
        let (Atom::Equal(a, b) | Atom::Differ(a, b) | Atom::DifferenceAtMost(a, b, _)) = self;
        [a, b]
    }

    pub fn negated(self) -> Atom<T> {
        match self {
            Atom::Equal(a, b) => Atom::Differ(a, b),
            Atom::Differ(a, b) => Atom::Equal(a, b),
            Atom::DifferenceAtMost(a, b, bound) => Atom::DifferenceAtMost(b, a, -bound - 1),
        }
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Atom<U> {
        match self {
            Atom::Equal(a, b) => Atom::Equal(change(a), change(b)),
            Atom::Differ(a, b) => Atom::Differ(change(a), change(b)),
            Atom::DifferenceAtMost(a, b, bound) => {
                Atom::DifferenceAtMost(change(a), change(b), bound)
            }
        }
    }

    /// `None` if one of its terms has no value.
    pub fn evaluate(self, value: impl Fn(T) -> Option<i32>) -> Option<bool> {
        let [a, b] = self.terms();
        let difference = i64::from(value(a)?) - i64::from(value(b)?);
        Some(match self {
            Atom::Equal(..) => difference == 0,
            Atom::Differ(..) => difference != 0,
            Atom::DifferenceAtMost(.., bound) => difference <= bound,
        })
    }
}

impl Problem {
    pub fn constant(&mut self, value: i32) -> Term {
        self.add(Node::Constant(value))
    }

    pub fn variable(&mut self) -> Term {
        self.variable_near(0)
    }

    /// A variable whose values count outward from `plainest`.
    pub fn variable_near(&mut self, plainest: i32) -> Term {
        self.add(Node::Variable(plainest))
    }

    pub fn apply(&mut self, function: u32, args: &[Term]) -> Term {
        self.add(Node::Apply(function, args.into()))
    }

    pub fn binary(&mut self, op: Op, left: Term, right: Term) -> Term {
        self.add(Node::Binary(op, left, right))
    }

    /// Requires that at least one of the atoms holds.
    pub fn assert_any(&mut self, clause: impl IntoIterator<Item = Atom>) {
        self.clauses.push(clause.into_iter().collect());
    }

    pub fn assert(&mut self, atom: Atom) {
        self.assert_any([atom]);
    }

    pub(crate) fn node(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }

    fn add(&mut self, node: Node) -> Term {
        self.nodes.push(node);
        Term(self.nodes.len() as u32 - 1)
    }

    /// Whether a model meets every clause. It is believed only about what is uninterpreted, and there
    /// only if it is a function.
    pub(crate) fn holds(&self, model: impl Fn(Term) -> Option<i32>) -> bool {
        let mut values: Vec<Option<i32>> = Vec::with_capacity(self.nodes.len());
        let mut tables = FxHashMap::default();
        for (node, term) in self.nodes.iter().zip((0..).map(Term)) {
            let of = |term: &Term| values[term.0 as usize];
            let mut look_up = |function: Result<u32, Op>, args: &[Term]| {
                let args: SmallVec<[i32; 4]> = args.iter().map(of).collect::<Option<_>>()?;
                Some(*tables.entry((function, args)).or_insert(model(term)?))
            };
            values.push(match *node {
                Node::Constant(value) => Some(value),
                Node::Variable(_) => model(term),
                Node::Apply(function, ref args) => look_up(Ok(function), args),
                Node::Binary(op, a, b) => of(&a)
                    .zip(of(&b))
                    .and_then(|(x, y)| op.apply(x, y).or_else(|| look_up(Err(op), &[a, b]))),
            });
        }
        self.clauses.iter().all(|clause| {
            clause.iter().any(|atom| atom.evaluate(|it| values[it.0 as usize]) == Some(true))
        })
    }
}
