//! An input that makes an obligation fail, as a student is shown it.

use heapsight_c0::diagnostic::Note;
use heapsight_c0::{Name, Obligation, ObligationKind, Program, Span};
use heapsight_interp::Value;
use heapsight_picture::Picture;
use heapsight_verify::Counterexample;

use super::fault;
use crate::messages::listed;
use crate::pictures::run::draw;

/// The picture says the rest.
const MOST_CONDITIONS: usize = 6;

/// In its sentences, code stands between backticks.
#[derive(Clone)]
pub struct Witness {
    /// What goes wrong: "`p->next` is NULL here."
    pub fault: String,
    /// When: "It fails when `L` is a list of one node."
    pub sentence: String,
    /// The way from the call to the failure, where that leaves the obligation's own line.
    pub notes: Vec<Note>,
    /// Both have captions. One with no objects is not worth showing.
    pub input: Picture,
    pub at_failure: Picture,
    /// The call, without its `;`: `length(L)`. A specification function is reached through a
    /// function whose contract uses it.
    pub call: String,
    /// They build the input and then make the call, one on each line. None for `main`.
    pub statements: Vec<String>,
    /// Definitions that must stand before the statements: the functions that the input points to,
    /// if the program has none that fit.
    pub helpers: Vec<String>,
    /// The helpers, and a `main` of the statements. Empty for `main` itself.
    pub program: String,
    /// Of the function that is proved.
    pub null_parameters: Vec<Name>,
    /// There if the obligation is a dereference.
    pub null_pointer: Option<NullPointer>,
}

/// The pointer that was NULL.
#[derive(Clone)]
pub struct NullPointer {
    /// Its expression: the `p->next` of `p->next->data`.
    pub at: Span,
    /// The parameter whose NULL it holds, so that `//@requires p != NULL;` rules this input out.
    pub parameter: Option<Name>,
}

impl Witness {
    pub(super) fn of(
        program: &Program,
        function: &Name,
        obligation: Obligation,
        found: &Counterexample,
    ) -> Witness {
        let (is_own_call, entry) = (found.entry == *function, &found.entry);
        let null_args =
            found.input.variables.iter().filter(|(_, value)| is_own_call && *value == Value::Null);
        let null_pointer = (obligation.kind == ObligationKind::Dereference).then(|| NullPointer {
            at: fault::pointer_at(program, obligation.at),
            parameter: found.followed_parameter.clone().filter(|_| is_own_call),
        });
        let is_elsewhere = found.frame_at(obligation).is_some_and(|it| it.function != *entry);
        let caller = (is_elsewhere || !is_own_call).then_some(entry);
        Witness {
            fault: fault::sentence(program, obligation, &found.failure),
            sentence: sentence(found, caller),
            notes: fault::notes(program, obligation, &found.failure),
            input: draw(&program.declarations, "The input", &found.input),
            at_failure: draw(&program.declarations, "At the failure", &found.at_failure),
            call: found.reproducer.call.clone(),
            statements: found.reproducer.statements.clone(),
            helpers: found.reproducer.helpers.clone(),
            program: found.reproducer.program(),
            null_parameters: null_args.map(|(name, _)| name.clone()).collect(),
            null_pointer,
        }
    }
}

/// `caller` is named if the conditions are not about the variables where the obligation stands.
fn sentence(found: &Counterexample, caller: Option<&Name>) -> String {
    let mut conditions = found.conditions.clone();
    if conditions.len() > MOST_CONDITIONS {
        conditions.truncate(MOST_CONDITIONS - 1);
        conditions.push("so on".to_owned());
    }
    match (listed(conditions, "and"), caller) {
        _ if found.reproducer.statements.is_empty() => "It fails when the program runs.".to_owned(),
        (all, _) if all.is_empty() => format!("It fails in the call `{}`.", found.reproducer.call),
        (all, None) => format!("It fails when {all}."),
        (all, Some(caller)) => format!("It fails in a call of `{caller}` where {all}."),
    }
}
