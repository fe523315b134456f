//! Finds a run that comes back to a state that it has been in, by Brent's cycle detection.
//!
//! A state is the values of the variables and fields that [`Relevance`] names. For a field it holds a
//! fingerprint of all that has been written to it, which changes only when a slot's value does.

use std::ops::ControlFlow;
use std::rc::Rc;

use heapsight_c0::cache::Fingerprint;
use heapsight_c0::ir::{BlockId, Body, Field};
use heapsight_c0::{ContractId, ItemId, Name, Program, Span};
use heapsight_interp::{ControlEvent, Cursor, ObjectId, Observer, Slot, Value};
use rustc_hash::FxHashMap;

use super::MAX_FRAMES;
use super::relevance::Relevance;
use crate::world::Contact;

/// How a run goes on for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Repetition {
    /// These variables decide whether the loop goes on, and come back to their values.
    Loop { variables: Vec<Name> },
    /// This function is called inside itself, with the same values of these parameters.
    Recursion { function: Name, variables: Vec<Name> },
    /// No state is seen twice, but the calls go deeper until the stack is full.
    StackOverflow,
}

/// A body, and the head of one of its loops. With no head it stands for the body's recursion.
type Cutpoint = (ItemId, Option<ContractId>, Option<BlockId>);

pub(crate) struct CycleDetector<'p> {
    program: &'p Program,
    slices: FxHashMap<Cutpoint, Rc<Relevance>>,
    /// For each open frame, its loops that have had an iteration, outermost first.
    frames: Vec<Vec<(BlockId, Brent)>>,
    /// For each body, a state in which one of its open frames began, with that frame's depth.
    recursions: FxHashMap<Cutpoint, (usize, Brent)>,
    written: FxHashMap<Field, WrittenField>,
    /// How often the run has read input. No state repeats across a read.
    pub(crate) reads: u64,
    /// The repetition, with the loop's condition if it is a loop's.
    pub(crate) found: Option<(Repetition, Option<Span>)>,
}

#[derive(Default)]
struct WrittenField {
    slots: FxHashMap<(ObjectId, usize), u64>,
    /// The exclusive or of the fingerprints in `slots`.
    sum: u64,
}

#[derive(PartialEq)]
struct Sample {
    values: Vec<Value>,
    memory: u64,
    reads: u64,
}

/// Keeps one sample, and replaces it after 1, 2, 4, … further ones.
struct Brent {
    kept: Sample,
    seen: u32,
}

impl Brent {
    /// Gives whether it has kept the sample.
    fn pass(&mut self, sample: Sample) -> bool {
        self.seen += 1;
        if self.seen.is_power_of_two() {
            self.kept = sample;
        }
        self.seen.is_power_of_two()
    }
}

impl<'p> CycleDetector<'p> {
    pub(crate) fn new(program: &'p Program) -> Self {
        let (slices, frames, recursions, written) = Default::default();
        CycleDetector { program, slices, frames, recursions, written, reads: 0, found: None }
    }

    fn sample(&self, slice: &Relevance, cursor: &Cursor) -> Sample {
        let fields = self.written.iter().filter(|(field, _)| slice.fields.contains(field));
        Sample {
            values: slice.variables.iter().map(|&local| cursor.value(local)).collect(),
            memory: fields.fold(0, |sum, (_, field)| sum ^ field.sum),
            reads: self.reads,
        }
    }

    fn iterate(&mut self, cursor: &Cursor) -> Option<(Repetition, Option<Span>)> {
        let (program, body) = (self.program, cursor.body);
        let repeated = body.loops.iter().find(|it| it.latch == cursor.point.block)?;
        let slice = self.slices.entry((cursor.owner.item, cursor.contract, Some(repeated.head)));
        let slice =
            Rc::clone(slice.or_insert_with(|| Relevance::of_loop(program, body, repeated).into()));
        let sample = self.sample(&slice, cursor);
        let loops = self.frames.last_mut()?;
        // An inner loop starts afresh in the next iteration.
        loops.retain(|(head, _)| *head <= repeated.head);
        match loops.last_mut().filter(|(head, _)| *head == repeated.head) {
            Some((_, brent)) if brent.kept == sample => {
                let condition = cursor.owner.anchor.span(repeated.condition);
                return Some((
                    Repetition::Loop { variables: names(body, &slice) },
                    Some(condition),
                ));
            }
            Some((_, brent)) => _ = brent.pass(sample),
            None => loops.push((repeated.head, Brent { kept: sample, seen: 0 })),
        }
        None
    }

    fn enter(&mut self, cursor: &Cursor) -> Option<(Repetition, Option<Span>)> {
        self.frames.push(Vec::new());
        let (program, body, function) = (self.program, cursor.body, &cursor.owner.syntax.name.name);
        let id = program.declarations.function_id(function)?;
        if !program.call_graph().is_recursive(id) {
            return None;
        }
        let cutpoint = (cursor.owner.item, cursor.contract, None);
        let slice =
            Rc::clone(self.slices.entry(cutpoint).or_insert_with(|| match cursor.contract {
                Some(_) => Relevance::of_everything(body).into(),
                None => Relevance::of_recursion(program, function, body).into(),
            }));
        let (sample, depth) = (self.sample(&slice, cursor), self.frames.len());
        match self.recursions.get_mut(&cutpoint) {
            Some((_, brent)) if brent.kept == sample => {
                let (function, variables) = (function.clone(), names(body, &slice));
                return Some((Repetition::Recursion { function, variables }, None));
            }
            Some((kept_at, brent)) => {
                if brent.pass(sample) {
                    *kept_at = depth;
                }
            }
            None => _ = self.recursions.insert(cutpoint, (depth, Brent { kept: sample, seen: 0 })),
        }
        None
    }

    /// A call that returns has ended, so its state shows no cycle.
    fn leave(&mut self, cursor: &Cursor) {
        let cutpoint = (cursor.owner.item, cursor.contract, None);
        if self.recursions.get(&cutpoint).is_some_and(|(depth, _)| *depth == self.frames.len()) {
            self.recursions.remove(&cutpoint);
        }
        self.frames.pop();
    }
}

fn names(body: &Body, slice: &Relevance) -> Vec<Name> {
    slice.variables.iter().filter_map(|it| body.locals[it.index()].name.0.clone()).collect()
}

impl Observer for CycleDetector<'_> {
    fn is_following(&self, _: &Body) -> bool {
        true
    }

    fn control(&mut self, event: ControlEvent, cursor: &Cursor) -> ControlFlow<()> {
        match event {
            ControlEvent::Enter => self.found = self.enter(cursor),
            ControlEvent::BackEdge => self.found = self.iterate(cursor),
            ControlEvent::Return => self.leave(cursor),
            ControlEvent::Branch | ControlEvent::CallOrCheck => {}
        }
        match self.found.is_some() || self.frames.len() > MAX_FRAMES {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    fn write(&mut self, slot: Slot<'_>, value: &Value) {
        let new = Fingerprint::of(&(slot, value)).short();
        let field = self.written.entry(slot.field.clone()).or_default();
        field.sum ^= new ^ field.slots.insert((slot.object, slot.index), new).unwrap_or_default();
    }

    fn input_output(&mut self, function: &str) {
        self.reads += u64::from(Contact::of(function) > Contact::None);
    }
}
