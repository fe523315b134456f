//! Decides a function's obligations, by running a portfolio of provers and a search for witnesses.
//!
//! [`Verifier::verify`] is the schedule. It gives one function's verdicts, which the [`cache`] keeps by
//! the content of all that they depend on. A [`Report`] decides, over many functions, which witnesses
//! are warnings and which proofs get a check mark. All of it is data: `ide` has the English.
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

mod audit;
pub mod cache;
mod counterexample;
mod example;
mod excerpt;
mod ghosts;
mod interfaces;
mod ledger;
mod options;
mod reason;
mod refusals;
mod repetition;
mod report;
mod run_order;
mod schedule;
mod structures;
mod termination;
#[cfg(test)]
mod tests;
mod value_checks;
mod verdict;

pub use counterexample::Counterexample;
pub use example::Example;
pub use excerpt::{ExcerptObject, ExcerptSlot, HeapExcerpt};
pub use heapsight_shape::{
    Assumption, Description, DomainKind, Embedding, Join, Reason as ShapeReason,
};
pub use heapsight_symbolic::{Descent, LoopFacts, Obstacle, Ranking, Weakness};
pub use options::{Engine, Options, TerminationScope};
pub use reason::{Gap, Reason};
pub use repetition::{Repeated, Termination, Unranked};
pub use report::{Answer, CheckMark, Finding, LoopAnswers, Report, Roles, Warning, Withheld};
pub use schedule::{Verifier, provable_functions};
pub use verdict::{Claim, Footing, FunctionProof, Verdict};
