//! Edits that the editor offers: quick fixes for diagnostics, and assists that stand alone.
//!
//! `allow`, `statements` and `witness` have the quick fixes, `effects_comment`, `invariants` and
//! `pasted` the assists. `editor` reads a function's text and layout for them.

mod allow;
mod editor;
pub(crate) mod effects_comment;
mod invariants;
mod pasted;
mod statements;
mod witness;

pub use allow::{AllowScope, allow_fix, only_silences};
pub(crate) use editor::FunctionEditor;
use heapsight_c0::diagnostic::Fix;
use heapsight_c0::{FileId, TextRange};

use crate::Snapshot;

impl Snapshot {
    /// The edits on offer at `range` that mend no diagnostic.
    pub fn assists(&self, file: FileId, range: TextRange) -> Vec<Fix> {
        let report = self
            .program
            .function_at(file, range.start())
            .and_then(|function| self.report(function));
        let comment = report.and_then(|report| effects_comment::insertion(&report, range.start()));
        comment.into_iter().chain(pasted::retype_all(&self.program, file, range)).collect()
    }
}
