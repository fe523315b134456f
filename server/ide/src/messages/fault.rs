//! What went wrong in a witness's run, in a student's words.

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::{Name, Obligation, ObligationKind, Program, Span};
use heapsight_interp::Cause;
use heapsight_verify::Counterexample;
use heapsight_witness::{Fault, Repetition};

use super::quotes::{false_conjunct, pointer_at, quote, quote_whole};
use super::{counted, listed};

/// The words that point at the fault, from where the message stands.
#[derive(Clone, Copy)]
pub(crate) struct Pointing {
    here: &'static str,
    this: &'static str,
    capital_this: &'static str,
}

impl Pointing {
    pub(crate) const HERE: Pointing = Pointing { here: "here", this: "this", capital_this: "This" };
    pub(crate) const THERE: Pointing =
        Pointing { here: "there", this: "that", capital_this: "That" };
}

pub(crate) fn sentence(program: &Program, found: &Counterexample, pointing: Pointing) -> String {
    match found.fault() {
        Fault::Obligation(obligation) if obligation.kind.is_stated() => {
            stated(program, *obligation, found, pointing)
        }
        Fault::Obligation(Obligation { at, .. }) => {
            let crash = crash(program, *at, &found.failure.cause, pointing);
            match found.failure.stack.last().filter(|_| found.blame.is_in_precondition) {
                Some(entry) => {
                    format!("{crash} So a precondition of `{}` crashes.", entry.function)
                }
                None => crash,
            }
        }
        Fault::NeverEnds { how, .. } => repetition(how, pointing),
        Fault::Call(at) => match &found.failure.cause {
            Cause::Library(why) if found.failure.at == *at => {
                format!("`{}` can fail. {why}", quote(program, *at))
            }
            _ => format!("`{}` can fail, in code that you cannot see.", quote(program, *at)),
        },
    }
}

fn crash(program: &Program, at: Span, cause: &Cause, Pointing { here, .. }: Pointing) -> String {
    let code = quote(program, at);
    match *cause {
        Cause::NullDereference => {
            format!("`{}` can be NULL {here}.", quote(program, pointer_at(program, at)))
        }
        Cause::OutOfBounds { index, length } => {
            format!(
                "`{code}` can use index {index} of an array that has {}.",
                counted(length, "element")
            )
        }
        Cause::NegativeLength(length) => {
            format!("`{code}` can ask for {length} elements, but a length cannot be negative.")
        }
        Cause::DivisionByZero => format!("`{code}` can divide by zero."),
        Cause::DivisionOverflow => {
            format!("`{code}` can divide the smallest `int` by -1, which overflows.")
        }
        Cause::BadShift(by) => {
            format!("`{code}` can shift by {by}, but a shift must be by 0 to 31.")
        }
        Cause::BadCast { ref tag, .. } => {
            format!(
                "`{code}` can be given a `void*` that was made from `{}`.",
                program.declarations.show(tag)
            )
        }
        _ => format!("`{code}` can fail."),
    }
}

fn stated(
    program: &Program,
    obligation: Obligation,
    found: &Counterexample,
    Pointing { here, this, capital_this }: Pointing,
) -> String {
    if let Cause::Query(why) = &found.failure.cause
        && obligation.kind == ObligationKind::Query
    {
        let why = why.as_ref().map_or(String::new(), |why| format!(" {why}"));
        return format!("The query `{}` can be false.{why}", quote_whole(program, obligation.at));
    }
    let contract = obligation.contract.and_then(|id| program.contract(id));
    let name = contract.map_or("", |it| &it.owner.syntax.name.name);
    let whole = contract.map_or(obligation.at, |it| it.condition());
    if program.is_hidden(whole) {
        return format!("{capital_this} call can break a precondition of `{name}`.");
    }
    let condition = quote_whole(program, false_conjunct(program, whole, found));
    // A run that needs no input always goes this way.
    let fate = match (found.input.args.is_empty() && !found.has_read_input, found.crash().is_some())
    {
        (true, true) => "crashes",
        (true, false) => "is false",
        (false, true) => "can crash",
        (false, false) => "can be false",
    };
    let when = match found.explanation.iterations {
        Some(0) => " before the first iteration".to_owned(),
        Some(count) => format!(" after iteration {count}"),
        None => String::new(),
    };
    match obligation.kind {
        ObligationKind::Requires => {
            format!("`{name}` requires `{condition}`, which {fate} in {this} call.")
        }
        ObligationKind::Ensures => {
            format!("`{name}` promises `{condition}`, which {fate} when it returns.")
        }
        ObligationKind::Invariant => format!("The loop invariant `{condition}` {fate}{when}."),
        _ if condition == "false" => {
            format!("{capital_this} assertion says that no run gets {here}, but one does.")
        }
        _ => format!("The assertion `{condition}` {fate}."),
    }
}

fn repetition(how: &Repetition, Pointing { capital_this, .. }: Pointing) -> String {
    let names =
        |all: &[Name]| listed(all.iter().map(|it| format!("`{}`", excerpt(it))).collect(), "and");
    match how {
        Repetition::Loop { variables } => {
            let why = match &variables[..] {
                [] => "nothing changes that could end it".to_owned(),
                [_] => format!("{} comes back to the same value", names(variables)),
                _ => format!("{} come back to the same values", names(variables)),
            };
            format!("{capital_this} loop can go on for ever: {why}.")
        }
        Repetition::Recursion { function, variables } => {
            let same = if variables.is_empty() {
                String::new()
            } else {
                format!(" with the same {}", names(variables))
            };
            format!(
                "{capital_this} recursion can go on for ever: `{function}` is called again{same}."
            )
        }
        Repetition::StackOverflow => {
            format!(
                "{capital_this} recursion can go so deep that the program crashes. Does it reach a base case?"
            )
        }
    }
}
