//! What the commands print: text for a terminal, JSON and SARIF.

pub(crate) mod diagnostics;
pub(crate) mod failure;
pub(crate) mod json;
pub(crate) mod outcome;
pub(super) mod proofs;
pub(crate) mod sarif;
mod source_range;
pub(crate) mod stats;
pub(crate) mod summary_text;
mod termination;
