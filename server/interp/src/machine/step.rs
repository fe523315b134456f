//! The inner loop: the operations that stay within one frame.

use heapsight_c0::ir::BinaryOp;

use super::sources::Tracer;
use super::{Activation, Machine};
use crate::code::{Comparison, Control, LinkedFrom, LinkedPlace, Op, Register};
use crate::failure::{Fallible, fail};
use crate::heap::{Address, LayoutId, NULL, Word};
use crate::{Cause, ControlEvent, Cursor, Heap, Io, ObjectId, Observer};

impl<'a, O: Observer, I: Io> Machine<'a, O, I> {
    /// Runs `frame` as far as an operation that it cannot do alone.
    #[inline(always)]
    pub(super) fn run_to_control(&mut self, frame: &mut Activation<'a>) -> Fallible<&'a Control> {
        let (heap, observer) = (&mut self.heap, &mut self.observer);
        let (ops, registers) = (&frame.code.ops[..], &mut self.stack[frame.base..]);
        let sources = self.sources.get_mut(frame.base..).unwrap_or_default();
        let (mut next, mut steps_left) = (frame.next, self.steps_left);
        let (code, steps_taken) = (frame.code, &mut self.steps_taken);
        let followed = code.source.as_ref().filter(|it| observer.is_following(it.body));
        let mut is_entering = next == 0;
        let mut steps = || loop {
            let op = &ops[next];
            next += 1;
            if steps_left == 0 {
                steps_left = observer.more_steps();
                *steps_taken += steps_left;
                if steps_left == 0 {
                    return fail(Cause::StepLimit);
                }
            }
            steps_left -= 1;
            if let Some(&LinkedFrom { owner, body, contract }) = followed {
                let entry = std::mem::take(&mut is_entering).then_some(ControlEvent::Enter);
                for event in entry.into_iter().chain(event_of(op, next)) {
                    let (contract, point) =
                        (contract.map(|(id, _)| id), code.origins[next - 1].point());
                    let locals = &registers[Register::local(0).index()..];
                    if observer
                        .control(event, &Cursor { owner, body, contract, point, locals, heap })
                        .is_break()
                    {
                        return fail(Cause::StepLimit);
                    }
                }
            }
            if observer.is_tracing() {
                Tracer { registers, sources, heap, observer }.step(op);
            }
            match op {
                Op::Copy { to, value } => registers[to.index()] = value.read(registers),
                Op::Clear(first, last) => registers[first.index()..=last.index()].fill(NULL),
                Op::Add { to, left, right } => {
                    registers[to.index()] =
                        left.read(registers).wrapping_add(right.read(registers));
                }
                Op::Binary { to, op, left, right } => {
                    registers[to.index()] =
                        binary(*op, left.read(registers), right.read(registers))?;
                }
                Op::Identity { to, pointer } => {
                    registers[to.index()] = heap.identity(pointer.read(registers));
                }
                Op::Load { to, place } => {
                    let address = address(place, registers);
                    registers[to.index()] = heap.load(address, observer)?;
                    if observer.is_tracing() {
                        sources[to.index()] = heap.source_at(address);
                    }
                }
                Op::Store { place, value } => {
                    heap.store(address(place, registers), value.read(registers), observer)?;
                }
                Op::Probe(place) => _ = heap.probe(address(place, registers))?,
                Op::Length { to, array } => {
                    registers[to.index()] =
                        heap.length(ObjectId::of(array.read(registers))) as Word;
                }
                Op::TagFunction { to, tag, value } => {
                    registers[to.index()] = heap.tag_function(*tag, value.read(registers));
                }
                Op::Untag { to, tag, value } => {
                    registers[to.index()] = cast(heap, value.read(registers), *tag)?;
                }
                Op::HasTag { to, tag, value } => {
                    let found = heap.untag(value.read(registers));
                    registers[to.index()] = found.is_none_or(|(found, _)| found == *tag).into();
                }
                Op::Assert(condition) if condition.read(registers) != 0 => {}
                Op::Assert(_) => return fail(Cause::Assert),
                Op::Goto(target) => next = *target as usize,
                Op::Branch { op, left, right, then, otherwise } => {
                    let holds = op.holds(left.read(registers), right.read(registers));
                    next = *if holds { then } else { otherwise } as usize;
                }
                Op::Error(message) => {
                    let message = String::from_utf8_lossy(heap.text(message.read(registers)));
                    return fail(Cause::Error(message.into_owned()));
                }
                Op::Fail(cause) => return Err(cause.clone()),
                Op::Control(control) => return Ok(control),
            }
        };
        let stop = steps();
        (frame.next, self.steps_left) = (next, steps_left);
        stop
    }
}

/// `next` is the index of the operation after `op`.
fn event_of(op: &Op, next: usize) -> Option<ControlEvent> {
    match op {
        Op::Branch { .. } => Some(ControlEvent::Branch),
        Op::Goto(target) if (*target as usize) < next => Some(ControlEvent::BackEdge),
        Op::Control(Control::Return(_)) => Some(ControlEvent::Return),
        Op::Assert(_)
        | Op::Control(Control::Call { .. } | Control::Check { .. } | Control::Query(_)) => {
            Some(ControlEvent::CallOrCheck)
        }
        _ => None,
    }
}

#[inline(always)]
pub(super) fn address<'a>(place: &LinkedPlace<'a>, registers: &[Word]) -> Address<'a> {
    let (base, index) = (place.base.read(registers), place.index.read(registers));
    Address { base, index, position: place.position, field: place.field }
}

#[inline(always)]
fn binary(op: BinaryOp, left: Word, right: Word) -> Fallible<Word> {
    let (x, y) = (left.cast_signed(), right.cast_signed());
    let result = match op {
        BinaryOp::Add => x.wrapping_add(y),
        BinaryOp::Subtract => x.wrapping_sub(y),
        BinaryOp::Multiply => x.wrapping_mul(y),
        BinaryOp::Divide | BinaryOp::Remainder if y == 0 => return fail(Cause::DivisionByZero),
        BinaryOp::Divide | BinaryOp::Remainder if (x, y) == (i32::MIN, -1) => {
            return fail(Cause::DivisionOverflow);
        }
        BinaryOp::Divide => x / y,
        BinaryOp::Remainder => x % y,
        BinaryOp::ShiftLeft | BinaryOp::ShiftRight if right >= i32::BITS => {
            return fail(Cause::BadShift(y));
        }
        BinaryOp::ShiftLeft => x << y,
        BinaryOp::ShiftRight => x >> y,
        BinaryOp::BitAnd => x & y,
        BinaryOp::BitOr => x | y,
        BinaryOp::BitXor => x ^ y,
        _ => Comparison::of(op).holds(left, right).into(),
    };
    Ok(result.cast_unsigned())
}

fn cast(heap: &Heap, value: Word, wanted: LayoutId) -> Fallible<Word> {
    match heap.untag(value) {
        None => Ok(NULL),
        Some((tag, pointer)) if tag == wanted => Ok(pointer),
        Some((tag, _)) => {
            let [tag, wanted] = [tag, wanted].map(|layout| heap.layouts.layout(layout).ty.clone());
            fail(Cause::BadCast { tag, wanted })
        }
    }
}
