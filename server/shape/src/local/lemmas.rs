//! What follows if a recursive function gives `true`, by induction on the depth of its calls.

use std::rc::Rc;

use heapsight_c0::Type;

use super::facts::Claim;
use super::flow::{Context, Mode};
use super::footprint::definition;
use super::state::{Folded, State};
use super::terms::{Called, Direct, Op, Value, Values};
use super::{Prover, Run, Stop};

const STEPS_FOR_A_LEMMA: u64 = 4_000;
/// Of one function, that lemmas are tried for. A search tree's bounds are two.
const MOST_PARAMS: usize = 3;

/// Of a pointer parameter, by its place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Lemma {
    /// It is not NULL, as the end of a segment is not.
    NotNull(usize),
    /// The function also gives `true` with NULL in its place, as for a bound on a tree's keys.
    Optional(usize),
}

impl Prover<'_> {
    /// For a call that gave `true`.
    pub(super) fn apply_lemmas(&mut self, state: &mut State, call: &Folded) -> Run<()> {
        let called = Called::Direct(call.function);
        let signature = &self.program.declarations.functions[call.function.0.0].signature;
        let is_pointer = |&it: &usize| matches!(signature.params[it], Type::Pointer(_));
        let pointers =
            (0..call.args.len()).filter(is_pointer).filter(|_| signature.result == Type::Bool);
        let ops = [Op::Call(called), Op::Returns(called)];
        let is_denied =
            |&it: &Value| ops.contains(&self.terms[it].op) && state.facts.leader(it) == Value::ZERO;
        let is_in_question = state.facts.met.iter().any(is_denied);
        let mut keys = vec![self.terms[call.result].args.clone()];
        // Of the first, one unfolding tells as much.
        for position in pointers.skip(1).take(MOST_PARAMS) {
            if self.holds(call.function, Lemma::NotNull(position))? {
                state.facts.assume(&mut self.terms, Claim::not_null(call.args[position]));
            } else if is_in_question && self.holds(call.function, Lemma::Optional(position))? {
                for mut key in keys.clone() {
                    key[position] = Value::ZERO;
                    for op in ops {
                        let term = state.facts.apply(&mut self.terms, op, &key);
                        state.facts.assume(&mut self.terms, Claim::holds(term));
                    }
                    keys.push(key);
                }
            }
        }
        Ok(())
    }

    fn holds(&mut self, function: Direct, lemma: Lemma) -> Run<bool> {
        let key = (function, lemma);
        // What rests on a hypothesis must not be kept, so one induction does not start another.
        if self.is_in_induction
            || self.lemmas.contains_key(&key)
            || self.lemma_steps > self.patience
        {
            return Ok(self.lemmas.get(&key) == Some(&true));
        }
        self.lemmas.insert(key, true);
        // It serves all claims, so the one that first needs it does not pay.
        let (steps, max_steps) = (self.steps, self.max_steps);
        (self.is_in_induction, self.max_steps) =
            (true, steps + STEPS_FOR_A_LEMMA.min(self.patience));
        let holds = self.induction_step(function, lemma).unwrap_or(false);
        self.lemma_steps += self.steps - steps;
        (self.is_in_induction, self.steps, self.max_steps) = (false, steps, max_steps);
        self.lemmas.insert(key, holds);
        self.spend(0).map(|()| holds)
    }

    /// Whether it holds of any call that gives `true`, if it holds of the calls inside that one.
    fn induction_step(&mut self, function: Direct, lemma: Lemma) -> Run<bool> {
        let (_, body) = definition(self.program, function.0).ok_or(Stop::Spent)?;
        let mut args: Values = body.params().iter().map(|_| self.terms.unknown()).collect();
        let any = State::new(&mut self.terms);
        let (result, returns, memory) = (Value::TRUE, Value::TRUE, Rc::clone(&any.memory));
        let call =
            Folded { result, returns, function, args: args.clone(), memory, in_contract: true };
        let cases = self.unfold(any, &call)?;
        let goals = match lemma {
            Lemma::NotNull(position) => {
                cases.into_iter().map(|case| (case, Claim::not_null(args[position]))).collect()
            }
            Lemma::Optional(position) => {
                args[position] = Value::ZERO;
                let context = Context { mode: Mode::Prove, in_contract: true };
                let outcomes = self.run_checked(cases, function, &args, context)?;
                Vec::from_iter(
                    outcomes.into_iter().map(|(case, result)| (case, Claim::holds(result))),
                )
            }
        };
        for (case, claim) in goals {
            if !self.proves(&case, claim)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
