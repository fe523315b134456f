//! An `//@assert` inside a specification is its way of saying no, as `return false` is.
//!
//! A specification is called on any value, so such an assertion is seldom true of all inputs. What
//! matters is whether a contract that calls it holds, and a proof of that contract covers the assertion.

use heapsight_c0::ir::Body;
use heapsight_c0::{FunctionId, Goal, ObligationKind, breadth_first};

use crate::Verifier;
use crate::ledger::Ledger;

impl Verifier<'_> {
    pub(crate) fn judge_refusals(&self, ledger: &mut Ledger) {
        let is_refusal = |Goal { obligation, owner }: &Goal| {
            obligation.kind == ObligationKind::Assert
                && obligation.contract.is_some()
                && self.searcher().is_specification(*owner)
        };
        let open = ledger.unproved_goals();
        if open.iter().any(|it| it.obligation.kind == ObligationKind::Assert) {
            let (refusals, others): (Vec<Goal>, _) = open.into_iter().partition(is_refusal);
            let are_covered = ledger.includes_callees
                && !others.iter().any(|it| it.obligation.kind.is_stated())
                && self.only_contracts_reach(ledger, &refusals);
            ledger.record_refusals(&refusals, are_covered);
        }
    }

    /// Whether a run gets to these goals only while it checks a contract that is an obligation.
    fn only_contracts_reach(&self, ledger: &Ledger, goals: &[Goal]) -> bool {
        let program = self.program;
        let plain = breadth_first([ledger.function], usize::MAX, |caller| {
            let body = program.runnable_body(caller).into_iter();
            body.flat_map(|(_, body)| program.functions_named_in(body))
        });
        // The postconditions of function types and of built-in functions are no obligations.
        let is_redeclared = |it: FunctionId| {
            program.declarations.functions[it.0].is_standard
                && !program.declarations_of(it).all(|it| program.is_in_standard_library(it))
        };
        let is_judged = |body: &Body| {
            body.references.function_types.is_empty()
                && !program.functions_named_in(body).any(is_redeclared)
        };
        let all = program.reachable_from(ledger.function);
        goals.iter().all(|it| !plain.contains(&it.owner))
            && all.into_iter().flat_map(|it| program.bodies_run(it, true)).all(is_judged)
    }
}
