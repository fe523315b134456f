//! Loop invariants that nobody wrote: candidates from templates, pruned as in Houdini.
//!
//! The candidates are that a pointer stays non-NULL, bounds on each `int` by its start and by what the
//! loop compares, orders between two `int`s, and linear equalities among counters. Those that do not
//! hold at the start are dropped, and then those that an iteration does not preserve, until the rest
//! preserve each other.

use heapsight_c0::Type;
use heapsight_c0::ir::{BinaryOp, Body};
use smallvec::{SmallVec, smallvec};

use crate::arithmetic::keep_holding;
use crate::executor::Executor;
use crate::flow::Path;
use crate::loops::Transition;
use crate::path_condition::{Atom, PathCondition};
use crate::terms::TermId;

const MAX_NUMBERS: usize = 6;
const MAX_ANCHORS: usize = 5;
const MAX_EQUALITIES: usize = 4;

/// One side of a candidate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Local(usize),
    /// What no iteration changes.
    Fixed(TermId),
    /// The combination of locals with this number, among those of the loop.
    Combination(usize),
}

/// Locals with their coefficients.
type Combination = SmallVec<[(usize, i32); 3]>;

#[derive(Default)]
pub(crate) struct Invariants {
    pub(crate) claims: Vec<heapsight_solver::Atom<Quantity>>,
    combinations: Vec<Combination>,
}

impl Executor<'_> {
    /// The invariants that hold in `start`, and that `transition` preserves. They are about `variables`.
    pub(crate) fn infer(
        &mut self,
        body: &Body,
        variables: &[usize],
        start: &Path,
        transition: &Transition,
    ) -> Invariants {
        let mut invariants = self.candidates(body, variables, start, transition);
        let claims = self.instances(&invariants, &start.locals);
        keep_holding(
            &mut invariants.claims,
            &self.consequences(&start.state.condition, &[], &claims),
        );
        let (mut paths, mut unchanged) = (transition.back.iter().cycle(), 0);
        while unchanged < transition.back.len() && !invariants.claims.is_empty() {
            let Some(path) = paths.next() else { break };
            let (before, after) = (
                self.instances(&invariants, &transition.before),
                self.instances(&invariants, &path.locals),
            );
            let (pointers, numbers): (Vec<_>, Vec<_>) =
                before.into_iter().partition(|it| matches!(it, Atom::Differ(..)));
            let mut condition = path.state.condition.clone();
            let is_possible = pointers.into_iter().all(|it| condition.assume(&mut self.terms, it));
            let holds = if is_possible {
                self.consequences(&condition, &numbers, &after)
            } else {
                vec![true; after.len()]
            };
            unchanged = if holds.contains(&false) { 0 } else { unchanged + 1 };
            keep_holding(&mut invariants.claims, &holds);
        }
        invariants
    }

    /// What the invariants say of these values of the locals.
    pub(crate) fn instances(&mut self, invariants: &Invariants, locals: &[TermId]) -> Vec<Atom> {
        let sums = Vec::from_iter(invariants.combinations.iter().map(|it| self.sum(it, locals)));
        let value = |quantity| match quantity {
            Quantity::Local(local) => locals[local],
            Quantity::Fixed(term) => term,
            Quantity::Combination(nth) => sums[nth],
        };
        invariants.claims.iter().map(|it| it.map(value)).collect()
    }

    fn sum(&mut self, combination: &Combination, locals: &[TermId]) -> TermId {
        let (terms, mut anywhere) = (&mut self.terms, PathCondition::default());
        combination.iter().fold(TermId::ZERO, |sum, &(local, factor)| {
            let size = terms.constant(factor.wrapping_abs());
            let part = anywhere.compute(terms, BinaryOp::Multiply, locals[local], size);
            anywhere.compute(
                terms,
                if factor > 0 { BinaryOp::Add } else { BinaryOp::Subtract },
                sum,
                part,
            )
        })
    }

    fn candidates(
        &mut self,
        body: &Body,
        variables: &[usize],
        start: &Path,
        transition: &Transition,
    ) -> Invariants {
        use heapsight_solver::Atom as Claim;
        let of_type = |is_wanted: fn(&Type) -> bool| {
            variables.iter().copied().filter(move |&it| is_wanted(&body.locals[it].ty))
        };
        let pointers = of_type(|ty| matches!(ty, Type::Pointer(_)));
        let mut claims = Vec::from_iter(
            pointers.map(|it| Claim::Differ(Quantity::Local(it), Quantity::Fixed(TermId::ZERO))),
        );
        let numbers = Vec::from_iter(of_type(|ty| *ty == Type::Int).take(MAX_NUMBERS));
        let anchors = transition.anchors(&self.terms, MAX_ANCHORS);
        for &local in &numbers {
            let own = Quantity::Local(local);
            for limit in [start.locals[local], TermId::ZERO].map(Quantity::Fixed) {
                claims.extend([Claim::at_most(limit, own), Claim::at_most(own, limit)]);
            }
            for limit in anchors.iter().map(|&it| Quantity::Fixed(it)) {
                claims.extend([0, -1, 1].into_iter().flat_map(|it| {
                    [
                        Claim::DifferenceAtMost(own, limit, it),
                        Claim::DifferenceAtMost(limit, own, it),
                    ]
                }));
            }
            for other in numbers.iter().filter(|&&it| it != local).map(|&it| Quantity::Local(it)) {
                claims.extend([0, -1, 1].map(|it| Claim::DifferenceAtMost(own, other, it)));
            }
        }
        let combinations = self.constant_combinations(&numbers, transition);
        for (nth, combination) in combinations.iter().enumerate() {
            claims.push(Claim::Equal(
                Quantity::Combination(nth),
                Quantity::Fixed(self.sum(combination, &start.locals)),
            ));
        }
        let mut distinct = Vec::new();
        for claim in claims {
            if !distinct.contains(&claim) {
                distinct.push(claim);
            }
        }
        Invariants { claims: distinct, combinations }
    }

    /// The combinations of two or three counters that no iteration changes. A counter moves by a
    /// constant on each path.
    fn constant_combinations(
        &self,
        numbers: &[usize],
        Transition { before, back, .. }: &Transition,
    ) -> Vec<Combination> {
        let moves = |local: usize| {
            back.iter()
                .map(|it| it.state.condition.offset(&self.terms, before[local], it.locals[local]))
                .collect::<Option<Vec<i32>>>()
        };
        let counters = Vec::from_iter(
            numbers
                .iter()
                .filter_map(|&it| Some((it, moves(it)?)))
                .filter(|it| it.1.iter().any(|&it| it != 0)),
        );
        let mut guesses: Vec<Combination> = Vec::new();
        let mut triples: Vec<Combination> = Vec::new();
        for (nth, (x, its)) in counters.iter().enumerate() {
            for (skip, (y, others)) in counters.iter().enumerate().skip(nth + 1) {
                let steps = its.iter().zip(others).find(|(dx, dy)| **dx != 0 && **dy != 0);
                guesses.extend(steps.map(|(dx, dy)| {
                    smallvec![(*x, dy.wrapping_abs()), (*y, dx.wrapping_mul(-dy.signum()))]
                }));
                let signs = counters[skip + 1..].iter().flat_map(|(z, _)| {
                    [(1, 1), (1, -1), (-1, 1), (-1, -1)]
                        .map(|(s, t)| smallvec![(*x, 1), (*y, s), (*z, t)])
                });
                triples.extend(signs);
            }
        }
        guesses.extend(triples);
        guesses.retain(|guess| {
            let of = |local| counters.iter().find(|it| it.0 == local).map_or(&[][..], |it| &it.1);
            (0..back.len()).all(|path| {
                guess.iter().fold(0i32, |sum, &(local, factor)| {
                    sum.wrapping_add(of(local)[path].wrapping_mul(factor))
                }) == 0
            })
        });
        guesses.truncate(MAX_EQUALITIES);
        guesses
    }
}

impl Invariants {
    /// Drops each bound that another one between the same two implies.
    pub(crate) fn drop_weaker(&mut self) {
        use heapsight_solver::Atom::DifferenceAtMost;
        let all = self.claims.clone();
        self.claims.retain(|claim| {
            let &DifferenceAtMost(low, high, slack) = claim else { return true };
            !(-1..slack).any(|it| all.contains(&DifferenceAtMost(low, high, it)))
        });
    }
}
