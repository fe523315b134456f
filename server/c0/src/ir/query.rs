//! What a `//?` comment claims: first-order logic with transitive closure over the heap.
//!
//! Reachability follows every slot that holds a pointer, an array or a `void*`, unless a formula
//! names its fields. NULL, a function and the empty default array are no objects.

use super::{Field, LocalId};
use crate::Type;

#[derive(Clone, Debug, Hash)]
pub struct Query {
    pub formula: Formula,
    /// The running function's variables that are in scope, surely set, and of a reference type.
    pub roots: Vec<LocalId>,
}

#[derive(Clone, Debug, Hash)]
pub enum Formula {
    Constant(bool),
    Not(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    /// Quantifies over the objects of this pointer type that the query's roots reach.
    ForAll(Type, Box<Formula>),
    Exists(Type, Box<Formula>),
    Equal(Term, Term),
    /// `from` is an object, and its field holds `to`, which may be NULL.
    Edge {
        from: Term,
        field: Field,
        to: Term,
    },
    /// Both are objects, and one or more steps along these fields lead from one to the other.
    Path {
        from: Term,
        fields: Vec<Field>,
        to: Term,
    },
    /// No cycle is reachable.
    Acyclic(Term),
    /// Each reachable object is reached in exactly one way.
    Tree(Term),
    /// The second is an object that the first reaches, in zero or more steps.
    Reaches(Term, Term),
    /// No object is reachable from both.
    Disjoint(Term, Term),
    /// Each object that the run has allocated is reachable from a variable in scope, in this call or
    /// one that waits for it, or from a value that a waiting call is yet to use.
    NoGarbage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Null,
    Local(LocalId),
    /// The variable of an enclosing quantifier. The outermost is 0.
    Bound(usize),
}

impl Formula {
    /// Splits `from->field == v && rest`, where `v` is the bound variable numbered `depth`.
    pub fn guard(&self, depth: usize) -> Option<(Term, &Field, &Formula)> {
        let Formula::And(first, rest) = self else { return None };
        let Formula::Edge { from, field, to } = &**first else { return None };
        let own = Term::Bound(depth);
        // A `void*` may hold an object of another type than the quantifier's.
        (*to == own && *from != own && !field.ty().is_void_pointer())
            .then_some((*from, field, rest))
    }
}
