//! Bottom-up, compositional points-to and effect analysis by transformer graphs. Each function is
//! summarised once, for all calling contexts, from its IR and its callees' summaries. Purity,
//! access paths and escapes are then read off the summary.
//!
//! The method is that of Madhavan, Ramalingam and Vaswani, "A Framework for Efficient Modular Heap
//! Analysis" (2015). Section and equation numbers in this crate are theirs. The crate sees only the
//! IR. It is part of heapsight and offers no public API: anything in it may change in any release.
//!
//! The modules form layers. Each imports only from its own layer and earlier ones, without cycles:
//!
//! 1. The abstract domain and the analysis's parameters: `graph`, `strategy`.
//! 2. One routine: `engine` computes its summary, and `facts` reads it.
//! 3. The fixpoint over mutually recursive routines, `group`, and the models of `library`.
//! 4. A whole program: `routines`, `order`, `schedule`, and `chain`, which explains a write.

mod chain;
mod engine;
pub mod facts;
pub mod graph;
mod group;
mod library;
mod order;
mod routines;
mod schedule;
pub mod strategy;
#[cfg(test)]
mod tests;

pub use chain::{ChainStep, StepAction};
pub use engine::ContractTarget;
pub use facts::Analysis;
pub use routines::RoutineId;
pub use schedule::{Summaries, SummaryCache};
pub use strategy::Strategy;
