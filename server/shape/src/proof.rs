//! What is asked of the analyses, and what they answer.

use heapsight_c0::cancel::Cancel;
use heapsight_c0::{FunctionId, Name};

use crate::{Obligation, Shapes};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Engine {
    Local,
    Contraction,
    ThreeValued,
    Values,
}

impl Engine {
    /// The cheapest first.
    pub const ALL: [Engine; 4] =
        [Engine::Local, Engine::Contraction, Engine::ThreeValued, Engine::Values];

    pub fn as_str(self) -> &'static str {
        match self {
            Engine::Local => "local",
            Engine::Contraction => "contraction",
            Engine::ThreeValued => "three-valued",
            Engine::Values => "values",
        }
    }
}

/// Which states the contraction engine joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Join {
    /// Those whose distinct nodes lead to each other alike, with objects between them or without.
    /// What that leaves unknown is tried again with the partial join.
    Loose,
    /// Those that differ only in the links inside their summary nodes.
    Partial,
    /// None that the paper tells apart.
    Relational,
}

/// Whether a summary node of the three-valued engine may stand for no object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Embedding {
    /// It may. What that leaves unknown is tried again under strict embedding.
    Loose,
    Strict,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// Each is tried on what those before it leave unknown.
    pub engines: Vec<Engine>,
    /// Whether the obligations of all that the function calls count too, as it calls them.
    pub includes_callees: bool,
    /// Whether to fill [`Proof::shapes`].
    pub describes: bool,
    pub join: Join,
    pub embedding: Embedding,
    /// The values engine's widening keeps apart what a variable leads to by up to this many fields.
    pub widening_depth: usize,
    /// For each engine. A step is one primitive step on one state.
    pub max_steps: u64,
    pub cancel: Cancel,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            engines: Engine::ALL.into(),
            includes_callees: false,
            describes: false,
            join: Join::Loose,
            embedding: Embedding::Loose,
            widening_depth: 0,
            max_steps: 400_000,
            cancel: Cancel::default(),
        }
    }
}

/// Of one function, for all inputs that meet its preconditions, with contracts checked as by `-d`.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// The function's own come first.
    pub findings: Vec<Finding>,
    pub assumes: Vec<Assumption>,
    /// The most abstract states at one point.
    pub states: usize,
    pub steps: u64,
    pub shapes: Shapes,
}

#[derive(Clone, Debug)]
pub struct Description {
    pub shapes: Shapes,
    pub assumes: Vec<Assumption>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub obligation: Obligation,
    /// The function whose own obligation it is.
    pub owner: FunctionId,
    /// The engine that proved it, or why none did.
    pub outcome: Result<Engine, Reason>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Assumption {
    /// No object is reached from the inputs in two ways, except where a precondition compares two
    /// pointers and finds them equal.
    InputsDoNotOverlap,
    /// For `no_garbage`: there is none at the call, and the caller keeps hold of the inputs.
    NoEarlierGarbage,
    /// An input whose type is behind an interface is NULL, or meets the invariant that the interface's
    /// own functions promise and require.
    InterfacesAreKept,
}

/// Why an obligation is not proved.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reason {
    /// It fails in a state that the analysis cannot rule out.
    MayFail,
    /// The contract may loop for ever.
    MayNotFinish,
    /// It depends on numbers, characters or strings that the engine does not follow.
    Values,
    /// The heap has more sharing than the engine can express.
    Sharing,
    /// A pointer comes from an array or a `void*` input, or was stored in one.
    Untracked,
    /// It depends on a call of this recursive function.
    Recursion(Name),
    /// It depends on a call of this function, which has an error or no body.
    NoBody(Name),
    /// It depends on a call through a function pointer.
    PointerCall,
    /// There are more variables, fields or nested calls than the engine has room for.
    TooLarge,
    /// The steps ran out.
    Budget,
}
