//! Turns a function's calls of itself into jumps where nothing follows them, and finds the recursion
//! that is left.
//!
//! Every engine can follow a loop, and most specifications of lists recurse only at their end.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Block, Condition, Exit, Jump, Op, Plan, PlanId, Slot, Slots, Step, Test, Value};

/// It halves with each block after a call, so few ways are looked at.
const PATIENCE: usize = 1 << 10;

pub(super) fn loop_tail_calls(plan: &mut Plan, own: PlanId) {
    for index in 0..plan.blocks.len() {
        let steps = &plan.blocks[index].steps;
        let Some(last) = steps.iter().rposition(|step| !matches!(step.op, Op::Assign { .. }))
        else {
            continue;
        };
        let Op::Call { to, call } = &steps[last].op else { continue };
        let outcome = Outcome {
            holders: to.iter().map(|it| it.0).collect(),
            value: None,
            constants: Vec::new(),
        };
        if call.plan != own || !outcome.comes_back(&plan.blocks, (index, last + 1), PATIENCE) {
            continue;
        }
        // The arguments may read the parameters, so they wait in slots of their own.
        let (args, first_spare) = (call.args.clone(), plan.slots);
        plan.slots += args.len() as u32;
        let held = (first_spare..).zip(&args).map(|(spare, &value)| (Slot(spare), value));
        let passed = (0..)
            .zip(held.clone())
            .map(|(param, (spare, value))| (Slot(param), in_slot(value, spare)));
        let assign = |(to, value)| Step {
            op: Op::Assign { to, value },
            spent: Slots::new(),
            is_result_dead: false,
        };
        let block = &mut plan.blocks[index];
        block.steps.truncate(last);
        block.steps.extend(held.filter(|it| it.1.slot().is_some()).chain(passed).map(assign));
        block.exit = Exit::Goto(Jump { to: 0, spent: Slots::new() });
        plan.blocks[0].is_loop_head = true;
    }
}

/// The same value once it has been copied there. A constant needs no copy.
fn in_slot(value: Value, slot: Slot) -> Value {
    match value {
        Value::Pointer(Some(_)) => Value::Pointer(Some(slot)),
        Value::Flag(_) => Value::Flag(slot),
        Value::Number(_) => Value::Number(slot),
        constant => constant,
    }
}

/// A call's result on one way to a return. `a && f(b)` tests it, and returns a constant.
#[derive(Clone)]
struct Outcome {
    holders: Vec<Slot>,
    /// Once it has been tested.
    value: Option<bool>,
    constants: Vec<(Slot, bool)>,
}

impl Outcome {
    /// Whether every way from this step returns the result and does nothing else.
    fn comes_back(
        mut self,
        blocks: &[Block],
        (index, first): (usize, usize),
        patience: usize,
    ) -> bool {
        for step in &blocks[index].steps[first..] {
            let Op::Assign { to, value } = step.op else { return false };
            let (is_result, constant) = (self.holds(value), self.constant(value));
            self.holders.retain(|&it| it != to);
            self.constants.retain(|it| it.0 != to);
            self.holders.extend(is_result.then_some(to));
            self.constants.extend(constant.map(|it| (to, it)));
        }
        let onward = |outcome: Outcome, jump: &Jump| {
            patience > 0 && outcome.comes_back(blocks, (jump.to, 0), patience / 2)
        };
        match &blocks[index].exit {
            Exit::Return(value) => {
                let is_void =
                    self.holders.is_empty() && self.value.is_none() && *value == Value::Unknown;
                is_void
                    || self.holds(*value)
                    || (self.value.is_some() && self.constant(*value) == self.value)
            }
            Exit::Goto(jump) => onward(self, jump),
            Exit::Branch {
                condition: Condition(Test::Flag(flag, None), wanted),
                then,
                otherwise,
            } => {
                let tested = |value| Outcome { value: Some(value), ..self.clone() };
                match self.constant(Value::Flag(*flag)) {
                    Some(value) => {
                        onward(self.clone(), if value == *wanted { then } else { otherwise })
                    }
                    None => {
                        self.holders.contains(flag)
                            && onward(tested(*wanted), then)
                            && onward(tested(!wanted), otherwise)
                    }
                }
            }
            Exit::Branch { .. } | Exit::Stop => false,
        }
    }

    fn holds(&self, value: Value) -> bool {
        value.slot().is_some_and(|slot| self.holders.contains(&slot))
    }

    fn constant(&self, value: Value) -> Option<bool> {
        match value {
            Value::Bool(value) => Some(value),
            _ if self.holds(value) => self.value,
            _ => self.constants.iter().find(|it| Some(it.0) == value.slot()).map(|it| it.1),
        }
    }
}

/// Gives the plans that can come to run themselves the number of their group.
pub(super) fn find_groups(plans: &mut [Plan]) {
    let mut graph = DiGraph::<(), ()>::new();
    plans.iter().for_each(|_| _ = graph.add_node(()));
    for (callee, plan) in plans.iter().enumerate() {
        graph.extend_with_edges(
            plan.callers.iter().map(|caller| (NodeIndex::new(caller.0), NodeIndex::new(callee))),
        );
    }
    for (group, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        if members.len() > 1 || graph.contains_edge(members[0], members[0]) {
            members.iter().for_each(|member| plans[member.index()].group = Some(group));
        }
    }
}
