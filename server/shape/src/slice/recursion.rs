//! Turns a function's calls of itself into jumps where nothing follows them, and finds the
//! recursion that is left.
//!
//! Every domain can follow a loop, and most specifications of lists recurse only at their end.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{
    Condition, Instruction, Jump, Operation, Procedure, ProcedureId, Rvalue, SliceBlock, Slot,
    Slots, Terminator, Test,
};

/// Bounds the search from a call to the returns. It halves with each block, so few paths are looked
/// at.
const TAIL_CALL_FUEL: usize = 1 << 10;

pub(super) fn loop_tail_calls(procedure: &mut Procedure, own: ProcedureId) {
    for index in 0..procedure.blocks.len() {
        let steps = &procedure.blocks[index].steps;
        let Some(last) =
            steps.iter().rposition(|step| !matches!(step.op, Operation::Assign { .. }))
        else {
            continue;
        };
        let Operation::Call { to, call } = &steps[last].op else { continue };
        let result = CallResult {
            holders: to.iter().map(|it| it.0).collect(),
            value: None,
            constants: Vec::new(),
        };
        if call.procedure != own
            || !result.comes_back(&procedure.blocks, (index, last + 1), TAIL_CALL_FUEL)
        {
            continue;
        }
        // The arguments may read the parameters, so they wait in slots of their own.
        let (args, first_spare) = (call.args.clone(), procedure.slots);
        procedure.slots += args.len() as u32;
        let held = (first_spare..).zip(&args).map(|(spare, &value)| (Slot(spare), value));
        let passed = (0..)
            .zip(held.clone())
            .map(|(param, (spare, value))| (Slot(param), in_slot(value, spare)));
        let assign = |(to, value)| Instruction {
            op: Operation::Assign { to, value },
            spent: Slots::new(),
            is_result_dead: false,
        };
        let block = &mut procedure.blocks[index];
        block.steps.truncate(last);
        block.steps.extend(held.filter(|it| it.1.slot().is_some()).chain(passed).map(assign));
        block.exit = Terminator::Goto(Jump { to: 0, spent: Slots::new() });
        procedure.blocks[0].is_loop_head = true;
    }
}

/// The same value once it has been copied there. A constant needs no copy.
fn in_slot(value: Rvalue, slot: Slot) -> Rvalue {
    match value {
        Rvalue::Pointer(Some(_)) => Rvalue::Pointer(Some(slot)),
        Rvalue::Flag(_) => Rvalue::Flag(slot),
        Rvalue::Number(_) => Rvalue::Number(slot),
        constant => constant,
    }
}

/// What is known of a call's result along one path to a return. `a && f(b)` tests the result, and
/// returns a constant.
#[derive(Clone)]
struct CallResult {
    holders: Vec<Slot>,
    /// The result's value, once the path has tested it.
    value: Option<bool>,
    constants: Vec<(Slot, bool)>,
}

impl CallResult {
    /// Whether every path from this step returns the result and does nothing else.
    fn comes_back(
        mut self,
        blocks: &[SliceBlock],
        (index, first): (usize, usize),
        fuel: usize,
    ) -> bool {
        for step in &blocks[index].steps[first..] {
            let Operation::Assign { to, value } = step.op else { return false };
            let (is_result, constant) = (self.holds(value), self.constant(value));
            self.holders.retain(|&it| it != to);
            self.constants.retain(|it| it.0 != to);
            self.holders.extend(is_result.then_some(to));
            self.constants.extend(constant.map(|it| (to, it)));
        }
        let onward = |result: CallResult, jump: &Jump| {
            fuel > 0 && result.comes_back(blocks, (jump.to, 0), fuel / 2)
        };
        match &blocks[index].exit {
            Terminator::Return(value) => {
                let is_void =
                    self.holders.is_empty() && self.value.is_none() && *value == Rvalue::Unknown;
                is_void
                    || self.holds(*value)
                    || (self.value.is_some() && self.constant(*value) == self.value)
            }
            Terminator::Goto(jump) => onward(self, jump),
            Terminator::Branch {
                condition: Condition(Test::Flag(flag, None), wanted),
                then,
                otherwise,
            } => {
                let tested = |value| CallResult { value: Some(value), ..self.clone() };
                match self.constant(Rvalue::Flag(*flag)) {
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
            Terminator::Branch { .. } | Terminator::Stop => false,
        }
    }

    fn holds(&self, value: Rvalue) -> bool {
        value.slot().is_some_and(|slot| self.holders.contains(&slot))
    }

    fn constant(&self, value: Rvalue) -> Option<bool> {
        match value {
            Rvalue::Bool(value) => Some(value),
            _ if self.holds(value) => self.value,
            _ => self.constants.iter().find(|it| Some(it.0) == value.slot()).map(|it| it.1),
        }
    }
}

/// Gives each recursive procedure the number of its strongly connected component.
pub(super) fn find_groups(procedures: &mut [Procedure]) {
    let mut graph = DiGraph::<(), ()>::new();
    for _ in procedures.iter() {
        graph.add_node(());
    }
    for (callee, procedure) in procedures.iter().enumerate() {
        graph.extend_with_edges(
            procedure
                .callers
                .iter()
                .map(|caller| (NodeIndex::new(caller.0), NodeIndex::new(callee))),
        );
    }
    for (group, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        if members.len() > 1 || graph.contains_edge(members[0], members[0]) {
            for member in members.iter() {
                procedures[member.index()].group = Some(group);
            }
        }
    }
}
