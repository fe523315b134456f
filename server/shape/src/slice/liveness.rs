//! Liveness analysis: finds where each slot is read for the last time.

use fixedbitset::FixedBitSet;

use super::{
    Condition, Operation, Procedure, Quantity, Rvalue, SliceBlock, Slot, Slots, Terminator, Test,
};

pub(super) fn fill(procedures: &mut [Procedure]) {
    let counts_garbage: Vec<bool> =
        procedures.iter().map(|procedure| procedure.effects.counts_garbage).collect();
    // A postcondition that does not name a parameter must not keep it through the call.
    let mentioned: Vec<FixedBitSet> = procedures.iter().map(mentioned).collect();
    for procedure in procedures {
        for step in procedure.blocks.iter_mut().flat_map(|block| &mut block.steps) {
            let (Operation::Call { call, .. }
            | Operation::Check { call, .. }
            | Operation::Assume { call, .. }) = &mut step.op
            else {
                continue;
            };
            if counts_garbage[call.procedure.0] {
                continue;
            }
            call.held.clear();
            for (index, arg) in call.args.iter_mut().enumerate() {
                if !mentioned[call.procedure.0].contains(index) {
                    *arg = Rvalue::Unknown;
                }
            }
        }
        mark(procedure);
    }
}

fn mentioned(procedure: &Procedure) -> FixedBitSet {
    let mut found = FixedBitSet::with_capacity(procedure.slots as usize);
    for block in &procedure.blocks {
        let of_steps = block.steps.iter().flat_map(|step| match step.op.call() {
            Some(call) => call.args.iter().filter_map(|arg| arg.slot()).collect(),
            None => reads(&step.op),
        });
        found.extend(of_steps.chain(read_by_exit(&block.exit)).map(index));
    }
    found
}

fn mark(procedure: &mut Procedure) {
    let none = FixedBitSet::with_capacity(procedure.slots as usize);
    let mut at_starts = vec![none.clone(); procedure.blocks.len()];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (position, block) in procedure.blocks.iter_mut().enumerate().rev() {
            let live = through(block, &at_starts, none.clone());
            has_grown |= block.is_loop_head && live != at_starts[position];
            at_starts[position] = live;
        }
    }
    procedure.params = slots(at_starts[0].ones());
}

/// Marks the last uses in a block, and returns what is live at its start.
fn through(
    block: &mut SliceBlock,
    at_starts: &[FixedBitSet],
    mut live: FixedBitSet,
) -> FixedBitSet {
    for jump in block.exit.jumps() {
        live.union_with(&at_starts[jump.to]);
    }
    live.extend(read_by_exit(&block.exit).into_iter().map(index));
    if let Terminator::Branch { then, otherwise, .. } = &mut block.exit {
        for jump in [then, otherwise] {
            jump.spent = slots(live.difference(&at_starts[jump.to]));
        }
    }
    for step in block.steps.iter_mut().rev() {
        if let Some(result) = step.op.result() {
            step.is_result_dead = !live.contains(index(result));
            live.remove(index(result));
        }
        step.spent = reads(&step.op).into_iter().filter(|&it| !live.put(index(it))).collect();
        step.spent.retain(|slot| Some(*slot) != step.op.result());
    }
    live
}

fn reads(op: &Operation) -> Slots {
    let of = |values: &[Rvalue]| values.iter().filter_map(|value| value.slot()).collect();
    match op {
        Operation::Input { .. }
        | Operation::Alloc { .. }
        | Operation::RiskGarbage
        | Operation::SettleInputs => Slots::new(),
        Operation::Assign { value, .. } => of(&[*value]),
        Operation::Compute { left, right, .. } => of(&[*left, *right]),
        Operation::Decide { condition, .. }
        | Operation::Require { condition, .. }
        | Operation::Risk { condition, .. } => read_by_condition(condition),
        Operation::Load { base, .. }
        | Operation::LoadFlag { base, .. }
        | Operation::LoadNumber { base, .. } => Slots::from_slice(&[*base]),
        Operation::Store { base, value, .. } => value.iter().chain([base]).copied().collect(),
        Operation::StoreFlag { base, value, .. } | Operation::StoreNumber { base, value, .. } => {
            value.slot().into_iter().chain([*base]).collect()
        }
        Operation::Call { call, .. }
        | Operation::Check { call, .. }
        | Operation::Assume { call, .. } => {
            call.args.iter().filter_map(|arg| arg.slot()).chain(call.held.iter().copied()).collect()
        }
        Operation::Query { query, .. } | Operation::GhostQuery { query, .. } => query.reads.clone(),
        Operation::Observe { reads, .. } => reads.clone(),
    }
}

fn read_by_exit(exit: &Terminator) -> Slots {
    match exit {
        Terminator::Branch { condition, .. } => read_by_condition(condition),
        Terminator::Return(value) => value.slot().into_iter().collect(),
        Terminator::Goto(_) | Terminator::Stop => Slots::new(),
    }
}

fn read_by_condition(condition: &Condition) -> Slots {
    let both = match condition.0 {
        Test::True | Test::Unknown(_) => [None, None],
        Test::SamePointers(left, right) => [Some(left), right],
        Test::Flag(flag, _) => [Some(flag), None],
        Test::SameFlags(left, right, _) => [Some(left), Some(right)],
        Test::Numbers { left, right, remembered, .. } => {
            let named = remembered.into_iter().flatten().map(Quantity::slot);
            return named.chain([left.slot(), right.slot()]).flatten().collect();
        }
    };
    both.into_iter().flatten().collect()
}

fn index(slot: Slot) -> usize {
    slot.0 as usize
}

fn slots(indices: impl Iterator<Item = usize>) -> Slots {
    indices.map(|index| Slot(index as u32)).collect()
}
