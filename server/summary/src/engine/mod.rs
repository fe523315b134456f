//! The intraprocedural analysis (chapter 5): abstract interpretation of one body, by a worklist
//! over its blocks, with the callees' summaries applied at calls.
//!
//! An [`Summariser`] only ever adds to what it knows, over finitely many node names. So a recursion
//! ends however its summaries are merged afterwards.

mod calls;
mod compose;
mod extract;
mod forwarding;
mod memory;
pub(crate) mod merge;
mod nodes;
mod state;
mod steps;

use std::collections::BTreeSet;
use std::mem;
use std::rc::Rc;

use heapsight_c0::Name;
use heapsight_c0::ir::{Block, BlockId, Body, Exit, Field, LocalId, StepKind};

use crate::graph::{Effects, Guard, Links, NodeId, NodeSet, SiteId, Summary};
use crate::strategy::{HappensBefore, Strategy};
use forwarding::Forwarding;
use nodes::NodeTable;
use state::GraphState;

/// A function's body or a contract.
pub(crate) struct RoutineCode<'p> {
    /// A hash that tells its statements from those of other code.
    pub(crate) label: SiteId,
    pub(crate) body: &'p Body,
    pub(crate) is_contract: bool,
    /// When each of its contracts runs. Those of its own text come first, in the IR's order.
    pub(crate) contracts: Vec<ContractTiming>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ContractTiming {
    Entry,
    Exit,
    /// At a `Check` step, as is `Assertion`.
    Invariant,
    Assertion,
    /// Before each call through a pointer to this function type. `AfterCall` is its counterpart.
    BeforeCall(Name),
    AfterCall(Name),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CalleeRef {
    Function(Name),
    /// A contract, by its index in [`RoutineCode::contracts`].
    Contract(usize),
}

#[derive(Clone, Copy)]
pub(crate) struct CalleeSummary<'a> {
    pub(crate) summary: &'a Summary,
    /// Whether it is in the caller's own group, so that its summary may still grow.
    pub(crate) is_recursive: bool,
}

pub(crate) trait Callees {
    /// The target's summary, or `None` if it has an error or no body.
    fn get(&self, target: &CalleeRef) -> Option<CalleeSummary<'_>>;
}

/// What callers need not know of a summary. It stays out of the fingerprint, so that a change to it
/// does not make them run again.
#[derive(Clone, Debug, Default)]
pub(crate) struct SummaryDetails {
    pub(crate) causes: BTreeSet<(NodeId, Field, StoreCause)>,
    /// The targets of the pointer calls that were resolved here.
    pub(crate) resolved: BTreeSet<Name>,
    pub(crate) contract_targets: BTreeSet<ContractTarget>,
    /// Whether nodes were merged to fit the budget.
    pub(crate) was_too_large: bool,
}

/// Why a field is among a summary's stores.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StoreCause {
    /// The step's index in [`Body::steps`]. `None` for what happens at the entry or the exit.
    pub(crate) step: Option<usize>,
    /// If the step is no store: the callee that writes, and its node.
    pub(crate) via: Option<(CalleeRef, NodeId)>,
}

/// A function that some callee's contract turns out to call through a pointer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ContractTarget {
    /// The call that supplied the pointer, by its place in [`Body::steps`].
    pub step: Option<usize>,
    pub function: Name,
    pub(crate) guarded: BTreeSet<Guard>,
}

#[derive(Debug)]
pub(crate) struct OverBudget;

pub(crate) struct Summariser<'p> {
    code: &'p RoutineCode<'p>,
    strategy: Strategy,
    nodes: NodeTable,
    params: Vec<NodeSet>,
    forwarding: Forwarding,
    effects: Effects,
    details: SummaryDetails,
    /// The join of the states at all returns, with that of the results.
    exit: Option<(GraphState, NodeSet)>,
    /// The step being analysed.
    step: Option<usize>,
    /// Whether an earlier round merged nodes to fit the budget. Callers may have used that summary.
    was_too_large: bool,
    work: usize,
    budget: usize,
}

impl<'p> Summariser<'p> {
    /// `budget` is a number of operations on node sets.
    pub(crate) fn new(
        code: &'p RoutineCode<'p>,
        strategy: Strategy,
        budget: usize,
    ) -> Summariser<'p> {
        Summariser {
            code,
            strategy,
            nodes: NodeTable::default(),
            params: Vec::new(),
            forwarding: Forwarding::default(),
            effects: Effects::default(),
            details: SummaryDetails::default(),
            exit: None,
            step: None,
            was_too_large: false,
            work: 0,
            budget,
        }
    }

    /// Analyses the body. It must be called again whenever a callee's summary has grown.
    pub(crate) fn summarise(
        &mut self,
        callees: &dyn Callees,
    ) -> Result<(Summary, SummaryDetails), OverBudget> {
        if self.strategy.reads_back && self.strategy.updates_strongly() {
            self.forwarding = Forwarding::of(self.code.body, callees);
        }
        let mut targets = BTreeSet::new();
        loop {
            self.details = SummaryDetails::default();
            self.step = None;
            let mut entry = self.entry();
            self.check_contracts(
                &mut entry,
                &ContractTiming::Entry,
                &self.params.clone(),
                callees,
            )?;
            match self.strategy.flow_sensitive {
                true => self.follow_flow(entry, callees)?,
                false => self.ignore_flow(entry, callees)?,
            }
            if self.nodes.commit_merges() {
                // Merged nodes stay merged, so this starts over only finitely often (appendix B).
                (self.effects, self.exit, targets) = Default::default();
                continue;
            }
            let known = mem::replace(&mut targets, self.targets_of_pending(callees));
            if known == targets || targets.is_subset(&self.details.resolved) {
                return self.extract(callees);
            }
        }
    }

    fn entry(&mut self) -> GraphState {
        let mut state = GraphState::default();
        self.params.clear();
        for (position, param) in self.code.body.params().iter().enumerate() {
            let node = param
                .ty
                .is_reference()
                .then(|| self.nodes.param(self.code.label, position, &param.ty));
            let nodes: NodeSet = node.into_iter().collect();
            state.variables.add(&LocalId(position as u32), &nodes);
            state.escape(&nodes);
            self.params.push(nodes);
        }
        state
    }

    fn spend(&mut self, work: usize) -> Result<(), OverBudget> {
        let set_width = 1 + self.nodes.all.len() / 256;
        self.work = self.work.saturating_add(work * set_width);
        if self.work > self.budget { Err(OverBudget) } else { Ok(()) }
    }

    fn follow_flow(&mut self, entry: GraphState, callees: &dyn Callees) -> Result<(), OverBudget> {
        let blocks = &self.code.body.blocks;
        let first_steps = first_steps(blocks);
        let mut states: Vec<Option<GraphState>> = vec![None; blocks.len()];
        states[BlockId::ENTRY.index()] = Some(entry);
        let mut pending = BTreeSet::from([BlockId::ENTRY]);
        let mut above: Option<(BlockId, Rc<Links>)> = None;
        while let Some(id) = pending.pop_first() {
            let (block, mut state) =
                (&blocks[id.index()], states[id.index()].clone().unwrap_or_default());
            if let Some((_, links)) = above.take().filter(|(previous, _)| *previous < id) {
                state.add_links(&links);
            }
            self.spend(state.variables.len() + 1)?;
            let completes = self.run_block(&mut state, block, first_steps[id.index()], callees)?;
            if self.strategy.happens_before == HappensBefore::TotalOrder {
                above = Some((id, Rc::clone(&state.links)));
            }
            for successor in block.exit.successors().filter(|_| completes) {
                let grew = match &mut states[successor.index()] {
                    Some(known) => {
                        self.spend(known.cost_of_join(&state))?;
                        known.join(&state)
                    }
                    unreached => unreached.replace(state.clone()).is_none(),
                };
                if grew {
                    pending.insert(successor);
                }
            }
        }
        Ok(())
    }

    fn ignore_flow(
        &mut self,
        mut state: GraphState,
        callees: &dyn Callees,
    ) -> Result<(), OverBudget> {
        let blocks = &self.code.body.blocks;
        loop {
            let before = state.clone();
            for (block, first_step) in blocks.iter().zip(first_steps(blocks)) {
                self.run_block(&mut state, block, first_step, callees)?;
            }
            if state == before {
                break;
            }
        }
        self.unify_fields(&state);
        self.exit.get_or_insert_default().0.join(&state);
        Ok(())
    }

    /// Applies a block, and returns whether a run can get to its end.
    fn run_block(
        &mut self,
        state: &mut GraphState,
        block: &Block,
        first_step: usize,
        callees: &dyn Callees,
    ) -> Result<bool, OverBudget> {
        self.spend(block.steps.len())?;
        for (index, step) in block.steps.iter().enumerate() {
            self.step = Some(first_step + index);
            if !self.run_step(state, &step.kind, callees)? && self.strategy.flow_sensitive {
                return Ok(false);
            }
        }
        self.step = None;
        match &block.exit {
            Exit::Return { value, .. } => {
                let result =
                    value.as_ref().map(|value| self.operand(state, value)).unwrap_or_default();
                self.leave(state, result, callees)?;
            }
            Exit::Error { .. } => self.effects.checks = true,
            Exit::Goto(_) | Exit::Branch { .. } => {}
        }
        Ok(true)
    }

    fn leave(
        &mut self,
        state: &mut GraphState,
        result: NodeSet,
        callees: &dyn Callees,
    ) -> Result<(), OverBudget> {
        if self.code.contracts.contains(&ContractTiming::Exit) {
            let args = [&self.params[..], std::slice::from_ref(&result)].concat();
            self.check_contracts(state, &ContractTiming::Exit, &args, callees)?;
        }
        self.unify_fields(state);
        let (exit, results) = self.exit.get_or_insert_with(|| (state.clone(), NodeSet::new()));
        let cost = exit.cost_of_join(state);
        exit.join(state);
        results.add(&result);
        let results = results.clone();
        self.unify(&results);
        self.spend(cost)
    }
}

/// Each block's start in [`Body::steps`].
fn first_steps(blocks: &[Block]) -> Vec<usize> {
    let starts =
        blocks.iter().scan(0, |next, block| Some(mem::replace(next, *next + block.steps.len())));
    starts.collect()
}

impl RoutineCode<'_> {
    fn site(&self, step: Option<usize>) -> SiteId {
        SiteId::of(&(self.label, step))
    }

    /// The sites of the body's allocations, in the order of [`Body::steps`].
    pub(crate) fn allocation_sites(&self) -> Vec<SiteId> {
        let allocations = self
            .body
            .steps()
            .enumerate()
            .filter(|(_, step)| matches!(step.kind, StepKind::Alloc { .. }));
        allocations.map(|(index, _)| self.site(Some(index))).collect()
    }
}
