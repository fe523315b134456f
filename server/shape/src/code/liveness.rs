//! Finds where each slot is read for the last time.

use fixedbitset::FixedBitSet;

use super::{Block, Condition, Exit, Op, Plan, Quantity, Slot, Slots, Test, Value};

pub(super) fn fill(plans: &mut [Plan]) {
    let counts_garbage: Vec<bool> = plans.iter().map(|plan| plan.traits.counts_garbage).collect();
    // A postcondition that does not name a parameter must not keep it through the call.
    let mentioned: Vec<FixedBitSet> = plans.iter().map(mentioned).collect();
    for plan in plans {
        for step in plan.blocks.iter_mut().flat_map(|block| &mut block.steps) {
            let (Op::Call { call, .. } | Op::Check { call, .. } | Op::Assume { call, .. }) =
                &mut step.op
            else {
                continue;
            };
            if counts_garbage[call.plan.0] {
                continue;
            }
            call.held.clear();
            for (index, arg) in call.args.iter_mut().enumerate() {
                if !mentioned[call.plan.0].contains(index) {
                    *arg = Value::Unknown;
                }
            }
        }
        mark(plan);
    }
}

fn mentioned(plan: &Plan) -> FixedBitSet {
    let mut found = FixedBitSet::with_capacity(plan.slots as usize);
    for block in &plan.blocks {
        let of_steps = block.steps.iter().flat_map(|step| match step.op.call() {
            Some(call) => call.args.iter().filter_map(|arg| arg.slot()).collect(),
            None => reads(&step.op),
        });
        found.extend(of_steps.chain(read_by_exit(&block.exit)).map(index));
    }
    found
}

fn mark(plan: &mut Plan) {
    let none = FixedBitSet::with_capacity(plan.slots as usize);
    let mut at_starts = vec![none.clone(); plan.blocks.len()];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (position, block) in plan.blocks.iter_mut().enumerate().rev() {
            let live = through(block, &at_starts, none.clone());
            has_grown |= block.is_loop_head && live != at_starts[position];
            at_starts[position] = live;
        }
    }
    plan.params = slots(at_starts[0].ones());
}

/// Marks a block, and gives what is live at its start.
fn through(block: &mut Block, at_starts: &[FixedBitSet], mut live: FixedBitSet) -> FixedBitSet {
    block.exit.jumps().for_each(|jump| live.union_with(&at_starts[jump.to]));
    live.extend(read_by_exit(&block.exit).into_iter().map(index));
    if let Exit::Branch { then, otherwise, .. } = &mut block.exit {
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

fn reads(op: &Op) -> Slots {
    let of = |values: &[Value]| values.iter().filter_map(|value| value.slot()).collect();
    match op {
        Op::Input { .. } | Op::Alloc { .. } | Op::RiskGarbage | Op::SettleInputs => Slots::new(),
        Op::Assign { value, .. } => of(&[*value]),
        Op::Compute { left, right, .. } => of(&[*left, *right]),
        Op::Decide { condition, .. }
        | Op::Require { condition, .. }
        | Op::Risk { condition, .. } => read_by_condition(condition),
        Op::Load { base, .. } | Op::LoadFlag { base, .. } | Op::LoadNumber { base, .. } => {
            Slots::from_slice(&[*base])
        }
        Op::Store { base, value, .. } => value.iter().chain([base]).copied().collect(),
        Op::StoreFlag { base, value, .. } | Op::StoreNumber { base, value, .. } => {
            value.slot().into_iter().chain([*base]).collect()
        }
        Op::Call { call, .. } | Op::Check { call, .. } | Op::Assume { call, .. } => {
            call.args.iter().filter_map(|arg| arg.slot()).chain(call.held.iter().copied()).collect()
        }
        Op::Query { query, .. } => query.reads.clone(),
        Op::Observe { reads, .. } => reads.clone(),
    }
}

fn read_by_exit(exit: &Exit) -> Slots {
    match exit {
        Exit::Branch { condition, .. } => read_by_condition(condition),
        Exit::Return(value) => value.slot().into_iter().collect(),
        Exit::Goto(_) | Exit::Stop => Slots::new(),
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
