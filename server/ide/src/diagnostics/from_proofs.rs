//! The warnings and hints that a [`Report`] comes to.

use heapsight_c0::diagnostic::{Code, Diagnostic, Note};
use heapsight_c0::{ContractId, FileId, FunctionId, Program};
use heapsight_verify::{Finding, Report, Warning};

use super::{Placement, Violation, is_allowed};
use crate::messages::verdicts;

/// The most further places that a warning lists.
const MAX_OTHER_PLACES: usize = 5;

pub struct ProofDiagnostic {
    pub diagnostic: Diagnostic,
    /// An impossible precondition has none.
    witness: Option<(Finding, Placement)>,
}

impl ProofDiagnostic {
    pub fn violation<'a>(&'a self, program: &'a Program) -> Option<Violation<'a>> {
        let (finding, placement) = self.witness.as_ref()?;
        Some(Violation { program, finding, placement: *placement })
    }
}

/// Each finding is placed among the files that are `is_shown`, and kept if that place is in a file that
/// `is_wanted`. What a flag or a comment allows is left out first, so that it hides no other place.
pub fn from_proofs(
    program: &Program,
    report: &Report,
    is_reported: impl Fn(Code) -> bool,
    is_shown: impl Fn(FileId) -> bool,
    is_wanted: impl Fn(FileId) -> bool,
) -> Vec<ProofDiagnostic> {
    let placed = |finding: &Finding, code: Option<Code>| {
        let placement =
            Placement::of(program, finding, &is_shown).filter(|it| is_wanted(it.at().file))?;
        let mut codes = [Violation { program, finding, placement }.code()].into_iter().chain(code);
        let is_allowed = |code| {
            [placement.at(), finding.fault().at()]
                .into_iter()
                .any(|at| is_allowed(program, code, at))
        };
        codes.all(|code| is_reported(code) && !is_allowed(code)).then_some(placement)
    };
    let warning = |Warning { first, others }: Warning| {
        let violation = Violation { program, finding: first, placement: placed(first, None)? };
        let mut diagnostic = violation.diagnostic();
        diagnostic.notes.extend(others.into_iter().take(MAX_OTHER_PLACES).map(|finding| {
            let other = Violation::at_its_fault(program, finding);
            Note { at: other.at(), message: format!("Also: {}", other.message()) }
        }));
        Some(ProofDiagnostic { diagnostic, witness: Some((first.clone(), violation.placement)) })
    };
    let hint_placement = |finding: &Finding| {
        placed(finding, Some(Code::MissingPrecondition))
            .filter(|it| matches!(it, Placement::Fault(_)))
    };
    let hint = |finding: &Finding| {
        let violation = Violation { program, finding, placement: hint_placement(finding)? };
        let message = verdicts::missing_precondition(violation.entry(), &violation.message());
        let diagnostic =
            Diagnostic { code: Code::MissingPrecondition, message, ..violation.diagnostic() };
        Some(ProofDiagnostic { diagnostic, witness: Some((finding.clone(), violation.placement)) })
    };
    let impossible = |&(function, contract): &(FunctionId, ContractId)| {
        let diagnostic = impossible_precondition(program, function, contract)?;
        let Diagnostic { code, at, .. } = diagnostic;
        (is_reported(code) && is_wanted(at.file) && !is_allowed(program, code, at))
            .then_some(ProofDiagnostic { diagnostic, witness: None })
    };
    let warnings = report.warnings(|it| placed(it, None).is_some()).into_iter().filter_map(warning);
    let hints = report.hints(|it| hint_placement(it).is_some()).into_iter().filter_map(hint);
    let mut all = Vec::from_iter(
        warnings
            .chain(hints)
            .chain(report.impossible_preconditions().iter().filter_map(impossible)),
    );
    all.sort_by_key(|it| (it.diagnostic.at.file, it.diagnostic.at.range.start()));
    all
}

/// `last` is the precondition that leaves no input.
pub fn impossible_precondition(
    program: &Program,
    function: FunctionId,
    last: ContractId,
) -> Option<Diagnostic> {
    let at = Some(program.contract(last)?.condition()).filter(|&it| !program.is_hidden(it))?;
    Some(Diagnostic::new(
        Code::ImpossiblePrecondition,
        at,
        verdicts::impossible_precondition(program, function, last),
    ))
}
