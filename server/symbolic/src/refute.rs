//! Proof by refutation: a depth-first search over case splits, each of which must end unsatisfiable.
//!
//! A split unfolds a folded call, decides whether a load saw a store, or replays a step of a walk.
//! The cases of each cover the state that they came from, so refuting all refutes it. Splits are for
//! what is about pointers. Before each that has several cases, `ground` tries the numbers.

use std::rc::Rc;

use heapsight_c0::Type;

use crate::executor::{Executor, Interruptible};
use crate::flow::Path;
use crate::path_condition::Atom;
use crate::state::{FoldedCall, SymbolicState};
use crate::terms::{DirectCallee, Entry, TermId, TermKind};

const STEPS_FOR_AN_ATOM: u64 = 4_000;
/// How many calls are unfolded at a function's entry, before anything asks for them.
const MAX_EAGER_UNFOLDINGS: usize = 16;

/// Something that tells more when it is taken case by case.
#[derive(Clone)]
enum Split {
    Call(Rc<FoldedCall>),
    /// A load that may have seen a store.
    Load(TermId),
    /// The step of the walk with this number, at an index.
    Step(usize, TermId),
}

impl PartialEq for Split {
    fn eq(&self, other: &Split) -> bool {
        match (self, other) {
            (Split::Call(one), Split::Call(two)) => one.result == two.result,
            (Split::Load(one), Split::Load(two)) => one == two,
            (Split::Step(one, at), Split::Step(two, index)) => (one, at) == (two, index),
            _ => false,
        }
    }
}

impl Executor<'_> {
    pub(crate) fn proves(&mut self, state: &SymbolicState, atom: Atom) -> Interruptible<bool> {
        if state.condition.is_unsatisfiable || self.implies(&state.condition, atom) {
            return Ok(true);
        }
        let opposite = match atom {
            // Only a `bool` is claimed to be true.
            Atom::Equal(flag, TermId::TRUE) => Atom::Equal(flag, TermId::ZERO),
            _ => atom.negated(),
        };
        match state.clone().assuming(&mut self.terms, opposite) {
            Some(state) => self.refutes(state),
            None => Ok(true),
        }
    }

    /// Gives `task` some of the steps. It has failed if they run out, or on an alarm.
    pub(crate) fn attempt(
        &mut self,
        steps: u64,
        task: impl FnOnce(&mut Self) -> Interruptible<bool>,
    ) -> Interruptible<bool> {
        let all = self.max_steps;
        let steps = if self.is_past_soft_budget() { steps / 64 } else { steps };
        self.max_steps = all.min(self.steps + steps);
        let has_succeeded = task(self).unwrap_or(false);
        self.max_steps = all;
        self.spend(0).map(|()| has_succeeded)
    }

    pub(crate) fn refutes(&mut self, state: SymbolicState) -> Interruptible<bool> {
        self.attempt(STEPS_FOR_AN_ATOM, |it| it.search(state))
    }

    fn search(&mut self, state: SymbolicState) -> Interruptible<bool> {
        let seen_terms = state.condition.applications.clone();
        let mut open = vec![(state, Vec::new())];
        while let Some((state, mut followed)) = open.pop() {
            let Some(cases) = self.narrow(state, &seen_terms, &mut followed)? else {
                return Ok(false);
            };
            open.extend(cases.into_iter().map(|case| (case, followed.clone())));
        }
        Ok(true)
    }

    /// Follows each split that has one case, and then gives the cases of one that has more. Gives no
    /// case if the state is unsatisfiable, and `None` if there is nothing left to learn.
    fn narrow(
        &mut self,
        mut state: SymbolicState,
        seen_terms: &[TermId],
        followed: &mut Vec<Split>,
    ) -> Interruptible<Option<Vec<SymbolicState>>> {
        let mut deferred: Vec<Split> = Vec::new();
        let mut with_lemmas = 0;
        loop {
            self.spend(1 + state.condition.applications.len() / 32)?;
            for call in state.folded.get(with_lemmas..).unwrap_or_default().to_vec() {
                if self.is_recursive(call.function)
                    && state.condition.representative(call.result) == TermId::TRUE
                {
                    self.apply_lemmas(&mut state, &call)?;
                }
            }
            with_lemmas = state.folded.len();
            if state.condition.is_unsatisfiable {
                return Ok(Some(Vec::new()));
            }
            let is_new = |it: &Split| !followed.contains(it) && !deferred.contains(it);
            let Some(split) = self.next_split(&state, seen_terms, is_new) else { break };
            let mut cases = self.cases(&state, &split)?;
            if cases.len() > 1 {
                deferred.push(split);
                continue;
            }
            let Some(only) = cases.pop() else { return Ok(Some(cases)) };
            followed.push(split);
            state = only;
        }
        if self.refutes_by_solver(&state)? {
            return Ok(Some(Vec::new()));
        }
        // A recursive call can lead on and on, so on a second attempt it waits for the others.
        let is_endless = |it: &&Split| matches!(it, Split::Call(call) if self.is_framing() && self.is_recursive(call.function));
        let Some(split) = deferred.iter().min_by_key(is_endless) else { return Ok(None) };
        followed.push(split.clone());
        self.cases(&state, split).map(Some)
    }

    /// Follows the splits that have one case, which brings the calls inside others to light. `None` if
    /// the state is unsatisfiable.
    pub(crate) fn follow_sure_splits(
        &mut self,
        mut state: SymbolicState,
    ) -> Interruptible<Option<SymbolicState>> {
        let (seen_terms, mut tried) = (state.condition.applications.clone(), Vec::new());
        while tried.len() < MAX_EAGER_UNFOLDINGS
            && let Some(split) = self.next_split(&state, &seen_terms, |it| !tried.contains(it))
        {
            let mut cases = self.cases(&state, &split)?;
            tried.push(split);
            match cases.pop() {
                None => return Ok(None),
                Some(only) if cases.is_empty() => state = only,
                Some(_) => {}
            }
        }
        Ok(Some(state))
    }

    /// The latest split comes first. A recursive function is unfolded only as far as the path itself has looked.
    fn next_split(
        &mut self,
        state: &SymbolicState,
        seen_terms: &[TermId],
        is_new: impl Fn(&Split) -> bool,
    ) -> Option<Split> {
        let (terms, condition) = (&self.terms, &state.condition);
        let is_seen = |&value: &TermId| {
            let representative = condition.representative(value);
            terms[representative].args.is_empty()
                || seen_terms.iter().any(|&it| condition.representative(it) == representative)
        };
        let is_near = |call: &FoldedCall| {
            let first = self.leading_pointer(call.function).map(|it| &call.args[it]);
            !self.is_numeric(call.function)
                && (!self.is_recursive(call.function)
                    || seen_terms.contains(&call.result)
                    || first.is_some_and(|arg| {
                        is_seen(arg)
                            && (self.is_framing() || condition.representative(*arg) != TermId::ZERO)
                    }))
        };
        let is_open_load = |&&it: &&TermId| {
            matches!(terms[it].op, TermKind::Load(field) if field.holds_references || !field.is_in_array)
                && terms[terms[it].args[0]].op == TermKind::Store
        };
        let mut loads =
            condition.applications.iter().rev().filter(is_open_load).map(|&it| Split::Load(it));
        let calls = state.folded.iter().rev().map(|it| (Split::Call(Rc::clone(it)), it));
        let mut calls = calls.filter(|(split, call)| is_new(split) && is_near(call)).map(|it| it.0);
        let found = loads.find(&is_new).or_else(|| calls.next());
        found.or_else(|| {
            let (walk, index) = self.step_for_pointers(state, seen_terms, |walk, index| {
                is_new(&Split::Step(walk, index))
            })?;
            Some(Split::Step(walk, index))
        })
    }

    /// Whether the state knows something of a whole range of an array.
    pub(crate) fn has_ranges(&self, state: &SymbolicState) -> bool {
        let takes_array = |call: &Rc<FoldedCall>| {
            self.program.declarations.functions[call.function.0.0]
                .signature
                .params
                .iter()
                .any(|it| matches!(it, Type::Array(_)))
        };
        !state.progress.is_empty() || state.folded.iter().any(takes_array)
    }

    pub(crate) fn is_recursive(&self, function: DirectCallee) -> bool {
        matches!(function.1, Entry::Loop(_))
            || self.summaries.function(function.0).is_none_or(|it| it.is_recursive)
    }

    fn cases(&mut self, state: &SymbolicState, split: &Split) -> Interruptible<Vec<SymbolicState>> {
        self.spend(2)?;
        match split {
            Split::Load(load) => Ok(state.cases_of_load(&mut self.terms, *load)),
            Split::Call(call) => self.unfold(state.clone(), call),
            Split::Step(walk, index) => Ok(self
                .replay(*walk, state.clone(), *index)?
                .into_iter()
                .map(|it| it.state)
                .collect()),
        }
    }

    /// Unfolds the preconditions' calls once, and keeps what all the cases of each have in common.
    /// `None` if the state is unsatisfiable.
    pub(crate) fn unfold_eagerly(
        &mut self,
        mut state: SymbolicState,
    ) -> Interruptible<Option<SymbolicState>> {
        let mut position = 0;
        for _ in 0..MAX_EAGER_UNFOLDINGS {
            let Some(call) = state.folded.get(position).cloned() else { break };
            let mut cases = None;
            // A loop over numbers has more to tell than its cases have in common.
            let has_loop = || {
                self.program.runnable_body(call.function.0).is_some_and(|it| !it.1.loops.is_empty())
            };
            if !(self.is_recursive(call.function) || self.is_numeric(call.function) && has_loop()) {
                self.attempt(STEPS_FOR_AN_ATOM, |it| {
                    cases = Some(it.unfold(state.clone(), &call)?);
                    Ok(true)
                })?;
            }
            position += 1;
            let Some(cases) = cases else { continue };
            let is_exhausted = cases.len() == 1;
            let mut paths = cases.into_iter().map(|state| Path { locals: Vec::new(), state });
            let Some(first) = paths.next() else { return Ok(None) };
            state = paths.try_fold(first, |all, path| self.join(&all, &path))?.state;
            if is_exhausted {
                state.folded.retain(|it| it.result != call.result);
                position -= 1;
            }
        }
        Ok(Some(state))
    }
}
