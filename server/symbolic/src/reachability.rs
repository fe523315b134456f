//! Finds vacuous proofs: those of obligations that no run gets to.
//!
//! The states that arrive at each stated obligation are kept, and once the function has been run,
//! the engine tries to refute them. The paths at a point cover every run that gets there, so if all
//! are refuted, none does. A path that survives is *live*, though no run need take it.

use heapsight_c0::ir::{Body, Callee, Exit, StepKind};
use heapsight_c0::{ContractId, FunctionId, Obligation, Program, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::executor::{Executor, Interruptible};
use crate::flow::Mode;
use crate::state::SymbolicState;

/// A place at which this many paths arrive counts as reached.
const MAX_ARRIVALS: usize = 64;
/// In a larger group of mutually recursive functions, only calls of the function itself count.
const MAX_GROUP: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Destination {
    /// The place of a stated obligation.
    Obligation(Span),
    Return,
    /// An `error` statement.
    Error,
}

#[derive(Default)]
pub(crate) struct Arrivals {
    states: FxHashMap<Destination, Vec<SymbolicState>>,
    /// The destinations whose states have been tested.
    is_reached: FxHashMap<Destination, bool>,
}

impl Arrivals {
    pub(crate) fn note(&mut self, at: Destination, state: &SymbolicState, mode: Mode) {
        if mode == Mode::Report {
            let states = self.states.entry(at).or_default();
            states.extend((states.len() < MAX_ARRIVALS).then(|| state.clone()));
        }
    }
}

impl Executor<'_> {
    /// Whether a live path gets to a stated obligation.
    pub(crate) fn reaches(&mut self, obligation: Obligation) -> bool {
        // The calls inside a contract that is proved as a whole have no arrivals of their own.
        let contracts = self.program.declarations_of(self.function).flat_map(|it| it.contracts());
        let around = contracts.map(|it| it.condition()).find(|it| it.contains(obligation.at));
        self.is_reached(Destination::Obligation(around.unwrap_or(obligation.at)))
    }

    /// Whether a live path returns, or calls `error`.
    pub(crate) fn can_end(&mut self) -> bool {
        self.is_reached(Destination::Return) || self.is_reached(Destination::Error)
    }

    /// The deepest recursive call that returns has made none itself. So a path on which one has
    /// returned is live only if some path returns without one.
    fn is_reached(&mut self, at: Destination) -> bool {
        if let Some(&known) = self.arrivals.is_reached.get(&at) {
            return known;
        }
        let states = self.arrivals.states.remove(&at).unwrap_or_default();
        let is_live = |state: &SymbolicState| {
            (!state.has_recursed
                || (at != Destination::Return && self.is_reached(Destination::Return)))
                && !self.refutes(state.clone()).unwrap_or(false)
        };
        let is_reached = states.len() == MAX_ARRIVALS || states.iter().any(is_live);
        self.arrivals.is_reached.insert(at, is_reached);
        is_reached
    }

    /// The first precondition after which every path is refuted.
    pub(crate) fn impossible_precondition(&mut self) -> Interruptible<Option<ContractId>> {
        let (args, start) = self.inputs();
        let mut states = vec![start];
        for contract in self.program.layers(self.function).preconditions() {
            states = self.each(states, |this, state| {
                this.run_contract(state, contract, &args, Mode::Assume)
            })?;
            if states.iter().all(|state| self.refutes(state.clone()).unwrap_or(false)) {
                return Ok(Some(contract.id()));
            }
        }
        Ok(None)
    }
}

/// The functions that return only after a call of `function` has returned, itself among them.
pub(crate) fn returning_through(program: &Program, function: FunctionId) -> FxHashSet<FunctionId> {
    let graph = program.call_graph();
    let mut groups = graph.components().iter().filter(|it| it.len() <= MAX_GROUP);
    let group = graph.is_recursive(function).then(|| groups.find(|it| it.contains(&function)));
    let mut blocked =
        FxHashSet::from_iter(group.flatten().into_iter().flatten().copied().chain([function]));
    while let Some(free) = blocked.iter().copied().find(|&it| {
        it != function
            && program
                .runnable_body(it)
                .is_none_or(|(_, body)| returns_without(program, body, &blocked))
    }) {
        blocked.remove(&free);
    }
    blocked
}

/// Whether the control-flow graph has a way to a `return` that calls none of these functions.
fn returns_without(program: &Program, body: &Body, functions: &FxHashSet<FunctionId>) -> bool {
    let mut reached = FxHashSet::from_iter([0]);
    body.blocks.iter().enumerate().any(|(index, block)| {
        let is_blocked = block.steps.iter().any(|step| {
            matches!(&step.kind, StepKind::Call { callee: Callee::Direct(it), .. }
                if program.declarations.function_id(&it.name).is_some_and(|id| functions.contains(&id)))
        });
        let is_passed = reached.contains(&index) && !is_blocked;
        reached.extend(block.exit.successors().filter(|_| is_passed).map(|it| it.index()));
        is_passed && matches!(block.exit, Exit::Return { .. })
    })
}
