//! What a proof says of loops and recursion.

use heapsight_c0::Name;
use heapsight_shape::Assumption;
use heapsight_symbolic::{LoopFacts, Ranking};

/// What is known of the ways in which a function repeats itself. It has no position.
#[derive(Clone, Debug, Default)]
pub struct Termination {
    /// One for each loop of its body, in order. A ranking here is proved, with its condition.
    pub loops: Vec<LoopFacts>,
    /// The same for its calls of itself.
    pub recursion: Option<Ranking>,
    /// Its one run has been seen to end.
    pub has_ended: bool,
    /// The first thing that is not shown to end, within the scope that was asked for.
    pub unranked: Option<Unranked>,
    /// What the rankings by links take for granted.
    pub assumes: Vec<Assumption>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unranked {
    pub function: Name,
    pub what: Repeated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeated {
    /// The loop with this index in the function's body.
    Loop(usize),
    Recursion,
    /// It comes back to itself through another function, or through a contract.
    IndirectRecursion,
    PointerCall,
    NoBody,
}
