//! An input that makes an obligation fail, as a student is shown it.

use heapsight_c0::diagnostic::Note;
use heapsight_c0::{FunctionId, Name, Program, Span};
use heapsight_interp::{Cause, Failure, Frame, Value};
use heapsight_picture::Picture;
use heapsight_shape::{Kind, Obligation};
use heapsight_witness::Replay;

use super::cache::Move;
use super::fault;
use crate::messages::listed;
use crate::pictures::Scene;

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
    failure: Failure,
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
        function: FunctionId,
        obligation: Obligation,
        found: &heapsight_witness::Witness,
    ) -> Witness {
        let Replay { args, before, after, failure, opaque } = &found.replay;
        let is_own_call = found.entry == function;
        let null_args = args.iter().filter(|(_, value)| is_own_call && *value == Value::Null);
        let null_pointer = (obligation.kind == Kind::Dereference).then(|| NullPointer {
            at: fault::pointer_at(program, obligation.at),
            parameter: found.followed_parameter.clone().filter(|_| is_own_call),
        });
        let frame = frame_of(failure, obligation);
        let scene = Scene { declarations: &program.declarations, before, opaque };
        let entry = &program.declarations.functions[found.entry.0].name;
        let caller =
            (frame.is_some_and(|it| it.function != *entry) || !is_own_call).then_some(entry);
        let variables = frame.map_or(&[][..], |frame| &frame.locals);
        // A query may be about what no variable reaches.
        let shows_garbage = obligation.kind == Kind::Query;
        Witness {
            fault: fault::sentence(program, obligation, failure),
            sentence: sentence(found, caller),
            notes: fault::notes(program, obligation, failure),
            input: scene.input(args),
            at_failure: scene.failure(after, variables, shows_garbage),
            call: found.call.clone(),
            statements: found.statements.clone(),
            helpers: found.helpers.clone(),
            program: found.program(),
            null_parameters: null_args.map(|(name, _)| name.clone()).collect(),
            null_pointer,
            failure: failure.clone(),
        }
    }

    /// The same run in another program, in which it breaks `obligation`. What it quotes is read
    /// again, since the layout may differ.
    pub(super) fn moved(
        &self,
        program: &Program,
        obligation: Obligation,
        to: Move,
    ) -> Option<Witness> {
        let mut moved = self.clone();
        let Failure { cause, at, stack, .. } = &mut moved.failure;
        let (mut spans, mut contracts) = (vec![at], Vec::new());
        if let Cause::Contract { id, call, .. } = cause {
            spans.extend(call);
            contracts.push(id);
        }
        for frame in stack {
            spans.push(&mut frame.at);
            contracts.extend(frame.contract.as_mut().map(|it| &mut it.0));
        }
        for span in spans {
            *span = to.span(*span)?;
        }
        for contract in contracts {
            contract.item = to.item(contract.item)?;
        }
        moved.fault = fault::sentence(program, obligation, &moved.failure);
        moved.notes = fault::notes(program, obligation, &moved.failure);
        if let Some(pointer) = &mut moved.null_pointer {
            pointer.at = fault::pointer_at(program, obligation.at);
        }
        Some(moved)
    }
}

/// `caller` is named if the conditions are not about the variables where the obligation stands.
fn sentence(found: &heapsight_witness::Witness, caller: Option<&Name>) -> String {
    let mut conditions = found.conditions.clone();
    if conditions.len() > MOST_CONDITIONS {
        conditions.truncate(MOST_CONDITIONS - 1);
        conditions.push("so on".to_owned());
    }
    match (listed(conditions, "and"), caller) {
        _ if found.statements.is_empty() => "It fails when the program runs.".to_owned(),
        (all, _) if all.is_empty() => format!("It fails in the call `{}`.", found.call),
        (all, None) => format!("It fails when {all}."),
        (all, Some(caller)) => format!("It fails in a call of `{caller}` where {all}."),
    }
}

/// The one whose variables the reader sees at the obligation.
fn frame_of(failure: &Failure, obligation: Obligation) -> Option<&Frame> {
    let depth = fault::depth(failure, obligation);
    let is_at_caller = obligation.contract.is_some() && obligation.kind != Kind::Ensures;
    failure.stack.get(depth + usize::from(is_at_caller))
}
