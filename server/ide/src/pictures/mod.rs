//! Makes pictures from facts: of a function's summary, of a pointer's shape, and of the heaps of a
//! run, which fails or is an `example`. `heap_view` puts together what the heap panel shows. `heapsight-picture` does the drawing.

mod cells;
mod dot;
mod example;
pub mod heap_view;
mod notes;
pub(crate) mod run;
pub(crate) mod shape;
mod sources;
pub(crate) mod summary;
#[cfg(test)]
mod tests;

pub use dot::dot;
pub use heapsight_summary::facts::Detail;
