//! One function's proof as `prove` tells it, with what the proofs of its callers add.

use heapsight_c0::Program;
use heapsight_c0::diagnostic::Diagnostic;
use heapsight_ide::diagnostics::{Violation, impossible_precondition};
use heapsight_verify::{CheckMark, Claim, Finding, FunctionProof, Report, Verdict};

pub(crate) struct Outcome<'a> {
    pub(crate) program: &'a Program,
    pub(super) proof: &'a FunctionProof,
    pub(super) report: &'a Report,
    /// Each claim, with its witness if there is one.
    pub(super) claims: Vec<(&'a Claim, Option<&'a Finding>)>,
    /// Those witnesses, and then the function's runs that fail where no obligation is, each once.
    pub(crate) violations: Vec<Violation<'a>>,
    pub(super) marks: Vec<CheckMark<'a>>,
}

impl<'a> Outcome<'a> {
    pub(crate) fn of(program: &'a Program, proof: &'a FunctionProof, report: &'a Report) -> Self {
        let mut claims =
            Vec::from_iter(proof.claims.iter().map(|it| (it, report.witness(program, proof, it))));
        claims.retain(|(claim, witness)| !claim.is_refusal() || witness.is_some());
        let mut findings: Vec<&Finding> = Vec::new();
        for finding in claims.iter().filter_map(|it| it.1).chain(report.beyond_claims(proof)) {
            if !findings.iter().any(|it| it.fault().is_same(finding.fault())) {
                findings.push(finding);
            }
        }
        let violations =
            findings.into_iter().map(|it| Violation::at_its_fault(program, it)).collect();
        Outcome { program, proof, report, claims, violations, marks: report.marks(program, proof) }
    }

    /// A diagnostic for each witness, latent or not.
    pub(crate) fn diagnostics(&self) -> impl Iterator<Item = Diagnostic> {
        self.violations.iter().map(|it| it.diagnostic()).chain(self.impossible_precondition())
    }

    pub(super) fn impossible_precondition(&self) -> Option<Diagnostic> {
        impossible_precondition(
            self.program,
            self.proof.function,
            self.proof.impossible_precondition?,
        )
    }

    pub(super) fn verdicts(&self) -> impl Iterator<Item = &'a Verdict> + Clone {
        self.claims.iter().map(
            |(claim, witness)| if witness.is_some() { &Verdict::Violated } else { &claim.verdict },
        )
    }

    pub(super) fn mark_of(&self, claim: &Claim) -> Option<&CheckMark<'a>> {
        self.marks.iter().find(|mark| mark.claims.iter().any(|it| std::ptr::eq(*it, claim)))
    }
}
