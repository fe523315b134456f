//! Calls, and the contracts around them.
//!
//! A call is inlined, or havocs its footprint, unless `folding` makes a term of it.

use std::rc::Rc;
use std::sync::Arc;

use heapsight_c0::ir::{BlockId, Body, Callee, ContractKind};
use heapsight_c0::{DeclaredContract, FunctionId, Layers, Signature, Span, Type};

use crate::executor::{Executor, Interrupt, Interruptible};
use crate::flow::{Context, Mode};
use crate::footprint::{Footprint, Runnable};
use crate::library;
use crate::obstacle::Obstacle;
use crate::reachability::Destination;
use crate::state::SymbolicState;
use crate::terms::{CalleeKey, DirectCallee, Entry, TermId, TermIds};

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

pub(crate) struct ResolvedCall<'p> {
    pub(crate) layers: Layers<'p>,
    pub(crate) function: Option<FunctionId>,
    /// The head of the loop at which it enters its function, if not at the start.
    pub(crate) head: Option<BlockId>,
    pub(crate) signature: Option<&'p Signature>,
    pub(crate) footprint: Arc<Footprint>,
    /// Whether it cannot fail once its preconditions hold.
    pub(crate) is_total: bool,
    /// The origin of its result, if that is unknown.
    pub(crate) origin: Obstacle,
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
    pub(crate) fn enter(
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
    pub(crate) fn contracts(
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
