//! Why and where a run stopped early.

use heapsight_c0::ir::ContractKind;
use heapsight_c0::{ContractId, Name, Span, Type};

use crate::Value;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub cause: Cause,
    /// The range of the failing step, query formula or contract condition. For a failure inside a
    /// library function, it is that of the call.
    pub at: Span,
    /// The stack trace, innermost frame first.
    pub stack: Vec<Frame>,
    /// How many frames are left out after the first [`crate::limits::FRAMES_AT_EACH_END`].
    pub omitted_frames: usize,
}

/// A function's body, or one of its contracts, that was running.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The function, or the function type, that the code belongs to.
    pub function: Name,
    pub contract: Option<(ContractId, ContractKind)>,
    pub at: Span,
    /// The named variables that are in scope and surely set, in the order of their declarations.
    pub locals: Vec<(Name, Value)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    DivisionByZero,
    /// The smallest `int` was divided by -1.
    DivisionOverflow,
    BadShift(i32),
    /// A NULL pointer was followed or called.
    NullDereference,
    OutOfBounds {
        index: i32,
        length: usize,
    },
    NegativeLength(i32),
    BadCast {
        tag: Type,
        wanted: Type,
    },
    OutOfMemory,
    StackOverflow,
    /// An `assert` statement failed.
    Assert,
    Contract {
        id: ContractId,
        kind: ContractKind,
        /// The call that a precondition or postcondition was checked for, unless it began the run.
        call: Option<Span>,
    },
    /// A `//?` query is false. The sentence says which part, if that can be told.
    Query(Option<String>),
    /// A library function gave up, for the reason in this sentence.
    Library(String),
    /// An `error` statement ran, with this message.
    Error(String),
    StepLimit,
    /// [`crate::Io::write`] takes no more.
    OutputLimit,
    /// This function, or function type, has an error or no body.
    Undefined(Name),
    /// This function is in a library that the interpreter does not have.
    Unsupported {
        function: Name,
        library: Name,
    },
    /// An argument of the run, or the observer's choice for a slot, does not fit its type.
    BadInput,
}

/// The ways to fail that a script can tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Arithmetic,
    Memory,
    Abort,
    Error,
    /// The run was given up, which shows no fault in the program.
    Limit,
}

impl Cause {
    pub fn outcome(&self) -> Outcome {
        match self {
            Cause::DivisionByZero | Cause::DivisionOverflow | Cause::BadShift(_) => {
                Outcome::Arithmetic
            }
            Cause::NullDereference
            | Cause::OutOfBounds { .. }
            | Cause::NegativeLength(_)
            | Cause::BadCast { .. }
            | Cause::OutOfMemory
            | Cause::StackOverflow => Outcome::Memory,
            Cause::Assert | Cause::Contract { .. } | Cause::Query(_) | Cause::Library(_) => {
                Outcome::Abort
            }
            Cause::Error(_) => Outcome::Error,
            Cause::StepLimit
            | Cause::OutputLimit
            | Cause::Undefined(_)
            | Cause::Unsupported { .. }
            | Cause::BadInput => Outcome::Limit,
        }
    }
}

impl Outcome {
    pub fn as_str(self) -> &'static str {
        match self {
            Outcome::Arithmetic => "arithmetic",
            Outcome::Memory => "memory",
            Outcome::Abort => "abort",
            Outcome::Error => "error",
            Outcome::Limit => "limit",
        }
    }
}

/// The result of a step. The cause is boxed so that success fits in registers.
pub(crate) type Fallible<T> = Result<T, Box<Cause>>;

#[cold]
pub(crate) fn fail<T>(cause: Cause) -> Fallible<T> {
    Err(Box::new(cause))
}
