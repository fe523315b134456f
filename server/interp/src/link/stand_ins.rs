//! Small functions that the program does not have, for its function pointers to point to.

use std::sync::{Arc, LazyLock};

use heapsight_c0::ir::{BinaryOp, Field, FunctionRef};
use heapsight_c0::{Name, Signature, Span, Type};

use super::{Entry, Linker};
use crate::Cause;
use crate::code::{Comparison, Control, Input, Op, Place, Register};
use crate::heap::{Callable, NULL, Position, Word};

static INT_CELL: LazyLock<Field> =
    LazyLock::new(|| Field::new(Type::Int.pointer(), Vec::new(), Type::Int));

#[derive(Clone, Debug)]
pub struct StandIn {
    pub name: Name,
    pub signature: Arc<Signature>,
    pub behaviour: Behaviour,
    /// Its function type's name.
    pub at: Span,
}

/// An argument's *key* is the `int` that it is, or that it points to as a `void*`. A NULL in the
/// place of a key ends the run with [`Cause::BadInput`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// Gives the default of its result's type.
    Nothing,
    True,
    /// Gives this argument.
    Echo(usize),
    /// Gives the first key.
    Key,
    /// Tests the first two keys.
    Test(BinaryOp),
    /// Gives -1, 0 or 1 for the order of the first two keys.
    Order,
}

impl<'p> Linker<'p> {
    pub(super) fn stand_in(&mut self, stand_in: &StandIn) -> Entry {
        let StandIn { name, signature, behaviour, at } = stand_in;
        let [first, second] = [0, 1].map(Register::local);
        let (left, right) = (Input::from(first), Input::from(second));
        let give = |value: Input| Op::Control(Control::Return(value));
        let constant = |value: i32| give(Input::constant(value.cast_unsigned()));
        let keys = match behaviour {
            Behaviour::Nothing | Behaviour::True | Behaviour::Echo(_) => 0,
            Behaviour::Key => 1,
            Behaviour::Test(_) | Behaviour::Order => 2,
        };
        let mut ops = Vec::new();
        for (register, ty) in [first, second].into_iter().zip(&signature.params).take(keys) {
            if ty.is_void_pointer() {
                self.load_key(register, &mut ops);
            }
        }
        match *behaviour {
            Behaviour::Nothing => ops.push(constant(0)),
            Behaviour::True => ops.push(constant(1)),
            Behaviour::Echo(param) => ops.push(give(Register::local(param).into())),
            Behaviour::Key => ops.push(give(left)),
            Behaviour::Test(op) => {
                ops.extend([Op::Binary { to: first, op, left, right }, give(left)]);
            }
            Behaviour::Order => {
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
        Entry { checked: code, unchecked: code }
    }

    fn load_key(&mut self, register: Register, ops: &mut Vec<Op<'p>>) {
        let (base, null) = (Input::from(register), Input::constant(NULL));
        only_if(ops, BinaryOp::Equal, base, null, Op::Fail(Cause::BadInput.into()));
        let tag = self.layouts.intern(INT_CELL.owner());
        let position = Position { stride: 1, offset: 0 };
        let place = Place { base, index: Input::constant(0), position, field: &INT_CELL };
        ops.extend([
            Op::Untag { to: register, tag, value: base },
            Op::Load { to: register, place },
        ]);
    }
}

fn only_if<'p>(ops: &mut Vec<Op<'p>>, test: BinaryOp, left: Input, right: Input, action: Op<'p>) {
    let then = ops.len() as u32 + 1;
    let op = Comparison::of(test);
    ops.extend([Op::Branch { op, left, right, then, otherwise: then + 1 }, action]);
}
