//! Values and places, as the interpreter's callers see them.

use std::fmt;
use std::sync::Arc;

use heapsight_c0::ir::{Field, FunctionRef};
use heapsight_c0::{Name, Type};

/// An object's number, which it keeps in a clone of its heap. Without collection, ids count up from
/// 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(i32),
    Bool(bool),
    Char(u8),
    /// A string is bytes, since a program can cut a UTF-8 literal anywhere.
    String(Arc<[u8]>),
    Null,
    /// The default array of each type. It has no elements, and is no object.
    EmptyArray,
    /// A pointer or an array. As a `void*`, its tag is the object's type.
    Object(ObjectId),
    Function(FunctionRef),
    /// A `void*` made from a pointer to the function type of this name.
    TaggedFunction(Name, FunctionRef),
    /// A slot's value before lazy initialisation: [`crate::Observer::choose`] gives it at the first
    /// read.
    Unchosen,
}

/// One small value's place in the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot<'a> {
    pub object: ObjectId,
    /// The element's index, or 0 if the object is no array.
    pub index: usize,
    pub field: &'a Field,
}

/// A label that follows a value through a traced run: the observer's own number for a part of the
/// input, or for something computed from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ValueSource(pub u32);

impl Value {
    /// What new memory of this type holds.
    pub fn default_of(ty: &Type) -> Value {
        match ty {
            Type::Int => Value::Int(0),
            Type::Bool => Value::Bool(false),
            Type::Char => Value::Char(0),
            Type::String => Value::string(""),
            Type::Array(_) => Value::EmptyArray,
            _ => Value::Null,
        }
    }

    pub fn string(text: &str) -> Value {
        Value::String(text.as_bytes().into())
    }

    pub fn object(&self) -> Option<ObjectId> {
        match self {
            Value::Object(object) => Some(*object),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Int(value) => write!(f, "{value}"),
            Value::Bool(value) => write!(f, "{value}"),
            Value::Char(value) => write!(f, "{:?}", char::from(*value)),
            Value::String(bytes) => write!(f, "{:?}", String::from_utf8_lossy(bytes)),
            Value::Null => f.write_str("NULL"),
            Value::EmptyArray => f.write_str("[]"),
            Value::Object(object) => write!(f, "#{}", object.0),
            Value::Function(function) => write!(f, "&{}", function.name),
            Value::TaggedFunction(ty, function) => write!(f, "({ty}*)&{}", function.name),
            Value::Unchosen => f.write_str("?"),
        }
    }
}
