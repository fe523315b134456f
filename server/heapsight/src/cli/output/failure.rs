//! A failed run, as text and as JSON.

use annotate_snippets::{AnnotationKind, Level, Renderer};
use heapsight_c0::ir::ContractKind;
use heapsight_c0::{Program, Span, TextRange};
use heapsight_interp::limits::FRAMES_AT_EACH_END;
use heapsight_interp::{Cause, Failure, Frame, Value};
use serde_json::json;

use super::json::placed;
use super::source_range::SourceRange;
use crate::terminal::printable;

/// How many of a stack frame's variables the text shows.
const VARIABLES_SHOWN: usize = 6;

/// The code to point at. A false precondition is the call's fault, and so is any failure in a
/// bundle's private text.
fn blamed(program: &Program, failure: &Failure) -> Span {
    let at = match failure.cause {
        Cause::Contract { kind: ContractKind::Requires, call: Some(call), .. } => call,
        _ => failure.at,
    };
    let mut outwards = [at].into_iter().chain(failure.stack.iter().map(|frame| frame.at));
    let start = Span { range: TextRange::default(), ..at };
    outwards.find(|&at| !program.is_hidden(at)).unwrap_or(start)
}

/// The failure in a sentence or two that quote no private code.
fn message(program: &Program, failure: &Failure) -> String {
    let fault = match failure.cause {
        _ if !program.is_hidden(failure.at) => return failure.message(program),
        Cause::Error(_) | Cause::StackOverflow | Cause::StepLimit | Cause::OutputLimit => {
            return failure.message(program);
        }
        Cause::Contract { kind: ContractKind::Requires, .. } => "a precondition is false",
        Cause::Contract { .. } | Cause::Assert | Cause::Query(_) | Cause::Library(_) => {
            "a check failed"
        }
        Cause::NullDereference => "a pointer that is NULL was followed",
        Cause::OutOfBounds { .. } => "an index was outside its array",
        Cause::NegativeLength(_) => "an array was given a negative length",
        Cause::BadCast { .. } => "a `void*` was cast to the wrong type",
        Cause::OutOfMemory => "memory ran out",
        Cause::DivisionByZero | Cause::DivisionOverflow | Cause::BadShift(_) => {
            "a division or a shift failed"
        }
        Cause::Undefined(_) | Cause::Unsupported { .. } | Cause::BadInput => {
            "there is code that heapsight cannot run"
        }
    };
    let bundle = program.bundle_name(failure.at);
    format!("In the private part of `{bundle}`, {fault}. Check what this call gives it.")
}

pub(crate) fn text(program: &Program, failure: &Failure) -> String {
    let message = message(program, failure);
    let title = Level::ERROR.primary_title(message.trim_end()).id(failure.cause.outcome().as_str());
    let snippet =
        SourceRange::of(program, blamed(program, failure)).snippet(AnnotationKind::Primary);
    let mut text = Renderer::styled().render(&[title.element(snippet)]) + "\n";
    for (depth, frame) in failure.stack.iter().enumerate() {
        if depth == FRAMES_AT_EACH_END && failure.omitted_frames > 0 {
            text += &format!("  … {} more …\n", failure.omitted_frames);
        }
        if !program.is_hidden(frame.at) {
            text += &format!("  {}\n", printable(&frame_line(program, frame)));
        }
    }
    text
}

fn frame_line(program: &Program, frame: &Frame) -> String {
    let (place, function) = (SourceRange::of(program, frame.at), &frame.function);
    let code = match frame.contract {
        Some((_, kind)) => format!("`@{}` of `{function}`", kind.keyword()),
        None => format!("`{function}`"),
    };
    let start = place.start();
    let line = format!("in {code} at {}:{}:{}", place.file(), start.line, start.column);
    // An object's number would tell the reader nothing.
    let plain = frame.locals.iter().filter(|(_, value)| !matches!(value, Value::Object(_)));
    let shown =
        plain.take(VARIABLES_SHOWN).map(|(name, value)| format!("{name} = {}", short(value)));
    match shown.collect::<Vec<_>>().join(", ") {
        variables if variables.is_empty() => line,
        variables => format!("{line}, where {variables}"),
    }
}

fn short(value: &Value) -> String {
    const MAX_LENGTH: usize = 40;
    match value {
        Value::String(text) if text.len() > MAX_LENGTH => {
            format!("{}…", Value::String(text[..MAX_LENGTH].into()))
        }
        _ => value.to_string(),
    }
}

pub(crate) fn json(program: &Program, failure: &Failure) -> serde_json::Value {
    let stack = failure.stack.iter().filter(|frame| !program.is_hidden(frame.at)).map(|frame| {
        let contract = frame.contract.map(|(_, kind)| kind.keyword());
        let fields = json!({"function": frame.function.as_str(), "contract": contract});
        placed(&SourceRange::of(program, frame.at), fields)
    });
    json!({
        "outcome": failure.cause.outcome().as_str(),
        "message": message(program, failure),
        "at": placed(&SourceRange::of(program, blamed(program, failure)), json!({})),
        "stack": stack.collect::<Vec<_>>(),
        "omittedFrames": failure.omitted_frames,
    })
}
