//! Which files make up a program: as a README's build lines say, or as their names suggest.

mod guess;
mod likeness;
mod line;
mod misfit;
mod nearby;
#[cfg(test)]
mod tests;
mod words;

pub use guess::complete;
pub use likeness::likeness;
pub use line::{BuildLine, build_lines, other_readings};
pub use nearby::{SourceGroup, faults, files_of, has_main};
