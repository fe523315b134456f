//! A function's input, as far as one run has read it.

use heapsight_c0::Type;
use heapsight_c0::ir::{Field, FunctionRef};
use heapsight_interp::Value;

#[derive(Default)]
pub(crate) struct Input {
    pub(crate) args: Vec<Part>,
    pub(crate) objects: Vec<Object>,
}

#[derive(Clone)]
pub(crate) struct Part {
    pub(crate) datum: Datum,
    /// If not, the run would have gone the same way with any other value.
    pub(crate) matters: bool,
}

#[derive(Clone)]
pub(crate) enum Datum {
    Constant(Value),
    /// Its place in [`Input::objects`].
    Object(usize),
}

pub(crate) struct Object {
    /// Of a pointer to it, or of the array.
    pub(crate) ty: Type,
    pub(crate) length: usize,
    /// Those that were read, each with its index. The others keep their defaults.
    pub(crate) slots: Vec<(usize, Field, Part)>,
    /// Instead of slots, behind an interface: the call that makes it, then those that change it.
    pub(crate) calls: Vec<Call>,
}

pub(crate) struct Call {
    pub(crate) function: FunctionRef,
    pub(crate) args: Vec<Part>,
}

impl Part {
    pub(crate) fn object(&self) -> Option<usize> {
        match self.datum {
            Datum::Object(object) => Some(object),
            Datum::Constant(_) => None,
        }
    }
}

impl Object {
    pub(crate) fn slot(&self, field: &Field) -> Option<&Part> {
        self.slots.iter().find(|(_, it, _)| it == field).map(|(_, _, part)| part)
    }
}

impl Input {
    /// Those that it points to.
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
