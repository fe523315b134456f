//! Makes pictures from facts: of a function's summary, of a pointer's shape, and of the heaps of a
//! run. `heap_view` puts together what the heap panel shows. `heapsight-picture` does the drawing.

mod cells;
mod dot;
pub mod heap_view;
mod notes;
pub(crate) mod run;
pub(crate) mod shape;
mod summary;
#[cfg(test)]
mod tests;

pub use dot::dot;
pub use heapsight_summary::facts::Detail;
