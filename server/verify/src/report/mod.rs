//! What is reported of a program's proofs: which witnesses are warnings, and which proofs get a check
//! mark.
//!
//! A proof is about one function and all its inputs. But that an input exists is not enough for a
//! warning: someone must be able to pass it. That depends on the callers, so it is decided here, over
//! all the proofs, and is not cached with any of them.

mod causes;
mod loops;
mod marks;
mod roles;

use std::sync::Arc;

use heapsight_c0::{ContractId, FunctionId, Goal, Obligation, ObligationKind, Program};
use heapsight_witness::{Doubt, Fault};
pub use loops::{Answer, LoopAnswers};
pub use marks::{CheckMark, Withheld};
pub use roles::Roles;
use rustc_hash::FxHashSet;

use crate::{Claim, Counterexample, FunctionProof};

/// A counterexample, with the functions that it concerns.
#[derive(Clone)]
pub struct Finding {
    /// The function that the witness calls.
    pub entry: FunctionId,
    /// The function in whose text the fault stands.
    pub owner: FunctionId,
    pub counterexample: Arc<Counterexample>,
    /// It is not known that any caller passes such an input, so it is no warning.
    pub is_latent: bool,
}

/// One cause of failure.
pub struct Warning<'r> {
    pub first: &'r Finding,
    /// Further places where the same cause shows, or may.
    pub others: Vec<&'r Finding>,
}

#[derive(Default)]
pub struct Report {
    /// The most telling come first, so the first that shows a fault is the one to show.
    findings: Vec<Finding>,
    impossible: Vec<(FunctionId, ContractId)>,
    /// The functions that have a warning, or that run into one.
    troubled: FxHashSet<FunctionId>,
    /// The functions with a postcondition that some input makes false, latent or not.
    promise_breakers: FxHashSet<FunctionId>,
}

impl Report {
    pub fn of<'a>(
        program: &Program,
        proofs: impl IntoIterator<Item = &'a FunctionProof>,
    ) -> Report {
        let (roles, mut report) = (Roles::of(program), Report::default());
        for proof in proofs {
            let entry = proof.function;
            report.impossible.extend(proof.impossible_precondition.map(|it| (entry, it)));
            report.findings.extend(proof.counterexamples.iter().map(|counterexample| {
                let site = counterexample.callers().first();
                let owner = site
                    .and_then(|it| program.declarations.function_id(&it.function))
                    .unwrap_or(entry);
                let mut finding = Finding {
                    entry,
                    owner,
                    counterexample: Arc::clone(counterexample),
                    is_latent: false,
                };
                finding.is_latent = !finding.counts(program, &roles);
                finding
            }));
        }
        report.findings.sort_by_key(|it| {
            let is_at_the_crash = it.counterexample.crash().is_none_or(|at| at == it.fault().at());
            (
                it.is_latent,
                !roles.has_no_input(it.entry),
                !is_at_the_crash,
                it.counterexample.callers().len(),
                it.entry,
            )
        });
        let counted = FxHashSet::from_iter(report.counted().map(|it| it.fault().at()));
        let met = report
            .findings
            .iter()
            .filter(|it| it.counterexample.doubt.is_none() && counted.contains(&it.fault().at()));
        report.troubled = met.flat_map(|it| [it.owner, it.entry]).collect();
        let is_a_promise = |it: &&Finding| {
            it.counterexample.doubt.is_none()
                && it.fault().obligation().is_some_and(|it| it.kind == ObligationKind::Ensures)
        };
        report.promise_breakers =
            report.findings.iter().filter(is_a_promise).map(|it| it.owner).collect();
        report.troubled.extend(report.impossible.iter().map(|(function, _)| function));
        report
    }

    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    fn counted(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| !finding.is_latent)
    }

    /// The warnings that the findings which are `wanted` come to.
    pub fn warnings(&self, wanted: impl Fn(&Finding) -> bool) -> Vec<Warning<'_>> {
        causes::group(self.counted().filter(|finding| wanted(finding)))
    }

    /// One latent finding in each function that has some, and has no warning.
    pub fn hints(&self, wanted: impl Fn(&Finding) -> bool) -> Vec<&Finding> {
        let mut seen = self.troubled.clone();
        let latent = self.findings.iter().filter(|it| it.is_latent && it.entry == it.owner);
        // No precondition that a student would write keeps out a ring.
        let telling =
            latent.filter(|it| it.counterexample.doubt != Some(Doubt::Ring) && wanted(it));
        telling.filter(|finding| seen.insert(finding.owner)).collect()
    }

    /// The functions that no input can call, each with the precondition that leaves none.
    pub fn impossible_preconditions(&self) -> &[(FunctionId, ContractId)] {
        &self.impossible
    }

    /// The best witness against a claim that is not proved, from its own proof or from a caller's. Its
    /// program must be able to follow the file of `proof`'s function. A proof that includes callees is
    /// about its own calls alone, so only its own witnesses count.
    pub fn witness(
        &self,
        program: &Program,
        proof: &FunctionProof,
        claim: &Claim,
    ) -> Option<&Finding> {
        let file_of = |it: FunctionId| program.definition(it).map(|it| it.anchor.file);
        let is_in_scope = |it: &&Finding| {
            it.entry == proof.function
                || (!proof.includes_callees && file_of(it.entry) == file_of(proof.function))
        };
        self.breaking(claim.obligation).find(is_in_scope).filter(|_| !claim.is_proved())
    }

    /// What the runs of `proof` show that is no verdict on one of its claims, and is its own to tell: a
    /// fault in its text, or a warning anywhere.
    pub fn beyond_claims<'a>(
        &'a self,
        proof: &'a FunctionProof,
    ) -> impl Iterator<Item = &'a Finding> {
        let own = self.findings.iter().filter(|it| it.entry == proof.function);
        own.filter(|it| {
            let is_a_verdict = proof
                .claims
                .iter()
                .any(|claim| it.counterexample.blame.broken.contains(&claim.obligation));
            !is_a_verdict && (it.owner == it.entry || !it.is_latent)
        })
    }

    /// Whether no run that counts is a witness against the obligation.
    pub fn is_latent(&self, obligation: Obligation) -> bool {
        self.breaking(obligation).all(|finding| finding.is_latent)
    }

    fn breaking(&self, obligation: Obligation) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(move |it| it.counterexample.blame.broken.contains(&obligation))
    }
}

impl Finding {
    pub fn fault(&self) -> &Fault {
        self.counterexample.fault()
    }

    /// Whether the entry answers for the input.
    fn counts(&self, program: &Program, roles: &Roles) -> bool {
        let Finding { entry, owner, ref counterexample, .. } = *self;
        let own = self.fault().obligation().filter(|_| owner == entry);
        if counterexample.doubt.is_some() {
            return false;
        }
        if roles.has_no_input(entry) {
            // A function that exists to fail is judged by whether its callers get there.
            let is_meant = |obligation: Obligation| {
                obligation.contract.is_none() && program.marks_dead_code(Goal { obligation, owner })
            };
            return !(own.is_some_and(is_meant) && roles.is_used(entry));
        }
        match own {
            Some(Obligation { kind: ObligationKind::Assert, contract: None, .. }) => false,
            Some(Obligation {
                kind: ObligationKind::Ensures | ObligationKind::Invariant, ..
            }) if roles.has_precondition(entry) => true,
            _ if counterexample.input.args.iter().all(|arg| !arg.matters) => true,
            _ => {
                roles.is_entry_point(entry)
                    && !(self.fault().obligation().is_some() && roles.is_printer(entry))
            }
        }
    }
}
