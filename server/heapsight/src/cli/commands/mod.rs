//! The commands that read files and print an answer. `programs` has what they share.

pub(crate) mod check;
pub(crate) mod completions;
pub(crate) mod fmt;
mod programs;
pub(crate) mod prove;
pub(super) mod proving;
pub(crate) mod run;
pub(crate) mod summary;
