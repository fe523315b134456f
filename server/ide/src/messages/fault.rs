//! What went wrong in a witness's run, in a student's words.

use heapsight_c0::diagnostic::{Note, excerpt};
use heapsight_c0::syntax::ast::{ExprKind, Function};
use heapsight_c0::{Obligation, ObligationKind};
use heapsight_c0::{Program, Span, TextRange};
use heapsight_interp::Cause;
use heapsight_verify::Counterexample;

pub(crate) fn sentence(
    program: &Program,
    obligation: Obligation,
    found: &Counterexample,
) -> String {
    let quote = |at: Span| excerpt(&program.source(at.file).slice(at.range));
    if obligation.kind == ObligationKind::Dereference {
        return format!("`{}` can be NULL here.", quote(pointer_at(program, obligation.at)));
    }
    let Some(contract) = obligation.contract.and_then(|id| program.contract(id)) else {
        return match &found.failure.cause {
            Cause::Query(why) => {
                let why = why.as_ref().map_or(String::new(), |why| format!(" {why}"));
                format!("The query `{}` can be false.{why}", quote(obligation.at))
            }
            _ => format!("`{}` can fail.", quote(obligation.at).trim_end_matches(';')),
        };
    };
    let name = &contract.owner.syntax.name.name;
    if program.is_hidden(contract.condition()) {
        return format!("This call can break a precondition of `{name}`.");
    }
    let condition = quote(contract.condition());
    let fate = if is_plainly_false(found, obligation) { "be false" } else { "crash" };
    match obligation.kind {
        ObligationKind::Requires => {
            format!("`{name}` requires `{condition}`, which can {fate} in this call.")
        }
        ObligationKind::Ensures => {
            format!("`{name}` promises `{condition}`, which can {fate} when it returns.")
        }
        ObligationKind::Invariant => format!("The loop invariant `{condition}` can {fate}."),
        _ => format!("The assertion `{condition}` can {fate}."),
    }
}

fn is_plainly_false(found: &Counterexample, obligation: Obligation) -> bool {
    matches!(found.failure.cause, Cause::Contract { .. }) && found.depth(obligation) == 0
}

/// Where a check crashed, the contract that a call breaks, and the calls that lead to another
/// function's obligation.
pub(crate) fn notes(
    program: &Program,
    obligation: Obligation,
    found: &Counterexample,
) -> Vec<Note> {
    let (failure, mut notes) = (&found.failure, Vec::new());
    if obligation.contract.is_some() && !is_plainly_false(found, obligation) {
        notes.push(Note { at: failure.at, message: failure.message(program) });
    } else if obligation.kind == ObligationKind::Requires {
        notes.push(Note { at: failure.at, message: "This is the precondition.".to_owned() });
    }
    let outer = &failure.stack[found.depth(obligation).min(failure.stack.len())..];
    if let [inner, .., outermost] = outer
        && inner.function != outermost.function
        && outermost.at != obligation.at
    {
        let message = format!("`{}` gets there from here.", outermost.function);
        notes.push(Note { at: outermost.at, message });
    }
    let is_library = |at: Span| program.files[at.file.0].role.library().is_some();
    notes.retain(|note| !program.is_hidden(note.at) && !is_library(note.at));
    notes
}

/// The pointer that the dereference `at` follows.
fn pointer_at(program: &Program, at: Span) -> Span {
    let mut declarations = program.all_declarations().filter(|it| it.anchor.file == at.file);
    let found = declarations.find_map(|it| {
        let range = at
            .range
            .checked_sub(it.anchor.offset)
            .filter(|&range| it.syntax.range.contains_range(range))?;
        Some(it.anchor.span(pointer_in(it.syntax, range)?))
    });
    found.unwrap_or(at)
}

fn pointer_in(function: &Function, range: TextRange) -> Option<TextRange> {
    let (mut expr, _) = function.exprs.iter().find(|(_, expr)| expr.range == range)?;
    loop {
        expr = match function.exprs[expr].kind {
            ExprKind::Field { object: pointer, arrow: true, .. } | ExprKind::Deref(pointer) => {
                return Some(function.exprs[function.without_parens(pointer)].range);
            }
            ExprKind::Field { object: inner, .. }
            | ExprKind::Invoke { callee: inner, .. }
            | ExprKind::Paren(inner) => inner,
            _ => return None,
        };
    }
}
