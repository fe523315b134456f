//! What a proof shows and assumes, and why there is none, in a student's words.

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::ir::BinaryOp;
use heapsight_c0::{ContractId, FunctionId, Name, Obligation, ObligationKind, Program, Span};
use heapsight_verify::{
    Assumption, CheckMark, Engine, Footing, Gap, Obstacle, Reason, ShapeReason, Verdict, Withheld,
};

use super::quotes::{line_of, quote_whole};
use super::{counted, listed, markdown};

/// A clause that can follow "assuming that".
pub fn assumption_text(assumption: Assumption) -> &'static str {
    match assumption {
        Assumption::InputsDoNotOverlap => {
            "the inputs share no object and hold no cycle, except where a precondition says so"
        }
        Assumption::InterfacesAreKept => {
            "an input whose type is behind an interface is valid, as that interface's functions leave it"
        }
        Assumption::ValuesStayValid => {
            "a value whose type is behind an interface is valid between calls, and shares nothing with another"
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
        Withheld::CalleeBreaksPromise(callee) => {
            let name = function_name(program, &program.declarations.functions[callee.0].name);
            format!("The proof may count on a postcondition of {name}, which can be false.")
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

/// How many of a file's calls have each verdict on one precondition.
#[derive(Clone, Copy, Default)]
pub(crate) struct CallVerdicts {
    pub(crate) proved: usize,
    pub(crate) violated: usize,
    pub(crate) unknown: usize,
}

/// The Markdown for a precondition.
pub(crate) fn precondition(
    function: &Name,
    CallVerdicts { proved, violated, unknown }: CallVerdicts,
) -> String {
    let parts = [
        (proved, "is proved to meet it", "are proved to meet it"),
        (violated, "can break it", "can break it"),
        (unknown, "is not proved", "are not proved"),
    ];
    let parts = parts.into_iter().filter(|it| it.0 > 0);
    let parts = Vec::from_iter(parts.map(|(count, one, many)| {
        format!("{} {}", counted(count, "call"), if count == 1 { one } else { many })
    }));
    let calls =
        if parts.is_empty() { "no call has been judged".to_owned() } else { listed(parts, "and") };
    format!("**Precondition**: `{function}` may count on it. In this file, {calls}.")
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
    format!("No input meets this precondition{others}, so there is no right way to call `{name}`.")
}

/// The Markdown for an obligation that is neither proved nor violated.
pub(crate) fn not_proved(program: &Program, obligation: &Obligation, reason: &Reason) -> String {
    if reason.gap == Gap::Refusal {
        return markdown::comment(&reason_text(program, reason));
    }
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

/// One sentence, whose subject is the part that is not proved.
pub fn reason_text(program: &Program, reason: &Reason) -> String {
    let quote = |at: Span| format!("`{}`", quote_whole(program, at));
    let subject = reason.part.map_or_else(|| "It".to_owned(), quote);
    let predicate = match &reason.gap {
        Gap::Term(obstacle) => obstacle_text(program, obstacle),
        Gap::Limit(limit) => limit_text(program, limit),
        Gap::Refusal => {
            "is this specification's way of saying no, so it is judged in the contracts that call it".into()
        }
    };
    format!("{subject} {predicate}.")
}

const MAY_FAIL: &str =
    "may fail for all that heapsight can show, but it found no input on which it does";
const POINTER_CALL: &str = "depends on a call through a function pointer";

fn obstacle_text(program: &Program, obstacle: &Obstacle) -> String {
    let named = |function| function_name(program, function);
    let cause = match obstacle {
        Obstacle::MayFail => return MAY_FAIL.into(),
        Obstacle::PointerCall => return POINTER_CALL.into(),
        Obstacle::Iteration => {
            return "is not shown to stay true after an iteration, so another invariant may help"
                .into();
        }
        Obstacle::Input(Some(param)) => {
            format!("the input `{param}`, and heapsight cannot show it from the preconditions")
        }
        Obstacle::Input(None) => {
            "the inputs, and heapsight cannot show it from the preconditions".into()
        }
        Obstacle::Join => "which way the code went, and there are too many ways to follow".into(),
        Obstacle::Loop(at, variable) => {
            let line = program.source(at.file).line_column(at.range.start()).line;
            let does = variable.as_ref().map_or("writes".into(), |it| format!("does to `{it}`"));
            format!("what the loop on line {line} {does}, so a loop invariant may help")
        }
        Obstacle::Result(function) => {
            format!("what {} returns, so a postcondition there may help", named(function))
        }
        Obstacle::Writes(function) => {
            format!("what {} writes, so a postcondition there may help", named(function))
        }
        Obstacle::AfterWrite(function) => {
            format!("what {} returns after a write to the memory that it reads", named(function))
        }
        Obstacle::Elements => {
            "the elements of an array, and not enough is known of them here".into()
        }
        Obstacle::Arithmetic(op) => {
            format!("{}, which heapsight cannot work out here", result_of(*op))
        }
        Obstacle::Tag => "what type of pointer a `void*` holds".into(),
        Obstacle::Library(function) => {
            format!("what the library's `{function}` does, which heapsight does not follow")
        }
        Obstacle::Strings => "what a string holds, which heapsight does not follow".into(),
        Obstacle::NoBody(function) => {
            format!("a call of {}, which has an error or no body", named(function))
        }
        Obstacle::InputOutput(function) => format!("what `{function}` finds when the program runs"),
    };
    format!("depends on {cause}")
}

fn limit_text(program: &Program, limit: &ShapeReason) -> String {
    match limit {
        ShapeReason::MayFail => MAY_FAIL.into(),
        ShapeReason::MayNotFinish => "may loop for ever when it is checked".into(),
        ShapeReason::Values => "depends on values that this engine does not follow".into(),
        ShapeReason::Sharing => {
            "depends on objects that share more than heapsight can keep track of".into()
        }
        ShapeReason::Untracked => {
            "depends on a pointer in an array or a `void*`, which heapsight does not follow".into()
        }
        ShapeReason::Recursion(function) => {
            format!("depends on a call of {}, which is recursive", function_name(program, function))
        }
        ShapeReason::NoBody(function) => {
            obstacle_text(program, &Obstacle::NoBody(function.clone()))
        }
        ShapeReason::PointerCall => POINTER_CALL.into(),
        ShapeReason::TooLarge => {
            "depends on more variables, fields or nested calls than heapsight has room for".into()
        }
        ShapeReason::Budget => "took too many steps to prove, so heapsight gave up".into(),
    }
}

pub(super) fn function_name(program: &Program, function: &Name) -> String {
    match program.declarations.privacy.hides_function(function) {
        true => "a private function".to_owned(),
        false => format!("`{function}`"),
    }
}

fn result_of(op: BinaryOp) -> String {
    match op {
        BinaryOp::Add => "a sum that may overflow".into(),
        BinaryOp::Subtract => "a difference that may overflow".into(),
        BinaryOp::Multiply => "a product".into(),
        BinaryOp::Divide => "a quotient".into(),
        BinaryOp::Remainder => "a remainder".into(),
        _ => format!("the bits that `{}` gives", op.symbol()),
    }
}
