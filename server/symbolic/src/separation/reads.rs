//! Which fields a function reads through one parameter, its contracts and callees included.
//!
//! A bound that is passed as a node, as in `is_ordered(T->left, lo, T)`, leads to the whole tree, but
//! only its key is read. The analysis follows the parameter through copies, loads and calls, in any order.

use heapsight_c0::ir::{Body, Callee, Operand, StepKind};
use heapsight_c0::{Declaration, FunctionId, Program};
use rustc_hash::FxHashSet;

use crate::terms::{DirectCallee, Entry, FieldKey};

const MAX_BODIES: usize = 64;

/// A body with its declaration, and the position of one of its parameters.
type Inflow<'p> = (Declaration<'p>, &'p Body, usize);

/// `None` if the parameter gets into memory, or into code that is not seen.
pub(crate) fn through(
    program: &Program,
    DirectCallee(function, entry): DirectCallee,
    param: usize,
) -> Option<FxHashSet<FieldKey>> {
    let first = match entry {
        Entry::Start(_) => entries(program, function, param)?,
        Entry::Loop(_) => {
            vec![program.runnable_body(function).map(|(owner, body)| (owner, body, param))?]
        }
    };
    let (mut pending, mut seen, mut reads) = (first, FxHashSet::default(), FxHashSet::default());
    while let Some((owner, body, param)) = pending.pop() {
        if !seen.insert((std::ptr::from_ref(body), param)) {
            continue;
        }
        if seen.len() > MAX_BODIES {
            return None;
        }
        let derived = derived_from(body, param);
        let positions = |args: &[Operand]| {
            Vec::from_iter((0..args.len()).filter(|&it| is_in(&derived, &args[it])))
        };
        for step in body.steps() {
            match &step.kind {
                StepKind::Load { place, .. } if is_in(&derived, &place.base) => {
                    _ = reads.insert(FieldKey::of(&place.field))
                }
                StepKind::Store { value, .. } if is_in(&derived, value) => return None,
                StepKind::Call { callee, args, .. } => {
                    for position in positions(args) {
                        let Callee::Direct(callee) = callee else { return None };
                        pending.extend(entries(
                            program,
                            program.declarations.function_id(&callee.name)?,
                            position,
                        )?);
                    }
                }
                StepKind::Check { contract, args } => {
                    let body = &owner.contract(*contract)?.ir.body;
                    pending.extend(positions(args).into_iter().map(|it| (owner, body, it)));
                }
                _ => {}
            }
        }
    }
    Some(reads)
}

/// Where an argument comes in. A postcondition may get it as `\result` too.
fn entries(program: &Program, function: FunctionId, param: usize) -> Option<Vec<Inflow<'_>>> {
    let ((owner, body), layers) = (program.runnable_body(function)?, program.layers(function));
    let mut entries = vec![(owner, body, param)];
    entries.extend(
        layers
            .preconditions()
            .chain(layers.postconditions())
            .map(|it| (it.owner, &it.ir.body, param)),
    );
    let result = body.result.is_reference().then_some(body.params().len());
    entries.extend(layers.postconditions().filter_map(|it| Some((it.owner, &it.ir.body, result?))));
    Some(entries)
}

/// The locals that may hold the parameter, or something that it leads to.
fn derived_from(body: &Body, param: usize) -> FxHashSet<usize> {
    let mut derived = FxHashSet::from_iter([param]);
    loop {
        let before = derived.len();
        for step in body.steps() {
            let is_derived = match &step.kind {
                StepKind::Copy { value, .. }
                | StepKind::Tag { value, .. }
                | StepKind::Untag { value, .. } => is_in(&derived, value),
                StepKind::Load { place, .. } => is_in(&derived, &place.base),
                StepKind::Call { args, .. } => args.iter().any(|it| is_in(&derived, it)),
                _ => false,
            };
            let target = step.kind.target().map(|it| it.index());
            derived.extend(target.filter(|&it| is_derived && body.locals[it].ty.is_reference()));
        }
        if derived.len() == before {
            return derived;
        }
    }
}

fn is_in(locals: &FxHashSet<usize>, operand: &Operand) -> bool {
    matches!(operand, Operand::Local(local) if locals.contains(&local.index()))
}
