//! Termination: a ranking function for a loop or a recursion.
//!
//! There are only so many `int`s, so none needs a bound: it is enough that some never move one way,
//! without wrapping, and that each step moves one of them. A pointer that follows links ranks a step
//! too: see `descent`.

use heapsight_c0::ir::BinaryOp;
use heapsight_c0::{Name, Type};

use crate::arithmetic::keep_holding;
use crate::descent::Descent;
use crate::executor::Executor;
use crate::path_condition::{Atom, PathCondition};
use crate::state::SymbolicState;
use crate::terms::TermId;

/// Why a loop or a recursion ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ranking {
    /// It never gets to a second iteration, or to a call of itself.
    NoRepetition,
    /// This quantity, as C0 text, falls with each step.
    Falls(String),
    /// Some quantity falls, but not the same one each time that the loop starts.
    Varies,
    /// A pointer moves along links. That ends only under a condition on the heap.
    Descends(Descent),
}

/// A variable that a step may change, with its value before.
#[derive(Clone, Copy)]
pub(crate) struct Ranked<'a> {
    pub(crate) name: &'a Name,
    pub(crate) ty: &'a Type,
    pub(crate) before: TermId,
    /// An upper bound that the code compares it with, as C0 text.
    pub(crate) limit: Option<&'a str>,
}

/// A path through one step, with the value of each variable after it.
pub(crate) type Step<'a> = (&'a SymbolicState, Vec<TermId>);

impl Executor<'_> {
    /// A ranking by numbers.
    pub(crate) fn rank_by_numbers<'a>(
        &mut self,
        variables: &[Ranked<'a>],
        steps: &[Step],
    ) -> Option<Ranking> {
        if steps.is_empty() {
            return Some(Ranking::NoRepetition);
        }
        let mut numbers =
            Vec::from_iter((0..variables.len()).filter(|&it| *variables[it].ty == Type::Int));
        numbers.sort_by_key(|&it| variables[it].limit.is_none());
        // Each is a variable, whether it rises, and whether it does so in every step.
        let mut trends = Vec::from_iter(numbers.iter().flat_map(|&it| {
            [(it, false, true), (it, true, true), (it, false, false), (it, true, false)]
        }));
        for (SymbolicState { condition, .. }, after) in steps {
            let claims = Vec::from_iter(trends.iter().map(|&(it, rises, is_strict)| {
                let [low, high] = if rises {
                    [variables[it].before, after[it]]
                } else {
                    [after[it], variables[it].before]
                };
                Atom::DifferenceAtMost(low, high, -i64::from(is_strict))
            }));
            keep_holding(&mut trends, &self.consequences(condition, &[], &claims));
        }
        // The distance to a limit falls only if that limit does not rise.
        let may_rise = |name: &str| {
            let mut named = variables.iter().enumerate().filter(|it| it.1.name == name);
            named.any(|(nth, _)| !trends.contains(&(nth, false, false)))
        };
        let steady = |it: &Ranked<'a>| Ranked { limit: it.limit.filter(|it| !may_rise(it)), ..*it };
        let variables = &Vec::from_iter(variables.iter().map(steady));
        if let Some(&(it, rises, _)) = trends.iter().find(|it| it.2) {
            return Some(Ranking::Falls(quantity(variables, &[(it, rises)])));
        }
        let is_steady = |it: usize| trends.iter().filter(|trend| trend.0 == it).count() > 1;
        let monotone =
            Vec::from_iter(trends.iter().filter(|it| !is_steady(it.0)).map(|it| (it.0, it.1)));
        let stands_still = |after: &[TermId]| {
            Vec::from_iter(
                monotone.iter().map(|it| Atom::Equal(variables[it.0].before, after[it.0])),
            )
        };
        if !monotone.is_empty()
            && steps
                .iter()
                .all(|(state, after)| self.rules_out(&state.condition, &stands_still(after)))
        {
            return Some(Ranking::Falls(quantity(variables, &monotone)));
        }
        let mut pairs = numbers
            .iter()
            .flat_map(|&high| numbers.iter().map(move |&low| (high, low)))
            .filter(|it| it.0 != it.1);
        let (high, low) = pairs.find(|&(high, low)| {
            steps.iter().all(|(state, after)| {
                let mut gap = |high, low| {
                    PathCondition::default().compute(&mut self.terms, BinaryOp::Subtract, high, low)
                };
                let falls = Atom::below(
                    gap(after[high], after[low]),
                    gap(variables[high].before, variables[low].before),
                );
                self.implies(&state.condition, falls)
            })
        })?;
        Some(Ranking::Falls(format!("{} - {}", variables[high].name, variables[low].name)))
    }
}

/// The sum of the variables that fall, and of how far those that rise have left to go.
fn quantity(variables: &[Ranked], trends: &[(usize, bool)]) -> String {
    let falling =
        Vec::from_iter(trends.iter().filter(|it| !it.1).map(|it| variables[it.0].name.as_str()));
    let rising = Vec::from_iter(trends.iter().filter(|it| it.1).map(|it| variables[it.0]));
    let alone = falling.iter().filter(|&&name| rising.iter().all(|it| it.limit != Some(name)));
    let distances =
        rising.iter().map(|it| format!("{} - {}", it.limit.unwrap_or("int_max()"), it.name));
    Vec::from_iter(alone.map(|it| it.to_string()).chain(distances)).join(" + ")
}
