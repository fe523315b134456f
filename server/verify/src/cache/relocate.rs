//! Moves a counterexample's places to another program.

use heapsight_interp::{Cause, Failure};
use heapsight_witness::{Blame, Explanation, Fault};

use super::positions::Relocation;
use crate::Counterexample;

pub(super) fn counterexample(old: &Counterexample, to: Relocation) -> Option<Counterexample> {
    let mut new = old.clone();
    let Failure { cause, at, stack, .. } = &mut new.failure;
    let Blame { fault, broken, .. } = &mut new.blame;
    let Explanation { last_test, answers, accepted_by, iterations: _ } = &mut new.explanation;
    let (mut spans, mut contracts) = (vec![at], Vec::new());
    let mut obligations = Vec::from_iter(broken);
    match fault {
        Fault::Obligation(obligation) => obligations.push(obligation),
        Fault::NeverEnds { at, .. } | Fault::Call(at) => spans.push(at),
    }
    if let Cause::Contract { id, call, .. } = cause {
        spans.extend(call);
        contracts.push(id);
    }
    for frame in stack {
        spans.push(&mut frame.at);
        contracts.extend(frame.contract.as_mut().map(|(id, _)| id));
    }
    spans.extend(last_test);
    for answer in answers.iter_mut().chain(accepted_by) {
        spans.push(&mut answer.at);
        spans.extend(&mut answer.last_test);
    }
    for span in spans {
        *span = to.span(*span)?;
    }
    for contract in contracts {
        *contract = to.contract(*contract)?;
    }
    for obligation in obligations {
        *obligation = to.obligation(*obligation)?;
    }
    Some(new)
}
