//! Proves that a recursive specification gives `true`, from another call of it that has.
//!
//! The two calls may be on different heaps, and differ in the arguments that the recursion hands on
//! unchanged. That covers a segment that has grown at its end, a counter that has shifted, and a bound
//! that is looser. The proof is by induction on the depth of the known call, with the arguments that vary
//! generalised. The hypothesis serves only for the calls directly inside that one, so it is well founded.

use std::rc::Rc;

use heapsight_c0::Type;
use heapsight_c0::ir::BinaryOp;

use crate::arithmetic::keep_holding;
use crate::executor::{Executor, Interruptible};
use crate::flow::{Context, Mode};
use crate::path_condition::{Atom, Claims};
use crate::state::{FoldedCall, SymbolicHeap, SymbolicState};
use crate::terms::{DirectCallee, TermId, TermIds};

const STEPS_FOR_A_TRANSFER: u64 = 4_000;
const MAX_KNOWN_CALLS: usize = 3;
const MAX_ANCHORS: usize = 4;

/// How an argument of the goal stands to that of the known call, at every depth.
#[derive(Clone, Copy, PartialEq)]
enum Relation {
    /// The recursion changes neither. These are the known call's and the goal's.
    Fixed([TermId; 2]),
    /// One pointer, to an object that is no newer than this time.
    Same(u32),
    /// The goal's is this much more.
    Offset(TermId),
    AtMost,
    AtLeast,
}

/// For all related arguments within the bounds, the goal gives `true` if the known call does.
pub(crate) struct Hypothesis {
    function: DirectCallee,
    /// The known call's heap, and the goal's.
    heaps: [Rc<SymbolicHeap>; 2],
    relations: Vec<Relation>,
    bounds: Vec<Bound>,
    /// The calls that it may be used for.
    inner: Vec<Rc<FoldedCall>>,
}

/// An argument of the known call stays on one side of a term.
#[derive(Clone, Copy)]
struct Bound {
    position: usize,
    limit: TermId,
    is_upper: bool,
}

impl Bound {
    fn of(self, args: &[TermId]) -> Atom {
        let Bound { position, limit, is_upper } = self;
        if is_upper {
            Atom::at_most(args[position], limit)
        } else {
            Atom::at_most(limit, args[position])
        }
    }
}

impl Executor<'_> {
    /// Whether a call in `state` is sure to return `true`.
    pub(crate) fn transfers(
        &mut self,
        state: &SymbolicState,
        function: DirectCallee,
        args: &[TermId],
    ) -> Interruptible<bool> {
        if let Some(hypothesis) = self.hypothesis.clone() {
            return Ok(hypothesis.function == function && self.applies(&hypothesis, state, args));
        }
        let is_a_predicate =
            self.program.declarations.functions[function.0.0].signature.result == Type::Bool;
        if !(self.is_framing() && is_a_predicate && self.is_recursive(function))
            || self.is_numeric(function)
            || self.is_proving_lemma
            || self.is_proving_totality()
        {
            return Ok(false);
        }
        self.attempt(STEPS_FOR_A_TRANSFER, |this| {
            let Some(state) = this.follow_sure_splits(state.clone())? else { return Ok(true) };
            let varies = this.varying_arguments(function)?;
            let mut tried = 0;
            for known in state.folded.iter().rev().filter(|it| it.function == function) {
                for is_ordered in [false, true] {
                    let Some(relations) = this.relations(&state, known, args, &varies, is_ordered)
                    else {
                        continue;
                    };
                    tried += 1;
                    if tried <= MAX_KNOWN_CALLS
                        && this.induction(&state, known, relations).unwrap_or(false)
                    {
                        return Ok(true);
                    }
                }
            }
            Ok(false)
        })
    }

    /// For each argument, whether some inner call gets another.
    pub(crate) fn varying_arguments(&mut self, function: DirectCallee) -> Interruptible<Vec<bool>> {
        let call = self.any_call(function);
        let mut varies = vec![false; call.args.len()];
        for case in self.unfold_alone(&call)? {
            for inner in case.folded.iter().filter(|it| it.function == function) {
                for ((varies, &own), &its) in varies.iter_mut().zip(&call.args).zip(&inner.args) {
                    // A tail gets zero for each local that it does not read.
                    *varies |= its != TermId::ZERO
                        && case.condition.are_equal(&self.terms, own, its) != Some(true);
                }
            }
        }
        Ok(varies)
    }

    /// What ties the goal's arguments to those of `known`, if that has given `true`.
    fn relations(
        &mut self,
        state: &SymbolicState,
        known: &FoldedCall,
        args: &[TermId],
        varies: &[bool],
        is_ordered: bool,
    ) -> Option<Vec<Relation>> {
        let mut condition = state.condition.clone();
        condition.entails(&self.terms, Atom::holds(known.result)).then_some(())?;
        let versions = known.heap.written.values().chain([&known.heap.rest]);
        let (types, time) =
            (self.param_types(known.function), versions.map(|&it| self.terms[it].time).max()?);
        let relations = (0..args.len()).map(|it| {
            let (old, new) = (known.args[it], args[it]);
            match &types[it] {
                _ if !varies[it] => Some(Relation::Fixed([old, new])),
                Type::Int if condition.entails(&self.terms, Atom::Equal(old, new)) => {
                    Some(Relation::Offset(TermId::ZERO))
                }
                Type::Int if !is_ordered => Some(Relation::Offset(condition.compute(
                    &mut self.terms,
                    BinaryOp::Subtract,
                    new,
                    old,
                ))),
                Type::Int if self.implies(&condition, Atom::at_most(new, old)) => {
                    Some(Relation::AtMost)
                }
                Type::Int => {
                    self.implies(&condition, Atom::at_most(old, new)).then_some(Relation::AtLeast)
                }
                _ => condition
                    .entails(&self.terms, Atom::Equal(old, new))
                    .then_some(Relation::Same(time.max(state.allocation_time(&self.terms, old)))),
            }
        });
        let relations = relations.collect::<Option<Vec<_>>>()?;
        let has_order =
            relations.iter().any(|it| matches!(it, Relation::AtMost | Relation::AtLeast));
        (has_order == is_ordered).then_some(relations)
    }

    fn induction(
        &mut self,
        state: &SymbolicState,
        known: &FoldedCall,
        relations: Vec<Relation>,
    ) -> Interruptible<bool> {
        // The generalised pointers have no place in a history.
        let heaps = [&known.heap, &state.heap].map(|it| it.without_history());
        let (mut any, horizon) =
            (SymbolicState { heap: Rc::clone(&heaps[1]), ..state.clone() }, self.terms.next());
        let (old, new): (TermIds, TermIds) =
            relations.iter().map(|&it| self.generalise(&mut any, it).into()).unzip();
        let (result, returns, heap) = (TermId::TRUE, TermId::TRUE, Rc::clone(&heaps[0]));
        let call = FoldedCall { result, returns, args: old, heap, ..*known };
        let (cases, comparisons) = self.with_comparisons(|it| it.unfold(any, &call));
        let is_inner = |it: &&Rc<FoldedCall>| {
            it.function == call.function && !state.folded.iter().any(|old| Rc::ptr_eq(old, it))
        };
        let cases = Vec::from_iter(
            cases?
                .into_iter()
                .map(|it| (Vec::from_iter(it.folded.iter().filter(is_inner).cloned()), it)),
        );

        let mut anchors = Vec::from_iter(
            comparisons.into_iter().flatten().filter(|&it| self.terms.predates(it, horizon)),
        );
        anchors.dedup();
        anchors.truncate(MAX_ANCHORS);
        let mut bounds = Vec::new();
        for position in
            (0..relations.len()).filter(|&it| matches!(relations[it], Relation::Offset(_)))
        {
            let limits = anchors.iter().copied().chain([known.args[position]]);
            bounds.extend(limits.flat_map(|limit| {
                [true, false].map(|is_upper| Bound { position, limit, is_upper })
            }));
        }
        bounds.retain(|it| self.implies(&state.condition, it.of(&known.args)));
        self.keep_inductive(&mut bounds, &call.args, &cases);

        let context = Context { mode: Mode::Prove, in_contract: true };
        for (inner, mut case) in cases {
            if !bounds.iter().all(|it| case.condition.assume(&mut self.terms, it.of(&call.args))) {
                continue;
            }
            let (heaps, relations, bounds) = (heaps.clone(), relations.clone(), bounds.clone());
            self.hypothesis = Some(Rc::new(Hypothesis {
                function: call.function,
                heaps,
                relations,
                bounds,
                inner,
            }));
            let outcomes = self.run_checked(vec![case], call.function, &new, context);
            self.hypothesis = None;
            for (state, result) in outcomes? {
                if !self.proves(&state, Atom::holds(result))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Any argument of the known call, and one of the goal that stands in this relation to it.
    fn generalise(&mut self, state: &mut SymbolicState, relation: Relation) -> [TermId; 2] {
        match relation {
            Relation::Fixed(both) => both,
            Relation::Same(time) => [self.terms.unknown_at(time); 2],
            Relation::Offset(offset) => {
                let old = self.terms.unknown();
                [old, state.condition.compute(&mut self.terms, BinaryOp::Add, old, offset)]
            }
            Relation::AtMost | Relation::AtLeast => {
                let [low, high] = [(); 2].map(|()| self.terms.unknown());
                state.condition.assume(&mut self.terms, Atom::at_most(low, high));
                if relation == Relation::AtMost { [high, low] } else { [low, high] }
            }
        }
    }

    /// Drops the bounds that do not hold of each inner call, as in Houdini.
    fn keep_inductive(
        &mut self,
        bounds: &mut Vec<Bound>,
        args: &[TermId],
        cases: &[(Vec<Rc<FoldedCall>>, SymbolicState)],
    ) {
        let mut count = usize::MAX;
        while std::mem::replace(&mut count, bounds.len()) != bounds.len() {
            for (call, case) in
                cases.iter().flat_map(|(inner, case)| inner.iter().map(move |it| (it, case)))
            {
                let [before, after] = [args, &call.args]
                    .map(|args| Vec::from_iter(bounds.iter().map(|it| it.of(args))));
                keep_holding(bounds, &self.consequences(&case.condition, &before, &after));
            }
        }
    }

    fn applies(&mut self, hypothesis: &Hypothesis, state: &SymbolicState, args: &[TermId]) -> bool {
        let Hypothesis { heaps, relations, bounds, inner, .. } = hypothesis;
        let mut condition = state.condition.clone();
        let mut calls = inner.iter().filter(|it| it.heap == heaps[0] && state.heap == heaps[1]);
        calls.any(|call| {
            let mut needed = vec![Atom::holds(call.returns), Atom::holds(call.result)];
            for ((&relation, &old), &new) in relations.iter().zip(&call.args).zip(args) {
                match relation {
                    Relation::Fixed([its, own]) => {
                        needed.extend([Atom::Equal(old, its), Atom::Equal(new, own)])
                    }
                    Relation::Same(time) if self.terms[old].time <= time => {
                        needed.push(Atom::Equal(old, new))
                    }
                    Relation::Same(_) => return false,
                    Relation::Offset(offset) => {
                        needed.push(Atom::Equal(
                            new,
                            condition.compute(&mut self.terms, BinaryOp::Add, old, offset),
                        ));
                    }
                    Relation::AtMost => needed.push(Atom::at_most(new, old)),
                    Relation::AtLeast => needed.push(Atom::at_most(old, new)),
                }
            }
            needed.extend(bounds.iter().map(|it| it.of(&call.args)));
            needed.into_iter().all(|it| self.implies(&condition, it))
        })
    }
}
