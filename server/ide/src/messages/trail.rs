//! How a witness's run came to fail: the specification that said no, the one that let the input in,
//! and the calls on the way.

use heapsight_c0::diagnostic::Note;
use heapsight_c0::{FileId, ObligationKind, Program, Span};
use heapsight_verify::Counterexample;
use heapsight_witness::Answer;

use rustc_hash::FxHashSet;

use super::quotes::{conjunct_at, line_of};

/// The most calls that get a note. The outermost is always among them.
const MAX_CALLS: usize = 5;

/// A sentence that names the line to look at, if that is not the fault's own.
pub(crate) fn sentence(program: &Program, found: &Counterexample, from: FileId) -> Option<String> {
    let line = |answer: &Answer| {
        Some(line_of(program, visible(program, place_of(program, answer))?, from))
    };
    if let Some(answer) = found.explanation.answers.first() {
        return Some(format!(
            "`{}` returns {} at {}.",
            answer.function,
            answer.value,
            line(answer)?
        ));
    }
    let accepted = found.explanation.accepted_by.as_ref()?;
    let accepts = format!("`{}` accepts such an input at {}", accepted.function, line(accepted)?);
    match found.weak_invariant() {
        Some((_, field)) if !field.path().is_empty() => {
            Some(format!("{accepts}, without looking at that `{}`.", field.path().join(".")))
        }
        _ => (found.crash().is_some() && has_slot_to_blame(found)).then(|| accepts + "."),
    }
}

pub(crate) fn notes(program: &Program, found: &Counterexample) -> Vec<Note> {
    let (failure, mut notes) = (&found.failure, Vec::new());
    let mut note = |at: Span, message: String| {
        notes.extend(visible(program, at).map(|at| Note { at, message }))
    };
    let obligation = found.fault().obligation();
    if let Some(contract) = obligation
        .filter(|it| it.kind == ObligationKind::Requires)
        .and_then(|it| program.contract(it.contract?))
    {
        note(contract.condition(), "This is the precondition.".to_owned());
    }
    if obligation.is_some_and(|it| it.contract.is_some())
        && (found.blame.depth > 0 || found.crash().is_some())
    {
        note(failure.at, failure.message(program));
    }
    for answer in &found.explanation.answers {
        note(
            place_of(program, answer),
            format!("`{}` returns {} here.", answer.function, answer.value),
        );
    }
    if let Some(accepted) = found
        .explanation
        .accepted_by
        .as_ref()
        .filter(|_| found.explanation.answers.is_empty() && has_slot_to_blame(found))
    {
        note(accepted.at, format!("`{}` accepts the input here.", accepted.function));
    }
    let mut seen = FxHashSet::default();
    let mut calls = Vec::from_iter(
        found.calls().filter(|it| it.at != found.fault().at() && seen.insert(&it.function)),
    );
    calls.drain(calls.len().min(MAX_CALLS).saturating_sub(1)..calls.len().saturating_sub(1));
    for call in calls {
        note(call.at, format!("`{}` gets there through this call.", call.function));
    }
    notes
}

/// Whether the run has failed on something inside an object, which an invariant could have refused.
fn has_slot_to_blame(found: &Counterexample) -> bool {
    let is_a_field = |place| found.input.field_at(place).is_some_and(|it| !it.path().is_empty());
    found.input.culprit.is_some_and(is_a_field)
}

/// A `return` of a conjunction is false because of one conjunct.
fn place_of(program: &Program, answer: &Answer) -> Span {
    match answer.last_test.filter(|&test| !answer.value && answer.at.contains(test)) {
        Some(test) => conjunct_at(program, answer.at, Some(test)),
        None => answer.at,
    }
}

fn visible(program: &Program, at: Span) -> Option<Span> {
    (!program.is_hidden(at) && program.files[at.file.0].role.library().is_none()).then_some(at)
}
