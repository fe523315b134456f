//! Decides a function's obligations, by running a portfolio of provers and a search for witnesses.
//!
//! [`Verifier::verify`] is the schedule. It gives verdicts as data, and holds no English: `ide` words
//! them. The [`cache`] keeps verdicts by the content of all that they depend on.
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

pub mod cache;
mod counterexample;
mod excerpt;
mod ledger;
mod options;
mod schedule;
#[cfg(test)]
mod tests;
mod verdict;

pub use counterexample::Counterexample;
pub use excerpt::{ExcerptObject, ExcerptSlot, HeapExcerpt};
pub use heapsight_shape::{Assumption, Description, DomainKind, Embedding, Join, Reason};
pub use options::{Engine, Options};
pub use schedule::{Verifier, provable_functions};
pub use verdict::{Claim, Footing, FunctionProof, Verdict};
