//! Shows that no run takes a path, by unfolding its calls, splitting on what its loads saw, and
//! running again the turns of its loops.

use std::rc::Rc;

use heapsight_c0::Type;

use super::facts::Claim;
use super::flow::Path;
use super::state::{Folded, State};
use super::terms::{Direct, Op, Value};
use super::turns::Turn;
use super::{Prover, Run};

const STEPS_FOR_A_CLAIM: u64 = 1_500;
/// Calls that are unfolded at a function's entry, before anything asks for them.
const MOST_SETTLED: usize = 16;

/// Something that tells more when it is taken case by case.
#[derive(Clone)]
enum Lead {
    Call(Rc<Folded>),
    /// A load that may have seen a store.
    Load(Value),
    Turn(Turn),
}

impl PartialEq for Lead {
    fn eq(&self, other: &Lead) -> bool {
        match (self, other) {
            (Lead::Call(one), Lead::Call(two)) => one.result == two.result,
            (Lead::Load(one), Lead::Load(two)) => one == two,
            (Lead::Turn(one), Lead::Turn(two)) => one == two,
            _ => false,
        }
    }
}

impl Prover<'_> {
    pub(super) fn proves(&mut self, state: &State, claim: Claim) -> Run<bool> {
        if state.facts.is_absurd || state.facts.knows(&self.terms, claim) {
            return Ok(true);
        }
        let opposite = match claim {
            // Only a `bool` is claimed to be true.
            Claim::Equal(flag, Value::TRUE) => Claim::Equal(flag, Value::ZERO),
            _ => claim.negated(),
        };
        match state.clone().assuming(&mut self.terms, opposite) {
            Some(state) => self.refutes(state),
            None => Ok(true),
        }
    }

    /// Gives `task` some of the steps. It has failed if they run out, or if it has a doubt.
    pub(super) fn attempt(
        &mut self,
        steps: u64,
        task: impl FnOnce(&mut Self) -> Run<bool>,
    ) -> Run<bool> {
        let all = self.max_steps;
        let steps = if self.is_tired() { steps / 64 } else { steps };
        self.max_steps = all.min(self.steps + steps);
        let has_succeeded = task(self).unwrap_or(false);
        self.max_steps = all;
        self.spend(0).map(|()| has_succeeded)
    }

    pub(super) fn refutes(&mut self, state: State) -> Run<bool> {
        self.attempt(STEPS_FOR_A_CLAIM, |it| it.search(state))
    }

    fn search(&mut self, state: State) -> Run<bool> {
        let in_sight = state.facts.met.clone();
        let mut open = vec![(state, Vec::new())];
        while let Some((state, mut followed)) = open.pop() {
            let Some(cases) = self.narrow(state, &in_sight, &mut followed)? else {
                return Ok(false);
            };
            open.extend(cases.into_iter().map(|case| (case, followed.clone())));
        }
        Ok(true)
    }

    /// Follows each lead that has one case, and then splits on one that has more. Gives no case if
    /// the state is absurd, and `None` if there is nothing left to learn.
    fn narrow(
        &mut self,
        mut state: State,
        in_sight: &[Value],
        followed: &mut Vec<Lead>,
    ) -> Run<Option<Vec<State>>> {
        let mut put_off: Vec<Lead> = Vec::new();
        let mut with_lemmas = 0;
        loop {
            self.spend(1 + state.facts.met.len() / 32)?;
            for call in state.folded.get(with_lemmas..).unwrap_or_default().to_vec() {
                if self.is_recursive(call.function)
                    && state.facts.leader(call.result) == Value::TRUE
                {
                    self.apply_lemmas(&mut state, &call)?;
                }
            }
            with_lemmas = state.folded.len();
            if state.facts.is_absurd {
                return Ok(Some(Vec::new()));
            }
            let is_new = |it: &Lead| !followed.contains(it) && !put_off.contains(it);
            let Some(lead) = self.next_lead(&state, in_sight, is_new) else { break };
            let mut cases = self.cases(&state, &lead)?;
            if cases.len() > 1 {
                put_off.push(lead);
                continue;
            }
            let Some(only) = cases.pop() else { return Ok(Some(cases)) };
            followed.push(lead);
            state = only;
        }
        let reviewed = state.facts.review_arithmetic(&mut self.terms);
        self.spend(4 * reviewed)?;
        if state.facts.is_absurd {
            return Ok(Some(Vec::new()));
        }
        let Some(lead) = put_off.first() else { return Ok(None) };
        followed.push(lead.clone());
        self.cases(&state, lead).map(Some)
    }

    /// The latest first. A recursive function is followed only as far as the path itself has looked.
    fn next_lead(
        &self,
        state: &State,
        in_sight: &[Value],
        is_new: impl Fn(&Lead) -> bool,
    ) -> Option<Lead> {
        let (terms, facts) = (&self.terms, &state.facts);
        let is_in_sight = |&value: &Value| {
            let leader = facts.leader(value);
            terms[leader].args.is_empty() || in_sight.iter().any(|&it| facts.leader(it) == leader)
        };
        let is_near = |call: &Folded| {
            let params = &self.program.declarations.functions[call.function.0.0].signature.params;
            // The argument that it descends along is most often the first of its type.
            let first = call.args.iter().zip(params).find(|(_, ty)| matches!(ty, Type::Pointer(_)));
            !self.is_recursive(call.function)
                || in_sight.contains(&call.result)
                || first
                    .is_some_and(|(arg, _)| is_in_sight(arg) && facts.leader(*arg) != Value::ZERO)
        };
        let is_open_load = |&&it: &&Value| {
            matches!(terms[it].op, Op::Load(_)) && terms[terms[it].args[0]].op == Op::Store
        };
        let mut loads = facts.met.iter().rev().filter(is_open_load).map(|&it| Lead::Load(it));
        let calls = state.folded.iter().rev().map(|it| (Lead::Call(Rc::clone(it)), it));
        let mut calls = calls.filter(|(lead, call)| is_new(lead) && is_near(call)).map(|it| it.0);
        let turn = || self.turn_for(state, in_sight, |it| is_new(&Lead::Turn(it))).map(Lead::Turn);
        loads.find(&is_new).or_else(|| calls.next()).or_else(turn)
    }

    fn is_recursive(&self, function: Direct) -> bool {
        self.summaries.function(function.0).is_none_or(|it| it.is_recursive)
    }

    fn cases(&mut self, state: &State, lead: &Lead) -> Run<Vec<State>> {
        self.spend(2)?;
        match lead {
            Lead::Load(load) => Ok(state.cases_of_load(&mut self.terms, *load)),
            Lead::Call(call) => self.unfold(state.clone(), call),
            Lead::Turn(turn) => self.repeat_turn(state.clone(), *turn),
        }
    }

    /// Keeps what all the cases of each call have in common. `None` if the state is absurd.
    pub(super) fn settle(&mut self, mut state: State) -> Run<Option<State>> {
        let mut position = 0;
        for _ in 0..MOST_SETTLED {
            let Some(call) = state.folded.get(position).cloned() else { break };
            let mut cases = None;
            if !self.is_recursive(call.function) {
                self.attempt(STEPS_FOR_A_CLAIM, |it| {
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
