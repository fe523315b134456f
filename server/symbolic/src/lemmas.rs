//! Lemmas about a recursive function that gives `true`, by induction on the depth of its calls.
//!
//! The induction is well founded because a folded call has returned, so the calls inside it are
//! shallower. The hypothesis must therefore reach only those calls, and no result that rests on it
//! may outlive a failed induction.

use std::rc::Rc;

use heapsight_c0::Type;

use crate::executor::{Executor, Interruptible};
use crate::flow::{Context, Mode};
use crate::path_condition::{Atom, Claims};
use crate::state::{FoldedCall, SymbolicState};
use crate::terms::{Called, CalleeKey, DirectCallee, TermId};

const STEPS_FOR_A_LEMMA: u64 = 4_000;
/// How many parameters of one function lemmas are tried for. A search tree's bounds are two.
const MAX_PARAMS: usize = 3;

/// A claim about each call that gives `true`. A number is the position of a pointer parameter.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Lemma {
    /// It is not NULL, as the end of a segment is not.
    NotNull(usize),
    /// The function also gives `true` with NULL in its place, as for a bound on a tree's keys.
    Optional(usize),
    /// There is no such call, as when the base case gives `false`.
    Never,
}

impl Executor<'_> {
    /// Assumes the lemmas that hold of a call that gave `true`.
    pub(crate) fn apply_lemmas(
        &mut self,
        state: &mut SymbolicState,
        call: &FoldedCall,
    ) -> Interruptible<()> {
        let called = Called { key: CalleeKey::Direct(call.function), arity: call.args.len() };
        let signature = &self.program.declarations.functions[call.function.0.0].signature;
        let params = self.param_types(call.function);
        if self.seeks_vacuity && self.holds(call.function, Lemma::Never)? {
            state.condition.is_unsatisfiable = true;
            return Ok(());
        }
        let is_pointer = |&it: &usize| matches!(params[it], Type::Pointer(_));
        let pointers =
            (0..call.args.len()).filter(is_pointer).filter(|_| signature.result == Type::Bool);
        let ops = called.kinds();
        let is_denied = |&it: &TermId| {
            ops.contains(&self.terms[it].op) && state.condition.representative(it) == TermId::ZERO
        };
        let is_in_question = state.condition.applications.iter().any(is_denied);
        let mut keys = vec![self.terms[call.result].args.clone()];
        // About the first pointer, one unfolding tells as much.
        for position in pointers.skip(1).take(MAX_PARAMS) {
            if self.holds(call.function, Lemma::NotNull(position))? {
                state.condition.assume(&mut self.terms, Atom::not_null(call.args[position]));
            } else if is_in_question && self.holds(call.function, Lemma::Optional(position))? {
                for mut key in keys.clone() {
                    key[position] = TermId::ZERO;
                    for op in ops {
                        let term = state.condition.apply(&mut self.terms, op, &key);
                        state.condition.assume(&mut self.terms, Atom::holds(term));
                    }
                    keys.push(key);
                }
            }
        }
        Ok(())
    }

    fn holds(&mut self, function: DirectCallee, lemma: Lemma) -> Interruptible<bool> {
        let key = (function, lemma);
        // What rests on a hypothesis must not be kept, so one induction does not start another.
        if self.is_proving_lemma
            || self.lemmas.contains_key(&key)
            || self.lemma_steps > self.soft_budget
        {
            return Ok(self.lemmas.get(&key) == Some(&true));
        }
        self.lemmas.insert(key, true);
        // It serves all claims, so the one that first needs it does not pay.
        self.is_proving_lemma = true;
        let allowance = STEPS_FOR_A_LEMMA.min(self.soft_budget);
        let (holds, steps) = self.aside(allowance, |it| it.induction_step(function, lemma));
        self.is_proving_lemma = false;
        self.lemma_steps += steps;
        self.lemmas.insert(key, holds);
        self.spend(0).map(|()| holds)
    }

    /// Whether it holds of any call that gives `true`, if it holds of the calls inside that one.
    fn induction_step(&mut self, function: DirectCallee, lemma: Lemma) -> Interruptible<bool> {
        let mut args = self.any_arguments(function);
        let any = SymbolicState::new(&mut self.terms);
        let (result, returns, heap) = (TermId::TRUE, TermId::TRUE, Rc::clone(&any.heap));
        let call =
            FoldedCall { result, returns, function, args: args.clone(), heap, in_contract: true };
        let cases = self.unfold(any, &call)?;
        let goals = match lemma {
            Lemma::NotNull(position) => {
                cases.into_iter().map(|case| (case, Atom::not_null(args[position]))).collect()
            }
            Lemma::Never => {
                cases.into_iter().map(|case| (case, Atom::holds(TermId::ZERO))).collect()
            }
            Lemma::Optional(position) => {
                args[position] = TermId::ZERO;
                let context = Context { mode: Mode::Prove, in_contract: true };
                let outcomes = self.run_checked(cases, function, &args, context)?;
                Vec::from_iter(
                    outcomes.into_iter().map(|(case, result)| (case, Atom::holds(result))),
                )
            }
        };
        for (case, atom) in goals {
            if !self.proves(&case, atom)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
