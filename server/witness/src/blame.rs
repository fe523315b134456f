//! Which fault a failed run shows.
//!
//! A specification function often says "no" by failing an assertion or a precondition, and one that
//! crashes has not said "yes". So a failure while a contract is being checked is put down to that
//! contract, and so on outwards to one that ordinary code checks. Only a false postcondition or loop
//! invariant is always its own function's fault.

use heapsight_c0::ir::ContractKind;
use heapsight_c0::{Obligation, ObligationKind, Program, Span};
use heapsight_interp::limits::FRAMES_AT_EACH_END;
use heapsight_interp::{Cause, Failure, Frame};

use crate::{Fault, Repetition};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blame {
    pub fault: Fault,
    /// The index in the failure's stack of the fault's step, or of its contract.
    pub depth: usize,
    /// All the obligations that the run is a witness against, innermost first.
    pub broken: Vec<Obligation>,
    /// The failure came while the entry's own preconditions were being checked.
    pub is_in_precondition: bool,
}

impl Blame {
    /// `None` if the run was only given up, or if the entry's preconditions simply refused its input.
    pub(crate) fn of(program: &Program, failure: &Failure) -> Option<Blame> {
        let innermost = match failure.cause {
            Cause::Library(_) => Fault::Call(failure.at),
            Cause::StackOverflow => {
                Fault::NeverEnds { at: failure.at, how: Repetition::StackOverflow }
            }
            Cause::Contract { .. } => Fault::Obligation(contract_at(program, failure, 0)?),
            _ => Fault::Obligation(Obligation {
                kind: kind_of(&failure.cause)?,
                at: failure.at,
                contract: None,
            }),
        };
        let mut blame = Blame::at(innermost, failure);
        let around = (0..failure.stack.len()).filter(|&it| failure.stack[it].contract.is_some());
        let mut is_settled = blame.is_in_precondition || blame.is_own_fault(failure);
        for depth in around.skip(usize::from(matches!(failure.cause, Cause::Contract { .. }))) {
            let Some(contract) = contract_at(program, failure, depth) else { break };
            if !is_settled {
                blame.broken.retain(|inner| !is_a_no(inner));
                (blame.fault, blame.depth) = (Fault::Obligation(contract), depth);
                is_settled = !is_a_no(&contract);
            }
            blame.broken.push(contract);
        }
        Some(blame.made_public(program, failure))
    }

    /// `at` is the loop's condition, or else the run has stopped as it entered the repeated call.
    pub(crate) fn of_repetition(
        program: &Program,
        failure: &Failure,
        how: Repetition,
        at: Option<Span>,
    ) -> Option<Blame> {
        let depth = usize::from(at.is_none());
        let at = at.or_else(|| Some(failure.stack.get(depth)?.at))?;
        Some(
            Blame { depth, ..Blame::at(Fault::NeverEnds { at, how }, failure) }
                .made_public(program, failure),
        )
    }

    fn at(fault: Fault, failure: &Failure) -> Blame {
        let is_in_precondition = is_in_precondition(&failure.stack);
        Blame { broken: Vec::from_iter(fault.obligation()), fault, depth: 0, is_in_precondition }
    }

    /// Whether the innermost fault stands, whatever contract was being checked around it.
    fn is_own_fault(&self, failure: &Failure) -> bool {
        let around = failure.stack.first().and_then(|frame| frame.contract);
        match self.fault.obligation() {
            Some(it) if it.contract.is_some() => !is_a_no(&it),
            // A step of a precondition is no obligation: it is the caller's business.
            Some(it) if !is_a_no(&it) => {
                around.is_some_and(|(_, kind)| kind != ContractKind::Requires)
            }
            Some(_) => false,
            None => matches!(self.fault, Fault::NeverEnds { .. }),
        }
    }

    /// Moves a fault in text that the user cannot see out to the call that leads there.
    fn made_public(mut self, program: &Program, failure: &Failure) -> Blame {
        let is_public =
            |at: Span| !program.is_hidden(at) && program.files[at.file.0].role.library().is_none();
        if !is_public(self.fault.at())
            && let Some(depth) = failure.stack.iter().position(|frame| is_public(frame.at))
        {
            (self.fault, self.depth) = (Fault::Call(failure.stack[depth].at), depth);
        }
        self
    }

    /// The index in the failure's stack of the frame in whose text the fault stands. A contract in a
    /// body, or at a call, has a frame of its own inside that one.
    pub fn site_depth(&self) -> usize {
        let is_inner = |it: Obligation| it.contract.is_some() && it.kind != ObligationKind::Ensures;
        self.depth + usize::from(self.fault.obligation().is_some_and(is_inner))
    }
}

/// Whether a run is still checking the preconditions of the function that it started in.
pub(crate) fn is_in_precondition(stack: &[Frame]) -> bool {
    matches!(stack.last().and_then(|frame| frame.contract), Some((_, ContractKind::Requires)))
}

/// Whether failing it can be a specification's way to say "no".
fn is_a_no(obligation: &Obligation) -> bool {
    matches!(obligation.kind, ObligationKind::Assert | ObligationKind::Requires)
}

/// The kind of the step's own obligation. There is no catch-all arm, so that a new cause is noticed.
fn kind_of(cause: &Cause) -> Option<ObligationKind> {
    match cause {
        Cause::NullDereference => Some(ObligationKind::Dereference),
        Cause::OutOfBounds { .. } => Some(ObligationKind::Index),
        Cause::NegativeLength(_) => Some(ObligationKind::Length),
        Cause::DivisionByZero | Cause::DivisionOverflow => Some(ObligationKind::Division),
        Cause::BadShift(_) => Some(ObligationKind::Shift),
        Cause::BadCast { .. } => Some(ObligationKind::Cast),
        Cause::Assert => Some(ObligationKind::Assert),
        Cause::Query(_) => Some(ObligationKind::Query),
        Cause::Contract { .. }
        | Cause::Library(_)
        | Cause::StackOverflow
        | Cause::Error(_)
        | Cause::OutOfMemory
        | Cause::StepLimit
        | Cause::OutputLimit
        | Cause::Undefined(_)
        | Cause::Unsupported { .. }
        | Cause::BadInput => None,
    }
}

/// The obligation of the contract that runs at `depth`. The entry's own precondition has none.
fn contract_at(program: &Program, failure: &Failure, depth: usize) -> Option<Obligation> {
    let (id, kind) = failure.stack.get(depth)?.contract?;
    let has_gap = failure.omitted_frames > 0 && depth + 1 == FRAMES_AT_EACH_END;
    let call = match failure.stack.get(depth + 1).filter(|_| !has_gap) {
        Some(caller) => caller.at,
        None if kind == ContractKind::Requires => return None,
        None => failure.at,
    };
    Some(Obligation::of_contract(program.contract(id)?, call))
}
