//! Warnings that need only one function's text. A function with an error gets none, as it may not
//! yet say what was meant.

mod bool_comparison;
#[cfg(test)]
mod tests;
mod unreachable;
mod unused_variable;

use heapsight_c0::Program;
use heapsight_c0::diagnostic::Diagnostic;

use crate::names::Place;

pub(crate) fn find(program: &Program) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for function in program.all_declarations() {
        if function.ir().is_some() && Place::of(program, function.name_span()).is_some() {
            let source = program.source(function.anchor.file);
            found.extend(unused_variable::find(function));
            found.extend(unreachable::find(function));
            found.extend(bool_comparison::find(source, function));
        }
    }
    found
}
