//! The quick fixes for a warning that has a witness. Each leaves code that compiles.

mod counter;
mod guard;
mod new_test;
mod precondition;
mod site;
#[cfg(test)]
mod tests;

use heapsight_c0::TextRange;
use heapsight_c0::diagnostic::{Diagnostic, Fix};
use heapsight_interp::Cause;
use heapsight_shape::Occurrence;
use heapsight_verify::cache::Recall;
use heapsight_verify::{Counterexample, FunctionProof, Verdict};

use crate::Snapshot;
use crate::assists::FunctionEditor;
use crate::diagnostics::{Placement, ProofDiagnostic};
use crate::file_proofs::FileProofs;
use precondition::Knowledge;
use site::{Operation, Site};

impl FileProofs {
    /// The warnings and hints that touch `range`, each with its quick fixes. `is_main_near` says
    /// whether another file in this one's folder has a `main`.
    pub fn warnings_with_fixes(
        &self,
        snapshot: &Snapshot,
        range: TextRange,
        is_main_near: &dyn Fn() -> bool,
    ) -> Vec<Diagnostic> {
        let program = &*snapshot.program;
        let touched = self
            .diagnostics(program)
            .iter()
            .filter(|it| it.diagnostic.at.range.intersect(range).is_some());
        let with_fixes = |found: &ProofDiagnostic| {
            let mut diagnostic = found.diagnostic.clone();
            if let Some(violation) = found.violation(program) {
                let (entry, found) = (violation.finding.entry, violation.counterexample());
                if let (Placement::Fault(_), Some(proof)) =
                    (violation.placement, self.results.get(&violation.finding.owner))
                {
                    let mut findings = self.report(program).findings().iter();
                    let has_guilty_caller = findings.any(|it| {
                        !it.is_latent && it.entry != it.owner && it.fault().is_same(found.fault())
                    });
                    diagnostic.fixes =
                        cures(snapshot, proof, &self.cached, found, has_guilty_caller);
                }
                diagnostic.fixes.extend(new_test::fix(
                    snapshot,
                    self.file,
                    entry,
                    &found.reproducer,
                    is_main_near,
                ));
            }
            diagnostic
        };
        touched.map(with_fixes).collect()
    }
}

/// The fixes that keep a fault in the function of `proof` from happening, best first. A precondition
/// is none if a caller is known to break it, as the warning would only move there.
fn cures(
    snapshot: &Snapshot,
    proof: &FunctionProof,
    cached: &Recall,
    found: &Counterexample,
    has_guilty_caller: bool,
) -> Vec<Fix> {
    let program = &*snapshot.program;
    let mut declarations =
        program.public_declarations(&program.declarations.functions[proof.function.0]);
    let Some((declaration, site)) =
        declarations.find_map(|it| Some((it, Site::of(program, it, found.fault().obligation()?)?)))
    else {
        return Vec::new();
    };
    let failing = proof.claims.iter().filter(|it| matches!(it.verdict, Verdict::Violated));
    let known = Knowledge {
        failing: &Vec::from_iter(
            failing.filter_map(|it| Site::of(program, declaration, it.obligation)),
        ),
        is_never_null: &|param| {
            let shape = cached.shape(proof.function, param, Occurrence::Entry);
            // A prototype may name its parameters otherwise.
            declaration.syntax.body.is_some() && shape.is_some_and(|it| !it.0.may_be_null)
        },
    };
    let editor = FunctionEditor { snapshot, declaration };
    let cause = &found.failure.cause;
    let precondition = editor.require(&site, cause, &known).filter(|_| !has_guilty_caller);
    let fixes = match (site.operation, cause) {
        (Operation::Follow { pointer }, _) => [precondition, editor.guard(site.range, pointer)],
        (Operation::Index { index, .. }, &Cause::OutOfBounds { index: value, length })
            if usize::try_from(value) == Ok(length) =>
        {
            [editor.stop_sooner(index), precondition]
        }
        _ => [precondition, None],
    };
    fixes.into_iter().flatten().collect()
}
