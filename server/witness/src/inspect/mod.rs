//! Observers that watch a replay closely: one explains its failure, and one finds that it never ends.

mod cycles;
mod explain;
mod relevance;

pub(crate) use cycles::CycleDetector;
pub use cycles::Repetition;
pub(crate) use explain::Explainer;
pub use explain::{Answer, Explanation};

/// Neither observer follows a run that has more frames open, as each keeps something for every frame.
const MAX_FRAMES: usize = 50_000;
