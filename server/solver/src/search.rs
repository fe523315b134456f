//! Conflict-driven clause learning, in which each literal is a bound on a variable of the simplex.
//!
//! The search follows the simplex's values: it decides a literal only of a clause that they break, and
//! branches only on a variable that they leave between two integers. So most clauses of an easy problem
//! cost no decision at all.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::certificate;
use crate::linear::{Linear, Sum, Var};
use crate::rational::{Rational, gcd};
use crate::simplex::{GaveUp, Row, Simplex, Variable};

/// The search splits a variable with a fractional value by its row. Once in this many splits, it
/// splits the variable itself.
const PLAIN_BRANCH_PERIOD: u32 = 3;

/// A branch on a row with larger coefficients would only make numbers grow.
const MAX_BRANCH_COEFFICIENT: i128 = 1 << 33;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    Refuted,
    GaveUp,
}

/// Its limit is a multiple of the variable's stride.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Bound {
    var: Var,
    is_upper: bool,
    limit: i128,
}

type Clause = SmallVec<[Bound; 3]>;

/// A bound that holds for now. Those of level 0 hold for good, and are not on the trail.
#[derive(Clone)]
struct Assignment {
    bound: Bound,
    level: usize,
    /// The clause that forced it, unless it was decided.
    reason: Option<usize>,
    /// The limit that it replaced, and the place of that on the trail.
    previous: (i128, Option<usize>),
}

#[derive(Clone, Default)]
pub(crate) struct Search {
    simplex: Simplex,
    slacks: FxHashMap<Sum, Var>,
    clauses: Vec<Clause>,
    trail: Vec<Assignment>,
    /// For each variable, where on the trail its lower and its upper bound are.
    places: Vec<[Option<usize>; 2]>,
    level: usize,
    branches: u32,
    /// Set for good once the clauses are refuted, or an overflow has left the simplex half updated.
    end: Option<Stop>,
    pub(crate) steps: u64,
}

impl Search {
    pub(crate) fn add_variable(&mut self, value: i128, bounds: [i128; 2], stride: i128) -> Var {
        self.places.push([None; 2]);
        self.simplex.add_variable(value, bounds, stride)
    }

    fn variable(&self, var: Var) -> &Variable {
        &self.simplex.variables[var.index()]
    }

    /// The least and the most that a form can be, by the bounds of its variables alone.
    pub(crate) fn range(&self, form: &Linear) -> [i128; 2] {
        [false, true].map(|is_upper| {
            let extreme = |&(var, factor): &(Var, i128)| {
                factor * self.variable(var).bounds[usize::from(is_upper == (factor > 0))]
            };
            form.constant + form.sum.iter().map(extreme).sum::<i128>()
        })
    }

    /// A number that divides each value of a sum.
    pub(crate) fn stride(&self, sum: &Sum) -> i128 {
        sum.iter().fold(0, |all, &(var, factor)| gcd(all, factor * self.variable(var).stride))
    }

    pub(crate) fn value(&self, form: &Linear) -> i128 {
        form.sum.iter().fold(form.constant, |all, &(var, factor)| {
            all.saturating_add(factor.saturating_mul(self.variable(var).value.floor()))
        })
    }

    pub(crate) fn integer_model(&self) -> Vec<i128> {
        self.simplex.variables.iter().map(|it| it.value.floor()).collect()
    }

    /// Requires that one of the forms is at most zero. It must come at level 0.
    pub(crate) fn add_clause<'f>(&mut self, forms: impl IntoIterator<Item = &'f Linear>) {
        let mut clause = Clause::new();
        for form in forms {
            match self.range(form) {
                [_, ..=0] => return,
                [least, _] if least > 0 => {}
                _ => clause.push(self.at_most_zero(form)),
            }
        }
        self.steps += 1;
        if clause.iter().any(|&it| self.is_implied(it)) {
            return;
        }
        clause.retain(|&mut it| !self.is_implied(self.negated(it)));
        match clause[..] {
            [] => _ = self.end.get_or_insert(Stop::Refuted),
            [bound] => self.assign(bound, None),
            _ => self.clauses.push(clause),
        }
    }

    /// The form must have a variable.
    fn at_most_zero(&mut self, form: &Linear) -> Bound {
        let common = form.sum.iter().fold(0, |all, it| gcd(all, it.1)) * form.sum[0].1.signum();
        let sum: Sum = form
            .sum
            .iter()
            .map(|&(var, factor)| (var, if common == 1 { factor } else { factor / common }))
            .collect();
        let var = match (&sum[..], self.slacks.get(&sum)) {
            (&[(var, _)], _) | (_, Some(&var)) => var,
            _ => {
                let (var, outcome) = self.simplex.add_slack(sum.clone(), self.stride(&sum));
                self.note(outcome);
                self.places.push([None; 2]);
                self.slacks.insert(sum, var);
                self.steps += 2;
                var
            }
        };
        let stride = self.variable(var).stride;
        let limit = match common.abs() * stride {
            1 => -form.constant,
            unit => (-form.constant).div_euclid(unit) * stride,
        };
        Bound { var, is_upper: common > 0, limit: limit * common.signum() }
    }

    fn negated(&self, Bound { var, is_upper, limit }: Bound) -> Bound {
        let stride = self.variable(var).stride;
        Bound {
            var,
            is_upper: !is_upper,
            limit: if is_upper { limit + stride } else { limit - stride },
        }
    }

    fn is_implied(&self, bound: Bound) -> bool {
        bound.follows_from(self.variable(bound.var).bounds[usize::from(bound.is_upper)])
    }

    fn is_met(&self, bound: Bound) -> bool {
        let order = self.variable(bound.var).value.compare(bound.limit);
        if bound.is_upper { order.is_le() } else { order.is_ge() }
    }

    fn note(&mut self, outcome: Result<(), GaveUp>) {
        if outcome.is_err() {
            self.end.get_or_insert(Stop::GaveUp);
        }
    }

    /// The bound must be neither implied nor refuted.
    fn assign(&mut self, bound: Bound, reason: Option<usize>) {
        let (Bound { var, is_upper, limit }, side) = (bound, usize::from(bound.is_upper));
        if self.level > 0 {
            let previous = (
                self.variable(var).bounds[side],
                self.places[var.index()][side].replace(self.trail.len()),
            );
            self.trail.push(Assignment { bound, level: self.level, reason, previous });
        }
        let outcome = self.simplex.tighten(var, is_upper, limit);
        self.note(outcome);
    }

    fn backtrack(&mut self, level: usize) {
        while let Some(Assignment { bound, previous, .. }) =
            self.trail.pop_if(|it| it.level > level)
        {
            let (var, side) = (bound.var.index(), usize::from(bound.is_upper));
            (self.simplex.variables[var].bounds[side], self.places[var][side]) = previous;
        }
        self.level = level;
    }

    /// Takes back all decisions. The values stay, so little of the search has to be repeated.
    pub(crate) fn restart(&mut self) {
        self.backtrack(0);
    }

    /// Finds integer values that meet all clauses, before `limit` steps are taken.
    pub(crate) fn solve(&mut self, limit: u64) -> Result<(), Stop> {
        while self.end.is_none() {
            let outcome = self.simplex.check(&mut self.steps, limit);
            match outcome.map(|it| it.map(|(row, is_too_high)| farkas_multiples(row, is_too_high)))
            {
                Err(GaveUp) if self.steps > limit => return Err(Stop::GaveUp),
                Ok(Some(Some(multiples)))
                    if certificate::refutes(&self.simplex.variables, &multiples) == Some(true) =>
                {
                    let places = multiples.iter().filter_map(|(var, it)| {
                        self.places[var.index()][usize::from(it.is_positive())]
                    });
                    self.learn(places.collect());
                }
                Err(GaveUp) | Ok(Some(_)) => self.end = Some(Stop::GaveUp),
                // A stray wrap makes all other values meaningless, so it goes first.
                Ok(None) => {
                    if !(self.branch(|stride| stride > 1)
                        || self.mend_clauses()
                        || self.branch(|_| true))
                    {
                        return Ok(());
                    }
                }
            }
        }
        Err(self.end.unwrap_or(Stop::GaveUp))
    }

    /// Propagates each broken clause that has one literal left, or else decides a literal of the broken
    /// clause that has the fewest. Gives whether any clause was broken.
    fn mend_clauses(&mut self) -> bool {
        self.steps += self.clauses.len() as u64 / 16;
        let (mut best, mut has_propagated): (Option<(usize, Bound)>, _) = (None, false);
        for index in (0..self.clauses.len()).rev() {
            let clause = &self.clauses[index];
            // After a propagation the values may be out of bounds, so an implied literal need not be met.
            if clause.iter().any(|&it| self.is_met(it) || has_propagated && self.is_implied(it)) {
                continue;
            }
            let open: Clause =
                clause.iter().copied().filter(|&it| !self.is_implied(self.negated(it))).collect();
            match open[..] {
                [] => {
                    self.learn(self.causes(index, None).collect());
                    return true;
                }
                [only] => {
                    self.assign(only, Some(index));
                    has_propagated = true;
                }
                _ if best.is_some_and(|(count, _)| count <= open.len()) => {}
                _ => {
                    let nearest = open
                        .iter()
                        .min_by_key(|it| self.variable(it.var).value.floor().abs_diff(it.limit));
                    best = nearest.map(|&it| (open.len(), it));
                }
            }
        }
        if let Some((_, bound)) = best.filter(|_| !has_propagated) {
            self.decide(bound);
        }
        has_propagated || best.is_some()
    }

    fn decide(&mut self, bound: Bound) {
        self.level += 1;
        self.assign(bound, None);
    }

    /// Splits on an original variable whose value is no multiple of its stride, if there is one.
    fn branch(&mut self, is_wanted: impl Fn(i128) -> bool) -> bool {
        let variables = self.simplex.variables.iter().zip((0..).map(Var));
        let strays = variables.filter(|(it, _)| {
            it.definition.is_empty() && is_wanted(it.stride) && !it.value.is_multiple_of(it.stride)
        });
        let Some((&Variable { stride, .. }, var)) =
            strays.min_by_key(|(it, _)| it.bounds[1] - it.bounds[0])
        else {
            return false;
        };
        self.branches += 1;
        let is_plain = stride > 1 || self.branches.is_multiple_of(PLAIN_BRANCH_PERIOD);
        let var = (!is_plain).then(|| self.split_of_row(var)).flatten().unwrap_or(var);
        let Variable { value, stride, .. } = *self.variable(var);
        let below = Bound { var, is_upper: true, limit: value.floor().div_euclid(stride) * stride };
        // The side towards zero comes first, for small models.
        self.decide(if value.is_positive() { below } else { self.negated(below) });
        true
    }

    /// The variable less the integer parts of its row, which is an integer too.
    ///
    /// Branching on single variables never gets out of a long thin strip such as `0 < 2x - 2y < 2`.
    /// This sum lies across the strip, as a Gomory cut would.
    fn split_of_row(&mut self, var: Var) -> Option<Var> {
        let mut form = Linear::from(var);
        for &(other, coefficient) in &self.simplex.row_of(var)?.coefficients {
            let whole =
                Some(coefficient.round()).filter(|it| it.abs() <= MAX_BRANCH_COEFFICIENT)?;
            let definition =
                Some(self.variable(other).definition.clone()).filter(|it| !it.is_empty());
            form = &form
                - &(&definition.map_or(other.into(), |sum| Linear { sum, constant: 0 }) * whole);
        }
        if form.sum.is_empty() || form.sum.iter().any(|it| it.1.abs() > MAX_BRANCH_COEFFICIENT) {
            return None;
        }
        let split = self.at_most_zero(&form).var;
        Some(split).filter(|&it| !self.variable(it).value.is_multiple_of(self.variable(it).stride))
    }

    /// The earliest assignments that refute a clause's literals, but for the one that it has forced.
    fn causes(&self, clause: usize, forced: Option<Bound>) -> impl Iterator<Item = usize> {
        self.clauses[clause].iter().filter(move |&&it| Some(it) != forced).filter_map(|&literal| {
            let needed = self.negated(literal);
            let mut place = self.places[needed.var.index()][usize::from(needed.is_upper)]?;
            while needed.follows_from(self.trail[place].previous.0) {
                place = self.trail[place].previous.1?;
            }
            Some(place)
        })
    }

    /// Resolves a conflict among assignments to its first unique implication point, and jumps back.
    fn learn(&mut self, mut conflict: BTreeSet<usize>) {
        while let Some(last) = conflict.pop_last() {
            self.steps += 1;
            let Assignment { bound, level, reason, .. } = self.trail[last];
            let next_level = conflict.last().map_or(0, |&it| self.trail[it].level);
            if let Some(clause) = reason.filter(|_| next_level == level) {
                conflict.extend(self.causes(clause, Some(bound)));
                continue;
            }
            let literals = conflict.iter().map(|&it| self.trail[it].bound).chain([bound]);
            self.clauses.push(literals.map(|it| self.negated(it)).collect());
            self.backtrack(next_level);
            return self.assign(self.negated(bound), Some(self.clauses.len() - 1));
        }
        self.end.get_or_insert(Stop::Refuted);
    }
}

impl Bound {
    /// Whether a limit on the same side of the same variable implies it.
    fn follows_from(self, limit: i128) -> bool {
        if self.is_upper { limit <= self.limit } else { limit >= self.limit }
    }
}

/// The row as a sum that is zero, signed so that the bounds which stop it make it negative.
fn farkas_multiples(row: &Row, is_too_high: bool) -> Option<Vec<(Var, Rational)>> {
    let sign = Rational::from(if is_too_high { -1 } else { 1 });
    let all = row.coefficients.iter().copied().chain([(row.basic, (-1).into())]);
    all.map(|(var, it)| Some((var, it.times(sign)?))).collect()
}
