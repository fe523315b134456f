//! A finding as the reader meets it: its code, its message and its pictures. `messages` has the words.

use heapsight_c0::diagnostic::{Code, Diagnostic, Note};
use heapsight_c0::{Name, ObligationKind, Program, Span};
use heapsight_picture::Picture;
use heapsight_verify::{Counterexample, Finding};
use heapsight_witness::Fault;

use super::Placement;
use crate::messages::fault::{self, Pointing};
use crate::messages::quotes::line_of;
use crate::messages::{input, trail};
use crate::pictures::run::{caption, draw};

#[derive(Clone, Copy)]
pub struct Violation<'a> {
    pub(crate) program: &'a Program,
    pub finding: &'a Finding,
    pub placement: Placement,
}

impl<'a> Violation<'a> {
    pub fn at_its_fault(program: &'a Program, finding: &'a Finding) -> Self {
        Violation { program, finding, placement: Placement::Fault(finding.fault().at()) }
    }

    pub fn at(self) -> Span {
        self.placement.at()
    }

    pub fn counterexample(self) -> &'a Counterexample {
        &self.finding.counterexample
    }

    /// The function that the witness calls.
    pub fn entry(self) -> &'a Name {
        &self.program.declarations.functions[self.finding.entry.0].name
    }

    /// The function in which it is shown.
    pub fn function(self) -> &'a Name {
        let around = self.program.function_at(self.at().file, self.at().range.start());
        &self.program.declarations.functions[around.unwrap_or(self.finding.owner).0].name
    }

    /// The code that it has as a warning.
    pub fn code(self) -> Code {
        let kind = match self.finding.fault() {
            Fault::Obligation(obligation) => obligation.kind,
            Fault::NeverEnds { .. } => return Code::NeverEnds,
            Fault::Call(_) => return Code::ContractViolated,
        };
        match kind {
            ObligationKind::Dereference => Code::NullDereference,
            ObligationKind::Index | ObligationKind::Length => Code::OutOfBounds,
            ObligationKind::Division | ObligationKind::Shift => Code::ArithmeticError,
            ObligationKind::Cast => Code::BadCast,
            ObligationKind::Requires
            | ObligationKind::Ensures
            | ObligationKind::Invariant
            | ObligationKind::Assert
            | ObligationKind::Query => Code::ContractViolated,
        }
    }

    /// The warning, without fixes.
    pub fn diagnostic(self) -> Diagnostic {
        let (found, fault) = (self.counterexample(), self.finding.fault().at());
        let elsewhere = (self.at() != fault).then(|| Note { at: fault, message: self.fault() });
        let trail = trail::notes(self.program, found).into_iter().filter(|it| it.at != self.at());
        Diagnostic {
            notes: elsewhere.into_iter().chain(trail).collect(),
            ..Diagnostic::new(self.code(), self.at(), self.message())
        }
    }

    /// What goes wrong, on which input, and which line has a part in it.
    pub fn message(self) -> String {
        let (program, found, file) = (self.program, self.counterexample(), self.at().file);
        let line = line_of(program, self.finding.fault().at(), file);
        let there = || fault::sentence(program, found, Pointing::THERE);
        let what = match self.placement {
            Placement::Fault(_) | Placement::Definition(_) => self.fault(),
            Placement::Call(_) => format!("This call can go wrong at {line}. {}", there()),
            Placement::Used(_) => format!(
                "`{}` uses this function, and goes wrong at {line}. {}",
                self.entry(),
                there()
            ),
        };
        let is_in_entry = match self.placement {
            Placement::Call(at) => found.failure.stack.last().is_some_and(|it| it.at == at),
            _ => self.finding.owner == self.finding.entry && found.calls().next().is_none(),
        };
        let when = input::sentence(program, self.entry(), is_in_entry, found);
        Vec::from_iter([what, when].into_iter().chain(trail::sentence(program, found, file)))
            .join(" ")
    }

    /// What goes wrong: "`p->next` can be NULL here."
    pub fn fault(self) -> String {
        fault::sentence(self.program, self.counterexample(), Pointing::HERE)
    }

    /// The heap at the call and at the failure, with captions.
    pub fn both_pictures(self) -> [Picture; 2] {
        let (declarations, Counterexample { before, after, .. }) =
            (&self.program.declarations, self.counterexample());
        let heaps = [("The input", before), ("At the failure", after)];
        draw(declarations, heaps.map(|(title, heap)| (caption(title, &heap.variables), heap)))
    }

    /// Those of the two pictures that have something in them.
    pub fn pictures(self) -> impl Iterator<Item = Picture> {
        self.both_pictures().into_iter().filter(|picture| !picture.objects.is_empty())
    }
}
