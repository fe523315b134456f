//! A failure in a first-year student's words.

use heapsight_c0::Program;
use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::ir::ContractKind;

use crate::{Cause, Failure};

impl Failure {
    /// One or two sentences, with code between backticks. For `error`, the program's own message.
    pub fn message(&self, program: &Program) -> String {
        let code = excerpt(&program.source(self.at.file).slice(self.at.range));
        let code = code.trim_end_matches(';');
        match &self.cause {
            Cause::DivisionByZero => format!("`{code}` divides by zero."),
            Cause::DivisionOverflow => {
                format!("`{code}` divides the smallest `int` by -1, which overflows.")
            }
            Cause::BadShift(by) => {
                format!("`{code}` shifts by {by}, but a shift must be by 0 to 31.")
            }
            Cause::NullDereference => format!("`{code}` follows a pointer that is NULL."),
            Cause::OutOfBounds { index, length: 0 } => {
                format!("`{code}` uses index {index}, but the array is empty.")
            }
            Cause::OutOfBounds { index, length } => {
                let last = length - 1;
                format!("`{code}` uses index {index}, but the array's indices are 0 to {last}.")
            }
            Cause::NegativeLength(length) => {
                format!("`{code}` asks for {length} elements, but a length cannot be negative.")
            }
            Cause::BadCast { tag, wanted } => {
                let [tag, wanted] = [tag, wanted].map(|ty| program.declarations.show(ty));
                format!("`{code}` casts to `{wanted}`, but this `void*` was made from `{tag}`.")
            }
            Cause::OutOfMemory => format!("There is not enough memory for `{code}`."),
            Cause::StackOverflow => {
                "Too many calls are open at once. Does the recursion reach a base case?".to_owned()
            }
            Cause::Assert => format!("`{code}` failed."),
            Cause::Contract { id, kind, .. } => {
                let owner = program.declaration(id.item).map_or("", |it| &it.syntax.name.name);
                false_contract(owner, *kind, code)
            }
            Cause::Query(None) => format!("The query `{code}` is false."),
            Cause::Query(Some(why)) => format!("The query `{code}` is false. {why}"),
            Cause::Library(message) | Cause::Error(message) => message.clone(),
            Cause::StepLimit => "The program used up its steps, and was stopped here.".to_owned(),
            Cause::OutputLimit => {
                "There is no room for more output, so the program was stopped here.".to_owned()
            }
            Cause::Undefined(name) => format!("`{name}` cannot run: it has an error, or no body."),
            Cause::Unsupported { function, library } => format!(
                "`{function}` is in `<{library}>`, which heapsight cannot run. Use `cc0` for this program."
            ),
            Cause::BadInput => "The run was given a value that does not fit its type.".to_owned(),
        }
    }
}

fn false_contract(owner: &str, kind: ContractKind, condition: &str) -> String {
    match kind {
        ContractKind::Requires => {
            format!("`{owner}` requires `{condition}`, which is false in this call.")
        }
        ContractKind::Ensures => {
            format!("`{owner}` promises `{condition}`, which is false when it returns.")
        }
        ContractKind::LoopInvariant => format!("The loop invariant `{condition}` is false."),
        ContractKind::Assert => format!("The assertion `{condition}` is false."),
    }
}
