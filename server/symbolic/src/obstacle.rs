//! Why a proof failed, as data.

use heapsight_c0::ir::BinaryOp;
use heapsight_c0::{Name, Span};

/// Some path may fail an obligation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alarm {
    /// The conjunct that is not proved, if the obligation is a condition.
    pub part: Option<Span>,
    pub obstacle: Obstacle,
}

/// What a failed proof knew too little of. Each unknown term has one as its origin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Nothing more telling was found.
    MayFail,
    /// This parameter and what it leads to, or else the heap at the call.
    Input(Option<Name>),
    /// What was lost when paths were joined.
    Join,
    /// What the function's loop with this condition does to a variable, or else to the heap.
    Loop(Span, Option<Name>),
    /// Whether an iteration keeps the loop invariant that is to be proved.
    Iteration,
    /// What this function gives.
    Result(Name),
    /// The elements of an array.
    Elements,
    /// What this function leaves in the heap.
    Writes(Name),
    /// What this specification function gives once a field that it reads has been written.
    AfterWrite(Name),
    /// A result of this operator on two unknowns, which is not linear.
    Arithmetic(BinaryOp),
    /// The tag of a `void*`.
    Tag,
    /// What this library function does.
    Library(Name),
    /// The characters or the length of a string.
    Strings,
    /// What the target of a function pointer does.
    PointerCall,
    /// What this function does, which has an error or no body.
    NoBody(Name),
    /// What this library function reads from outside the program.
    InputOutput(Name),
}

impl From<Obstacle> for Alarm {
    fn from(obstacle: Obstacle) -> Alarm {
        Alarm { part: None, obstacle }
    }
}

impl Obstacle {
    /// How telling an obstacle is. The highest is reported, as it would stand even if the others were
    /// mended.
    pub(crate) fn rank(&self) -> u8 {
        match self {
            Obstacle::MayFail => 0,
            Obstacle::Input(None) => 1,
            Obstacle::Input(Some(_)) => 2,
            Obstacle::Join => 3,
            Obstacle::Loop(..) | Obstacle::Iteration => 4,
            Obstacle::Result(_) => 5,
            Obstacle::Elements => 6,
            Obstacle::Writes(_) => 7,
            Obstacle::AfterWrite(_) => 8,
            Obstacle::Arithmetic(_) => 9,
            Obstacle::Tag => 10,
            Obstacle::Library(_) => 11,
            Obstacle::Strings => 12,
            Obstacle::PointerCall => 13,
            Obstacle::NoBody(_) => 14,
            Obstacle::InputOutput(_) => 15,
        }
    }

    /// Whether it lies in code that no engine can look into.
    pub(crate) fn is_opaque(&self) -> bool {
        self.rank() > Obstacle::Tag.rank()
    }

    /// The origin of what a call writes, if this is the origin of its result.
    pub(crate) fn of_writes(&self) -> Obstacle {
        match self {
            Obstacle::Result(function) => Obstacle::Writes(function.clone()),
            other => other.clone(),
        }
    }
}
