//! The verdicts on one function's obligations.

use heapsight_c0::{ContractId, FunctionId, Name, Obligation};
use heapsight_shape::{Assumption, Reason};

use crate::{Counterexample, Engine};

/// The verdicts for all inputs that meet a function's preconditions, with contracts checked as under
/// `-d`. It borrows nothing, so it can go to another thread.
#[derive(Clone)]
pub struct FunctionProof {
    pub function: FunctionId,
    pub name: Name,
    /// The function's own come first, in the order of the text. None is in a bundle's private text.
    pub claims: Vec<Claim>,
    /// What each [`Verdict::Proved`] takes for granted.
    pub assumes: Vec<Assumption>,
    /// The precondition by which it is proved that no input is left.
    pub impossible_precondition: Option<ContractId>,
    /// The most abstract states at one point.
    pub states: usize,
    /// If the search had a part, the verdicts depend on more than the code that the function reaches.
    pub(crate) was_searched: bool,
}

/// An obligation with its verdict.
#[derive(Clone)]
pub struct Claim {
    pub obligation: Obligation,
    /// The function whose own obligation it is.
    pub owner: FunctionId,
    pub verdict: Verdict,
    pub footing: Footing,
}

/// Whether the proof of a stated obligation says what a reader would take it to say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Footing {
    /// Nothing speaks against it. A claim that is not proved, or not stated, always has this.
    Firm,
    /// It holds only because no run gets there.
    Unreached,
    /// It is an assertion of `false` in a branch that is dead on every heap, as its author meant.
    DeadBranch,
    /// The proof needs this earlier contract of the function, which is not itself proved.
    LeansOn(Obligation),
}

#[derive(Clone)]
pub enum Verdict {
    /// It holds on every run that gets there.
    Proved(Engine),
    /// The interpreter has run an input that meets the preconditions, and it failed there.
    Violated(Box<Counterexample>),
    Unknown(Reason),
}

impl Verdict {
    /// The name that JSON gives it.
    pub fn as_str(&self) -> &'static str {
        match self {
            Verdict::Proved(_) => "proved",
            Verdict::Violated(_) => "violated",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

impl Claim {
    pub fn is_proved(&self) -> bool {
        matches!(self.verdict, Verdict::Proved(_))
    }

    pub fn counterexample(&self) -> Option<&Counterexample> {
        match &self.verdict {
            Verdict::Violated(counterexample) => Some(counterexample),
            _ => None,
        }
    }
}
