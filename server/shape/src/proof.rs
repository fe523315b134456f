//! What is asked of the analyses, and what they answer.

use heapsight_c0::Name;
use heapsight_c0::cancel::Cancel;

use crate::Shapes;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DomainKind {
    Contraction,
    ThreeValued,
    Values,
}

impl DomainKind {
    /// The cheapest first.
    pub const ALL: [DomainKind; 3] =
        [DomainKind::Contraction, DomainKind::ThreeValued, DomainKind::Values];

    pub fn as_str(self) -> &'static str {
        match self {
            DomainKind::Contraction => "contraction",
            DomainKind::ThreeValued => "three-valued",
            DomainKind::Values => "values",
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
            join: Join::Loose,
            embedding: Embedding::Loose,
            widening_depth: 0,
            max_steps: 400_000,
            cancel: Cancel::default(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Description {
    pub shapes: Shapes,
    pub assumes: Vec<Assumption>,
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
