//! The general simplex of Dutertre and de Moura: variables with bounds, and equations among them.
//!
//! Each row gives a *basic* variable as a sum of *nonbasic* ones. The values always meet the rows,
//! and the nonbasic variables their bounds. Loosening a bound keeps that true, so to backtrack costs
//! nothing, and a check starts from the last one's values.

use crate::linear::{Sum, Var};
use crate::rational::Rational;

/// After this many pivots in one check it keeps to Bland's rule, which cannot cycle.
const PIVOTS_BEFORE_BLAND: usize = 40;

/// A number has grown too large, or the steps have run out.
pub(crate) struct GaveUp;

pub(crate) type Coefficients = Vec<(Var, Rational)>;

#[derive(Clone)]
pub(crate) struct Variable {
    pub(crate) value: Rational,
    /// The lower bound, and then the upper. The ends of `i128` stand for none.
    pub(crate) bounds: [i128; 2],
    /// Each solution in integers gives it a multiple of this.
    pub(crate) stride: i128,
    /// For a slack variable, the sum of original variables that it stands for.
    pub(crate) definition: Sum,
    row: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Row {
    pub(crate) basic: Var,
    /// Ordered by variable.
    pub(crate) coefficients: Coefficients,
}

#[derive(Clone, Default)]
pub(crate) struct Simplex {
    pub(crate) variables: Vec<Variable>,
    rows: Vec<Row>,
}

impl Row {
    fn coefficient(&self, var: Var) -> Option<Rational> {
        let place = self.coefficients.binary_search_by_key(&var, |it| it.0).ok()?;
        Some(self.coefficients[place].1)
    }
}

impl Simplex {
    pub(crate) fn add_variable(&mut self, value: i128, bounds: [i128; 2], stride: i128) -> Var {
        let value = value.clamp(bounds[0], bounds[1]).into();
        self.variables.push(Variable { value, bounds, stride, definition: Sum::new(), row: None });
        Var(self.variables.len() as u32 - 1)
    }

    /// A variable for a sum of original ones. It is there even if this gives up.
    pub(crate) fn add_slack(&mut self, definition: Sum, stride: i128) -> (Var, Result<(), GaveUp>) {
        let basic = self.add_variable(0, [i128::MIN, i128::MAX], stride);
        let outcome = self.add_row(basic, &definition).ok_or(GaveUp);
        self.variables[basic.index()].definition = definition;
        (basic, outcome)
    }

    fn add_row(&mut self, basic: Var, definition: &Sum) -> Option<()> {
        let (mut coefficients, mut value) = (Coefficients::new(), Rational::ZERO);
        for &(var, factor) in definition {
            let (variable, itself) = (&self.variables[var.index()], [(var, 1.into())]);
            let meaning = variable.row.map_or(&itself[..], |it| &self.rows[it].coefficients);
            coefficients = plus_scaled(&coefficients, meaning, factor.into(), None)?;
            value = value.plus(variable.value.times(factor.into())?)?;
        }
        (self.variables[basic.index()].value, self.variables[basic.index()].row) =
            (value, Some(self.rows.len()));
        self.rows.push(Row { basic, coefficients });
        Some(())
    }

    pub(crate) fn row_of(&self, var: Var) -> Option<&Row> {
        Some(&self.rows[self.variables[var.index()].row?])
    }

    /// The new bound must not cross the other one.
    pub(crate) fn tighten(&mut self, var: Var, is_upper: bool, limit: i128) -> Result<(), GaveUp> {
        let variable = &mut self.variables[var.index()];
        variable.bounds[usize::from(is_upper)] = limit;
        match variable.row.is_none() && variable.violated().is_some() {
            true => self.move_to(var, limit.into()).ok_or(GaveUp),
            false => Ok(()),
        }
    }

    /// Finds values within all bounds. If there are none, it gives a row that cannot meet its basic
    /// variable's bound, and whether that is the upper one.
    pub(crate) fn check(
        &mut self,
        steps: &mut u64,
        limit: u64,
    ) -> Result<Option<(&Row, bool)>, GaveUp> {
        for pivots in 0.. {
            *steps += 1 + self.rows.len() as u64 / 16;
            if *steps > limit {
                break;
            }
            let broken = self.rows.iter().enumerate().filter_map(|(index, row)| {
                Some((row.basic, index, self.variables[row.basic.index()].violated()?))
            });
            let Some((_, row, is_too_high)) = broken.min() else { return Ok(None) };
            let can_help = |(var, coefficient): &&(Var, Rational)| {
                let (Variable { value, bounds, .. }, must_rise) =
                    (&self.variables[var.index()], coefficient.is_positive() != is_too_high);
                value.compare(bounds[usize::from(must_rise)]).is_ne()
            };
            let mut helpers = self.rows[row].coefficients.iter().filter(can_help).map(|it| it.0);
            // Few solutions need a wrap, and a newer variable is in fewer rows.
            let entering = match pivots < PIVOTS_BEFORE_BLAND {
                true => helpers.max_by_key(|it| {
                    (
                        self.variables[it.index()].stride == 1,
                        self.variables[it.index()].definition.is_empty(),
                        *it,
                    )
                }),
                false => helpers.next(),
            };
            let Some(entering) = entering else { return Ok(Some((&self.rows[row], is_too_high))) };
            *steps += self.pivot(row, entering, is_too_high).ok_or(GaveUp)?;
        }
        Err(GaveUp)
    }

    fn move_to(&mut self, var: Var, value: Rational) -> Option<()> {
        let change = value
            .plus(std::mem::replace(&mut self.variables[var.index()].value, value).negated()?)?;
        for row in &self.rows {
            if let Some(coefficient) = row.coefficient(var) {
                let basic = &mut self.variables[row.basic.index()].value;
                *basic = basic.plus(change.times(coefficient)?)?;
            }
        }
        Some(())
    }

    /// Brings a row's basic variable to its bound, and has `entering` take its place. Gives the steps.
    fn pivot(&mut self, row: usize, entering: Var, is_too_high: bool) -> Option<u64> {
        let (leaving, inverse) =
            (self.rows[row].basic, self.rows[row].coefficient(entering)?.reciprocal()?);
        let Variable { value, bounds, .. } = self.variables[leaving.index()];
        let change = Rational::from(bounds[usize::from(is_too_high)])
            .plus(value.negated()?)?
            .times(inverse)?;
        self.move_to(entering, self.variables[entering.index()].value.plus(change)?)?;

        let solved = plus_scaled(
            &[(leaving, inverse)],
            &self.rows[row].coefficients,
            inverse.negated()?,
            Some(entering),
        )?;
        let mut steps = 1;
        for (_, other) in self.rows.iter_mut().enumerate().filter(|it| it.0 != row) {
            if let Some(scale) = other.coefficient(entering) {
                other.coefficients =
                    plus_scaled(&other.coefficients, &solved, scale, Some(entering))?;
                steps += 1 + other.coefficients.len() as u64 / 8;
            }
        }
        self.rows[row] = Row { basic: entering, coefficients: solved };
        (self.variables[leaving.index()].row, self.variables[entering.index()].row) =
            (None, Some(row));
        Some(steps)
    }
}

impl Variable {
    /// If its value is out of bounds, whether it is too high.
    fn violated(&self) -> Option<bool> {
        let is_too_high = self.value.compare(self.bounds[1]).is_gt();
        (is_too_high || self.value.compare(self.bounds[0]).is_lt()).then_some(is_too_high)
    }
}

/// `one + scale * two`, with the variable `dropped` left out.
fn plus_scaled(
    one: &[(Var, Rational)],
    two: &[(Var, Rational)],
    scale: Rational,
    dropped: Option<Var>,
) -> Option<Coefficients> {
    let (mut sum, mut rest) =
        (Coefficients::with_capacity(one.len() + two.len()), one.iter().copied().peekable());
    for &(var, coefficient) in two {
        sum.extend(std::iter::from_fn(|| rest.next_if(|it| it.0 < var)));
        let scaled = coefficient.times(scale)?;
        sum.push((
            var,
            rest.next_if(|it| it.0 == var).map_or(Some(scaled), |it| it.1.plus(scaled))?,
        ));
    }
    sum.extend(rest);
    sum.retain(|&(var, coefficient)| Some(var) != dropped && coefficient != Rational::ZERO);
    Some(sum)
}
