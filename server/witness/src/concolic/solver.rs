//! A solver for difference constraints. It finds the plainest numbers that meet those of the form `x - y <= c`, `== c` and `!= c`.

use super::variable::{Variable, VariableKind};

/// Disequalities can make the choice of values go back on itself. It stops after this many tries.
const MAX_TRIES: u32 = 200;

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

/// Its first unknown is the constant 0.
pub(super) struct ConstraintSystem {
    variables: Vec<(Variable, VariableKind)>,
    bounds: Bounds,
    at_most: Vec<Difference>,
    unequal: Vec<Difference>,
    pub(super) steps: u64,
}

impl ConstraintSystem {
    pub(super) fn new(
        constraints: impl Iterator<Item = Constraint>,
        kind: impl Fn(Variable) -> VariableKind,
    ) -> ConstraintSystem {
        let (variables, at_most, unequal) = (Vec::new(), Vec::new(), Vec::new());
        let mut system =
            ConstraintSystem { variables, bounds: vec![(0, 0)], at_most, unequal, steps: 0 };
        for Constraint { left, right, relation, bound } in constraints {
            let [left, right] =
                [left, right].map(|side| side.map_or(0, |it| system.place(it, kind(it))));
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

    fn place(&mut self, variable: Variable, kind: VariableKind) -> usize {
        let known = self.variables.iter().position(|(it, _)| *it == variable);
        1 + known.unwrap_or_else(|| {
            self.variables.push((variable, kind));
            self.bounds.push(kind.range().into_inner());
            self.variables.len() - 1
        })
    }

    /// No solution gives the variable a value outside these.
    pub(super) fn bounds_of(
        &mut self,
        variable: Variable,
        kind: VariableKind,
    ) -> Option<(i64, i64)> {
        let place = self.place(variable, kind);
        Some(self.narrowed(self.bounds.clone())?[place])
    }

    /// Each variable in turn takes the plainest value that is left to it.
    pub(super) fn solve(&mut self) -> Option<Vec<(Variable, i32)>> {
        let bounds = self.narrowed(self.bounds.clone())?;
        let values = self.choose_from(1, bounds, &mut MAX_TRIES.clone())?;
        let pairs = self.variables.iter().zip(&values[1..]);
        Some(pairs.map(|((variable, _), (value, _))| (*variable, *value as i32)).collect())
    }

    fn choose_from(&mut self, first: usize, bounds: Bounds, tries: &mut u32) -> Option<Bounds> {
        let Some(place) = (first..bounds.len()).find(|&it| bounds[it].0 < bounds[it].1) else {
            return Some(bounds);
        };
        let plainest = self.variables[place - 1].1.plainest().into();
        let rivals = self.unequal.iter().filter(|it| it.0 == place || it.1 == place).count();
        for value in outward(plainest, bounds[place]).take(2 * rivals + 1) {
            *tries = tries.checked_sub(1)?;
            let mut chosen = bounds.clone();
            chosen[place] = (value, value);
            let rest = self.narrowed(chosen).and_then(|it| self.choose_from(place + 1, it, tries));
            if rest.is_some() {
                return rest;
            }
        }
        None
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
            match ConstraintSystem::new(constraints.iter().copied(), |_| VariableKind::Element)
                .solve()
            {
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
