//! Types, with every `typedef` expanded.

use std::fmt;
use std::sync::Arc;

use crate::Name;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    Int,
    Bool,
    Char,
    String,
    Void,
    Pointer(Arc<Type>),
    Array(Arc<Type>),
    Struct(Name),
    /// A function type. Two are the same only if they have the same name.
    Function(Name),
    /// The type of `NULL`, which fits any pointer type.
    Null,
    /// The type of `&f`, which fits a pointer to any function type with this signature.
    Address(Arc<Signature>),
    /// The type of something wrong. It fits everything, so that one mistake gives one error.
    #[default]
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signature {
    pub params: Vec<Type>,
    pub result: Type,
}

impl Signature {
    pub(crate) fn has_error(&self) -> bool {
        self.result == Type::Error || self.params.contains(&Type::Error)
    }
}

impl Type {
    pub fn pointer(self) -> Type {
        if self == Type::Error { self } else { Type::Pointer(Arc::new(self)) }
    }

    pub fn array(self) -> Type {
        if self == Type::Error { self } else { Type::Array(Arc::new(self)) }
    }

    /// Whether a value of it can lead to an object or a function. Strings cannot change, so they
    /// count as plain values.
    pub fn is_reference(&self) -> bool {
        matches!(self, Type::Pointer(_) | Type::Array(_) | Type::Null | Type::Address(_))
    }

    /// Whether it fits in a variable.
    pub fn is_small(&self) -> bool {
        !matches!(self, Type::Void | Type::Struct(_) | Type::Function(_))
    }

    pub fn is_void_pointer(&self) -> bool {
        matches!(self, Type::Pointer(target) if **target == Type::Void)
    }

    /// What a pointer points to, or an array holds.
    pub fn target(&self) -> Option<&Type> {
        match self {
            Type::Pointer(target) | Type::Array(target) => Some(target),
            _ => None,
        }
    }

    /// The type without its `*`s and `[]`s.
    pub fn innermost(&self) -> &Type {
        std::iter::successors(Some(self), |ty| ty.target()).last().unwrap_or(self)
    }

    pub(crate) fn depth(&self) -> usize {
        std::iter::successors(self.target(), |ty| ty.target()).count()
    }

    /// Writes it as C0, using the name that `alias` has for it or for a part of it.
    pub(crate) fn write(
        &self,
        out: &mut dyn fmt::Write,
        alias: &dyn Fn(&Type) -> Option<Name>,
    ) -> fmt::Result {
        if let Some(name) = alias(self) {
            return out.write_str(&name);
        }
        match self {
            Type::Int => out.write_str("int"),
            Type::Bool => out.write_str("bool"),
            Type::Char => out.write_str("char"),
            Type::String => out.write_str("string"),
            Type::Void => out.write_str("void"),
            Type::Pointer(target) => target.write(out, alias).and_then(|()| out.write_str("*")),
            Type::Array(element) => element.write(out, alias).and_then(|()| out.write_str("[]")),
            Type::Struct(name) => write!(out, "struct {name}"),
            Type::Function(name) => out.write_str(name),
            Type::Null => out.write_str("NULL"),
            Type::Address(signature) => {
                signature.result.write(out, alias)?;
                out.write_str(" (*)(")?;
                for (index, param) in signature.params.iter().enumerate() {
                    out.write_str(if index == 0 { "" } else { ", " })?;
                    param.write(out, alias)?;
                }
                out.write_str(")")
            }
            Type::Error => out.write_str("?"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, &|_| None)
    }
}
