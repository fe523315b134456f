//! Whether a recursion ends, and from that, whether a specification is *total*: it returns whenever its
//! preconditions hold.
//!
//! A call of a total function in a contract under proof needs only its preconditions checked, and then
//! stays folded. Totality is proved once, for all arguments. The function's calls of itself are taken to
//! return, which is well founded if they have a ranking.

use std::rc::Rc;

use heapsight_c0::{FunctionId, Name};
use rustc_hash::FxHashMap;

use crate::Repetitions;
use crate::descent::{Descent, StepStart};
use crate::executor::{Executor, Interruptible};
use crate::flow::{Context, Mode};
use crate::ranking::{Ranked, Ranking};
use crate::separation::Separation;
use crate::state::{SymbolicHeap, SymbolicState};
use crate::terms::{DirectCallee, FieldKey, TermId, TermIds};

const STEPS_FOR_TOTALITY: u64 = 6_000;

/// The state at a call, and its arguments.
type Call = (SymbolicState, TermIds);

#[derive(Default)]
pub(crate) struct RecursiveCalls {
    /// The calls by which the function under proof calls itself, and then their ranking.
    pub(crate) own: Vec<Call>,
    pub(crate) ranking: Option<Ranking>,
    /// The ranking by which each function that was tried is total, if it is.
    totality: FxHashMap<DirectCallee, Option<Ranking>>,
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
        // After a write, running a call tells more than leaving it folded.
        let separation = Separation::of(&self.terms, &state.condition, &state.heap);
        let is_untouched = separation
            .map_or(self.is_framing() && self.is_proving_totality(), |it| {
                it.events().next().is_none()
            });
        let repeats = self.is_recursive(function)
            || self.program.runnable_body(function.0).is_some_and(|it| !it.1.loops.is_empty());
        if !repeats || !(self.is_numeric(function) || is_untouched) || self.is_proving_lemma {
            return Ok(false);
        }
        if !self.recursion.totality.contains_key(&function) {
            self.prove_totality(function)?;
        }
        Ok(match &self.recursion.totality[&function] {
            Some(Ranking::Descends(descent)) => self.ends_on_a_tree(state, function, descent, args),
            ranking => ranking.is_some(),
        })
    }

    pub(crate) fn is_proving_totality(&self) -> bool {
        !self.recursion.open.is_empty()
    }

    fn prove_totality(&mut self, function: DirectCallee) -> Interruptible<()> {
        // Until it is proved it counts as false for all but its own calls, so no other result rests on it.
        self.recursion.totality.insert(function, None);
        self.recursion.open.push((function, Vec::new()));
        let (blame, inlined) = (std::mem::take(&mut self.blame), std::mem::take(&mut self.inlined));
        let (hypothesis, mut ranking) = (self.hypothesis.take(), None);
        let (_, steps) = self.aside(STEPS_FOR_TOTALITY, |it| {
            ranking = it.always_returns(function)?;
            Ok(true)
        });
        (self.blame, self.inlined, self.countermodel, self.hypothesis) =
            (blame, inlined, None, hypothesis);
        self.recursion.open.pop();
        self.lemma_steps += steps;
        self.recursion.totality.insert(function, ranking);
        self.spend(0)
    }

    fn ends_on_a_tree(
        &self,
        state: &SymbolicState,
        function: DirectCallee,
        descent: &Descent,
        args: &[TermId],
    ) -> bool {
        let Some((_, body)) = self.program.runnable_body(function.0) else { return false };
        let mut named =
            body.locals.iter().zip(args).filter(|it| it.0.name.as_ref() == Some(&descent.variable));
        let links = Vec::from_iter(descent.links.iter().map(FieldKey::of));
        let separation = Separation::of(&self.terms, &state.condition, &state.heap);
        descent.apart.is_empty()
            && separation.is_some_and(|it| named.all(|(_, &root)| it.is_a_tree(root, &links)))
    }

    fn always_returns(
        &mut self,
        callee @ DirectCallee(function, _): DirectCallee,
    ) -> Interruptible<Option<Ranking>> {
        let args = self.any_arguments(callee);
        let start = SymbolicState::new(&mut self.terms);
        let (heap, mut states) = (Rc::clone(&start.heap), vec![start]);
        for contract in self.layers_of(callee).preconditions() {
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
        Ok(self.rank_recursion(function, &args, &heap, &calls))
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
        let unnamed = Name::default();
        let variables = Vec::from_iter(body.locals.iter().zip(params).map(|(it, &before)| {
            Ranked { name: it.name.as_ref().unwrap_or(&unnamed), ty: &it.ty, before, limit: None }
        }));
        let steps = Vec::from_iter(calls.iter().map(|(state, args)| (state, args.to_vec())));
        self.rank_by_numbers(&variables, &steps).or_else(|| {
            let pointers = variables.iter().filter(|it| it.ty.is_reference());
            let pointers = pointers.map(|it| (it.name, it.before)).collect();
            let start = StepStart { heap, variables: pointers, horizon: TermId::ZERO };
            self.rank_by_links(&variables, &steps, &start).map(Ranking::Descends)
        })
    }
}
