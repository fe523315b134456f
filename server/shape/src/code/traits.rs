//! What a plan can do, itself or through the plans that it runs. This decides which calls to skip.

use heapsight_c0::ir::Field;
use heapsight_summary::Summaries;

use super::units::{Unit, Units};
use super::{Code, Condition, Exit, Op, Plan, Test};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traits {
    /// It can change a link or flag of a tracked object that was there before.
    pub(crate) writes: bool,
    /// Likewise, a number that some code reads.
    pub(crate) writes_numbers: bool,
    /// It stores such a number in any tracked object.
    pub(crate) stores_numbers: bool,
    pub(crate) allocates: bool,
    pub(crate) risks_garbage: bool,
    pub(crate) counts_garbage: bool,
    /// Or recurses.
    pub(crate) loops: bool,
    pub(crate) can_fail: bool,
    /// It compares two tracked pointers, or has a query that may.
    pub(crate) compares: bool,
    /// By its summary, it reaches `assert` or `error`, so to come back from it is news.
    pub(crate) asserts: bool,
}

pub(super) fn fill(code: &mut Code, summaries: &Summaries, units: &Units) {
    let stores = code.reaching(|op| matches!(op, Op::Store { .. } | Op::StoreFlag { .. }));
    let allocates = code.reaching(|op| matches!(op, Op::Alloc { .. }));
    let risks_garbage = code.reaching(|op| matches!(op, Op::RiskGarbage));
    let stores_numbers = code.reaching(|op| matches!(op, Op::StoreNumber { .. }));
    let counts_garbage =
        code.reaching(|op| matches!(op, Op::Query { query, .. } if query.counts_garbage));
    let can_fail = code.reaching(|op| match op {
        Op::Risk { condition: Condition(Test::Numbers { op, left, right, .. }, _), .. } => {
            crate::driver::compare_constants(*op, *left, *right) != Some(true)
        }
        _ => matches!(op, Op::Risk { .. }) || op.obligation().is_some(),
    });
    let of_plans =
        |test: fn(&Plan) -> bool| spread(&code.plans, code.plans.iter().map(test).collect());
    let loops =
        of_plans(|plan| plan.group.is_some() || plan.blocks.iter().any(|block| block.is_loop_head));
    let compares = of_plans(compares_pointers);

    let analysis = |unit: &Unit| match unit.contract {
        Some(index) => summaries.unit(summaries.contract(unit.owner.item, index)?),
        None => summaries.function(units.function_of(unit)?),
    };
    let effects: Vec<_> =
        units.all.iter().map(|unit| Some(&analysis(unit)?.summary.effects)).collect();
    let writing = |stores: &[bool], is_followed: &dyn Fn(&Field) -> bool| -> Vec<bool> {
        let writes = |index: usize| {
            let by_summary = effects.get(index).copied().flatten();
            stores[index]
                && by_summary.is_none_or(|it| it.stores.iter().any(|(field, _)| is_followed(field)))
        };
        // A function's summary trusts its contracts to be pure.
        let is_impure_contract = |index: usize| code.plans[index].name.is_none() && writes(index);
        let indices = 0..code.plans.len();
        let has_impure_contract =
            spread(&code.plans, indices.clone().map(is_impure_contract).collect());
        indices.map(|it| writes(it) || has_impure_contract[it]).collect()
    };
    let writes = writing(&stores, &|field| code.vocabulary.field_id(field).is_some());
    let writes_numbers = writing(&stores_numbers, &|field| code.numbers.contains(field));

    for (index, plan) in code.plans.iter_mut().enumerate() {
        plan.traits = Traits {
            writes: writes[index],
            writes_numbers: writes_numbers[index],
            stores_numbers: stores_numbers[index],
            allocates: allocates[index],
            risks_garbage: risks_garbage[index],
            counts_garbage: counts_garbage[index],
            loops: loops[index],
            can_fail: can_fail[index],
            compares: compares[index],
            asserts: effects.get(index).copied().flatten().is_none_or(|it| it.checks),
        };
    }
}

fn compares_pointers(plan: &Plan) -> bool {
    let compares = |it: &Condition| matches!(it.0, Test::SamePointers(_, Some(_)));
    let is_such_branch =
        |exit: &Exit| matches!(exit, Exit::Branch { condition, .. } if compares(condition));
    plan.ops().any(|op| {
        matches!(op, Op::Decide { condition, .. } if compares(condition))
            || matches!(op, Op::Query { .. })
    }) || plan.blocks.iter().any(|block| is_such_branch(&block.exit))
}

/// Marks too each plan that comes to run a marked one.
pub(super) fn spread(plans: &[Plan], mut marked: Vec<bool>) -> Vec<bool> {
    let mut pending: Vec<usize> = (0..plans.len()).filter(|&index| marked[index]).collect();
    while let Some(index) = pending.pop() {
        for &caller in &plans[index].callers {
            if !std::mem::replace(&mut marked[caller.0], true) {
                pending.push(caller.0);
            }
        }
    }
    marked
}
