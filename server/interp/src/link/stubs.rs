//! Stubs: small functions that the program does not have, for its function pointers to point to.

use std::sync::{Arc, LazyLock};

use heapsight_c0::ir::{BinaryOp, Field, FunctionRef};
use heapsight_c0::{Name, Signature, Span, Type};

use super::{EntryPoints, Linker};
use crate::Cause;
use crate::code::{Comparison, Control, LinkedPlace, Op, OpInput, Register};
use crate::heap::{Callable, FieldPosition, NULL, Word};

static INT_CELL: LazyLock<Field> =
    LazyLock::new(|| Field::new(Type::Int.pointer(), Vec::new(), Type::Int));

#[derive(Clone, Debug)]
pub struct Stub {
    pub name: Name,
    pub signature: Arc<Signature>,
    pub behaviour: StubBehaviour,
    /// The span of its function type's name, where a failure in it is placed.
    pub at: Span,
}

/// What a stub does. An argument's *key* is the `int` that it is, or that it points to as a
/// `void*`. A NULL in the place of a key ends the run with [`Cause::BadInput`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StubBehaviour {
    /// Returns the default of its result's type.
    Nothing,
    True,
    /// Returns this argument.
    Echo(usize),
    /// Returns the first key.
    Key,
    /// Tests the first two keys.
    Test(BinaryOp),
    /// Returns -1, 0 or 1 for the order of the first two keys.
    Order,
}

impl<'p> Linker<'p> {
    pub(super) fn stub(&mut self, stub: &Stub) -> EntryPoints {
        let Stub { name, signature, behaviour, at } = stub;
        let [first, second] = [0, 1].map(Register::local);
        let (left, right) = (OpInput::from(first), OpInput::from(second));
        let give = |value: OpInput| Op::Control(Control::Return(value));
        let constant = |value: i32| give(OpInput::constant(value.cast_unsigned()));
        let keys = match behaviour {
            StubBehaviour::Nothing | StubBehaviour::True | StubBehaviour::Echo(_) => 0,
            StubBehaviour::Key => 1,
            StubBehaviour::Test(_) | StubBehaviour::Order => 2,
        };
        let mut ops = Vec::new();
        for (register, ty) in [first, second].into_iter().zip(&signature.params).take(keys) {
            if ty.is_void_pointer() {
                self.load_key(register, &mut ops);
            }
        }
        match *behaviour {
            StubBehaviour::Nothing => ops.push(constant(0)),
            StubBehaviour::True => ops.push(constant(1)),
            StubBehaviour::Echo(param) => ops.push(give(Register::local(param).into())),
            StubBehaviour::Key => ops.push(give(left)),
            StubBehaviour::Test(op) => {
                ops.extend([Op::Binary { to: first, op, left, right }, give(left)]);
            }
            StubBehaviour::Order => {
                only_if(&mut ops, BinaryOp::Less, left, right, constant(-1));
                only_if(&mut ops, BinaryOp::Greater, left, right, constant(1));
                ops.push(constant(0));
            }
        }
        let function = FunctionRef { name: name.clone(), prototypes: 0 };
        let constants = &mut self.constants;
        let signature = Arc::clone(signature);
        let params = signature.params.len();
        constants.callables.push(Callable { function: function.clone(), signature });
        constants.callable_words.insert(function, constants.callables.len() as Word);
        let code = self.hidden(ops, params, *at);
        EntryPoints { checked: code, unchecked: code }
    }

    fn load_key(&mut self, register: Register, ops: &mut Vec<Op<'p>>) {
        let (base, null) = (OpInput::from(register), OpInput::constant(NULL));
        only_if(ops, BinaryOp::Equal, base, null, Op::Fail(Cause::BadInput.into()));
        let tag = self.layouts.intern(INT_CELL.owner());
        let position = FieldPosition { stride: 1, offset: 0 };
        let place = LinkedPlace { base, index: OpInput::constant(0), position, field: &INT_CELL };
        ops.extend([
            Op::Untag { to: register, tag, value: base },
            Op::Load { to: register, place },
        ]);
    }
}

fn only_if<'p>(
    ops: &mut Vec<Op<'p>>,
    test: BinaryOp,
    left: OpInput,
    right: OpInput,
    action: Op<'p>,
) {
    let then = ops.len() as u32 + 1;
    let op = Comparison::of(test);
    ops.extend([Op::Branch { op, left, right, then, otherwise: then + 1 }, action]);
}
