//! The transfer functions of a body's own steps (5.1).

use std::collections::BTreeSet;

use heapsight_c0::ir::{LocalId, Operand, Place, StepKind};

use super::memory::Load;
use super::state::GraphState;
use super::{Callees, OverBudget, Summariser};
use crate::graph::{Constant, NodeSet};

impl Summariser<'_> {
    /// Applies a step, and returns whether a run can go on after it.
    pub(super) fn run_step(
        &mut self,
        state: &mut GraphState,
        step: &StepKind,
        callees: &dyn Callees,
    ) -> Result<bool, OverBudget> {
        match step {
            StepKind::Copy { to, value } | StepKind::Tag { to, value, .. } => {
                let nodes = self.operand(state, value);
                self.assign(state, *to, &nodes);
            }
            StepKind::Untag { to, tag, value } => {
                let nodes = self.operand(state, value);
                self.assign(state, *to, &self.nodes.of_type(&nodes, tag));
            }
            StepKind::Alloc { to, ty, .. } => {
                let site = self.code.site(self.step);
                self.assign(state, *to, &NodeSet::new());
                if self.strategy.updates_strongly() {
                    self.make_room(state, site.into(), ty);
                }
                let node = self.allocate(state, site.into(), ty, &BTreeSet::from([site]));
                self.assign(state, *to, &NodeSet::of(node));
            }
            StepKind::Load { to, place: Place { base, field, .. } } => {
                let sources = self.operand(state, base);
                self.note_load(&sources, field);
                if let Some(store) = self.step.and_then(|it| self.forwarding.sources.get(&it)) {
                    let nodes = state.stored.get(store).clone();
                    self.assign(state, *to, &nodes);
                } else if field.ty().is_reference() {
                    let name = self.code.site(self.step).into();
                    let (untouched, later_writes) = (sources.clone(), Vec::new());
                    let load = Load {
                        field,
                        sources,
                        untouched,
                        later_writes,
                        follows_call: false,
                        name,
                        may_reuse: true,
                    };
                    let nodes = self.load(state, load)?;
                    self.assign(state, *to, &nodes);
                }
            }
            StepKind::Store { place: Place { base, field, .. }, value } => {
                let (objects, values) = (self.operand(state, base), self.operand(state, value));
                self.note_store(&objects, field, None);
                self.overwrite(state, &objects, field);
                self.link(state, &objects, field, &values);
                if let Some(step) = self.step.filter(|it| self.forwarding.stores.contains(it)) {
                    state.stored.remove(&step);
                    state.stored.add(&step, &values);
                }
            }
            StepKind::Call { to, callee, args } => {
                self.make_room_for_call(state, callee, callees);
                let args = self.operands(state, args);
                let result = self.call(state, callee, &args, callees)?;
                if let (Some(to), Some(result)) = (to, &result) {
                    self.assign(state, *to, result);
                }
                return Ok(result.is_some());
            }
            StepKind::Assert(_) => self.effects.checks = true,
            StepKind::Check { contract, args } => {
                let args = self.operands(state, args);
                self.check_contract(state, *contract, &args, callees)?;
            }
            StepKind::Release(first) if self.strategy.flow_sensitive => {
                state.variables.remove_from(first)
            }
            StepKind::Release(_)
            | StepKind::Query(_)
            | StepKind::Unary { .. }
            | StepKind::Binary { .. }
            | StepKind::Probe(_)
            | StepKind::Length { .. }
            | StepKind::HasTag { .. } => {}
        }
        Ok(true)
    }

    pub(super) fn operand(&mut self, state: &GraphState, operand: &Operand) -> NodeSet {
        match operand {
            Operand::Local(local) => state.variables.get(local).clone(),
            Operand::Function(function) => {
                NodeSet::of(self.nodes.constant(Constant::Function(function.name.clone())))
            }
            _ => NodeSet::new(),
        }
    }

    fn operands(&mut self, state: &GraphState, operands: &[Operand]) -> Vec<NodeSet> {
        operands.iter().map(|operand| self.operand(state, operand)).collect()
    }

    fn assign(&mut self, state: &mut GraphState, to: LocalId, nodes: &NodeSet) {
        if !self.code.body.locals[to.index()].ty.is_reference() {
            return;
        }
        if self.strategy.flow_sensitive {
            state.variables.remove(&to);
        }
        state.variables.add(&to, nodes);
        self.unify(state.variables.get(&to));
    }
}
