//! What a step checks at run time before it does its work.
//!
//! Every analysis reads the checks from here. The interpreter does not: it has failure checks of its
//! own, which is what makes it an independent oracle for the analyses.

use super::{BinaryOp, Callee, Operand, Place, StepKind};
use crate::Type;

/// A condition without which a step stops the run. A step has at most one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuntimeCheck<'a> {
    /// The pointer, to an object or to a function, is not NULL.
    NotNull(&'a Operand),
    /// `0 <= index && index < \length(array)`.
    InBounds { array: &'a Operand, index: &'a Operand },
    /// The length of a new array is not negative.
    Length(&'a Operand),
    /// The divisor is not 0, and the operands are not `int_min()` and -1.
    Division { dividend: &'a Operand, divisor: &'a Operand },
    /// The distance of a shift is from 0 to 31.
    Shift(&'a Operand),
    /// The `void*` is NULL, or was made from a pointer of type `tag`.
    Cast { tag: &'a Type, pointer: &'a Operand },
    /// The condition of an `assert` statement is true.
    Assert(&'a Operand),
}

impl StepKind {
    /// Contracts and queries are not among these, as they are code and formulas of their own.
    pub fn runtime_check(&self) -> Option<RuntimeCheck<'_>> {
        Some(match self {
            StepKind::Load { place, .. }
            | StepKind::Store { place, .. }
            | StepKind::Probe(place) => place.runtime_check(),
            StepKind::Call { callee: Callee::Pointer { pointer, .. }, .. } => {
                RuntimeCheck::NotNull(pointer)
            }
            StepKind::Alloc { length: Some(length), .. } => RuntimeCheck::Length(length),
            StepKind::Binary {
                op: BinaryOp::Divide | BinaryOp::Remainder, left, right, ..
            } => RuntimeCheck::Division { dividend: left, divisor: right },
            StepKind::Binary { op: BinaryOp::ShiftLeft | BinaryOp::ShiftRight, right, .. } => {
                RuntimeCheck::Shift(right)
            }
            StepKind::Untag { tag, value, .. } => RuntimeCheck::Cast { tag, pointer: value },
            StepKind::Assert(condition) => RuntimeCheck::Assert(condition),
            StepKind::Copy { .. }
            | StepKind::Unary { .. }
            | StepKind::Binary { .. }
            | StepKind::Alloc { .. }
            | StepKind::Length { .. }
            | StepKind::Tag { .. }
            | StepKind::HasTag { .. }
            | StepKind::Call { .. }
            | StepKind::Check { .. }
            | StepKind::Query(_)
            | StepKind::Release(_) => return None,
        })
    }
}

impl Place {
    fn runtime_check(&self) -> RuntimeCheck<'_> {
        match &self.index {
            Some(index) => RuntimeCheck::InBounds { array: &self.base, index },
            None => RuntimeCheck::NotNull(&self.base),
        }
    }
}
