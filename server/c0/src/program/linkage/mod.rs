//! What the IR of a whole program states, so that no analysis has to work it out again: which
//! contracts a call checks, what there is to prove, and who calls whom.

mod call_graph;
mod contracts;
mod enforcement;
mod obligations;
#[cfg(test)]
mod tests;

pub use call_graph::{CallGraph, breadth_first};
pub use contracts::{ContractId, DeclaredContract, Layers};
pub(crate) use enforcement::Enforcement;
pub use obligations::{Goal, Obligation, ObligationKind};
