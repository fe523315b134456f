//! The interpreter as the provers' oracle: nothing that is proved ever fails in a run.
//!
//! That covers vacuous proofs too. A run that gets to an inserted `//@assert false` fails it, so such
//! a proof shows as a wrong one.

mod arrays;
mod interfaces;
mod shapes;
mod structures;
mod symbolic;

use std::collections::BTreeMap;
use std::sync::Mutex;

use fastrand::Rng;
use heapsight_c0::ir::ContractKind;
use heapsight_c0::{ContractId, Goal, Obligation, ObligationKind, Program, Span, fixture};
use heapsight_interp::{Cause, Failure, Heap, Linked, Machine, Outcome, Value};
use heapsight_testkit::mutants;

use crate::{Claim, Footing, FunctionProof, Options};

/// Counts, for each kind of obligation, the proofs that were put to the test and the runs that failed.
/// An oracle that sees few of either could not notice a wrong proof.
#[derive(Default)]
struct Tally(Mutex<BTreeMap<&'static str, [u64; 2]>>);

impl Tally {
    fn add(&self, kind: &'static str, proved: u64, failed: u64) {
        let mut counts = self.0.lock().unwrap();
        let [all_proved, all_failed] = counts.entry(kind).or_default();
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
            tally.add(label(program, claim), 1, 0);
        }
        Trial { text, linked: Linked::new(program), proof, tally }
    }

    fn run(&self, heap: Heap, args: &[Value]) {
        self.run_from(&self.proof.name, heap, args);
    }

    /// Runs `entry`, which is the function or a caller that gives it only what its proof assumes.
    fn run_from(&self, entry: &str, heap: Heap, args: &[Value]) {
        if let Some(failure) = self.failure(entry, heap, args) {
            self.judge(&failure, args, Claim::is_proved);
        }
    }

    /// Runs an input that breaks the proof's assumptions. An assertion of `false` that it gets to may
    /// be proved, but must not pass for a dead branch.
    fn run_unassumed(&self, heap: Heap, args: &[Value]) {
        let program = self.linked.program();
        if let Some(failure) = self.failure(&self.proof.name, heap, args) {
            self.judge(&failure, args, |claim| {
                claim.is_proved()
                    && marks_dead_code(program, claim)
                    && claim.footing != Footing::Unreached
            });
        }
    }

    fn failure(&self, entry: &str, heap: Heap, args: &[Value]) -> Option<Failure> {
        let function = self.linked.function(entry);
        let mut machine = Machine::new(&self.linked, heap, ());
        machine.settings.max_steps = 20_000;
        machine.check_preconditions(&function, args).ok()?;
        let failure = machine.call(&function, args).err()?;
        (failure.cause.outcome() != Outcome::Limit && failure.cause != Cause::StackOverflow)
            .then_some(failure)
    }

    fn judge(&self, failure: &Failure, args: &[Value], is_vouched_for: impl Fn(&Claim) -> bool) {
        for claim @ Claim { obligation, .. } in &self.proof.claims {
            if breaks(failure, obligation) {
                self.tally.add(label(self.linked.program(), claim), 0, 1);
                let (text, what) = (self.text, obligation.display(self.linked.program()));
                let (name, cause) = (&self.proof.name, &failure.cause);
                assert!(
                    !is_vouched_for(claim),
                    "{text}\nproved {what}, but {name}{args:?} gives {cause:?}"
                );
            }
        }
    }
}

/// An obligation's row in the tally.
fn label(program: &Program, claim: &Claim) -> &'static str {
    if marks_dead_code(program, claim) { "assert false" } else { claim.obligation.kind.as_str() }
}

fn marks_dead_code(program: &Program, claim: &Claim) -> bool {
    program.marks_dead_code(Goal { obligation: claim.obligation, owner: claim.owner })
}

/// The program with an `//@assert false` somewhere below the first line that starts with `head`.
fn with_assert_false(text: &str, head: &str, random: &mut Rng) -> (String, Program) {
    let first = text.lines().position(|line| line.starts_with(head)).unwrap();
    let texts = std::iter::repeat_with(|| mutants::assert_false(text, first, random));
    let mut parsed = texts.take(1_000).map(|text| (text.clone(), fixture::program(&text)));
    parsed.find(|(_, program)| program.diagnostics.is_empty()).unwrap()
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
