//! Which files make up a program: as a README's build lines say, or as their names suggest.

mod line;
mod nearby;
#[cfg(test)]
mod tests;
mod words;

pub use line::{BuildLine, build_lines, other_readings};
pub use nearby::{SourceGroup, complete, faults};
