//! Which obligation a failed run breaks.

use heapsight_c0::ir::ContractKind;
use heapsight_c0::{Obligation, ObligationKind};
use heapsight_interp::limits::FRAMES_AT_EACH_END;
use heapsight_interp::{Cause, Failure, Frame, Outcome};

use crate::harness::Harness;
use crate::input::Input;

/// The obligations that the run breaks, innermost first: the step that failed, then each contract that was being checked. A
/// contract whose check crashes does not hold.
pub(crate) fn obligations(
    harness: &Harness,
    input: &Input,
    failure: &Failure,
    is_in_precondition: bool,
) -> Vec<Obligation> {
    if !shows_fault(harness, input, failure) {
        return Vec::new();
    }
    let step = match failure.cause {
        Cause::NullDereference => Some(ObligationKind::Dereference),
        Cause::OutOfBounds { .. } => Some(ObligationKind::Index),
        Cause::NegativeLength(_) => Some(ObligationKind::Length),
        Cause::DivisionByZero | Cause::DivisionOverflow => Some(ObligationKind::Division),
        Cause::BadShift(_) => Some(ObligationKind::Shift),
        Cause::BadCast { .. } => Some(ObligationKind::Cast),
        Cause::Assert => Some(ObligationKind::Assert),
        Cause::Query(_) => Some(ObligationKind::Query),
        _ => None,
    };
    let step = step.map(|kind| Obligation { kind, at: failure.at, contract: None });
    let contracts = (0..failure.stack.len()).filter_map(|depth| contract(harness, failure, depth));
    // A specification function often says "no" by failing an assertion or a precondition.
    let counts = |it: &Obligation| match it.kind {
        ObligationKind::Dereference => true,
        ObligationKind::Assert | ObligationKind::Requires => !harness.is_for_specification,
        _ => !is_in_precondition,
    };
    step.into_iter().chain(contracts).filter(counts).collect()
}

/// Whether the failure is the program's fault. It is not if the run was given up, or if the search itself chose what went wrong: the tag of
/// a `void*`, or the function behind a pointer.
fn shows_fault(harness: &Harness, input: &Input, failure: &Failure) -> bool {
    let chosen = input.functions();
    let is_chosen = |frame: &Frame| {
        let promises = matches!(frame.contract, Some((_, ContractKind::Ensures)));
        let is_type = harness.program.declarations.typedef(&frame.function).is_some();
        chosen.iter().any(|it| it.name == frame.function || promises && is_type)
    };
    match failure.cause {
        Cause::OutOfMemory | Cause::StackOverflow => false,
        _ if matches!(failure.cause.outcome(), Outcome::Limit | Outcome::Error) => false,
        _ => !failure.stack.iter().any(is_chosen),
    }
}

fn contract(harness: &Harness, failure: &Failure, depth: usize) -> Option<Obligation> {
    let (id, kind) = failure.stack[depth].contract?;
    let has_gap = failure.omitted_frames > 0 && depth + 1 == FRAMES_AT_EACH_END;
    let call = match failure.stack.get(depth + 1).filter(|_| !has_gap) {
        Some(caller) => caller.at,
        None if kind == ContractKind::Requires => return None,
        None => failure.at,
    };
    Some(Obligation::of_contract(harness.program.contract(id)?, call))
}
