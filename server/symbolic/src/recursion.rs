//! Whether a recursion ends, and from that, whether a specification is *total*: it returns whenever its
//! preconditions hold.
//!
//! A call of a total function in a contract under proof needs only its preconditions checked, and then
//! stays folded. Totality is proved once, for all arguments. The function's calls of itself are taken to
//! return, which is well founded if they have a ranking.

use std::rc::Rc;

use heapsight_c0::FunctionId;
use rustc_hash::FxHashMap;

use crate::Repetitions;
use crate::descent::StepStart;
use crate::executor::{Executor, Interrupt, Interruptible};
use crate::flow::{Context, Mode};
use crate::ranking::{Ranked, Ranking};
use crate::state::{SymbolicHeap, SymbolicState};
use crate::terms::{DirectCallee, TermId, TermIds};

const STEPS_FOR_TOTALITY: u64 = 6_000;

/// The state at a call, and its arguments.
type Call = (SymbolicState, TermIds);

#[derive(Default)]
pub(crate) struct RecursiveCalls {
    /// The calls by which the function under proof calls itself, and then their ranking.
    pub(crate) own: Vec<Call>,
    pub(crate) ranking: Option<Ranking>,
    is_total: FxHashMap<DirectCallee, bool>,
    /// The functions whose totality is being proved, the innermost last, with their calls of themselves.
    open: Vec<(DirectCallee, Vec<Call>)>,
}

impl Executor<'_> {
    pub(crate) fn repetitions(&self) -> Repetitions {
        Repetitions { loops: self.loops.clone(), recursion: self.recursion.ranking.clone() }
    }

    /// Whether a call in `state` is sure to return if its preconditions hold. It is asked only of
    /// functions that repeat something, as the others are simply run.
    pub(crate) fn is_total(
        &mut self,
        state: &SymbolicState,
        function: DirectCallee,
        args: &[TermId],
    ) -> Interruptible<bool> {
        if let Some((_, calls)) = self.recursion.open.last_mut().filter(|it| it.0 == function) {
            calls.push((state.clone(), args.into()));
            return Ok(true);
        }
        if let Some(&known) = self.recursion.is_total.get(&function) {
            return Ok(known && !self.is_proving_lemma);
        }
        let repeats = self.is_recursive(function)
            || self.program.runnable_body(function.0).is_some_and(|it| !it.1.loops.is_empty());
        if !repeats || !self.is_numeric(function) || self.is_proving_lemma {
            return Ok(false);
        }
        // Until it is proved it counts as false for all but its own calls, so no other result rests on it.
        self.recursion.is_total.insert(function, false);
        self.recursion.open.push((function, Vec::new()));
        let (blame, inlined) = (std::mem::take(&mut self.blame), std::mem::take(&mut self.inlined));
        let (is_total, steps) = self.aside(STEPS_FOR_TOTALITY, |it| it.always_returns(function));
        (self.blame, self.inlined, self.countermodel) = (blame, inlined, None);
        self.recursion.open.pop();
        self.lemma_steps += steps;
        self.recursion.is_total.insert(function, is_total);
        self.spend(0).map(|()| is_total)
    }

    fn always_returns(
        &mut self,
        callee @ DirectCallee(function, prototypes): DirectCallee,
    ) -> Interruptible<bool> {
        let (_, body) = self.program.runnable_body(function).ok_or(Interrupt::OutOfSteps)?;
        let args: TermIds = body.params().iter().map(|_| self.terms.unknown()).collect();
        let start = SymbolicState::new(&mut self.terms);
        let (heap, mut states) = (Rc::clone(&start.heap), vec![start]);
        for contract in self.program.layers_below(function, prototypes).preconditions() {
            states = self.each(states, |this, state| {
                this.run_contract(state, contract, &args, Mode::Assume)
            })?;
        }
        self.run_after_preconditions(
            states,
            callee,
            &args,
            Context { mode: Mode::Prove, in_contract: true },
        )?;
        let calls =
            self.recursion.open.last_mut().map(|it| std::mem::take(&mut it.1)).unwrap_or_default();
        Ok(matches!(
            self.rank_recursion(function, &args, &heap, &calls),
            Some(Ranking::NoRepetition | Ranking::Falls(_))
        ))
    }

    /// Ranks the `calls` that a function makes of itself, when it was called with `params` on `heap`.
    pub(crate) fn rank_recursion(
        &mut self,
        function: FunctionId,
        params: &[TermId],
        heap: &Rc<SymbolicHeap>,
        calls: &[Call],
    ) -> Option<Ranking> {
        let (_, body) = self.program.runnable_body(function)?;
        let variables = body.params().iter().zip(params).map(|(it, &before)| {
            Some(Ranked { name: it.name.as_ref()?, ty: &it.ty, before, limit: None })
        });
        let variables = variables.collect::<Option<Vec<_>>>()?;
        let steps = Vec::from_iter(calls.iter().map(|(state, args)| (state, args.to_vec())));
        self.rank_by_numbers(&variables, &steps).or_else(|| {
            let pointers = variables.iter().filter(|it| it.ty.is_reference());
            let pointers = pointers.map(|it| (it.name, it.before)).collect();
            let start = StepStart { heap, variables: pointers, horizon: TermId::ZERO };
            self.rank_by_links(&variables, &steps, &start).map(Ranking::Descends)
        })
    }
}
