//! The verdicts on one function's obligations.

use std::sync::Arc;

use heapsight_c0::{ContractId, FunctionId, Name, Obligation};
use heapsight_shape::Assumption;

use crate::{Counterexample, Engine, Gap, Reason, Termination};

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
    pub termination: Arc<Termination>,
    /// One for each fault that a run from this function has met, in it or in what it calls.
    pub counterexamples: Vec<Arc<Counterexample>>,
    /// Whether `claims` has those of its callees too, as it calls them.
    pub includes_callees: bool,
    /// The budget that its run has used up, if it has no parameters and has neither ended nor failed.
    pub(crate) exhausted_run_steps: Option<u64>,
    /// The most abstract states at one point.
    pub states: usize,
    pub(crate) basis: Basis,
}

/// How much a proof depends on. Each is more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Basis {
    /// The code that the function reaches.
    Engines,
    /// Also the values that the search tries, and the interfaces that make its inputs.
    Search,
    /// Also the functions of the types that it builds field by field.
    SearchByCalls,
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
    /// The interpreter has run an input that meets the preconditions, and it failed there. That run is
    /// among the proof's counterexamples.
    Violated,
    Unknown(Reason),
}

impl Verdict {
    /// The name that JSON gives it.
    pub fn as_str(&self) -> &'static str {
        match self {
            Verdict::Proved(_) => "proved",
            Verdict::Violated => "violated",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

impl FunctionProof {
    /// Whether its run has used up a budget of just this many steps, and so might end with more.
    pub fn was_cut_short_at(&self, run_steps: u64) -> bool {
        self.exhausted_run_steps == Some(run_steps)
    }
}

impl Claim {
    /// Whether it is a specification's way of saying no, and has no verdict of its own.
    pub fn is_refusal(&self) -> bool {
        matches!(self.verdict, Verdict::Unknown(Reason { gap: Gap::Refusal, .. }))
    }

    pub fn is_proved(&self) -> bool {
        matches!(self.verdict, Verdict::Proved(_))
    }
}
