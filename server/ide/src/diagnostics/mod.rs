//! The warnings. Those that need no proof have a module each, and come with every edit, together
//! with the checker's errors. Those [`from_proofs()`] arrive later, through [`FileProofs::warnings`].
//!
//! [`FileProofs::warnings`]: crate::FileProofs::warnings

pub(crate) mod allow;
mod cc0_refusal;
mod from_proofs;
#[cfg(test)]
mod from_proofs_tests;
mod impure_contract;
mod lints;
mod placement;
mod scope;
mod style;
mod unused_result;
mod violation;
#[cfg(test)]
mod violation_tests;

pub use allow::is_allowed;
pub use from_proofs::{ProofDiagnostic, from_proofs, impossible_precondition};
use heapsight_c0::diagnostic::Diagnostic;
use heapsight_summary::Strategy;
pub use placement::Placement;
pub use scope::{for_file, with_used};
pub use violation::Violation;

use crate::Snapshot;
use crate::assists::effects_comment;

impl Snapshot {
    /// The diagnostics of all the program's files, in the order of their text. Those that a comment
    /// allows are left out.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut diagnostics = self.program.diagnostics.clone();
        if self.checks_purity {
            diagnostics.extend(impure_contract::find(self));
            diagnostics.extend(cc0_refusal::find(self));
        }
        // The comments are written with the default's facts.
        if self.strategy == Strategy::DEFAULT {
            diagnostics.extend(effects_comment::stale(self));
        }
        diagnostics.extend(unused_result::find(self));
        diagnostics.extend(lints::find(&self.program));
        if self.program.options.checks_style {
            diagnostics.extend(style::find(&self.program, &diagnostics));
        }
        diagnostics.extend(allow::faults(&self.program));
        diagnostics.retain(|it| !is_allowed(&self.program, it.code, it.at));
        let mut diagnostics = self.program.conceal(diagnostics);
        diagnostics.sort_by_key(|it| (it.at.file, it.at.range.start()));
        diagnostics
    }
}
