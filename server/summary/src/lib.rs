//! What each function does to the heap, as a transformer graph, and the facts read off it.
//!
//! The method is that of Madhavan, Ramalingam and Vaswani, "A Framework for Efficient Modular Heap
//! Analysis" (2015). Section and equation numbers in this crate are theirs. The crate sees only the
//! IR. It is part of heapsight and offers no public API: anything in it may change in any release.

mod chain;
mod engine;
pub mod facts;
pub mod graph;
mod group;
mod library;
mod order;
mod schedule;
pub mod strategy;
#[cfg(test)]
mod tests;
mod units;

pub use chain::{ChainStep, StepAction};
pub use engine::ContractTarget;
pub use group::Analysis;
pub use schedule::{Summaries, SummaryCache};
pub use strategy::Strategy;
pub use units::UnitId;
