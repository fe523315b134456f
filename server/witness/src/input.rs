//! A function's input, as far as one run has read it.

use heapsight_c0::Type;
use heapsight_c0::ir::{Field, FunctionRef};
use heapsight_interp::Value;

#[derive(Clone, Default)]
pub struct Input {
    pub args: Vec<InputValue>,
    pub objects: Vec<InputObject>,
}

#[derive(Clone)]
pub struct InputValue {
    pub datum: Datum,
    /// Whether the run depended on it. If not, it would have gone the same way with any other value.
    pub matters: bool,
}

#[derive(Clone)]
pub enum Datum {
    Constant(Value),
    /// An object, by its index in [`Input::objects`].
    Object(usize),
}

#[derive(Clone)]
pub struct InputObject {
    /// The type of a pointer to it, or of the array.
    pub ty: Type,
    pub length: usize,
    /// The slots that were read, each with its element's index. The others keep their defaults.
    pub slots: Vec<(usize, Field, InputValue)>,
    /// An object behind an interface has calls instead of slots: the one that makes it, then those that change it.
    pub calls: Vec<InputCall>,
}

#[derive(Clone)]
pub struct InputCall {
    pub function: FunctionRef,
    pub args: Vec<InputValue>,
}

impl InputValue {
    pub fn object(&self) -> Option<usize> {
        match self.datum {
            Datum::Object(object) => Some(object),
            Datum::Constant(_) => None,
        }
    }
}

impl InputObject {
    pub fn slot(&self, field: &Field) -> Option<&InputValue> {
        self.slots.iter().find(|(_, it, _)| it == field).map(|(_, _, part)| part)
    }
}

impl Input {
    /// The functions that it points to.
    pub(crate) fn functions(&self) -> Vec<&FunctionRef> {
        let inner = self.objects.iter().flat_map(|object| {
            let slots = object.slots.iter().map(|(_, _, part)| part);
            slots.chain(object.calls.iter().flat_map(|call| &call.args))
        });
        let functions = self.args.iter().chain(inner).filter_map(|part| match &part.datum {
            Datum::Constant(Value::Function(function)) => Some(function),
            _ => None,
        });
        functions.collect()
    }
}
