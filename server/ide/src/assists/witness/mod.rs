//! The quick fixes for a warning that has a witness. Each leaves code that compiles.

mod guard;
mod new_test;
mod null_use;
mod requires;
#[cfg(test)]
mod tests;

use heapsight_c0::diagnostic::{Diagnostic, Fix};
use heapsight_c0::{Obligation, ObligationKind, Span, TextRange};
use heapsight_shape::Occurrence;
use heapsight_verify::cache::Recall;

use crate::Snapshot;
use crate::assists::FunctionEditor;
use crate::diagnostics::is_allowed;
use crate::file_proofs::{FileProofs, Proved};
use null_use::NullUse;
use requires::NullKnowledge;

impl FileProofs {
    /// The warnings that touch `range`, each with its quick fixes.
    pub fn warnings_with_fixes(&self, snapshot: &Snapshot, range: TextRange) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        for (&function, proved) in &self.results {
            for violation in proved.violations(&snapshot.program, self.file) {
                if violation.obligation.at.range.intersect(range).is_some() {
                    let (mut warning, reproducer) =
                        (violation.diagnostic(), &violation.counterexample.reproducer);
                    warning.fixes = proved
                        .cures(snapshot, &self.cached, &violation.obligation)
                        .unwrap_or_default();
                    warning.fixes.extend(new_test::fix(snapshot, self.file, function, reproducer));
                    found.push(warning);
                }
            }
        }
        found.retain(|it| !is_allowed(&snapshot.program, it.code, it.at));
        found
    }
}

impl Proved {
    /// The fixes for a pointer that is NULL where it must not be.
    fn cures(
        &self,
        snapshot: &Snapshot,
        cached: &Recall,
        obligation: &Obligation,
    ) -> Option<Vec<Fix>> {
        let (program, Span { file, range }) = (&snapshot.program, obligation.at);
        let function = self.proof.function;
        let mut declarations =
            program.public_declarations(&program.declarations.functions[function.0]);
        let declaration = declarations.find(|declaration| {
            declaration.anchor.file == file
                && declaration.anchor.span(declaration.syntax.range).range.contains_range(range)
        })?;
        let site = NullUse::of(
            program,
            declaration.syntax,
            obligation,
            range - declaration.anchor.offset,
        )?;
        let known = NullKnowledge {
            is_violated: &|at| {
                self.violations(program, file)
                    .map(|it| it.obligation)
                    .any(|it| it.kind == ObligationKind::Dereference && it.at == at)
            },
            is_never_null: &|param| {
                // A prototype may name its parameters otherwise.
                declaration.syntax.body.is_some()
                    && cached
                        .shape(function, param, Occurrence::Entry)
                        .is_some_and(|it| !it.0.may_be_null)
            },
        };
        let editor = FunctionEditor { snapshot, declaration };
        Some(editor.require_not_null(site, &known).into_iter().chain(editor.guard(site)).collect())
    }
}
