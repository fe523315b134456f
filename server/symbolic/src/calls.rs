//! Calls, and the contracts around them.
//!
//! A deterministic call that writes nothing is *folded* into two terms: its result, and whether it
//! returns. Both are uninterpreted functions of the arguments and of the versions of all the fields
//! that the call may read. This is sound because C0 has no globals: two such calls that agree on
//! those terms see the same values at every step, and so go the same way.

use std::rc::Rc;
use std::sync::Arc;

use heapsight_c0::ir::{BlockId, Body, Callee, ContractKind};
use heapsight_c0::{DeclaredContract, FunctionId, Layers, Signature, Span, Type};

use crate::executor::{Executor, Interrupt, Interruptible};
use crate::flow::{Context, Mode};
use crate::footprint::{Footprint, Runnable};
use crate::library;
use crate::obstacle::Obstacle;
use crate::path_condition::{Atom, Claims};
use crate::reachability::Destination;
use crate::state::{FoldedCall, SymbolicState};
use crate::terms::{Called, CalleeKey, DirectCallee, Entry, TermId, TermIds, TermKind};

/// Past this many bodies inside each other, a call is not looked into.
const MAX_CALL_DEPTH: usize = 24;
/// How often one function may be open at once, to prove a contract.
const MAX_RECURSION: usize = 3;
/// A callee that writes is inlined, rather than havocked, if it has at most this many blocks.
const MAX_INLINED_BLOCKS: usize = 40;
const MAX_INLINED_CALLS: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct CallSite {
    pub(crate) at: Span,
    pub(crate) context: Context,
}

struct ResolvedCall<'p> {
    layers: Layers<'p>,
    function: Option<FunctionId>,
    /// The head of the loop at which it enters its function, if not at the start.
    head: Option<BlockId>,
    signature: Option<&'p Signature>,
    footprint: Arc<Footprint>,
    /// Whether it cannot fail once its preconditions hold.
    is_total: bool,
    /// The origin of its result, if that is unknown.
    origin: Obstacle,
}

pub(crate) type Outcomes = Vec<(SymbolicState, TermId)>;

impl<'p> Executor<'p> {
    /// Gives each state after the call, with its result. If the call is through a pointer, that
    /// pointer follows the arguments in `args`.
    pub(crate) fn call(
        &mut self,
        mut state: SymbolicState,
        callee: &Callee,
        args: &[TermId],
        site: CallSite,
    ) -> Interruptible<Outcomes> {
        let (declarations, Context { mode, in_contract }) =
            (&self.program.declarations, site.context);
        let runnable = self.footprints.runnable(callee);
        let (called, function, signature) = match (callee, &runnable) {
            (Callee::Direct(it), &Runnable::Function(id)) => {
                let called =
                    CalleeKey::Direct(DirectCallee(id, Entry::Start(it.prototypes as usize)));
                (Some(called), Some(id), Some(&*declarations.functions[id.0].signature))
            }
            (Callee::Pointer { ty, .. }, _) => {
                let called = CalleeKey::Pointer(self.types.of(&Type::Function(ty.clone())));
                (
                    Some(called),
                    None,
                    declarations.typedef(ty).and_then(|it| it.signature.as_deref()),
                )
            }
            _ => (None, None, None),
        };
        let (layers, footprint) =
            (self.program.layers_of_call(callee), self.footprints.of(runnable, in_contract));
        let (is_total, origin) = (self.program.is_total(callee), self.origin_of_call(callee));
        let target =
            ResolvedCall { layers, function, head: None, signature, footprint, is_total, origin };
        if target.layers.preconditions().next().is_some() {
            self.arrivals.note(Destination::Obligation(site.at), &state, mode);
        }
        state.has_recursed |= mode == Mode::Report
            && !in_contract
            && function.is_some_and(|it| self.recursive.contains(&it));
        state.may_have_recursed |=
            function.is_none_or(|it| self.program.call_graph().is_recursive(it));
        if mode == Mode::Report && function == Some(self.function) {
            self.recursion.own.push((state.clone(), args.into()));
        }
        if self.blame.at == Some(site.at) {
            self.blame.subject = args.into();
        }
        self.spend(target.footprint.reads.len() / 8 + target.footprint.writes.fields.len() / 8)?;
        let (Some(called), Some(signature)) =
            (called.filter(|_| self.is_deterministic(&target)), signature)
        else {
            return self.enter(state, &target, args, site, None);
        };
        self.fold_framed(state, &target, (called, &signature.params), args, site)
    }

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

    pub(crate) fn layers_of(&self, DirectCallee(function, entry): DirectCallee) -> Layers<'p> {
        match entry {
            Entry::Start(prototypes) => self.program.layers_below(function, prototypes),
            Entry::Loop(_) => Layers::default(),
        }
    }

    /// Makes a deterministic call, on the oldest heap that it cannot tell from the present one.
    fn fold_framed(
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
    fn is_deterministic(&self, target: &ResolvedCall) -> bool {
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

    /// Runs a function's body between its contracts.
    pub(crate) fn run_checked(
        &mut self,
        states: Vec<SymbolicState>,
        callee @ DirectCallee(function, _): DirectCallee,
        args: &[TermId],
        context: Context,
    ) -> Interruptible<Outcomes> {
        let (owner, _) = self.program.runnable_body(function).ok_or(Interrupt::OutOfSteps)?;
        let (layers, site) = (self.layers_of(callee), CallSite { at: owner.name_span(), context });
        let states = self.contracts(states, layers.preconditions(), args, site)?;
        self.run_after_preconditions(states, callee, args, context)
    }

    pub(crate) fn run_after_preconditions(
        &mut self,
        states: Vec<SymbolicState>,
        callee @ DirectCallee(function, entry): DirectCallee,
        args: &[TermId],
        context: Context,
    ) -> Interruptible<Outcomes> {
        let (owner, body) = self.program.runnable_body(function).ok_or(Interrupt::OutOfSteps)?;
        let (layers, site) = (self.layers_of(callee), CallSite { at: owner.name_span(), context });
        let outcomes = match entry {
            Entry::Start(_) => self.run(owner, body, args, states, context)?,
            Entry::Loop(head) => self.run_tail(function, head, args, states, context)?,
        };
        self.postconditions(outcomes, &layers, args, body.result != Type::Void, site)
    }

    /// Runs a call that is not to stay folded. `named` is its result's term, if it is deterministic.
    fn enter(
        &mut self,
        mut state: SymbolicState,
        target: &ResolvedCall<'p>,
        args: &[TermId],
        site: CallSite,
        named: Option<TermId>,
    ) -> Interruptible<Outcomes> {
        if site.context.mode != Mode::Report
            && (self.depth > MAX_CALL_DEPTH || self.is_past_soft_budget())
        {
            self.may_fail(&state, site.context)?;
            state.havoc(&mut self.terms, &target.footprint.writes, target.origin.of_writes());
            return Ok(vec![(state, self.result_of(target, named))]);
        }
        let args = &args[..target.signature.map_or(args.len(), |it| it.params.len())];
        let states = self.contracts(vec![state], target.layers.preconditions(), args, site)?;
        let outcomes = self.inside(states, target, args, site.context, named)?;
        let has_result = target.signature.is_some_and(|it| it.result != Type::Void);
        self.postconditions(outcomes, &target.layers, args, has_result, site)
    }

    fn result_of(&mut self, target: &ResolvedCall, named: Option<TermId>) -> TermId {
        named.unwrap_or_else(|| self.terms.unknown_from(target.origin.clone()))
    }

    fn postconditions(
        &mut self,
        outcomes: Outcomes,
        layers: &Layers<'p>,
        args: &[TermId],
        has_result: bool,
        site: CallSite,
    ) -> Interruptible<Outcomes> {
        let mut checked = Outcomes::new();
        for (state, result) in outcomes {
            let args: TermIds = args.iter().copied().chain(has_result.then_some(result)).collect();
            let states = self.contracts(vec![state], layers.postconditions(), &args, site)?;
            checked.extend(states.into_iter().map(|state| (state, result)));
        }
        Ok(checked)
    }

    /// Runs what lies between a callee's contracts: its body, or else a havoc of its footprint.
    fn inside(
        &mut self,
        states: Vec<SymbolicState>,
        target: &ResolvedCall<'p>,
        args: &[TermId],
        context: Context,
        named: Option<TermId>,
    ) -> Interruptible<Outcomes> {
        let program = self.program;
        if let Some(function) = target.function
            && let Some((owner, body)) = program.runnable_body(function)
            && self.is_worth_running(function, body, context.mode, named.is_some())
        {
            let mode = if context.mode == Mode::Prove { Mode::Prove } else { Mode::Assume };
            self.inlined.push(function);
            let context = Context { mode, ..context };
            let outcomes = match target.head {
                None => self.run(owner, body, args, states, context),
                Some(head) => self.run_tail(function, head, args, states, context),
            };
            self.inlined.pop();
            return outcomes;
        }
        let mut outcomes = Outcomes::new();
        for mut state in states {
            if !target.is_total {
                self.may_fail(&state, context).inspect_err(|_| self.blame_call(&target.origin))?;
            }
            let before = Rc::clone(&state.heap);
            let params = target.signature.iter().flat_map(|it| &it.params);
            let pointers = Vec::from_iter(
                args.iter().zip(params).filter(|it| it.1.is_reference()).map(|it| *it.0),
            );
            let territory = self.havoc_within(
                &mut state,
                &pointers,
                &target.footprint.writes,
                target.origin.of_writes(),
            );
            let result = self.result_of(target, named);
            // A named result is the same term on other paths.
            self.terms
                .territories
                .extend(territory.filter(|_| named.is_none()).map(|it| (result, it)));
            match target.function {
                Some(id) if library::of(&program.declarations.functions[id.0]).is_some() => {
                    outcomes.extend(self.library_call(state, id, args, result))
                }
                // A frame holds only where the callee's preconditions do.
                Some(id)
                    if self.skipped.is_empty()
                        && (self.has_ranges(&state) || self.callee_frames.is_being_found()) =>
                {
                    self.frame_call(id, args, &before, &state);
                    outcomes.push((state, result));
                }
                _ => outcomes.push((state, result)),
            }
        }
        Ok(outcomes)
    }

    fn is_worth_running(
        &self,
        function: FunctionId,
        body: &Body,
        mode: Mode,
        is_deterministic: bool,
    ) -> bool {
        if mode == Mode::Prove {
            return self.inlined.iter().filter(|&&it| it == function).count()
                < MAX_RECURSION + usize::from(self.is_framing() && !body.loops.is_empty());
        }
        !is_deterministic
            && !self.is_past_soft_budget()
            && body.blocks.len() <= MAX_INLINED_BLOCKS
            && self.inlined.len() < MAX_INLINED_CALLS
            && self.summaries.function(function).is_some_and(|it| !it.is_recursive)
    }

    /// Runs a callee's preconditions or its postconditions. Each is assumed once it has been checked,
    /// since under `-d` no run gets past a false one. A postcondition is the callee's obligation, so
    /// only a contract under proof has to show it.
    fn contracts(
        &mut self,
        mut states: Vec<SymbolicState>,
        contracts: impl Iterator<Item = DeclaredContract<'p>>,
        args: &[TermId],
        site: CallSite,
    ) -> Interruptible<Vec<SymbolicState>> {
        for contract in contracts {
            let mut mode = site.context.mode;
            let is_after = contract.ir.kind == ContractKind::Ensures;
            if is_after && self.program.is_in_standard_library(contract.owner) {
                let function = self.program.declarations.function(&contract.owner.syntax.name.name);
                if !function.is_some_and(library::keeps_its_promises) {
                    continue;
                }
                mode = Mode::Assume;
            } else if is_after && mode == Mode::Report {
                mode = Mode::Assume;
            }
            states = self.each(states, |this, state| {
                if mode == Mode::Prove {
                    return this.run_contract(state, contract, args, Mode::Prove);
                }
                if mode == Mode::Report {
                    this.check_obligation(&state, contract, args, site.at)?;
                }
                match this.may_assume(contract, site.at) {
                    true => this.run_contract(state, contract, args, Mode::Assume),
                    false => Ok(vec![this.pass_over(state, contract)]),
                }
            })?;
        }
        Ok(states)
    }
}
