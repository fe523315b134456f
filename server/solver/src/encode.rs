//! Turns terms into linear forms, and atoms into clauses of bounds.
//!
//! Sums and constant multiples are added up modulo 2³² first, and wrapped once at the end. So
//! `n - 1 - i + i` has one wrap at most, and two ways to write one sum have the same.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::bits::{Conjunction, Shift};
use crate::congruence::{Application, Function};
use crate::linear::Linear;
use crate::problem::{Atom, Node, Op, Problem, Term};
use crate::products::Product;
use crate::search::Search;

pub(crate) const MIN: i128 = i32::MIN as i128;
pub(crate) const MAX: i128 = i32::MAX as i128;
const MODULUS: i128 = 1 << 32;

/// A longer form gets a variable of its own, so that what is built on it stays short.
const MAX_FORM_LENGTH: usize = 12;

/// The claim that a form is at most zero.
pub(crate) type Literal = Linear;

pub(crate) fn at_most(low: &Linear, high: &Linear) -> Literal {
    low - high
}

pub(crate) fn below(low: &Linear, high: &Linear) -> Literal {
    &(low - high) + &1.into()
}

pub(crate) fn differ(one: &Linear, other: &Linear) -> [Literal; 2] {
    [below(one, other), below(other, one)]
}

#[derive(Clone, Default)]
pub(crate) struct Encoder {
    pub(crate) search: Search,
    /// For each term, a form that equals it modulo 2³², and one that equals it.
    residues: Vec<Option<Linear>>,
    values: Vec<Option<Linear>>,
    /// A term that has this value wherever it is the distance of a shift.
    pub(crate) fixed: Option<(Term, i32)>,
    wraps: FxHashMap<Linear, Linear>,
    /// The quotients by constants. The flag says that it is rounded down, and not towards zero.
    quotients: FxHashMap<(Linear, i128, bool), Linear>,
    pub(crate) applications: Vec<Application>,
    pub(crate) products: Vec<Product>,
    pub(crate) conjunctions: Vec<Conjunction>,
    pub(crate) shifts: Vec<Shift>,
}

impl Encoder {
    /// Encodes the problem's clauses from `first` on.
    pub(crate) fn add_clauses(&mut self, problem: &Problem, first: usize) {
        self.residues.resize(problem.nodes.len(), None);
        self.values.resize(problem.nodes.len(), None);
        // Plain bounds go first, as they show which sums cannot wrap.
        let is_plain = |clause: &[Atom]| matches!(clause, [atom] if atom.terms().iter().all(|&it| !matches!(problem.node(it), Node::Binary(..))));
        for wanted in [true, false] {
            for clause in problem.clauses[first..].iter().filter(|it| is_plain(it) == wanted) {
                self.add_clause(problem, clause);
            }
        }
    }

    fn add_clause(&mut self, problem: &Problem, atoms: &[Atom]) {
        let (mut literals, mut equations) = (SmallVec::<[Literal; 4]>::new(), Vec::new());
        for &atom in atoms {
            let [a, b] = atom.terms().map(|it| self.value(problem, it));
            match atom {
                Atom::DifferenceAtMost(.., bound) => {
                    literals.push(at_most(&(&a - &b), &i128::from(bound).into()))
                }
                Atom::Differ(..) => literals.extend(differ(&a, &b)),
                Atom::Equal(..) => equations.push((a, b)),
            }
        }
        // An equation is two bounds, so each but the last is switched on by a variable of its own.
        let last = equations.pop();
        for (a, b) in equations {
            let switch = self.variable(0, [0, 1]);
            self.equate_unless(std::slice::from_ref(&switch), &a, &b);
            literals.push(at_most(&1.into(), &switch));
        }
        match last {
            Some((a, b)) => self.equate_unless(&literals, &a, &b),
            None => self.search.add_clause(&literals),
        }
    }

    pub(crate) fn require(&mut self, clause: &[Literal]) {
        self.search.add_clause(clause);
    }

    pub(crate) fn equate_unless(&mut self, exceptions: &[Literal], one: &Linear, other: &Linear) {
        for half in [at_most(one, other), at_most(other, one)] {
            self.search.add_clause(exceptions.iter().chain([&half]));
        }
    }

    pub(crate) fn confine(&mut self, form: &Linear, [low, high]: [i128; 2]) {
        self.require(&[at_most(&low.into(), form)]);
        self.require(&[at_most(form, &high.into())]);
    }

    pub(crate) fn variable(&mut self, value: i128, bounds: [i128; 2]) -> Linear {
        self.search.add_variable(value, bounds, 1).into()
    }

    pub(crate) fn any_int(&mut self) -> Linear {
        self.variable(0, [MIN, MAX])
    }

    pub(crate) fn model_value(&self, problem: &Problem, term: Term) -> Option<i32> {
        let known = |forms: &[Option<Linear>]| {
            Some(self.search.value(forms.get(term.0 as usize)?.as_ref()?) as i32)
        };
        known(&self.values).or_else(|| known(&self.residues)).or_else(|| {
            match *problem.node(term) {
                Node::Constant(value) => Some(value),
                Node::Binary(op, a, b) => {
                    op.apply(self.model_value(problem, a)?, self.model_value(problem, b)?)
                }
                Node::Variable(_) | Node::Apply(..) => None,
            }
        })
    }

    pub(crate) fn value(&mut self, problem: &Problem, term: Term) -> Linear {
        if let Some(known) = &self.values[term.0 as usize] {
            return known.clone();
        }
        let value = match *problem.node(term) {
            Node::Constant(value) => i128::from(value).into(),
            Node::Variable(plainest) => self.variable(plainest.into(), [MIN, MAX]),
            Node::Apply(function, ref args) => {
                let args = args.iter().map(|&it| self.value(problem, it)).collect();
                self.application(Function::Uninterpreted(function), args, Encoder::any_int)
            }
            Node::Binary(op, a, b) => match self.sum(problem, term) {
                Some(sum) => self.wrap(sum),
                None => {
                    let (a, b) = (
                        self.value(problem, a),
                        self.fixed_distance(op, b).unwrap_or_else(|| self.value(problem, b)),
                    );
                    let result = self.operation(op, a, b);
                    self.shortened(result)
                }
            },
        };
        self.values[term.0 as usize].insert(value).clone()
    }

    fn fixed_distance(&self, op: Op, distance: Term) -> Option<Linear> {
        let fixed = self
            .fixed
            .filter(|it| it.0 == distance && matches!(op, Op::ShiftLeft | Op::ShiftRight));
        fixed.map(|(_, value)| i128::from(value).into())
    }

    /// A form that equals the term modulo 2³², if it is a sum or a constant multiple.
    fn sum(&mut self, problem: &Problem, term: Term) -> Option<Linear> {
        if let Some(known) = &self.residues[term.0 as usize] {
            return Some(known.clone());
        }
        let &Node::Binary(op @ (Op::Add | Op::Subtract | Op::Multiply | Op::ShiftLeft), a, b) =
            problem.node(term)
        else {
            return None;
        };
        let distance = self.fixed_distance(op, b);
        let [a, b] =
            [a, b].map(|it| self.sum(problem, it).unwrap_or_else(|| self.value(problem, it)));
        let b = distance.unwrap_or(b);
        let mut sum = match (op, a.as_constant(), b.as_constant()) {
            (Op::Add, ..) => &a + &b,
            (Op::Subtract, ..) => &a - &b,
            (Op::Multiply, Some(factor), _) => &b * factor,
            (Op::Multiply, _, Some(factor)) => &a * factor,
            (Op::ShiftLeft, _, Some(distance @ 0..32)) => &a * (1 << distance),
            _ => return None,
        };
        self.reduce(&mut sum);
        if sum.sum.len() > MAX_FORM_LENGTH {
            sum = self.wrap(sum);
            sum = self.shortened(sum);
        }
        Some(self.residues[term.0 as usize].insert(sum).clone())
    }

    /// Brings the numbers in a form within the range of `int`, which keeps it the same modulo 2³².
    pub(crate) fn reduce(&self, form: &mut Linear) {
        form.constant = (form.constant as i32).into();
        form.sum.retain(|(_, factor)| {
            *factor = (*factor as i32).into();
            *factor != 0
        });
    }

    /// The same `int`, as a variable if its form is long or has large coefficients.
    fn shortened(&mut self, form: Linear) -> Linear {
        if form.sum.len() <= MAX_FORM_LENGTH && form.sum.iter().all(|it| it.1.abs() <= MODULUS) {
            return form;
        }
        let variable = self.any_int();
        self.equate_unless(&[], &variable, &form);
        variable
    }

    /// The `int` that equals a form modulo 2³².
    pub(crate) fn wrap(&mut self, form: Linear) -> Linear {
        if let Some(known) = self.wraps.get(&form) {
            return known.clone();
        }
        let [least, most] =
            self.search.range(&form).map(|it| (it - MIN).div_euclid(MODULUS) * MODULUS);
        if least == most {
            return &form - &least.into();
        }
        let wrapped = &form - &self.search.add_variable(0, [least, most], MODULUS).into();
        self.confine(&wrapped, [MIN, MAX]);
        self.wraps.insert(form, wrapped.clone());
        wrapped
    }

    fn operation(&mut self, op: Op, a: Linear, b: Linear) -> Linear {
        match (op, b.as_constant()) {
            (Op::Divide, Some(divisor @ (..-1 | 1..))) => self.quotient(&a, divisor, false),
            (Op::Remainder, Some(divisor @ (..-1 | 1..))) => {
                &a - &(&self.quotient(&a, divisor, false) * divisor)
            }
            (Op::ShiftRight, Some(distance @ 0..32)) => self.quotient(&a, 1 << distance, true),
            (Op::And, _) => self.and(&a, &b),
            (Op::Or, _) => &(&a + &b) - &self.and(&a, &b),
            (Op::Xor, _) => &(&a + &b) - &(&self.and(&a, &b) * 2),
            _ => {
                self.application(Function::Operation(op), smallvec![a.clone(), b.clone()], |this| {
                    match op {
                        Op::Multiply => {
                            let product = this.product(&a, &b);
                            this.wrap(product)
                        }
                        Op::Divide | Op::Remainder => this.division(op, &a, &b),
                        _ => this.shift(op, &a, &b),
                    }
                })
            }
        }
    }

    /// The quotient of an `int` by a constant that is neither 0 nor -1.
    pub(crate) fn quotient(
        &mut self,
        dividend: &Linear,
        divisor: i128,
        mut rounds_down: bool,
    ) -> Linear {
        if divisor < 0 {
            return -&self.quotient(dividend, -divisor, rounds_down);
        }
        let range = self.search.range(dividend).map(|it| it.clamp(MIN, MAX));
        rounds_down |= range[0] >= 0;
        let key = (dividend.clone(), divisor, rounds_down);
        let [least, most] =
            range.map(|it| if rounds_down { it.div_euclid(divisor) } else { it / divisor });
        match (least.cmp(&most), self.quotients.get(&key)) {
            _ if divisor == 1 => return dividend.clone(),
            (_, Some(known)) => return known.clone(),
            (Ordering::Equal, _) => return least.into(),
            _ => {}
        }
        let (quotient, zero) = (self.variable(0, [least, most]), Linear::default());
        let remainder = dividend - &(&quotient * divisor);
        self.confine(&remainder, [if rounds_down { 0 } else { 1 - divisor }, divisor - 1]);
        if !rounds_down {
            self.require(&[below(dividend, &zero), at_most(&zero, &remainder)]);
            self.require(&[below(&zero, dividend), at_most(&remainder, &zero)]);
        }
        self.quotients.insert(key, quotient.clone());
        quotient
    }
}
