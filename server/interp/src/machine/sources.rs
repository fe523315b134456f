//! Shadow execution: follows input values through a run, for an observer that
//! [`Observer::is_tracing`].
//!
//! Each register, and some slots, have a shadow that holds the [`ValueSource`] of their value.

use heapsight_c0::ir::BinaryOp;

use super::step::address;
use crate::code::{Control, LinkedCallee, LinkedPlace, Op, OpInput, Register};
use crate::heap::{NULL, Word};
use crate::{Heap, ObjectId, Observer, Traced, ValueSource};

/// One frame, just before an operation runs.
pub(super) struct Tracer<'a, O> {
    pub(super) registers: &'a [Word],
    pub(super) sources: &'a mut [Option<ValueSource>],
    pub(super) heap: &'a mut Heap,
    pub(super) observer: &'a mut O,
}

impl<O: Observer> Tracer<'_, O> {
    /// Updates the shadows for `op`. The caller sets that of a load's result afterwards, as the
    /// load may make a choice.
    #[inline(always)]
    pub(super) fn step(&mut self, op: &Op<'_>) {
        let (to, source) = match *op {
            Op::Copy { to, value } | Op::Identity { to, pointer: value } => {
                (to, self.source(value))
            }
            Op::Untag { to, value, .. } => {
                if let Some(source) = self.source(value) {
                    self.observer.cast(source);
                }
                (to, self.source(value))
            }
            Op::Add { to, left, right } => (to, self.compute(BinaryOp::Add, left, right)),
            Op::Binary { to, op, left, right } => (to, self.compute(op, left, right)),
            Op::Branch { op, left, right, .. } => {
                (Register::SCRATCH, self.compute(op.operator(), left, right))
            }
            Op::Length { to, array } => {
                (to, self.observer.source_of_length(ObjectId::of(array.read(self.registers))))
            }
            Op::TagFunction { to, .. }
            | Op::HasTag { to, .. }
            | Op::Control(Control::Format { to, .. }) => (to, None),
            Op::Load { ref place, .. } | Op::Probe(ref place) => return self.reach(place),
            Op::Store { ref place, value } => {
                self.reach(place);
                return self.heap.note_source(address(place, self.registers), self.source(value));
            }
            Op::Control(Control::Call {
                callee: LinkedCallee::Pointer { pointer, .. }, ..
            }) => {
                return self.follow(pointer);
            }
            Op::Control(Control::Alloc { to, length, .. }) => {
                if let Some(source) = self.source(length) {
                    self.observer.allocate_traced(self.traced(length), source);
                }
                (to, None)
            }
            Op::Control(Control::Native { to, native, .. }) => {
                // What is printed changes nothing that the program can see.
                let params = (0..).map(Register::local).take_while(|it| it.index() < to.index());
                if !native.does_io {
                    for param in params {
                        self.obscure(param.into());
                    }
                }
                (to, None)
            }
            _ => return,
        };
        self.sources[to.index()] = source;
    }

    #[inline(always)]
    fn source(&self, input: OpInput) -> Option<ValueSource> {
        self.sources[input.register().index()]
    }

    #[inline(always)]
    fn traced(&self, input: OpInput) -> Traced {
        Traced { value: input.read(self.registers).cast_signed(), source: self.source(input) }
    }

    #[inline(always)]
    fn compute(&mut self, op: BinaryOp, left: OpInput, right: OpInput) -> Option<ValueSource> {
        self.source(left).or(self.source(right))?;
        self.observer.compute(op, self.traced(left), self.traced(right))
    }

    fn obscure(&mut self, input: OpInput) {
        if let Some(source) = self.source(input) {
            self.observer.obscure(source);
        }
    }

    #[inline(always)]
    fn reach(&mut self, place: &LinkedPlace<'_>) {
        if place.field.is_in_array() {
            let array = ObjectId::of(place.base.read(self.registers));
            self.observer.index(array, self.heap.length(array), self.traced(place.index));
        } else {
            self.follow(place.base);
        }
    }

    #[inline(always)]
    fn follow(&mut self, pointer: OpInput) {
        if pointer.read(self.registers) == NULL
            && let Some(source) = self.source(pointer)
        {
            self.observer.follow_null(source);
        }
    }
}
