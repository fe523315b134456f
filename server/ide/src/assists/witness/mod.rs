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
use heapsight_verify::FunctionProof;
use heapsight_verify::cache::Recall;

use crate::Snapshot;
use crate::assists::FunctionEditor;
use crate::diagnostics::{Violation, is_allowed};
use crate::file_proofs::FileProofs;
use precondition::Knowledge;
use site::{Operation, Site};

impl FileProofs {
    /// The warnings that touch `range`, each with its quick fixes.
    pub fn warnings_with_fixes(&self, snapshot: &Snapshot, range: TextRange) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        for (&function, proved) in &self.results {
            for violation in proved.violations(&snapshot.program, self.file) {
                if violation.obligation.at.range.intersect(range).is_some() {
                    let (mut warning, reproducer) =
                        (violation.diagnostic(), &violation.counterexample.reproducer);
                    warning.fixes = cures(snapshot, &proved.proof, &self.cached, violation);
                    warning.fixes.extend(new_test::fix(snapshot, self.file, function, reproducer));
                    found.push(warning);
                }
            }
        }
        found.retain(|it| !is_allowed(&snapshot.program, it.code, it.at));
        found
    }
}

/// The fixes that keep a violation of `proof` from happening, best first.
pub(crate) fn cures(
    snapshot: &Snapshot,
    proof: &FunctionProof,
    cached: &Recall,
    violation: Violation,
) -> Vec<Fix> {
    let program = &*snapshot.program;
    let mut declarations =
        program.public_declarations(&program.declarations.functions[proof.function.0]);
    let Some((declaration, site)) =
        declarations.find_map(|it| Some((it, Site::of(program, it, violation.obligation)?)))
    else {
        return Vec::new();
    };
    let failing = Violation::all(program, proof);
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
    let cause = &violation.counterexample.failure.cause;
    let precondition = editor.require(&site, cause, &known);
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
