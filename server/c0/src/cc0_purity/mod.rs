//! Predicts the verdict of cc0's own purity check, a type-based taint analysis.
//!
//! A function that a definition's contract calls must be pure, and so must one to which a pure
//! function passes anything that may be old. Each is checked once, in rounds, and only if it is
//! defined in a file that was not loaded by `#use`.

mod taint;

use rustc_hash::FxHashSet;

use crate::ir::{Callee, Step, StepKind};
use crate::{Checked, Declaration, ItemId, Name, Program, Role, Span};
use taint::Taint;

/// A write that cc0 takes for a change to old memory. There is at most one for each function.
pub struct PurityRefusal {
    pub write: Span,
    pub function: Name,
    pub reason: ContractCall,
}

/// The call in a contract that, directly or not, requires a function to be pure.
#[derive(Clone, Copy)]
pub struct ContractCall {
    pub item: ItemId,
    /// The contract's index among those of the item.
    pub contract: usize,
    pub call: Span,
}

pub fn refusals(program: &Program) -> Vec<PurityRefusal> {
    let mut pure: FxHashSet<&Name> = FxHashSet::default();
    let mut round = called_by_contracts(program);
    let mut refusals = Vec::new();
    while !round.is_empty() {
        round.retain(|(name, _)| pure.insert(name));
        for (name, reason) in std::mem::take(&mut round) {
            let definition = program
                .declarations
                .function(name)
                .and_then(|it| program.declaration(it.definition?));
            let Some(definition) = definition.filter(|it| is_checked(program, it)) else {
                continue;
            };
            let Some(body) = definition.ir().and_then(|ir| ir.body.as_ref()) else { continue };
            let matters = |step: &Step| {
                matches!(step.kind, StepKind::Store { .. })
                    || callee(step).is_some_and(|it| !pure.contains(it))
            };
            if !body.steps().any(matters) {
                continue;
            }
            let taint = Taint::of(&program.declarations, definition.syntax, body, &pure);
            if let Some(range) = taint.old_writes().next() {
                let write = definition.anchor.span(range);
                refusals.push(PurityRefusal { write, function: name.clone(), reason });
            }
            round.extend(taint.given_old_memory().map(|callee| (callee, reason)));
        }
    }
    refusals
}

fn is_checked(program: &Program, declaration: &Declaration) -> bool {
    let role = &program.files[declaration.anchor.file.0].role;
    declaration.syntax.body.is_some() && *role != Role::Used && role.library().is_none()
}

fn callee(step: &Step) -> Option<&Name> {
    match &step.kind {
        StepKind::Call { callee: Callee::Direct(function), .. } => Some(&function.name),
        _ => None,
    }
}

fn called_by_contracts(program: &Program) -> Vec<(&Name, ContractCall)> {
    let (mut called, mut seen) = (Vec::new(), FxHashSet::default());
    let has_contracts = |_, it: &Checked| it.ir.as_ref().is_some_and(|ir| !ir.contracts.is_empty());
    for declaration in
        program.declarations_where(has_contracts).filter(|it| is_checked(program, it))
    {
        for (contract, code) in
            declaration.ir().into_iter().flat_map(|ir| &ir.contracts).enumerate()
        {
            // Only the first call of each function counts.
            if code.body.references.functions.iter().all(|name| seen.contains(name)) {
                continue;
            }
            seen.extend(code.body.steps().filter_map(callee));
            let reason = |step: &Step| ContractCall {
                item: declaration.item,
                contract,
                call: declaration.anchor.span(*step.range),
            };
            called.extend(code.body.steps().filter_map(|step| Some((callee(step)?, reason(step)))));
        }
    }
    called
}
