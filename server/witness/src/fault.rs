//! What a failed run is reported as.

use heapsight_c0::{Obligation, Span};

use crate::Repetition;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    Obligation(Obligation),
    /// `at` is the loop's condition, or the call.
    NeverEnds {
        at: Span,
        how: Repetition,
    },
    /// This call fails inside a library, or inside a bundle's private code.
    Call(Span),
}

impl Fault {
    pub fn at(&self) -> Span {
        match self {
            Fault::Obligation(Obligation { at, .. })
            | Fault::NeverEnds { at, .. }
            | Fault::Call(at) => *at,
        }
    }

    pub fn obligation(&self) -> Option<Obligation> {
        match self {
            Fault::Obligation(obligation) => Some(*obligation),
            Fault::NeverEnds { .. } | Fault::Call(_) => None,
        }
    }

    /// Whether two runs show the same thing, though perhaps in other ways.
    pub fn is_same(&self, other: &Fault) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
            && (self.at(), self.obligation()) == (other.at(), other.obligation())
    }
}
