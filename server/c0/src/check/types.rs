//! Checks types as they are written.

use super::{ItemChecker, Symbol, Usage};
use crate::diagnostic::Code;
use crate::syntax::ast::{BaseType, TypeRef, TypeSuffix};
use crate::{TextRange, Type, limits};

impl ItemChecker<'_> {
    pub(super) fn written_type(&mut self, written: &TypeRef) -> Type {
        match &written.base {
            BaseType::Struct(tag) => {
                self.mention(tag.range, Symbol::Struct(tag.name.clone()), Usage::Reads)
            }
            BaseType::Named(ident) if self.scope.typedef(&ident.name).is_some() => {
                self.mention(ident.range, Symbol::Type(ident.name.clone()), Usage::Reads);
            }
            BaseType::Named(ident) => return self.unknown_type(ident),
            _ => {}
        }
        let ty = self.scope.resolve(written);
        if ty != Type::Error {
            return ty;
        }
        self.has_gaps = true;
        match self.scope.resolve_base(&written.base) {
            Type::Error => Type::Error,
            Type::Void if written.suffixes.first() == Some(&TypeSuffix::Array) => {
                self.error(Code::BadType, written.range, "An array cannot hold `void`.")
            }
            _ => {
                let message = format!("This type nests more than {} deep.", limits::TYPE_DEPTH);
                self.error(Code::Limit, written.range, message)
            }
        }
    }

    /// The type of a variable, field, result or `typedef`. Only there does cc0 refuse `void*` in
    /// C0.
    pub(super) fn declared_type(&mut self, written: &TypeRef) -> Type {
        if written.base == BaseType::Void && written.suffixes.first() == Some(&TypeSuffix::Pointer)
        {
            self.needs_c1(written.range, "`void*`");
        }
        self.written_type(written)
    }

    /// Requires a type that fits in a variable. `refusal` starts the message, and a noun follows
    /// it.
    pub(super) fn require_small(&mut self, ty: Type, at: TextRange, refusal: &str) -> Type {
        let shown = || self.show(&ty);
        let message = match ty {
            Type::Void => format!("{refusal} `void`, which has no values."),
            Type::Struct(_) => format!("{refusal} a whole struct. Use a pointer, `{}*`.", shown()),
            Type::Function(_) => {
                format!("{refusal} a function itself. Use a pointer, `{}*`.", shown())
            }
            _ => return ty,
        };
        self.error(Code::BadType, at, message)
    }

    pub(super) fn require_size(&mut self, ty: Type, at: TextRange) -> Type {
        match &ty {
            _ if self.scope.has_size(&ty) => ty,
            Type::Struct(name)
                if self.scope.all.structure(name).is_some_and(|it| it.item == self.scope.item) =>
            {
                let message = format!(
                    "A struct cannot contain itself. Use a pointer, `{}*`.",
                    self.show(&ty)
                );
                self.error(Code::BadType, at, message)
            }
            Type::Struct(name) => self.undefined_struct(name, at, "its size is"),
            _ => self.require_small(ty, at, "Memory cannot hold"),
        }
    }

    /// Reports a struct that is not yet defined. `what` names what is unknown, as in "its size is".
    pub(super) fn undefined_struct(&mut self, name: &str, at: TextRange, what: &str) -> Type {
        let place = match self.scope.all.structure(name) {
            None if self.may_be_lost(name) => return self.gap(),
            None => "is not defined",
            Some(_) => "is defined only further on",
        };
        self.error(Code::BadType, at, format!("`struct {name}` {place}, so {what} not known here."))
    }
}
