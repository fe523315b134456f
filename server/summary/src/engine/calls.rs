//! Decides which summaries a call or a contract applies, and keeps the calls that it cannot.
//!
//! # Soundness of calls through pointers
//!
//! A pointer's nodes cover all its values. Each is either a named function, whose summary is
//! applied to a copy of the state, or an external node, for which the call stays *pending*. The
//! outcomes are joined, so every target is covered.
//!
//! A pending call can do anything to what it can reach. So its arguments escape, the links that it
//! may find are recorded as `exposed`, and later reads of escaped objects are marked
//! `follows_call`. A caller that knows the target applies its summary with that record. Until then,
//! the facts are conditional on the target. A call of a function with an error or no body stays
//! pending for good.

use std::collections::BTreeSet;

use heapsight_c0::ir;
use heapsight_c0::{Name, Type, library};

use super::compose::Purpose;
use super::nodes::NodeRole;
use super::state::GraphState;
use super::{CalleeRef, Callees, ContractTiming, OverBudget, Summariser};
use crate::graph::{
    CallKey, CallKind, Constant, Guard, NodeId, NodeName, NodeSet, PendingCall, Read,
};

impl Summariser<'_> {
    pub(super) fn make_room_for_call(
        &mut self,
        state: &mut GraphState,
        callee: &ir::Callee,
        callees: &dyn Callees,
    ) {
        if let (ir::Callee::Direct(function), true) = (callee, self.strategy.updates_strongly())
            && let Some(callee) = callees.get(&CalleeRef::Function(function.name.clone()))
        {
            let call = self.code.site(self.step);
            for node in callee.summary.nodes.iter().filter(|node| node.is_new && !node.is_many) {
                self.make_room(
                    state,
                    self.strategy.naming.at_call(&node.name, call, callee.is_recursive),
                    &node.ty,
                );
            }
        }
    }

    /// Applies a call, and returns its result. `None` if the call never returns.
    pub(super) fn call(
        &mut self,
        state: &mut GraphState,
        callee: &ir::Callee,
        args: &[NodeSet],
        callees: &dyn Callees,
    ) -> Result<Option<NodeSet>, OverBudget> {
        self.merge_at_call(state);
        let result = match callee {
            ir::Callee::Direct(function) => {
                self.call_function(state, &function.name, args, callees)?
            }
            ir::Callee::Builtin(name) => {
                self.effects.does_io |= name == library::PRINTF;
                Some(NodeSet::new())
            }
            ir::Callee::Pointer { pointer, ty } => {
                let pointer = self.operand(state, pointer);
                self.check_contracts(
                    state,
                    &ContractTiming::BeforeCall(ty.clone()),
                    args,
                    callees,
                )?;
                let result = self.call_pointer(state, ty, &pointer, args, callees)?;
                if let Some(result) = &result {
                    let args = [args, std::slice::from_ref(result)].concat();
                    self.check_contracts(
                        state,
                        &ContractTiming::AfterCall(ty.clone()),
                        &args,
                        callees,
                    )?;
                }
                result
            }
        };
        self.merge_at_call(state);
        Ok(result)
    }

    fn call_function(
        &mut self,
        state: &mut GraphState,
        name: &Name,
        args: &[NodeSet],
        callees: &dyn Callees,
    ) -> Result<Option<NodeSet>, OverBudget> {
        let target = CalleeRef::Function(name.clone());
        match callees.get(&target) {
            Some(callee) => {
                Ok(self.compose(state, callee, Purpose::Call(&target), args, callees)?.result)
            }
            None => Ok(Some(self.leave_here(
                state,
                CallKind::Opaque(name.clone()),
                NodeSet::new(),
                args,
            ))),
        }
    }

    fn call_pointer(
        &mut self,
        state: &mut GraphState,
        ty: &Name,
        pointer: &NodeSet,
        args: &[NodeSet],
        callees: &dyn Callees,
    ) -> Result<Option<NodeSet>, OverBudget> {
        let mut outcomes = Vec::new();
        for name in self.known_targets(pointer, args.len(), callees) {
            self.spend(state.links.len() + state.variables.len())?;
            let mut after = state.clone();
            outcomes.extend(
                self.call_function(&mut after, &name, args, callees)?.map(|result| (after, result)),
            );
            self.details.resolved.insert(name);
        }
        let unknown = pointer.within(&self.nodes.external);
        if !unknown.is_empty() {
            let mut after = state.clone();
            let result = self.leave_here(&mut after, CallKind::Pointer(ty.clone()), unknown, args);
            outcomes.push((after, result));
        }
        let Some((first, mut result)) = outcomes.pop() else { return Ok(None) };
        *state = first;
        for (other, other_result) in outcomes {
            state.join(&other);
            result.add(&other_result);
        }
        Ok(Some(result))
    }

    /// The named functions that `pointer` may be, including those that it may have got through an
    /// alias or from a pending call. Merged nodes can mix types, so those of the wrong arity are
    /// dropped.
    pub(super) fn known_targets(
        &self,
        pointer: &NodeSet,
        arity: usize,
        callees: &dyn Callees,
    ) -> Vec<Name> {
        let mut values = pointer.clone();
        // A lazy graph has not yet worked out which writes a load really sees.
        if !self.strategy.is_lazy() && pointer.meets(&self.nodes.external) {
            let effects = &self.effects;
            values = self.read_from(pointer, |read| read.sees.nodes());
            let origins = self.read_from(&values, |read| {
                [&read.sees.nodes(), &read.initial].into_iter().collect()
            });
            if effects.pending.keys().any(|key| origins.contains(key.result)) {
                let exposed = effects.exposed.iter().map(|(_, _, targets)| targets);
                values.add(
                    &effects.pending.values().flat_map(|call| &call.args).chain(exposed).collect(),
                );
            }
        }
        let functions = values.iter().filter_map(|node| match &self.nodes.all[node.0].constant {
            Some(Constant::Function(name)) => Some(name.clone()),
            _ => None,
        });
        let fits = |name: &Name| {
            callees
                .get(&CalleeRef::Function(name.clone()))
                .is_none_or(|it| it.summary.params.len() == arity)
        };
        functions.filter(fits).collect()
    }

    /// `nodes`, and all that `inputs` leads back to from the reads that gave them.
    fn read_from(&self, nodes: &NodeSet, inputs: impl Fn(&Read) -> NodeSet) -> NodeSet {
        let mut reached = nodes.clone();
        loop {
            let reads =
                self.effects.reads.iter().filter(|((target, _), _)| reached.contains(*target));
            let found: Vec<NodeSet> = reads.map(|(_, read)| inputs(read)).collect();
            if !reached.add(&found.iter().collect()) {
                return reached;
            }
        }
    }

    /// The known targets of all pending calls. What is learnt after a call can add to them.
    pub(super) fn targets_of_pending(&self, callees: &dyn Callees) -> BTreeSet<Name> {
        let calls = self.effects.pending.values();
        calls.flat_map(|call| self.known_targets(&call.pointer, call.args.len(), callees)).collect()
    }

    fn leave_here(
        &mut self,
        state: &mut GraphState,
        kind: CallKind,
        pointer: NodeSet,
        args: &[NodeSet],
    ) -> NodeSet {
        let call = PendingCall { pointer, args: args.to_vec() };
        let result = self.leave_pending(
            state,
            self.code.site(self.step).into(),
            kind,
            BTreeSet::new(),
            &call,
        );
        self.expose(state);
        NodeSet::of(result)
    }

    /// Records a call for callers to resolve, and gives the node for its result.
    pub(super) fn leave_pending(
        &mut self,
        state: &mut GraphState,
        name: NodeName,
        kind: CallKind,
        guarded: BTreeSet<Guard>,
        call: &PendingCall,
    ) -> NodeId {
        let result = self.nodes.get(
            NodeRole::Returned,
            self.strategy.naming.of_root(name),
            &Type::Void.pointer(),
        );
        state.escape(&call.args.iter().chain([&NodeSet::of(result)]).collect());
        self.effects.pending.entry(CallKey { result, kind, guarded }).or_default().absorb(call);
        result
    }

    /// Records that a pending call runs now, and may see every link from an escaped node.
    pub(super) fn expose(&mut self, state: &mut GraphState) {
        self.work += state.links.len();
        self.effects.exposed.add_all(&state.links.starting_in(&state.escaped));
        state.follows_call = true;
    }

    pub(super) fn check_contracts(
        &mut self,
        state: &mut GraphState,
        timing: &ContractTiming,
        args: &[NodeSet],
        callees: &dyn Callees,
    ) -> Result<(), OverBudget> {
        let due = self.code.contracts.iter().enumerate().filter(|(_, when)| *when == timing);
        due.into_iter()
            .try_for_each(|(contract, _)| self.check_contract(state, contract, args, callees))
    }

    /// Applies a contract. It runs only under `-d`, so the state afterwards is the join of both
    /// cases. One with no stores and no pending calls changes nothing and is skipped. What a
    /// contract reads is not counted as the function's.
    pub(super) fn check_contract(
        &mut self,
        state: &mut GraphState,
        contract: usize,
        args: &[NodeSet],
        callees: &dyn Callees,
    ) -> Result<(), OverBudget> {
        let target = CalleeRef::Contract(contract);
        self.effects.checks |= self.code.contracts[contract] == ContractTiming::Assertion;
        self.effects.has_contracts = true;
        let Some(callee) = callees.get(&target) else {
            self.leave_here(state, CallKind::Opaque(Name::default()), NodeSet::new(), args);
            return Ok(());
        };
        let effects = &callee.summary.effects;
        self.effects.does_io |= effects.does_io;
        if !effects.stores.is_empty() || !effects.pending.is_empty() {
            let mut checked = state.clone();
            self.compose(&mut checked, callee, Purpose::Contract(&target), args, callees)?;
            self.spend(state.cost_of_join(&checked))?;
            state.join(&checked);
        }
        Ok(())
    }
}
