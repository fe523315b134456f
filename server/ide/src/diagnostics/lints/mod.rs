//! Warnings that need only one function's text. A function with an error gets none, as it may not
//! yet say what was meant.

mod bool_comparison;
mod misleading_indentation;
mod no_effect;
mod spaced_contract;
#[cfg(test)]
mod tests;
mod unreachable;
mod unused_variable;

use heapsight_c0::diagnostic::{Diagnostic, Problem};
use heapsight_c0::{Checked, Declaration, Program};

use crate::names::FileRange;

pub(crate) fn find(program: &Program) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let may_warn = |it: &Checked| it.warnings.get().is_none_or(|known| !known.is_empty());
    for function in program.declarations_where(|_, it| may_warn(it) && it.ir.is_some()) {
        let warnings = function.checked.warnings.get_or_init(|| of_function(program, function));
        if !warnings.is_empty() && FileRange::of(program, function.name_span()).is_some() {
            found.extend(warnings.iter().map(|it| it.anchored(function.anchor)));
        }
    }
    found
}

fn of_function(program: &Program, function: Declaration) -> Vec<Problem> {
    let source = program.source(function.anchor.file);
    let all = [
        unused_variable::find(function),
        unreachable::find(function),
        spaced_contract::find(source, function),
        bool_comparison::find(source, function),
        no_effect::find(source, function),
        misleading_indentation::find(source, function),
    ];
    all.into_iter().flatten().map(|it| it.map(|at| at.range - function.anchor.offset)).collect()
}
