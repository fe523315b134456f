//! What qualifies an answer: the assumptions of a proof, and the reasons for having none.

use heapsight_c0::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Assumption {
    /// No object is reached from the inputs in two ways, except where a precondition compares two
    /// pointers and finds them equal.
    InputsDoNotOverlap,
    /// There is no garbage at the call, and the caller keeps hold of the inputs. Only `no_garbage`
    /// needs this.
    NoEarlierGarbage,
    /// An input whose type is behind an interface is NULL, or meets the invariant that the interface's
    /// own functions promise and require.
    InterfacesAreKept,
    /// So does each value of such a type, whenever no function of the interface is running. A call on
    /// one such value leaves the others as they are.
    ValuesStayValid,
}

/// Why an obligation is not proved.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reason {
    /// It fails in a state that the analysis cannot rule out.
    MayFail,
    /// The contract may loop for ever.
    MayNotFinish,
    /// It depends on numbers, characters or strings that the domain does not follow.
    Values,
    /// The heap has more sharing than the domain can express.
    Sharing,
    /// A pointer comes from an array or a `void*` input, or was stored in one.
    Untracked,
    /// It depends on a call of this recursive function.
    Recursion(Name),
    /// It depends on a call of this function, which has an error or no body.
    NoBody(Name),
    /// It depends on a call through a function pointer.
    PointerCall,
    /// There are more variables, fields or nested calls than the domain has room for.
    TooLarge,
    /// The steps ran out.
    Budget,
}
