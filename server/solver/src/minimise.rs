//! Small models, which make better examples.

use crate::problem::Node;
use crate::{Atom, Outcome, Solver, Term};

impl Solver {
    /// Brings each variable in turn as near to its plainest value as it can be, and fixes it there.
    /// The last check must have found values. They stay a solution even if the steps run out.
    pub fn minimise(&mut self, variables: &[Term], max_steps: u64) {
        let limit = self.steps() + max_steps;
        for &variable in variables {
            let (&Node::Variable(plainest), Some(_)) =
                (self.problem.node(variable), self.value(variable))
            else {
                continue;
            };
            self.encoder.search.restart();
            let form = self.encoder.value(&self.problem, variable);
            let [least, most] = self.encoder.search.range(&form);
            let centre = i128::from(plainest).clamp(least, most) as i64;
            let distance =
                |solver: &Solver| solver.value(variable).map_or(0, |it| i64::from(it) - centre);

            // The simplex has often found the best already. If not, it is most likely small.
            let (mut too_small, mut radius) = (-1, distance(self).abs() - 1);
            while too_small < radius {
                if !self.tries(variable, centre - radius, centre + radius, limit) {
                    too_small = radius;
                }
                radius = (2 * too_small + 2).min((too_small + distance(self).abs()).div_euclid(2));
            }
            let best = centre + distance(self).abs();
            if distance(self) < 0 {
                self.tries(variable, best, best, limit);
            }
            let value = centre + distance(self);
            self.confine(variable, value, value);
        }
    }

    /// Confines a variable, if that leaves a solution.
    fn tries(&mut self, variable: Term, low: i64, high: i64, limit: u64) -> bool {
        if self.steps() >= limit {
            return false;
        }
        let mut trial = self.clone();
        trial.encoder.search.steps += self.problem.clauses.len() as u64 / 2;
        trial.confine(variable, low, high);
        let has_solution = trial.check(limit - self.steps()) == Outcome::Satisfiable;
        self.encoder.search.steps = trial.steps();
        if has_solution {
            *self = trial;
        }
        has_solution
    }

    fn confine(&mut self, variable: Term, low: i64, high: i64) {
        let zero = self.problem.constant(0);
        self.problem.assert(Atom::DifferenceAtMost(zero, variable, -low));
        self.problem.assert(Atom::DifferenceAtMost(variable, zero, high));
    }
}
