//! What a procedure can do, itself or through the procedures that it runs. This decides which calls
//! to skip.

use heapsight_c0::ir::Field;
use heapsight_summary::Summaries;

use super::bodies::{ReachedBodies, ReachedBody};
use super::orders::compare_constants;
use super::{Condition, Operation, Procedure, Slice, Terminator, Test};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ProcedureEffects {
    /// Whether it can change a link or flag of a tracked object that existed before the call.
    pub(crate) writes: bool,
    /// Whether it can change a followed number in such an object.
    pub(crate) writes_numbers: bool,
    /// Whether it stores a followed number in any tracked object, even a new one.
    pub(crate) stores_numbers: bool,
    pub(crate) allocates: bool,
    pub(crate) risks_garbage: bool,
    pub(crate) counts_garbage: bool,
    /// Whether it has a loop or is recursive.
    pub(crate) loops: bool,
    pub(crate) can_fail: bool,
    /// Whether it compares two tracked pointers, or has a query that may.
    pub(crate) compares: bool,
    /// Whether its summary reaches `assert` or `error`, so that returning from it tells the caller
    /// something.
    pub(crate) asserts: bool,
}

pub(super) fn fill(slice: &mut Slice, summaries: &Summaries, bodies: &ReachedBodies) {
    let stores =
        slice.reaching(|op| matches!(op, Operation::Store { .. } | Operation::StoreFlag { .. }));
    let allocates = slice.reaching(|op| matches!(op, Operation::Alloc { .. }));
    let risks_garbage = slice.reaching(|op| matches!(op, Operation::RiskGarbage));
    let stores_numbers = slice.reaching(|op| matches!(op, Operation::StoreNumber { .. }));
    let counts_garbage =
        slice.reaching(|op| matches!(op, Operation::Query { query, .. } if query.counts_garbage));
    let can_fail = slice.reaching(|op| match op {
        Operation::Risk {
            condition: Condition(Test::Numbers { op, left, right, .. }, _), ..
        } => compare_constants(*op, *left, *right) != Some(true),
        _ => matches!(op, Operation::Risk { .. }) || op.obligation().is_some(),
    });
    let of_procedures = |test: fn(&Procedure) -> bool| {
        spread(&slice.procedures, slice.procedures.iter().map(test).collect())
    };
    let loops = of_procedures(|procedure| {
        procedure.group.is_some() || procedure.blocks.iter().any(|block| block.is_loop_head)
    });
    let compares = of_procedures(compares_pointers);

    let analysis = |reached: &ReachedBody| match reached.contract {
        Some(index) => summaries.routine(summaries.contract(reached.owner.item, index)?),
        None => summaries.function(bodies.function_of(reached)?),
    };
    let summarised: Vec<_> =
        bodies.all.iter().map(|reached| Some(&analysis(reached)?.summary.effects)).collect();
    let writing = |stores: &[bool], is_followed: &dyn Fn(&Field) -> bool| -> Vec<bool> {
        let writes = |index: usize| {
            let by_summary = summarised.get(index).copied().flatten();
            stores[index]
                && by_summary.is_none_or(|it| it.stores.iter().any(|(field, _)| is_followed(field)))
        };
        // A function's summary trusts its contracts to be pure.
        let is_impure_contract =
            |index: usize| slice.procedures[index].name.is_none() && writes(index);
        let indices = 0..slice.procedures.len();
        let has_impure_contract =
            spread(&slice.procedures, indices.clone().map(is_impure_contract).collect());
        indices.map(|it| writes(it) || has_impure_contract[it]).collect()
    };
    let writes = writing(&stores, &|field| slice.vocabulary.field_id(field).is_some());
    let writes_numbers = writing(&stores_numbers, &|field| slice.numbers.contains(field));

    for (index, procedure) in slice.procedures.iter_mut().enumerate() {
        procedure.effects = ProcedureEffects {
            writes: writes[index],
            writes_numbers: writes_numbers[index],
            stores_numbers: stores_numbers[index],
            allocates: allocates[index],
            risks_garbage: risks_garbage[index],
            counts_garbage: counts_garbage[index],
            loops: loops[index],
            can_fail: can_fail[index],
            compares: compares[index],
            asserts: summarised.get(index).copied().flatten().is_none_or(|it| it.checks),
        };
    }
}

fn compares_pointers(procedure: &Procedure) -> bool {
    let compares = |condition: &Condition| matches!(condition.0, Test::SamePointers(_, Some(_)));
    let is_such_branch = |exit: &Terminator| matches!(exit, Terminator::Branch { condition, .. } if compares(condition));
    procedure.ops().any(|op| {
        matches!(op, Operation::Decide { condition, .. } if compares(condition))
            || matches!(op, Operation::Query { .. })
    }) || procedure.blocks.iter().any(|block| is_such_branch(&block.exit))
}

/// Extends the marks to every procedure that calls a marked one, directly or not.
pub(super) fn spread(procedures: &[Procedure], mut marked: Vec<bool>) -> Vec<bool> {
    let mut pending: Vec<usize> = (0..procedures.len()).filter(|&index| marked[index]).collect();
    while let Some(index) = pending.pop() {
        for &caller in &procedures[index].callers {
            if !std::mem::replace(&mut marked[caller.0], true) {
                pending.push(caller.0);
            }
        }
    }
    marked
}
