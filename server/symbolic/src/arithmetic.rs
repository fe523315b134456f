//! The terms for the results of operators, and quick questions about them.
//!
//! A quick question goes to the solver with only the arithmetic that bears on it. It unfolds no call
//! and looks behind no store: `ground` does that.

use heapsight_c0::ir::BinaryOp::{self, Add, Multiply, Subtract};
use heapsight_solver::Outcome;

use crate::executor::Executor;
use crate::path_condition::{Atom, PathCondition};
use crate::query::{Query, operation};
use crate::terms::{TermId, TermKind, Terms};

const STEPS_FOR_A_BRANCH: u64 = 1_500;
const STEPS_FOR_A_QUESTION: u64 = 10_000;

/// Keeps the candidates whose claims hold, as `Executor::consequences` has answered in their order.
pub(crate) fn keep_holding<T>(candidates: &mut Vec<T>, holds: &[bool]) {
    let mut holds = holds.iter();
    candidates.retain(|_| holds.next() == Some(&true));
}

impl PathCondition {
    /// The term for an arithmetic result. Constant offsets are added up, so that `i + 1 - 1` is `i`.
    pub(crate) fn compute(
        &mut self,
        terms: &mut Terms,
        op: BinaryOp,
        a: TermId,
        b: TermId,
    ) -> TermId {
        let (a, b) = (self.representative(a), self.representative(b));
        let (op, a, b) = match (op, terms.number(a), terms.number(b)) {
            (_, Some(x), Some(y))
                if let Some(number) = operation(op).and_then(|it| it.apply(x, y)) =>
            {
                return terms.constant(number);
            }
            (Subtract, _, Some(y)) => (Add, a, terms.constant(y.wrapping_neg())),
            (Add | Multiply, ..) if terms.rank(a) < terms.rank(b) => (op, b, a),
            _ => (op, a, b),
        };
        match (op, terms.number(b)) {
            (Add, Some(step)) => match terms.split_offset(a) {
                (base, offset) if offset.wrapping_add(step) == 0 => base,
                (base, offset) => {
                    let offset = terms.constant(offset.wrapping_add(step));
                    self.apply(terms, TermKind::Binary(Add), &[base, offset])
                }
            },
            (Multiply, Some(1)) => a,
            _ => self.apply(terms, TermKind::Binary(op), &[a, b]),
        }
    }

    /// The constant that `to` is above `from` by, modulo 2³², if their forms show one.
    pub(crate) fn offset(&self, terms: &Terms, from: TermId, to: TermId) -> Option<i32> {
        let forms = |id: TermId| [id, self.representative(id)].map(|it| terms.split_offset(it));
        let mut pairs = forms(from).into_iter().flat_map(|one| forms(to).map(|other| (one, other)));
        let (one, other) = pairs
            .find(|(one, other)| self.representative(one.0) == self.representative(other.0))?;
        Some(other.1.wrapping_sub(one.1))
    }
}

impl Executor<'_> {
    pub(crate) fn implies(&mut self, condition: &PathCondition, atom: Atom) -> bool {
        condition.entails(&self.terms, atom) || self.rules_out(condition, &[atom.negated()])
    }

    /// Whether the atoms cannot all hold.
    pub(crate) fn rules_out(&mut self, condition: &PathCondition, atoms: &[Atom]) -> bool {
        let Some(mut query) = self.slice(condition, atoms) else { return false };
        for &atom in atoms {
            query.assert_any(&self.terms, None, &[atom]);
        }
        query.check(&mut self.solver_steps, STEPS_FOR_A_QUESTION) == Outcome::Unsatisfiable
    }

    /// Whether the atom may hold, and whether it may fail.
    pub(crate) fn possibilities(&mut self, condition: &PathCondition, atom: Atom) -> [bool; 2] {
        let Some(mut query) = self.slice(condition, &[atom]) else { return [true; 2] };
        let holds = match query.check(&mut self.solver_steps, STEPS_FOR_A_BRANCH) {
            Outcome::Unsatisfiable => return [false; 2],
            Outcome::Unknown => return [true; 2],
            Outcome::Satisfiable | Outcome::Plausible => {
                query.evaluate(&self.terms, atom) == Some(true)
            }
        };
        query.assert_any(&self.terms, None, &[if holds { atom.negated() } else { atom }]);
        let may_differ =
            query.check(&mut self.solver_steps, STEPS_FOR_A_BRANCH) != Outcome::Unsatisfiable;
        [holds || may_differ, !holds || may_differ]
    }

    /// For each of the `claims`, whether it follows from the condition and the `premises`. One model
    /// refutes many of them at once.
    pub(crate) fn consequences(
        &mut self,
        condition: &PathCondition,
        premises: &[Atom],
        claims: &[Atom],
    ) -> Vec<bool> {
        let mut follows = Vec::from_iter(
            claims.iter().map(|&it| premises.contains(&it) || condition.entails(&self.terms, it)),
        );
        let mut open = Vec::from_iter((0..claims.len()).filter(|&it| !follows[it]));
        let subjects =
            Vec::from_iter(open.iter().map(|&it| claims[it]).chain(premises.iter().copied()));
        let Some(mut query) = self.slice(condition, &subjects).filter(|_| !open.is_empty()) else {
            return follows;
        };
        for &premise in premises {
            query.assert_any(&self.terms, None, &[premise]);
        }
        while !open.is_empty() {
            let before = open.len();
            query.assert_any(
                &self.terms,
                None,
                &Vec::from_iter(open.iter().map(|&it| claims[it].negated())),
            );
            match query.check(&mut self.solver_steps, STEPS_FOR_A_QUESTION) {
                Outcome::Unsatisfiable => open.drain(..).for_each(|it| follows[it] = true),
                Outcome::Unknown => {}
                _ => open.retain(|&it| query.evaluate(&self.terms, claims[it]) == Some(true)),
            }
            if open.len() == before {
                break;
            }
        }
        follows
    }

    fn slice<'c>(&self, condition: &'c PathCondition, subjects: &[Atom]) -> Option<Query<'c>> {
        (self.solver_steps > 0).then(|| Query::of_slice(condition, &self.terms, subjects))?
    }
}
