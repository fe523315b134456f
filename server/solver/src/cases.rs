//! Takes a shift's distances one by one. Each case is linear and small on its own, while lemmas for all
//! of them in one simplex get in each other's way.

use crate::problem::Node;
use crate::search::Stop;
use crate::{Atom, Op, Solver};

impl Solver {
    /// Whether the problem is refuted for each value of the first distance that is no constant.
    pub(crate) fn refutes_each_distance(&mut self, limit: u64) -> bool {
        let distance = self.problem.nodes.iter().find_map(|node| match *node {
            Node::Binary(Op::ShiftLeft | Op::ShiftRight, _, distance) => {
                Some(distance).filter(|&it| !matches!(self.problem.node(it), Node::Constant(_)))
            }
            _ => None,
        });
        let Some(distance) = distance.filter(|_| !self.is_a_case) else { return false };
        [None].into_iter().chain((0..32).map(Some)).all(|value| {
            let mut case = Solver { is_a_case: true, ..Solver::of(self.problem.clone()) };
            let [low, high] =
                value.map_or([0, 31], |it| [it, it]).map(|it| case.problem.constant(it));
            match value {
                Some(_) => case.problem.assert(Atom::Equal(distance, low)),
                None => case
                    .problem
                    .assert_any([Atom::below(distance, low), Atom::below(high, distance)]),
            }
            case.encoder.fixed = value.map(|it| (distance, it));
            let outcome = case.solve(limit.saturating_sub(self.steps()));
            self.encoder.search.steps += case.steps();
            outcome == Err(Stop::Refuted)
        })
    }
}
