//! The constraints of a path, and the plainest numbers that meet them.
//!
//! Most systems only bound each number, and propagating intervals solves those. Whatever is tied to a
//! constraint that this leaves false goes to the solver.

use heapsight_solver::{Atom, Outcome, Problem, Solver, Term};

use super::variable::{Affine, Definition, Variable, Variables};

/// The solver's budget for finding values, and again for making them plain.
const MAX_SOLVER_STEPS: u64 = 4_000;

/// What one of the solver's steps, and one of its clauses, is worth in the interpreter's.
const SOLVER_STEP_COST: u64 = 4;
const CLAUSE_COST: u64 = 20;

/// `left - right` against `bound`, without wrapping. A missing side is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Constraint {
    pub(super) left: Option<Variable>,
    pub(super) right: Option<Variable>,
    pub(super) relation: Relation,
    pub(super) bound: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    AtMost,
    Equal,
    Unequal,
}

impl Constraint {
    pub(super) fn fixing(variable: Variable, value: i32) -> Constraint {
        let (left, bound) = (Some(variable), value.into());
        Constraint { left, right: None, relation: Relation::Equal, bound }
    }

    pub(super) fn negated(self) -> Constraint {
        let Constraint { left, right, relation, bound } = self;
        match relation {
            Relation::AtMost => {
                Constraint { left: right, right: left, relation, bound: -bound - 1 }
            }
            Relation::Equal => Constraint { relation: Relation::Unequal, ..self },
            Relation::Unequal => Constraint { relation: Relation::Equal, ..self },
        }
    }
}

/// The lowest and the highest value of each unknown.
type Bounds = Vec<(i64, i64)>;

/// `left - right` and a bound, by the unknowns' indices.
type Difference = (usize, usize, i64);

/// Its first unknown is the constant 0. A derived one comes after its operands.
pub(super) struct ConstraintSystem<'a> {
    all: &'a Variables,
    variables: Vec<Variable>,
    bounds: Bounds,
    at_most: Vec<Difference>,
    unequal: Vec<Difference>,
    pub(super) steps: u64,
}

impl<'a> ConstraintSystem<'a> {
    pub(super) fn new(constraints: impl Iterator<Item = Constraint>, all: &'a Variables) -> Self {
        let (variables, at_most, unequal) = (Vec::new(), Vec::new(), Vec::new());
        let mut system =
            ConstraintSystem { all, variables, bounds: vec![(0, 0)], at_most, unequal, steps: 0 };
        for Constraint { left, right, relation, bound } in constraints {
            let [left, right] = [left, right].map(|side| side.map_or(0, |it| system.add(it)));
            match relation {
                Relation::AtMost => system.at_most.push((left, right, bound)),
                Relation::Equal => {
                    system.at_most.extend([(left, right, bound), (right, left, -bound)]);
                }
                Relation::Unequal => system.unequal.push((left, right, bound)),
            }
        }
        system
    }

    fn add(&mut self, variable: Variable) -> usize {
        if !self.variables.contains(&variable) {
            for operand in self.all.operands(variable) {
                self.add(operand);
            }
            self.variables.push(variable);
            self.bounds.push(self.all.kind(variable).range().into_inner());
        }
        self.place(Some(variable))
    }

    fn place(&self, variable: Option<Variable>) -> usize {
        self.variables.iter().position(|&it| Some(it) == variable).map_or(0, |it| it + 1)
    }

    /// No solution gives the variable a value outside these.
    pub(super) fn bounds_of(&mut self, variable: Variable) -> Option<(i64, i64)> {
        let place = self.add(variable);
        Some(self.narrowed(self.bounds.clone())?[place])
    }

    pub(super) fn has_derived(&self) -> bool {
        self.variables.iter().any(|&it| self.all.definition(it).is_some())
    }

    /// Each variable of the input in turn takes the plainest value that is left to it.
    pub(super) fn solve(&mut self) -> Option<Vec<(Variable, i32)>> {
        self.bounds = self.narrowed(self.bounds.clone())?;
        let mut values = vec![0];
        for (&variable, &(lowest, highest)) in self.variables.iter().zip(&self.bounds[1..]) {
            let of = |it: Affine| it.plus(values[self.place(it.variable)]);
            values.push(match self.all.definition(variable) {
                Some(&Definition { op, left, right }) => op.apply(of(left), of(right))?,
                None => i64::from(self.all.kind(variable).plainest()).clamp(lowest, highest) as i32,
            });
        }
        let unsettled = self.unsettled(&values);
        if unsettled.contains(&true) {
            self.settle(&unsettled, &mut values)?;
        }
        let pairs = self.variables.iter().copied().zip(values.into_iter().skip(1));
        Some(pairs.filter(|&(it, _)| self.all.definition(it).is_none()).collect())
    }

    /// For each unknown, whether constraints or definitions tie it to a constraint that `values` break.
    fn unsettled(&self, values: &[i32]) -> Vec<bool> {
        let gap = |&(left, right, bound): &Difference| {
            i64::from(values[left]) - i64::from(values[right]) - bound
        };
        let broken = self.at_most.iter().filter(|it| gap(it) > 0);
        let broken = broken.chain(self.unequal.iter().filter(|it| gap(it) == 0));
        let mut pending = Vec::from_iter(broken.flat_map(|it| [it.0, it.1]));
        let mut ties =
            Vec::from_iter(self.at_most.iter().chain(&self.unequal).map(|it| (it.0, it.1)));
        for (&variable, place) in self.variables.iter().zip(1..) {
            ties.extend(self.all.operands(variable).map(|it| (place, self.place(Some(it)))));
        }
        let mut unsettled = vec![false; values.len()];
        while let Some(place) = pending.pop() {
            if place != 0 && !std::mem::replace(&mut unsettled[place], true) {
                let tied = ties.iter().filter(|it| it.0 == place || it.1 == place);
                pending.extend(tied.map(|it| it.0 + it.1 - place));
            }
        }
        unsettled
    }

    /// Has the solver find values for the `unsettled` unknowns.
    fn settle(&mut self, unsettled: &[bool], values: &mut [i32]) -> Option<()> {
        let mut problem = Problem::default();
        let zero = problem.constant(0);
        let (mut terms, mut inputs) = (vec![zero; values.len()], Vec::new());
        for (&variable, place) in self.variables.iter().zip(1..).filter(|it| unsettled[it.1]) {
            let term = match self.all.definition(variable) {
                Some(&Definition { op, left, right }) => {
                    let [left, right] = [left, right]
                        .map(|it| it.term(&mut problem, terms[self.place(it.variable)]));
                    problem.binary(op, left, right)
                }
                None => {
                    let term = problem.variable_near(self.all.kind(variable).plainest());
                    inputs.push((place, term));
                    term
                }
            };
            let (lowest, highest) = self.bounds[place];
            problem.assert(Atom::DifferenceAtMost(zero, term, -lowest));
            problem.assert(Atom::DifferenceAtMost(term, zero, highest));
            terms[place] = term;
        }
        // The bounds have taken in those that compare with a constant.
        let at_most = self.at_most.iter().filter(|it| unsettled[it.0] && unsettled[it.1]);
        let unequal = self.unequal.iter().filter(|it| unsettled[it.0] || unsettled[it.1]);
        self.steps +=
            CLAUSE_COST * (at_most.clone().chain(unequal.clone()).count() + inputs.len()) as u64;
        for &(left, right, bound) in at_most {
            problem.assert(Atom::DifferenceAtMost(terms[left], terms[right], bound));
        }
        for &(left, right, bound) in unequal {
            let below = |bound| Atom::DifferenceAtMost(terms[left], terms[right], bound);
            problem.assert_any([below(bound - 1), below(bound).negated()]);
        }
        let mut solver = Solver::of(problem);
        let is_solved = solver.check(MAX_SOLVER_STEPS) == Outcome::Satisfiable;
        if is_solved {
            let terms: Vec<Term> = inputs.iter().map(|it| it.1).collect();
            solver.minimise(&terms, MAX_SOLVER_STEPS);
            for (place, term) in inputs {
                values[place] = solver.value(term).unwrap_or(values[place]);
            }
        }
        self.steps += SOLVER_STEP_COST * solver.steps();
        is_solved.then_some(())
    }

    /// `None` if nothing is left. As in Bellman and Ford's method, bounds that still move after a
    /// round for each unknown are on a contradictory cycle.
    fn narrowed(&mut self, mut bounds: Bounds) -> Option<Bounds> {
        for _ in 0..=bounds.len() + self.unequal.len() {
            self.steps += (self.at_most.len() + self.unequal.len()) as u64 / 2 + 1;
            let mut has_moved = false;
            for &(left, right, bound) in &self.at_most {
                let (highest, lowest) = (bounds[right].1 + bound, bounds[left].0 - bound);
                has_moved |= highest < bounds[left].1 || lowest > bounds[right].0;
                bounds[left].1 = bounds[left].1.min(highest);
                bounds[right].0 = bounds[right].0.max(lowest);
            }
            for &(left, right, bound) in &self.unequal {
                for (own, other, gap) in [(left, right, bound), (right, left, -bound)] {
                    let (lowest, highest) = bounds[other];
                    has_moved |= lowest == highest && exclude(&mut bounds[own], lowest + gap);
                }
            }
            if bounds.iter().any(|(lowest, highest)| lowest > highest) {
                return None;
            }
            if !has_moved {
                return Some(bounds);
            }
        }
        None
    }
}

/// Only a value at an end can go. Says whether it did.
pub(super) fn exclude((lowest, highest): &mut (i64, i64), value: i64) -> bool {
    let (is_lowest, is_highest) = (*lowest == value, *highest == value);
    *lowest += i64::from(is_lowest);
    *highest -= i64::from(is_highest);
    is_lowest || is_highest
}

/// The values within bounds, by their distance from `centre`: 0, 1, -1, 2, -2 and so on.
pub(super) fn outward(centre: i64, (lowest, highest): (i64, i64)) -> impl Iterator<Item = i64> {
    let centre = centre.clamp(lowest, highest);
    let sides = (1..=(highest - centre).max(centre - lowest)).flat_map(move |it| [it, -it]);
    let all = [0].into_iter().chain(sides).map(move |distance| centre + distance);
    all.filter(move |value| (lowest..=highest).contains(value))
}

#[cfg(test)]
mod tests {
    use heapsight_interp::ValueSource;

    use super::*;

    fn holds(constraint: &Constraint, value: impl Fn(Variable) -> i64) -> bool {
        let gap = constraint.left.map_or(0, &value) - constraint.right.map_or(0, &value);
        match constraint.relation {
            Relation::AtMost => gap <= constraint.bound,
            Relation::Equal => gap == constraint.bound,
            Relation::Unequal => gap != constraint.bound,
        }
    }

    #[test]
    fn solves_what_brute_force_solves() {
        let all = Variables::elements(3);
        for seed in 0..500 {
            let mut random = fastrand::Rng::with_seed(seed);
            let relations =
                [Relation::AtMost, Relation::AtMost, Relation::Equal, Relation::Unequal];
            let mut constraint = |_| {
                let left = random.u32(..4);
                let [left, right] = [left, (left + random.u32(1..4)) % 4]
                    .map(|it| it.checked_sub(1).map(ValueSource));
                let (relation, bound) = (relations[random.usize(..4)], random.i64(-2..=2));
                Constraint { left, right, relation, bound }
            };
            let constraints: Vec<Constraint> = (0..5).map(&mut constraint).collect();
            let all_hold = |value: &dyn Fn(Variable) -> i64| {
                assert!(
                    constraints.iter().all(|it| holds(it, value) != holds(&it.negated(), value))
                );
                constraints.iter().all(|it| holds(it, value))
            };
            match ConstraintSystem::new(constraints.iter().copied(), &all).solve() {
                Some(found) => {
                    let value =
                        |variable| found.iter().find(|it| it.0 == variable).unwrap().1.into();
                    assert!(all_hold(&value), "seed {seed}");
                }
                None => {
                    let solves = |code: i64| all_hold(&|it| code / 15i64.pow(it.0) % 15 - 7);
                    assert!(!(0..15i64.pow(3)).any(solves), "seed {seed}");
                }
            }
        }
    }
}
