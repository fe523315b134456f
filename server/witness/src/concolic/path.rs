//! The path condition of one run: the decisions that sent it the way it went.
//!
//! A number from the input stays symbolic through sums, and through other operations with a constant.
//! Each comparison is then a constraint, and negating one gives an input that goes another way. A
//! number that is used in any other way is concretised, and its other values are tried one by one.

use heapsight_c0::ir::BinaryOp;
use heapsight_interp::Traced;
use heapsight_solver::Op;
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraints::{Constraint, Relation, exclude};
use super::cost::{self, Cost};
use super::variable::{Affine, Definition, Variable, VariableKind, Variables};

/// A run's decisions past this many are not negated.
const MAX_DECISIONS: usize = 300;

/// A counter that is stepped in a loop would overflow just as well on the first steps.
const MAX_OVERFLOW_TESTS: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Choice {
    /// The first option is the plainest.
    Option(usize),
    /// The object that this other variable points to.
    Same(Variable),
}

#[derive(Clone, Copy, Debug, Hash)]
pub(super) enum Decision {
    /// Each option but the first costs `cost`.
    Pick {
        variable: Variable,
        choice: Choice,
        options: usize,
        cost: Cost,
    },
    /// `cost` is that of its negation.
    Branch {
        constraint: Constraint,
        cost: Cost,
        /// How often the same two things had been compared before, as a loop's test does.
        meetings: u32,
    },
    Concretise {
        variable: Variable,
        value: i32,
    },
}

impl Decision {
    pub(super) fn cost_of_pick(&self) -> Cost {
        match *self {
            Decision::Pick { choice: Choice::Option(1..), cost, .. } => cost,
            _ => 0,
        }
    }

    pub(super) fn constraint(&self) -> Option<Constraint> {
        match *self {
            Decision::Pick { .. } => None,
            Decision::Branch { constraint, .. } => Some(constraint),
            Decision::Concretise { variable, value } => Some(Constraint::fixing(variable, value)),
        }
    }
}

struct Number {
    kind: VariableKind,
    value: i32,
    /// What comparisons with constants have left of its range.
    bounds: (i64, i64),
    overflow_tests: u8,
    is_tested: bool,
    /// The variables of the input that it is derived from.
    bases: Vec<Variable>,
}

#[derive(Default)]
pub(super) struct ConcolicPath {
    pub(super) decisions: Vec<Decision>,
    numbers: FxHashMap<Variable, Number>,
    known: FxHashSet<Constraint>,
    /// How often each pair has been compared.
    meetings: FxHashMap<[Option<Variable>; 2], u32>,
}

impl ConcolicPath {
    pub(super) fn add_number(&mut self, variable: Variable, kind: VariableKind, value: i32) {
        let bounds = kind.range().into_inner();
        let number =
            Number { kind, value, bounds, overflow_tests: 0, is_tested: false, bases: Vec::new() };
        self.numbers.insert(variable, number);
    }

    pub(super) fn has_tested(&self, variable: Variable) -> bool {
        self.numbers.get(&variable).is_some_and(|number| number.is_tested)
    }

    /// Gives the variable that the result is a constant away from.
    pub(super) fn compute(
        &mut self,
        variables: &mut Variables,
        op: BinaryOp,
        left: Traced,
        right: Traced,
    ) -> Option<Variable> {
        let Some(operation) = Op::from_symbol(op.symbol()) else {
            self.compare(op, left, right);
            return None;
        };
        let constant = |value| Traced { value, source: None };
        match op {
            BinaryOp::Divide | BinaryOp::Remainder => {
                self.compare(BinaryOp::Equal, right, constant(0))
            }
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => {
                self.compare(BinaryOp::Less, right, constant(0));
                self.compare(BinaryOp::Less, right, constant(32));
            }
            _ => {}
        }
        let commutes = matches!(operation, Op::Add | Op::Multiply | Op::And | Op::Or | Op::Xor);
        let (kept, other) = match self.affine(left).variable {
            None if commutes => (right, left),
            _ => (left, right),
        };
        let is_sum = matches!(op, BinaryOp::Add | BinaryOp::Subtract);
        if let Some(variable) = other.source.filter(|_| !is_sum) {
            self.concretise(variable);
        }
        if is_sum && self.affine(other).variable.is_none() {
            let step = i64::from(other.value);
            self.test_overflow(kept, if op == BinaryOp::Add { step } else { -step });
            return kept.source;
        }
        let result = self.derive(variables, operation, kept, other);
        if result.is_none() {
            for variable in [other.source, kept.source].into_iter().flatten() {
                self.concretise(variable);
            }
        }
        result
    }

    fn derive(
        &mut self,
        variables: &mut Variables,
        op: Op,
        left: Traced,
        right: Traced,
    ) -> Option<Variable> {
        let value = op.apply(left.value, right.value)?;
        // That division alone can fail on some other value.
        let can_fail = matches!(op, Op::Divide | Op::Remainder) && right.value == -1;
        let (left, right) = (self.affine(left), self.affine(right));
        let mut bases = Vec::new();
        for operand in [left.variable, right.variable].into_iter().flatten() {
            let number = self.numbers.get_mut(&operand)?;
            number.is_tested = true;
            bases.extend(
                number.bases.iter().copied().chain(number.bases.is_empty().then_some(operand)),
            );
        }
        if bases.is_empty() || can_fail {
            return None;
        }
        let (variable, kind) =
            (variables.derive(Definition { op, left, right })?, VariableKind::Derived);
        let bounds = kind.range().into_inner();
        self.numbers.entry(variable).or_insert(Number {
            kind,
            value,
            bounds,
            overflow_tests: 0,
            is_tested: true,
            bases,
        });
        Some(variable)
    }

    pub(super) fn concretise(&mut self, variable: Variable) {
        let Some(number) = self.numbers.get_mut(&variable) else { return };
        if number.kind == VariableKind::Derived {
            return number.bases.clone().into_iter().for_each(|base| self.concretise(base));
        }
        let (value, (lowest, highest)) = (number.value, number.bounds);
        (number.bounds, number.is_tested) = ((value.into(), value.into()), true);
        if lowest < highest && self.decisions.len() < MAX_DECISIONS {
            self.decisions.push(Decision::Concretise { variable, value });
        }
    }

    pub(super) fn compare(&mut self, op: BinaryOp, left: Traced, right: Traced) {
        let (one, other) = (self.affine(left), self.affine(right));
        if one.variable == other.variable {
            return;
        }
        let between = |left: Affine, right: Affine, relation, slack: i64| Constraint {
            left: left.variable,
            right: right.variable,
            relation,
            bound: right.offset - left.offset + slack,
        };
        let (constraint, holds) = match op {
            BinaryOp::Equal | BinaryOp::NotEqual => {
                (between(one, other, Relation::Equal, 0), left.value == right.value)
            }
            BinaryOp::Less | BinaryOp::GreaterOrEqual => {
                (between(one, other, Relation::AtMost, -1), left.value < right.value)
            }
            _ => (between(one, other, Relation::AtMost, 0), left.value <= right.value),
        };
        let pair = [one.variable, other.variable];
        for variable in pair.iter().flatten() {
            self.numbers.entry(*variable).and_modify(|number| number.is_tested = true);
        }
        let constraint = if holds { constraint } else { constraint.negated() };
        if self.learn(constraint) {
            // A loop that halves a number tests a new variable each time.
            let mut pair =
                pair.map(|it| Some(self.numbers.get(&it?)?.bases.first().copied().unwrap_or(it?)));
            pair.sort_unstable();
            let meetings = self.meetings.entry(pair).or_default();
            self.decisions.push(Decision::Branch {
                constraint,
                cost: cost::of_branch(*meetings),
                meetings: *meetings,
            });
            *meetings += 1;
        }
    }

    /// Its variable is one that is not concretised.
    fn affine(&self, traced: Traced) -> Affine {
        let is_open = |number: &Number| number.bounds.0 < number.bounds.1;
        let has_open_base = |number: &Number| {
            number.bases.is_empty() || number.bases.iter().any(|it| is_open(&self.numbers[it]))
        };
        let number = traced.source.and_then(|variable| self.numbers.get(&variable));
        match number.filter(|number| is_open(number) && has_open_base(number)) {
            Some(number) => Affine {
                variable: traced.source,
                offset: i64::from(traced.value) - i64::from(number.value),
            },
            None => Affine { variable: None, offset: traced.value.into() },
        }
    }

    fn test_overflow(&mut self, operand: Traced, step: i64) {
        let Affine { variable, offset } = self.affine(operand);
        let Some(number) = variable.and_then(|it| self.numbers.get_mut(&it)) else { return };
        let can_wrap = matches!(
            number.kind,
            VariableKind::Argument | VariableKind::Element | VariableKind::Derived
        );
        if step == 0 || !can_wrap || number.overflow_tests == MAX_OVERFLOW_TESTS {
            return;
        }
        number.overflow_tests += 1;
        let (left, right, bound) = match step > 0 {
            true => (variable, None, i64::from(i32::MAX) - offset - step),
            false => (None, variable, offset + step - i64::from(i32::MIN)),
        };
        let fits = Constraint { left, right, relation: Relation::AtMost, bound };
        let wraps = i32::try_from(i64::from(operand.value) + step).is_err();
        number.is_tested |= wraps;
        let constraint = if wraps { fits.negated() } else { fits };
        if self.learn(constraint) {
            self.decisions.push(Decision::Branch { constraint, cost: cost::OVERFLOW, meetings: 0 });
        }
    }

    /// Records a constraint, and gives whether it is new and there is room for it.
    fn learn(&mut self, constraint: Constraint) -> bool {
        let is_open = match (constraint.left, constraint.right) {
            (Some(variable), None) => self.narrow(variable, constraint, 1),
            (None, Some(variable)) => self.narrow(variable, constraint, -1),
            _ => true,
        };
        is_open && self.decisions.len() < MAX_DECISIONS && self.known.insert(constraint)
    }

    /// `sign` is that of the variable in the constraint. Says whether its bounds left that open.
    fn narrow(&mut self, variable: Variable, constraint: Constraint, sign: i64) -> bool {
        let Some(Number { bounds, .. }) = self.numbers.get_mut(&variable) else { return false };
        let (before, limit) = (*bounds, sign * constraint.bound);
        match constraint.relation {
            Relation::AtMost if sign > 0 => bounds.1 = bounds.1.min(limit),
            Relation::AtMost => bounds.0 = bounds.0.max(limit),
            Relation::Equal => *bounds = (limit, limit),
            Relation::Unequal => {
                exclude(bounds, limit);
                return (before.0..=before.1).contains(&limit);
            }
        }
        *bounds != before
    }
}
