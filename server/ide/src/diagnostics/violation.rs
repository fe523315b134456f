//! The warning for an obligation that has a witness. `messages` has its words.

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::{Name, Obligation, ObligationKind, Program};
use heapsight_picture::Picture;
use heapsight_verify::{Claim, Counterexample, FunctionProof};

use crate::messages::{fault, input};
use crate::pictures::run::draw;

#[derive(Clone, Copy)]
pub struct Violation<'a> {
    pub(crate) program: &'a Program,
    /// The function that was being proved.
    pub function: &'a Name,
    pub obligation: Obligation,
    pub counterexample: &'a Counterexample,
}

impl<'a> Violation<'a> {
    /// `None` unless the claim is violated.
    pub fn of(program: &'a Program, proof: &'a FunctionProof, claim: &'a Claim) -> Option<Self> {
        let (function, obligation) = (&proof.name, claim.obligation);
        Some(Violation { program, function, obligation, counterexample: claim.counterexample()? })
    }

    pub fn all(program: &'a Program, proof: &'a FunctionProof) -> impl Iterator<Item = Self> {
        proof.claims.iter().filter_map(move |claim| Violation::of(program, proof, claim))
    }

    /// The warning stands at the obligation, and has no fixes.
    pub fn diagnostic(self) -> Diagnostic {
        let code = match self.obligation.kind {
            ObligationKind::Dereference => Code::NullDereference,
            ObligationKind::Index | ObligationKind::Length => Code::OutOfBounds,
            ObligationKind::Division | ObligationKind::Shift => Code::ArithmeticError,
            ObligationKind::Cast => Code::BadCast,
            _ => Code::ContractViolated,
        };
        let notes = fault::notes(self.program, self.obligation, self.counterexample);
        Diagnostic { notes, ..Diagnostic::new(code, self.obligation.at, self.message()) }
    }

    /// What goes wrong, and on which input.
    pub fn message(self) -> String {
        let when =
            input::sentence(self.program, self.function, self.obligation, self.counterexample);
        format!("{} {when}", self.fault())
    }

    /// What goes wrong: "`p->next` can be NULL here."
    pub fn fault(self) -> String {
        fault::sentence(self.program, self.obligation, self.counterexample)
    }

    /// The heap at the call and at the failure, with captions.
    pub fn both_pictures(self) -> [Picture; 2] {
        let (declarations, Counterexample { before, after, .. }) =
            (&self.program.declarations, self.counterexample);
        [draw(declarations, "The input", before), draw(declarations, "At the failure", after)]
    }

    /// Those of the two pictures that have something in them.
    pub fn pictures(self) -> impl Iterator<Item = Picture> {
        self.both_pictures().into_iter().filter(|picture| !picture.objects.is_empty())
    }
}
