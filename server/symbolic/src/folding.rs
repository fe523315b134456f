//! Folded calls.
//!
//! A deterministic call that writes nothing is *folded* into two terms: its result, and whether it
//! returns. Both are uninterpreted functions of the arguments and of the versions of all the fields
//! that the call may read. This is sound because C0 has no globals: two such calls that agree on
//! those terms see the same values at every step, and so go the same way.

use std::rc::Rc;

use heapsight_c0::{Layers, Type};

use crate::calls::{CallSite, Outcomes, ResolvedCall};
use crate::executor::{Executor, Interrupt, Interruptible};
use crate::flow::{Context, Mode};
use crate::footprint::Runnable;
use crate::obstacle::Obstacle;
use crate::path_condition::{Atom, Claims};
use crate::state::{FoldedCall, SymbolicState};
use crate::terms::{Called, CalleeKey, DirectCallee, Entry, TermId, TermIds, TermKind};

impl<'p> Executor<'p> {
    /// Makes a call like one that is folded, and so is known to be deterministic.
    pub(crate) fn call_again(
        &mut self,
        state: SymbolicState,
        callee @ DirectCallee(function, entry): DirectCallee,
        args: &[TermId],
        context: Context,
    ) -> Interruptible<Outcomes> {
        let (owner, _) = self.program.runnable_body(function).ok_or(Interrupt::OutOfSteps)?;
        let (head, signature) = match entry {
            Entry::Start(_) => {
                (None, Some(&*self.program.declarations.functions[function.0].signature))
            }
            Entry::Loop(head) => (Some(head), None),
        };
        let target = ResolvedCall {
            layers: self.layers_of(callee),
            function: Some(function),
            head,
            signature,
            footprint: self.footprints.of(Runnable::Function(function), context.in_contract),
            is_total: false,
            origin: Obstacle::Result(owner.syntax.name.name.clone()),
        };
        self.spend(1 + target.footprint.reads.len() / 8)?;
        let (types, site) = (self.param_types(callee), CallSite { at: owner.name_span(), context });
        self.fold_framed(state, &target, (CalleeKey::Direct(callee), &types), args, site)
    }

    pub(crate) fn any_arguments(&mut self, function: DirectCallee) -> TermIds {
        self.param_types(function).iter().map(|_| self.terms.unknown()).collect()
    }

    /// A contract's call of `function` that has returned, with any arguments and on any heap.
    pub(crate) fn any_call(&mut self, function: DirectCallee) -> FoldedCall {
        let args = self.any_arguments(function);
        let (heap, result) = (SymbolicState::new(&mut self.terms).heap, self.terms.unknown());
        FoldedCall { result, returns: TermId::TRUE, function, args, heap, in_contract: true }
    }

    pub(crate) fn layers_of(&self, DirectCallee(function, entry): DirectCallee) -> Layers<'p> {
        match entry {
            Entry::Start(prototypes) => self.program.layers_below(function, prototypes),
            Entry::Loop(_) => Layers::default(),
        }
    }

    /// Makes a deterministic call, on the oldest heap that it cannot tell from the present one.
    pub(crate) fn fold_framed(
        &mut self,
        mut state: SymbolicState,
        target: &ResolvedCall<'p>,
        called: (CalleeKey, &[Type]),
        args: &[TermId],
        site: CallSite,
    ) -> Interruptible<Outcomes> {
        let now = Rc::clone(&state.heap);
        if let CalleeKey::Direct(callee) = called.0 {
            state.heap = self.heap_seen(&state, callee, args, &target.footprint.reads);
        }
        let is_framed = !Rc::ptr_eq(&now, &state.heap);
        let mut outcomes = self.fold(state, target, called, args, site)?;
        for (state, _) in outcomes.iter_mut().filter(|_| is_framed) {
            state.heap = Rc::clone(&now);
        }
        Ok(outcomes)
    }

    fn fold(
        &mut self,
        mut state: SymbolicState,
        target: &ResolvedCall<'p>,
        (called, params): (CalleeKey, &[Type]),
        args: &[TermId],
        site: CallSite,
    ) -> Interruptible<Outcomes> {
        let Context { mode, in_contract } = site.context;
        let references = args.iter().zip(params).filter(|(_, ty)| ty.is_reference());
        let mut key = TermIds::from_slice(args);
        key.extend(state.versions_seen(
            &self.terms,
            references.map(|it| *it.0),
            &target.footprint.reads,
        ));
        let term = Called { key: called, arity: args.len() };
        let [result, returns] =
            term.kinds().map(|op| state.condition.apply(&mut self.terms, op, &key));
        if self.blame.at == Some(site.at) {
            self.blame.subject.push(result);
        }
        if state.condition.representative(returns) == TermId::TRUE {
            return Ok(vec![(state, result)]);
        }
        // To note that it has returned would be to assume all its contracts.
        let mut contracts = target.layers.preconditions().chain(target.layers.postconditions());
        if mode != Mode::Prove && !contracts.all(|it| self.may_assume(it, site.at)) {
            return self.enter(state, target, args, site, Some(result));
        }
        let has_body = target
            .function
            .is_some_and(|it| !self.program.declarations.functions[it.0].is_standard);
        let heap = Rc::clone(&state.heap);
        let total = match called {
            CalleeKey::Direct(callee) if mode == Mode::Prove && has_body => {
                self.is_total(&state, callee, args)?
            }
            _ => false,
        };
        // Unfolding leads to no version of a field that is newer than the folded call's own.
        let may_be_known = |call: &Rc<FoldedCall>| {
            let mut versions = target.footprint.reads.iter().zip(&key[args.len()..]);
            let its = self.footprints.of(Runnable::Function(call.function.0), call.in_contract);
            versions
                .all(|(field, &it)| its.reads.contains(field) && it <= call.heap.version(*field))
        };
        let may_be_known = state.heap.history.is_none()
            || !state.progress.is_empty()
            || state.folded.iter().any(may_be_known);
        let mut is_known = total
            || mode == Mode::Prove
                && has_body
                && may_be_known
                && self.proves(&state, Atom::holds(returns))?;
        if let CalleeKey::Direct(callee) = called
            && !is_known
            && mode == Mode::Prove
            && has_body
            && self.transfers(&state, callee, args)?
        {
            state.condition.assume(&mut self.terms, Atom::holds(result));
            is_known = true;
        }
        if mode == Mode::Prove {
            self.trace_call(result, is_known);
        }
        let outcomes = match mode {
            _ if total => Vec::from_iter(
                self.contracts(vec![state], target.layers.preconditions(), args, site)?
                    .into_iter()
                    .map(|it| (it, result)),
            ),
            _ if is_known => vec![(state, result)],
            Mode::Assume if has_body => vec![(state, result)],
            _ => self.enter(state, target, args, site, Some(result))?,
        };
        let mut returned = Outcomes::new();
        for (mut state, value) in outcomes {
            // It wrote only to objects that nothing leads to any more.
            state.heap = Rc::clone(&heap);
            if let CalleeKey::Direct(function) = called
                && has_body
                // An induction may assume its hypothesis only of the calls inside the first.
                && (mode != Mode::Prove || (is_known && !self.is_proving_lemma))
            {
                // The term's own arguments: these may be equal to them on this path alone.
                let args = self.terms[result].args[..args.len()].into();
                let heap = Rc::clone(&heap);
                state.fold(FoldedCall { result, returns, function, args, heap, in_contract });
            }
            // With fewer contracts it returns all the more.
            let inner = state.condition.apply(
                &mut self.terms,
                TermKind::Returns(term.of_definition()),
                &key,
            );
            let atoms = [Atom::holds(returns), Atom::holds(inner), Atom::Equal(result, value)];
            if atoms.into_iter().all(|atom| state.condition.assume(&mut self.terms, atom)) {
                returned.push((state, result));
            }
        }
        Ok(returned)
    }

    /// Whether the call changes nothing, and gives the same value for the same arguments and fields.
    /// A call that may return a new object does not, as two such objects differ.
    pub(crate) fn is_deterministic(&self, target: &ResolvedCall) -> bool {
        let gives_old_object = || {
            let analysis = target.function.and_then(|it| self.summaries.function(it));
            analysis.map(|it| &it.summary).is_some_and(|summary| {
                summary.effects.pending.is_empty()
                    && summary.result.iter().all(|node| !summary.node(node).is_new)
            })
        };
        target.footprint.is_deterministic()
            && target.signature.is_some_and(|it| !it.result.is_reference() || gives_old_object())
    }

    /// Runs a folded call again, as it was made, and gives the states in which it gives its result.
    pub(crate) fn unfold(
        &mut self,
        mut state: SymbolicState,
        call: &FoldedCall,
    ) -> Interruptible<Vec<SymbolicState>> {
        let now = std::mem::replace(&mut state.heap, Rc::clone(&call.heap));
        let context = Context { mode: Mode::Assume, in_contract: call.in_contract };
        let mut states = Vec::new();
        for (mut state, value) in
            self.run_checked(vec![state], call.function, &call.args, context)?
        {
            state.heap = Rc::clone(&now);
            states.extend(state.assuming(&mut self.terms, Atom::Equal(call.result, value)));
        }
        Ok(states)
    }
}
