//! The interpreter as the provers' oracle: nothing that is proved ever fails in a run.

mod shapes;
mod symbolic;

use std::collections::BTreeMap;
use std::sync::Mutex;

use heapsight_c0::ir::ContractKind;
use heapsight_c0::{ContractId, Obligation, ObligationKind, Program, Span};
use heapsight_interp::{Cause, Failure, Heap, Linked, Machine, Outcome, Value};

use crate::{Claim, FunctionProof, Options};

/// Counts, for each kind of obligation, the proofs that were put to the test and the runs that failed.
/// An oracle that sees few of either could not notice a wrong proof.
#[derive(Default)]
struct Tally(Mutex<BTreeMap<&'static str, [u64; 2]>>);

impl Tally {
    fn add(&self, kind: ObligationKind, proved: u64, failed: u64) {
        let mut counts = self.0.lock().unwrap();
        let [all_proved, all_failed] = counts.entry(kind.as_str()).or_default();
        (*all_proved, *all_failed) = (*all_proved + proved, *all_failed + failed);
    }

    /// Each floor is a kind, its fewest proofs and its fewest failures. They are about half of what
    /// the usual seeds give, so they are not asked of other seeds.
    fn assert_at_least(&self, floors: &[(&str, u64, u64)]) {
        let counts = self.0.lock().unwrap();
        println!("proofs and failures: {counts:?}");
        if std::env::var_os("HEAPSIGHT_SEEDS").is_some() {
            return;
        }
        for &(kind, proofs, failures) in floors {
            let [proved, failed] = counts.get(kind).copied().unwrap_or_default();
            assert!(proved >= proofs && failed >= failures, "too few of {kind}: {counts:?}");
        }
    }
}

/// One function's verdicts, to be held against runs of it.
struct Trial<'a> {
    text: &'a str,
    linked: Linked<'a>,
    proof: FunctionProof,
    tally: &'a Tally,
}

impl<'a> Trial<'a> {
    fn new(
        text: &'a str,
        program: &'a Program,
        name: &str,
        options: Options,
        tally: &'a Tally,
    ) -> Self {
        // A witness would hide a goal from the later engines.
        let proof =
            super::verify(program, name, &Options { search_steps: 0, run_steps: 0, ..options })
                .unwrap();
        for claim in proof.claims.iter().filter(|claim| claim.is_proved()) {
            tally.add(claim.obligation.kind, 1, 0);
        }
        Trial { text, linked: Linked::new(program), proof, tally }
    }

    fn run(&self, heap: Heap, args: &[Value]) {
        let function = self.linked.function(&self.proof.name);
        let mut machine = Machine::new(&self.linked, heap, ());
        machine.settings.max_steps = 20_000;
        if machine.check_preconditions(&function, args).is_err() {
            return;
        }
        let Err(failure) = machine.call(&function, args) else { return };
        if failure.cause.outcome() == Outcome::Limit || failure.cause == Cause::StackOverflow {
            return;
        }
        for claim @ Claim { obligation, .. } in &self.proof.claims {
            if breaks(&failure, obligation) {
                self.tally.add(obligation.kind, 0, 1);
                let (text, what) = (self.text, obligation.display(self.linked.program()));
                let (name, cause) = (&self.proof.name, &failure.cause);
                assert!(
                    !claim.is_proved(),
                    "{text}\nproved {what}, but {name}{args:?} gives {cause:?}"
                );
            }
        }
    }
}

/// Whether the run failed the obligation. There is no catch-all arm, so that a new kind of
/// obligation cannot pass the oracle unseen.
fn breaks(failure: &Failure, obligation: &Obligation) -> bool {
    let is_there = failure.at == obligation.at;
    match (obligation.kind, obligation.contract) {
        (ObligationKind::Dereference, _) => is_there && failure.cause == Cause::NullDereference,
        (ObligationKind::Index, _) => {
            is_there && matches!(failure.cause, Cause::OutOfBounds { .. })
        }
        (ObligationKind::Length, _) => {
            is_there && matches!(failure.cause, Cause::NegativeLength(_))
        }
        (ObligationKind::Division, _) => {
            is_there && matches!(failure.cause, Cause::DivisionByZero | Cause::DivisionOverflow)
        }
        (ObligationKind::Shift, _) => is_there && matches!(failure.cause, Cause::BadShift(_)),
        (ObligationKind::Cast, _) => is_there && matches!(failure.cause, Cause::BadCast { .. }),
        (ObligationKind::Query, _) => is_there && matches!(failure.cause, Cause::Query(_)),
        (ObligationKind::Assert, None) => is_there && failure.cause == Cause::Assert,
        (
            ObligationKind::Requires
            | ObligationKind::Ensures
            | ObligationKind::Invariant
            | ObligationKind::Assert,
            contract,
        ) => breaks_contract(failure, contract.unwrap(), obligation.at),
    }
}

/// Whether the contract was false, or the run failed while checking it. `at` is a precondition's call.
fn breaks_contract(failure: &Failure, contract: ContractId, at: Span) -> bool {
    let is_it = |id: ContractId, kind: ContractKind, call: Option<Span>| {
        id == contract && (kind != ContractKind::Requires || call == Some(at))
    };
    let is_inside = failure.stack.iter().enumerate().any(|(depth, frame)| {
        let call = failure.stack.get(depth + 1).map(|caller| caller.at);
        frame.contract.is_some_and(|(id, kind)| is_it(id, kind, call))
    });
    is_inside
        || matches!(failure.cause, Cause::Contract { id, kind, call } if is_it(id, kind, call))
}
