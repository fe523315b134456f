//! Why there is no proof, and what a proof assumes, in a student's words.

use heapsight_c0::{Name, Program};
use heapsight_shape::{Assumption, Reason};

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

pub(super) fn text(program: &Program, reason: &Reason) -> String {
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
