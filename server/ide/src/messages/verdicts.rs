//! What a proof shows and assumes, and why there is none, in a student's words.

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::{ContractId, FunctionId, Name, Obligation, ObligationKind, Program, Span};
use heapsight_verify::{Assumption, CheckMark, Engine, Footing, Reason, Verdict, Withheld};

use super::quotes::line_of;
use super::{listed, markdown};

/// A clause that can follow "assuming that".
pub fn assumption_text(assumption: Assumption) -> &'static str {
    match assumption {
        Assumption::InputsDoNotOverlap => {
            "the inputs share no object and hold no cycle, except where a precondition says so"
        }
        Assumption::InterfacesAreKept => {
            "an input whose type is behind an interface is valid, as that interface's functions leave it"
        }
        Assumption::NoEarlierGarbage => {
            "there is no garbage before the call, and the caller keeps hold of the inputs"
        }
    }
}

pub(crate) fn assumption_sentence(assumption: Assumption) -> String {
    format!("This assumes that {}.", assumption_text(assumption))
}

/// The Markdown behind a check mark, or for a proved contract that gets none.
pub(crate) fn proved(program: &Program, mark: &CheckMark, assumes: &[Assumption]) -> String {
    if let Some(withheld) = mark.withheld {
        return format!(
            "*No check mark.* {}",
            markdown::comment(&withheld_text(program, mark.at, withheld))
        );
    }
    let what = match mark.kind {
        ObligationKind::Requires => "this call always meets its preconditions",
        ObligationKind::Ensures => "it holds whenever a call that meets the preconditions returns",
        ObligationKind::Invariant => "it holds before each test of the loop's condition",
        _ if mark.claims.iter().all(|it| it.footing == Footing::DeadBranch) => "no run gets here",
        _ => "it holds on every run that gets here",
    };
    let assumed: String =
        assumes.iter().map(|&it| format!("\n\n{}", assumption_sentence(it))).collect();
    let is_used = |engine: &Engine| {
        mark.claims.iter().any(|it| matches!(it.verdict, Verdict::Proved(by) if by == *engine))
    };
    let engines = Vec::from_iter(
        Engine::ALL.into_iter().filter(is_used).map(|it| format!("`{}`", it.as_str())),
    );
    let noun = if engines.len() == 1 { "engine" } else { "engines" };
    format!("**Proved** by the {} {noun}: {what}.{assumed}", listed(engines, "and"))
}

/// Why the proved contract at `at` gets no check mark.
pub fn withheld_text(program: &Program, at: Span, withheld: Withheld) -> String {
    match withheld {
        Withheld::HasWarning => {
            "It holds in the runs that get here, but this function can fail. Mend that first."
                .into()
        }
        Withheld::CanCrash => "It is never false, but checking it can crash.".into(),
        Withheld::AssumptionIsBroken => {
            "The proof makes an assumption about the inputs, and a call in this program breaks it."
                .into()
        }
        Withheld::LeansOn(earlier) => {
            format!(
                "It holds only if the contract at {} does, and that is not proved.",
                line_of(program, earlier.at, at.file)
            )
        }
        Withheld::Unreached => "No run gets here, so it is never checked.".into(),
    }
}

/// `failure` says what goes wrong, and when.
pub(crate) fn missing_precondition(function: &Name, failure: &str) -> String {
    format!("`{function}` may need a precondition. {failure} No caller is seen to do that.")
}

/// `last` is the precondition after which no input is left.
pub(crate) fn impossible_precondition(
    program: &Program,
    function: FunctionId,
    last: ContractId,
) -> String {
    let name = &program.declarations.functions[function.0].name;
    let is_first =
        program.layers(function).preconditions().next().is_some_and(|it| it.id() == last);
    let others = if is_first { "" } else { " together with those before it" };
    format!("No input meets this precondition{others}, so every call of `{name}` fails.")
}

/// The Markdown for an obligation that is neither proved nor violated.
pub(crate) fn not_proved(program: &Program, obligation: &Obligation, reason: &Reason) -> String {
    let source = program.source(obligation.at.file);
    let code = markdown::code_span(&excerpt(&source.slice(obligation.at.range)));
    let what = match obligation.kind {
        ObligationKind::Dereference => format!("that {code} never follows a NULL pointer"),
        ObligationKind::Index => format!("that {code} is always within its array"),
        ObligationKind::Length => format!("that the length in {code} is never negative"),
        ObligationKind::Division => format!("that {code} never divides by zero or overflows"),
        ObligationKind::Shift => format!("that {code} always shifts by 0 to 31"),
        ObligationKind::Cast => format!("that {code} always casts to the right type"),
        ObligationKind::Requires => format!("that {code} meets its preconditions"),
        ObligationKind::Ensures => "that this postcondition holds".to_owned(),
        ObligationKind::Invariant => "that this loop invariant holds".to_owned(),
        ObligationKind::Assert => "that this assertion holds".to_owned(),
        ObligationKind::Query => "that this query holds".to_owned(),
    };
    format!("*Not proved* {what}. {}", markdown::comment(&reason_text(program, reason)))
}

pub fn reason_text(program: &Program, reason: &Reason) -> String {
    let named = |function: &Name| match program.declarations.privacy.hides_function(function) {
        true => "a private function".to_owned(),
        false => format!("`{function}`"),
    };
    match reason {
        Reason::MayFail => {
            "heapsight cannot rule out that it fails, but found no input on which it does.".into()
        }
        Reason::MayNotFinish => "Checking it may loop for ever.".into(),
        Reason::Values => {
            "It depends on numbers, characters or strings that heapsight does not follow.".into()
        }
        Reason::Sharing => "The objects here share more than heapsight can keep track of.".into(),
        Reason::Untracked => {
            "It depends on a pointer in an array or a `void*`, which heapsight does not follow."
                .into()
        }
        Reason::Recursion(function) => {
            format!("It depends on a call of {}, which is recursive.", named(function))
        }
        Reason::NoBody(function) => {
            format!("It depends on a call of {}, which has an error or no body.", named(function))
        }
        Reason::PointerCall => "It depends on a call through a function pointer.".into(),
        Reason::TooLarge => {
            "The function has more variables, fields or nested calls than heapsight has room for."
                .into()
        }
        Reason::Budget => "The proof took too many steps, so heapsight gave up.".into(),
    }
}
