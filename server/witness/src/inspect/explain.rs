//! Records what a message needs beyond the failure itself: which part of a condition was false, in
//! which iteration, and where the functions that it called gave their answers.

use std::ops::ControlFlow;

use heapsight_c0::ir::{BlockId, Body, Exit, Loop, Operand, ProgramPoint, StepKind};
use heapsight_c0::{Name, Span, TextRange, Type};
use heapsight_interp::{ControlEvent, Cursor, Observer, Value};

use super::MAX_FRAMES;

/// How many functions deep an answer is followed.
const MAX_ANSWERS: usize = 3;

#[derive(Clone, Debug, Default)]
pub struct Explanation {
    /// The last test that the false condition made. It lies in the conjunct that is false.
    pub last_test: Option<Span>,
    /// Where the `bool` function of that test gave its answer, then the one that this relied on, and
    /// so on.
    pub answers: Vec<Answer>,
    /// How many iterations the innermost loop around the fault had completed, if there is one.
    pub iterations: Option<u32>,
    /// Where a function that the entry's preconditions call on an object has accepted the input.
    pub accepted_by: Option<Answer>,
}

/// A `bool` function's return.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    pub function: Name,
    pub value: bool,
    /// The `return` statement.
    pub at: Span,
    /// The last test before it.
    pub last_test: Option<Span>,
}

#[derive(Default)]
pub(crate) struct Explainer {
    /// The open frames, outermost first. A false contract's stays, as it is in a failure's stack.
    frames: Vec<FrameLog>,
    /// The frame that returned last, until anything else happens.
    returned: Option<FrameLog>,
    has_entered_body: bool,
    accepted_by: Option<Answer>,
}

#[derive(Default)]
struct FrameLog {
    last_test: Option<Span>,
    /// The last call, and the answers that it gave.
    last_call: Option<(Span, Vec<Answer>)>,
    /// The loops that have had an iteration, outermost first, with their extents and counts.
    loops: Vec<(BlockId, Span, u32)>,
    /// The extent of each of the body's loops, from its condition on.
    all_loops: Vec<Span>,
}

impl FrameLog {
    /// The answers of the last call, if it is part of the text at `around`.
    fn answers_within(&self, around: Span) -> Vec<Answer> {
        let call = self.last_call.as_ref().filter(|(call, _)| around.contains(*call));
        call.map_or(Vec::new(), |(_, answers)| answers.clone())
    }
}

impl Explainer {
    /// `condition` is the text that was false, in the frame at `depth` from the innermost. `site` is
    /// the fault's place in the frame at `site_depth`.
    pub(crate) fn finish(
        mut self,
        is_false_contract: bool,
        (depth, condition): (usize, Span),
        (site_depth, site): (usize, Span),
    ) -> Explanation {
        self.frames.extend(self.returned.take().filter(|_| is_false_contract));
        let frame = |depth| self.frames.iter().rev().nth(depth);
        let last_test =
            frame(depth).and_then(|it| it.last_test).filter(|&it| condition.contains(it));
        let iterations = frame(site_depth).and_then(|frame| {
            let innermost = frame.all_loops.iter().rfind(|it| it.contains(site))?;
            Some(frame.loops.iter().find(|it| it.1 == *innermost).map_or(0, |it| it.2))
        });
        Explanation {
            last_test,
            answers: frame(depth)
                .map_or(Vec::new(), |it| it.answers_within(last_test.unwrap_or(condition))),
            iterations,
            accepted_by: self.accepted_by,
        }
    }

    fn leave(&mut self, cursor: &Cursor, at: Span) {
        let Some(frame) = self.frames.pop() else { return };
        let depth = self.frames.len();
        if let Some((_, answers)) = self.frames.last_mut().and_then(|it| it.last_call.as_mut())
            && cursor.contract.is_none()
            && cursor.body.result == Type::Bool
        {
            let function = cursor.owner.syntax.name.name.clone();
            let answer =
                Answer { function, value: result_of(cursor), at, last_test: frame.last_test };
            let mut inner = frame.answers_within(at);
            // A test that decided the answer is the last thing before the `return`, or part of it.
            let is_decided_later = frame
                .last_test
                .zip(frame.last_call.as_ref())
                .is_some_and(|(test, (call, _))| test.range.start() >= call.range.end());
            if is_decided_later {
                inner.clear();
            } else if let Some(test) = frame.last_test.filter(|_| inner.is_empty()) {
                inner = frame.answers_within(test);
            }
            // A recursion has its answer from its innermost call.
            if inner.first().is_none_or(|it| it.function != answer.function) {
                inner.insert(0, answer);
            }
            inner.truncate(MAX_ANSWERS);
            let takes_object = cursor.body.params().iter().any(|param| param.ty.is_reference());
            if !self.has_entered_body && depth == 1 && takes_object && self.accepted_by.is_none() {
                self.accepted_by = inner.first().filter(|it| it.value).cloned();
            }
            *answers = inner;
        }
        self.returned = Some(frame);
    }
}

fn range_of(cursor: &Cursor) -> Option<Span> {
    let ProgramPoint { block, step } = cursor.point;
    let block = &cursor.body.blocks[block.index()];
    let range = match (block.steps.get(step as usize), &block.exit) {
        (Some(step), _) => step.range,
        (None, Exit::Branch { range, .. } | Exit::Return { range, .. }) => *range,
        (None, _) => return None,
    };
    Some(cursor.owner.anchor.span(*range))
}

impl Observer for Explainer {
    fn is_watching(&self) -> bool {
        false
    }

    fn is_following(&self, _: &Body) -> bool {
        true
    }

    fn control(&mut self, event: ControlEvent, cursor: &Cursor) -> ControlFlow<()> {
        self.returned = None;
        let extent = |it: &Loop| {
            cursor.owner.anchor.span(TextRange::new(it.condition.start(), it.range.end()))
        };
        match (event, self.frames.last_mut(), range_of(cursor)) {
            (ControlEvent::Enter, frame, _) => {
                self.has_entered_body |= frame.is_none() && cursor.contract.is_none();
                let all_loops = cursor.body.loops.iter().map(extent).collect();
                self.frames.push(FrameLog { all_loops, ..FrameLog::default() });
            }
            (ControlEvent::Branch, Some(frame), at) => frame.last_test = at,
            (ControlEvent::CallOrCheck, Some(frame), Some(at)) if is_call(cursor) => {
                frame.last_call = Some((at, Vec::new()));
            }
            (ControlEvent::BackEdge, Some(frame), _) => {
                if let Some(repeated) =
                    cursor.body.loops.iter().find(|it| it.latch == cursor.point.block)
                {
                    frame.loops.retain(|it| it.0 <= repeated.head);
                    match frame.loops.last_mut().filter(|it| it.0 == repeated.head) {
                        Some((.., count)) => *count += 1,
                        None => frame.loops.push((repeated.head, extent(repeated), 1)),
                    }
                }
            }
            (ControlEvent::Return, _, Some(at)) => self.leave(cursor, at),
            _ => {}
        }
        if self.frames.len() > MAX_FRAMES {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

/// What a `bool` function is about to return.
fn result_of(cursor: &Cursor) -> bool {
    match &cursor.body.blocks[cursor.point.block.index()].exit {
        Exit::Return { value: Some(Operand::Local(local)), .. } => {
            cursor.value(*local) == Value::Bool(true)
        }
        exit => matches!(exit, Exit::Return { value: Some(Operand::Bool(true)), .. }),
    }
}

fn is_call(cursor: &Cursor) -> bool {
    let step = cursor.body.blocks[cursor.point.block.index()].steps.get(cursor.point.step as usize);
    step.is_some_and(|step| matches!(step.kind, StepKind::Call { .. }))
}
