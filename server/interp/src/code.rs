//! The machine's instruction set: the IR with every name resolved, as flat lists of operations on a
//! frame's registers.

use std::sync::Arc;

use heapsight_c0::ir::{self, BinaryOp, ContractKind, Field, LocalId, ProgramPoint};
use heapsight_c0::{ContractId, Declaration, Span, Type};

use crate::Cause;
use crate::heap::{FieldPosition, LayoutId, Word};
use crate::library::Native;

#[derive(Clone, Copy)]
pub(crate) struct CodeId(pub(crate) usize);

/// The operations of one function body, contract or wrapper.
pub(crate) struct LinkedCode<'p> {
    pub(crate) ops: Vec<Op<'p>>,
    /// Where in the IR each operation comes from.
    pub(crate) origins: Vec<OpOrigin>,
    pub(crate) registers: usize,
    /// The roots for `no_garbage`. Those that are unset or out of scope are NULL: see
    /// [`Op::Clear`].
    pub(crate) roots: Vec<RootRegister>,
    /// The IR that this was linked from. `None` for a wrapper between a call and a body, which no
    /// stack trace shows.
    pub(crate) source: Option<LinkedFrom<'p>>,
}

/// A register of a reference type.
pub(crate) struct RootRegister {
    pub(crate) register: Register,
    /// The last operation that needs it. A variable counts as needed to the end.
    pub(crate) last_use: usize,
}

pub(crate) struct LinkedFrom<'p> {
    pub(crate) owner: Declaration<'p>,
    pub(crate) body: &'p ir::Body,
    pub(crate) contract: Option<(ContractId, ContractKind)>,
}

#[derive(Clone, Copy)]
pub(crate) struct OpOrigin {
    pub(crate) at: Span,
    pub(crate) block: usize,
    /// How many steps of the block come before it.
    pub(crate) step: usize,
}

impl OpOrigin {
    pub(crate) fn point(self) -> ProgramPoint {
        ProgramPoint { block: ir::BlockId(self.block as u32), step: self.step as u32 }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Register(u32);

/// An operand: a register plus a constant. One of the two is always zero, so reading either takes
/// no branch.
#[derive(Clone, Copy)]
pub(crate) struct OpInput {
    register: Register,
    constant: Word,
}

pub(crate) enum Op<'p> {
    Copy {
        to: Register,
        value: OpInput,
    },
    /// Sets these two registers, and those between, to NULL. It is emitted only if some query has
    /// `no_garbage`.
    Clear(Register, Register),
    /// The commonest `Binary`, with an operation of its own to save a second dispatch.
    Add {
        to: Register,
        left: OpInput,
        right: OpInput,
    },
    Binary {
        to: Register,
        op: BinaryOp,
        left: OpInput,
        right: OpInput,
    },
    /// Gives pointers that are equal in C0 the same word.
    Identity {
        to: Register,
        pointer: OpInput,
    },
    Load {
        to: Register,
        place: LinkedPlace<'p>,
    },
    Store {
        place: LinkedPlace<'p>,
        value: OpInput,
    },
    Probe(LinkedPlace<'p>),
    Length {
        to: Register,
        array: OpInput,
    },
    TagFunction {
        to: Register,
        tag: LayoutId,
        value: OpInput,
    },
    Untag {
        to: Register,
        tag: LayoutId,
        value: OpInput,
    },
    HasTag {
        to: Register,
        tag: LayoutId,
        value: OpInput,
    },
    Assert(OpInput),
    Goto(u32),
    Branch {
        op: Comparison,
        left: OpInput,
        right: OpInput,
        then: u32,
        otherwise: u32,
    },
    Error(OpInput),
    Fail(Box<Cause>),
    Control(Control),
}

/// An operation that needs more of the stack than its own frame.
pub(crate) enum Control {
    Alloc {
        to: Register,
        layout: LayoutId,
        length: OpInput,
    },
    Call {
        to: Register,
        callee: LinkedCallee,
        args: Box<[OpInput]>,
    },
    /// Continues a call that has begun, in the next layer of contracts or in the body.
    Forward {
        to: Register,
        code: CodeId,
        args: Box<[OpInput]>,
    },
    /// Like `Forward`, but to the function in [`Register::CALLEE`].
    ForwardToCallee {
        to: Register,
        args: Box<[OpInput]>,
    },
    Check {
        contract: CodeId,
        args: Box<[OpInput]>,
        always: bool,
    },
    Query(Arc<ir::Query>),
    /// Runs a library function on the frame's parameters.
    Native {
        to: Register,
        native: &'static Native,
        /// The parameters, as bits, that are strings or arrays which it may read all of.
        strings: u8,
        arrays: u8,
    },
    /// Calls `printf` or `format`.
    Format {
        to: Register,
        name: &'static str,
        args: Box<[(OpInput, Type)]>,
    },
    Return(OpInput),
}

pub(crate) enum LinkedCallee {
    Direct(Word),
    /// `guard` checks the function type's contracts around the call.
    Pointer {
        pointer: OpInput,
        guard: Option<CodeId>,
    },
}

/// An [`ir::Place`] with its field resolved to a position.
pub(crate) struct LinkedPlace<'p> {
    pub(crate) base: OpInput,
    pub(crate) index: OpInput,
    pub(crate) position: FieldPosition,
    pub(crate) field: &'p Field,
}

/// A comparison operator, as a bit for each of less, equal and greater, set if it then holds.
#[derive(Clone, Copy)]
pub(crate) struct Comparison(u8);

impl Comparison {
    pub(crate) fn of(op: BinaryOp) -> Comparison {
        Comparison(match op {
            BinaryOp::Less => 0b001,
            BinaryOp::Equal => 0b010,
            BinaryOp::LessOrEqual => 0b011,
            BinaryOp::Greater => 0b100,
            BinaryOp::NotEqual => 0b101,
            BinaryOp::GreaterOrEqual => 0b110,
            _ => 0,
        })
    }

    #[inline]
    pub(crate) fn operator(self) -> BinaryOp {
        match self.0 {
            0b001 => BinaryOp::Less,
            0b010 => BinaryOp::Equal,
            0b011 => BinaryOp::LessOrEqual,
            0b100 => BinaryOp::Greater,
            0b101 => BinaryOp::NotEqual,
            _ => BinaryOp::GreaterOrEqual,
        }
    }

    #[inline]
    pub(crate) fn holds(self, left: Word, right: Word) -> bool {
        let ordering = left.cast_signed().cmp(&right.cast_signed());
        (self.0 >> (ordering as i8 + 1)) & 1 == 1
    }
}

impl Register {
    pub(crate) const ZERO: Register = Register(0);
    /// The destination of unused results.
    pub(crate) const SCRATCH: Register = Register(1);
    /// Holds the function to call in a function type's guard, and is a second scratch register
    /// elsewhere.
    pub(crate) const CALLEE: Register = Register(2);

    /// The register of a local. The parameters are the first locals.
    #[inline]
    pub(crate) fn local(index: usize) -> Register {
        Register(3 + index as u32)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<LocalId> for Register {
    fn from(local: LocalId) -> Register {
        Register::local(local.index())
    }
}

impl OpInput {
    pub(crate) fn constant(constant: Word) -> OpInput {
        OpInput { register: Register::ZERO, constant }
    }

    /// The register that is read, which is [`Register::ZERO`] for a constant.
    #[inline]
    pub(crate) fn register(self) -> Register {
        self.register
    }

    #[inline]
    pub(crate) fn read(self, registers: &[Word]) -> Word {
        registers[self.register.index()] | self.constant
    }
}

impl From<Register> for OpInput {
    fn from(register: Register) -> OpInput {
        OpInput { register, constant: 0 }
    }
}
