//! Shape analysis by abstract interpretation: one fixpoint engine over three abstract domains.
//!
//! An *abstract state* stands for a set of heaps. The engine runs a function on such states until
//! they cover every run, and an obligation is proved if no state raises an *alarm* on it.
//!
//! The modules form layers. Each uses only those before it in this list:
//!
//! 1. Plain data: `bits`, `options`, `reason`, `shapes`, and the numeric domain in `numbers`.
//! 2. The program as one proof sees it: the tracked types in `vocabulary`, and the code in `slice`.
//! 3. What the domains share: `variables`, the common form of a state in `view`, and the trait in
//!    `domain`.
//! 4. The domains `contraction`, `three_valued` and `values`, and the engine in `fixpoint`. None of
//!    these four knows another.
//! 5. One proof over several runs: `progress` records their results, `refinement` decides when a
//!    domain runs again with more precision, and `observed` turns states into shapes for hovers.
//! 6. The entry points, in `analyzer`.
//!
//! The crate sees only the IR and the summaries. It is part of heapsight and offers no public API:
//! anything in it may change in any release.

mod analyzer;
mod bits;
mod contraction;
mod domain;
mod fixpoint;
mod numbers;
mod observed;
mod options;
mod progress;
mod reason;
mod refinement;
mod shapes;
mod slice;
#[cfg(test)]
mod tests;
mod three_valued;
mod values;
mod variables;
mod view;
mod vocabulary;

pub use analyzer::{Description, ShapeAnalysis, ShapeAnalyzer};
pub use observed::Shapes;
pub use options::{DomainKind, Embedding, Join, ShapeOptions};
pub use reason::{Assumption, Reason};
pub use shapes::{
    Against, Comparison, Count, Fact, Form, LinkTarget, Occurrence, Shape, ShapeGraph, ShapeNode,
};
pub use slice::{GhostQuery, Slice};
