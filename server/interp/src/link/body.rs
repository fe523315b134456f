//! Code generation: turns one body's steps into operations.

use heapsight_c0::ContractId;
use heapsight_c0::ir::{self, BinaryOp, Exit, LocalId, Operand, StepKind, UnaryOp};
use heapsight_c0::{Declaration, Name, TextRange, Type, library};

use super::Linker;
use crate::Cause;
use crate::code::*;
use crate::heap::{NULL, Word};

impl<'p> Linker<'p> {
    pub(super) fn body(&mut self, declaration: Declaration<'p>, source: LinkedFrom<'p>) -> CodeId {
        let body = source.body;
        // With their types known, a heap can hold the parameters' objects without copying layouts.
        for param in body.params().iter().filter(|param| param.ty.is_reference()) {
            self.layouts.intern(&param.ty);
        }
        let origin = OpOrigin { at: declaration.name_span(), block: 0, step: 0 };
        let (ops, origins) = (Vec::new(), Vec::new());
        let (last_reads, last_reference) = (vec![0; body.locals.len()], None);
        let mut writer = Emitter {
            linker: self,
            declaration,
            body,
            origin,
            ops,
            origins,
            last_reads,
            last_reference,
        };
        let last = body.locals.iter().rposition(|local| local.ty.is_reference());
        if let Some(clear) = writer.clear(body.param_count, last) {
            writer.push(clear);
        }
        let starts: Vec<u32> = (0..body.blocks.len()).map(|block| writer.block(block)).collect();
        let Emitter { mut ops, origins, last_reads, .. } = writer;
        for op in &mut ops {
            match op {
                Op::Goto(target) => *target = starts[*target as usize],
                Op::Branch { then, otherwise, .. } => {
                    (*then, *otherwise) = (starts[*then as usize], starts[*otherwise as usize]);
                }
                _ => {}
            }
        }
        let registers = Register::local(body.locals.len()).index();
        let roots = roots(body, &last_reads);
        self.add(LinkedCode { ops, origins, registers, roots, source: Some(source) })
    }
}

fn roots(body: &ir::Body, last_reads: &[usize]) -> Vec<RootRegister> {
    let references = body.locals.iter().enumerate().filter(|(_, local)| local.ty.is_reference());
    // A temporary lives within one statement, so no loop leads back to a read of it.
    let root = |(index, local): (usize, &ir::Local)| RootRegister {
        register: Register::local(index),
        last_use: if local.name.is_some() { usize::MAX } else { last_reads[index] },
    };
    references.map(root).collect()
}

struct Emitter<'a, 'p> {
    linker: &'a mut Linker<'p>,
    declaration: Declaration<'p>,
    body: &'p ir::Body,
    origin: OpOrigin,
    /// The operations so far. Their jumps name blocks until all blocks are placed.
    ops: Vec<Op<'p>>,
    origins: Vec<OpOrigin>,
    /// For each local, the last operation so far that reads it.
    last_reads: Vec<usize>,
    /// The highest local of a reference type that has been set so far.
    last_reference: Option<usize>,
}

impl<'p> Emitter<'_, 'p> {
    fn push(&mut self, op: Op<'p>) {
        self.ops.push(op);
        self.origins.push(self.origin);
    }

    fn locate(&mut self, range: TextRange) {
        self.origin.at = self.declaration.anchor.span(range);
    }

    /// Emits a block, and returns the index of its first operation.
    fn block(&mut self, index: usize) -> u32 {
        let (start, block) = (self.ops.len() as u32, &self.body.blocks[index]);
        (self.origin.block, self.origin.step) = (index, 0);
        for step in &block.steps {
            self.locate(*step.range);
            if let Some(op) = self.step(&step.kind) {
                self.push(op);
            }
            let target = step.kind.target().map(LocalId::index);
            let reference = target.filter(|&it| self.body.locals[it].ty.is_reference());
            self.last_reference = self.last_reference.max(reference);
            self.origin.step += 1;
        }
        let exit = match &block.exit {
            Exit::Goto(target) if target.index() == index + 1 => return start,
            Exit::Goto(target) => Op::Goto(target.0),
            Exit::Branch { op, left, right, then, otherwise, .. } => {
                let (op, (left, right)) = (Comparison::of(*op), self.operands(left, right));
                Op::Branch { op, left, right, then: then.0, otherwise: otherwise.0 }
            }
            Exit::Return { value, range } => {
                self.locate(**range);
                Op::Control(Control::Return(self.input_or(value.as_ref(), 0)))
            }
            Exit::Error { message, range } => {
                self.locate(**range);
                Op::Error(self.input(message))
            }
        };
        self.push(exit);
        start
    }

    fn step(&mut self, step: &'p StepKind) -> Option<Op<'p>> {
        Some(match *step {
            StepKind::Tag { to, ref tag, ref value } if is_function_pointer(tag) => {
                let tag = self.linker.layouts.intern(tag);
                Op::TagFunction { to: to.into(), tag, value: self.input(value) }
            }
            StepKind::Copy { to, ref value } | StepKind::Tag { to, ref value, .. } => {
                Op::Copy { to: to.into(), value: self.input(value) }
            }
            StepKind::Unary { to, op, ref value } => {
                let (left, op) = match op {
                    UnaryOp::Not => (1, BinaryOp::BitXor),
                    UnaryOp::Complement => (Word::MAX, BinaryOp::BitXor),
                    UnaryOp::Negate => (0, BinaryOp::Subtract),
                };
                let (left, right) = (OpInput::constant(left), self.input(value));
                Op::Binary { to: to.into(), op, left, right }
            }
            StepKind::Binary { to, op, ref left, ref right } => {
                let (to, (left, right)) = (to.into(), self.operands(left, right));
                match op {
                    BinaryOp::Add => Op::Add { to, left, right },
                    _ => Op::Binary { to, op, left, right },
                }
            }
            StepKind::Alloc { to, ref ty, ref length } => {
                let layout = self.linker.layouts.intern(ty);
                let length = self.input_or(length.as_ref(), 1);
                Op::Control(Control::Alloc { to: to.into(), layout, length })
            }
            StepKind::Load { to, ref place } => {
                self.at_place(place, |place| Op::Load { to: to.into(), place })
            }
            StepKind::Store { ref place, ref value } => {
                let value = self.input(value);
                self.at_place(place, |place| Op::Store { place, value })
            }
            StepKind::Probe(ref place) => self.at_place(place, Op::Probe),
            StepKind::Length { to, ref array } => {
                Op::Length { to: to.into(), array: self.input(array) }
            }
            StepKind::Untag { to, ref tag, ref value } => {
                let tag = self.linker.layouts.intern(tag);
                Op::Untag { to: to.into(), tag, value: self.input(value) }
            }
            StepKind::HasTag { to, ref tag, ref value } => {
                let tag = self.linker.layouts.intern(tag);
                Op::HasTag { to: to.into(), tag, value: self.input(value) }
            }
            StepKind::Call { to, ref callee, ref args } => {
                self.call(to.map_or(Register::SCRATCH, Register::from), callee, args)
            }
            StepKind::Assert(ref condition) => Op::Assert(self.input(condition)),
            StepKind::Check { contract: index, ref args } => {
                let id = ContractId { item: self.declaration.item, index };
                let (contract, args) = (self.linker.contracts[&id], self.inputs(args));
                Op::Control(Control::Check { contract, args, always: false })
            }
            StepKind::Query(ref query) => Op::Control(Control::Query(query.clone())),
            StepKind::Release(first) => return self.clear(first.index(), self.last_reference),
        })
    }

    fn clear(&self, first: usize, last: Option<usize>) -> Option<Op<'p>> {
        let last = last.filter(|&last| last >= first && self.linker.constants.asks_for_garbage)?;
        Some(Op::Clear(Register::local(first), Register::local(last)))
    }

    fn call(&mut self, to: Register, callee: &ir::Callee, args: &[Operand]) -> Op<'p> {
        let callee = match callee {
            ir::Callee::Builtin(name) => {
                let name = if name == library::PRINTF { library::PRINTF } else { library::FORMAT };
                let args = args.iter().map(|arg| (self.input(arg), self.type_of(arg))).collect();
                return Op::Control(Control::Format { to, name, args });
            }
            ir::Callee::Pointer { pointer, ty } => {
                let guard = self.linker.guards.get(ty).copied();
                LinkedCallee::Pointer { pointer: self.input(pointer), guard }
            }
            ir::Callee::Direct(function) => {
                match self.linker.constants.callable_words.get(function) {
                    Some(&word) => LinkedCallee::Direct(word),
                    None => return undefined(&function.name),
                }
            }
        };
        Op::Control(Control::Call { to, callee, args: self.inputs(args) })
    }

    fn at_place(
        &mut self,
        place: &'p ir::Place,
        op: impl FnOnce(LinkedPlace<'p>) -> Op<'p>,
    ) -> Op<'p> {
        let (base, index) = (self.input(&place.base), self.input_or(place.index.as_ref(), 0));
        match self.linker.layouts.position(&place.field) {
            Some(position) => op(LinkedPlace { base, index, position, field: &place.field }),
            // The struct's definition clashes with another.
            None => undefined(&self.declaration.syntax.name.name),
        }
    }

    /// Pointers that may be to functions are compared by their identities.
    fn operands(&mut self, left: &Operand, right: &Operand) -> (OpInput, OpInput) {
        let may_be_function = |operand| {
            let ty = self.type_of(operand);
            ty.is_void_pointer() || is_function_pointer(&ty)
        };
        if !(may_be_function(left) && may_be_function(right)) {
            return (self.input(left), self.input(right));
        }
        for (to, operand) in [(Register::SCRATCH, left), (Register::CALLEE, right)] {
            let pointer = self.input(operand);
            self.push(Op::Identity { to, pointer });
        }
        (Register::SCRATCH.into(), Register::CALLEE.into())
    }

    fn type_of(&self, operand: &Operand) -> Type {
        match operand {
            Operand::Local(local) => self.body.locals[local.index()].ty.clone(),
            Operand::Int(_) => Type::Int,
            Operand::Bool(_) => Type::Bool,
            Operand::Char(_) => Type::Char,
            Operand::String(_) => Type::String,
            Operand::Null | Operand::Function(_) => Type::Null,
        }
    }

    fn input(&mut self, operand: &Operand) -> OpInput {
        let constants = &mut self.linker.constants;
        OpInput::constant(match operand {
            Operand::Local(local) => {
                self.last_reads[local.index()] = self.ops.len();
                return Register::from(*local).into();
            }
            Operand::Int(value) => value.cast_unsigned(),
            Operand::Bool(value) => Word::from(*value),
            Operand::Char(value) => Word::from(*value),
            Operand::Null => NULL,
            Operand::Function(it) => constants.callable_words.get(it).copied().unwrap_or(NULL),
            Operand::String(text) => {
                constants.literals.push(text.clone().into());
                constants.literals.len() as Word
            }
        })
    }

    fn input_or(&mut self, operand: Option<&Operand>, otherwise: Word) -> OpInput {
        operand.map_or(OpInput::constant(otherwise), |operand| self.input(operand))
    }

    fn inputs(&mut self, operands: &[Operand]) -> Box<[OpInput]> {
        operands.iter().map(|operand| self.input(operand)).collect()
    }
}

fn is_function_pointer(ty: &Type) -> bool {
    matches!(ty, Type::Address(_)) || matches!(ty.target(), Some(Type::Function(_)))
}

fn undefined<'p>(function: &Name) -> Op<'p> {
    Op::Fail(Cause::Undefined(function.clone()).into())
}
