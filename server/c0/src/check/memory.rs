//! The rules on pointers, fields, arrays and casts.

use super::names::unknown;
use super::{Checker, Symbol, Usage};
use crate::diagnostic::{Code, Problem};
use crate::spelling::closest;
use crate::syntax::ast::{ExprId, Ident, TypeRef};
use crate::{Name, TextRange, Type};

impl Checker<'_> {
    pub(super) fn deref(&mut self, pointer: ExprId, at: TextRange) -> Type {
        let message = match self.expr(pointer) {
            Type::Error => return Type::Error,
            ty if ty.is_void_pointer() => self.cast_first(pointer),
            Type::Pointer(target) => return Type::clone(&target),
            Type::Null => "`NULL` points to nothing, so `*` cannot follow it.".to_owned(),
            Type::Address(_) => "`*` cannot follow `&`. Call the function by its name.".to_owned(),
            ty => format!("`*` needs a pointer, but {}.", self.describe(pointer, &ty)),
        };
        self.item.error(Code::TypeMismatch, at, message)
    }

    fn cast_first(&self, pointer: ExprId) -> String {
        format!(
            "`{}` is a `void*`. Cast it to its real type before you follow it.",
            self.excerpt(pointer)
        )
    }

    pub(super) fn field(
        &mut self,
        object: ExprId,
        arrow: bool,
        operator: TextRange,
        field: &Ident,
    ) -> Type {
        let ty = self.expr(object);
        let (owner, is_pointer) = match (&ty, ty.target()) {
            (Type::Error, _) => return Type::Error,
            (Type::Struct(owner), _) => (owner, false),
            (Type::Pointer(_), Some(Type::Struct(owner))) => (owner, true),
            _ => {
                let message = match ty {
                    _ if ty.is_void_pointer() => self.cast_first(object),
                    Type::Array(_) if field.name == "length" => {
                        "An array has no fields. Keep its length in a variable; contracts can use `\\length`.".into()
                    }
                    _ => format!("Only a struct has fields, but {}.", self.describe(object, &ty)),
                };
                return self.item.error(Code::TypeMismatch, operator.cover(field.range), message);
            }
        };
        if arrow != is_pointer {
            let (kind, right) =
                if is_pointer { ("a pointer", "->") } else { ("a struct, not a pointer", ".") };
            let message = format!(
                "`{}` is {kind}, so reach its fields with `{right}`.",
                self.excerpt(object)
            );
            let problem = Problem::new(Code::TypeMismatch, operator, message);
            self.item.report(problem.with_fix(format!("Change to `{right}`"), operator, right));
        }
        self.field_of(owner, field)
    }

    fn field_of(&mut self, owner: &Name, field: &Ident) -> Type {
        let Some(definition) = self.item.scope.structure(owner) else {
            return self.item.undefined_struct(owner, field.range, "its fields are");
        };
        match definition.field(&field.name) {
            Some(ty) => {
                let symbol = Symbol::Field { owner: owner.clone(), name: field.name.clone() };
                self.item.mention(field.range, symbol, Usage::Reads);
                ty.clone()
            }
            None if definition.is_damaged => Type::Error,
            None if self.item.scope.all.privacy.hides_fields_of(owner) => {
                let owner = self.item.show(&Type::Struct(owner.clone()).pointer());
                let message = format!(
                    "The fields of `{owner}` are private. Use the functions in its interface."
                );
                self.item.error(Code::UnknownName, field.range, message)
            }
            None => {
                let owner = self.item.show(&Type::Struct(owner.clone()));
                let similar =
                    closest(&field.name, definition.fields.iter().map(|(name, _)| name.as_str()));
                self.item.report(unknown(
                    field,
                    format!("`{owner}` has no field `{}`.", field.name),
                    similar,
                ))
            }
        }
    }

    pub(super) fn index(&mut self, array: ExprId, index: ExprId) -> Type {
        let ty = self.expr(array);
        self.expect(index, &Type::Int, || "An index must be".into());
        let message = match ty {
            Type::Error => return Type::Error,
            Type::Array(element) => return Type::clone(&element),
            Type::String => {
                "A string is not an array. Use `string_charat` from `<string>`.".to_owned()
            }
            _ => format!("`[…]` needs an array, but {}.", self.describe(array, &ty)),
        };
        self.item.error(Code::TypeMismatch, self.range(array), message)
    }

    pub(super) fn allocated(&mut self, written: &TypeRef) -> Type {
        let ty = self.item.written_type(written);
        self.item.require_size(ty, written.range)
    }

    fn only_in_contracts(&mut self, at: TextRange, keyword: &str) {
        if self.contract.is_none() {
            self.item.error(
                Code::BadContract,
                at,
                format!("`{keyword}` can be used only in contracts."),
            );
        }
    }

    pub(super) fn length(&mut self, array: ExprId, at: TextRange) -> Type {
        self.only_in_contracts(at, "\\length");
        let ty = self.expr(array);
        if !matches!(ty, Type::Array(_) | Type::Error) {
            let message = format!("`\\length` needs an array, but {}.", self.describe(array, &ty));
            self.item.error(Code::TypeMismatch, self.range(array), message);
        }
        Type::Int
    }

    pub(super) fn cast(&mut self, written: &TypeRef, operand: ExprId, at: TextRange) -> Type {
        let (to, from) = (self.item.written_type(written), self.expr(operand));
        let message = match (&from, &to) {
            (Type::Error, _) | (_, Type::Error) => None,
            (Type::Pointer(_), Type::Pointer(_))
                if from.is_void_pointer() != to.is_void_pointer() =>
            {
                None
            }
            (Type::Null, _) if to.is_void_pointer() => None,
            (Type::Null, Type::Pointer(_)) => {
                Some("`NULL` fits any pointer type without a cast.".to_owned())
            }
            (Type::Address(_), _) => {
                Some("To cast a function's address, first put it in a variable.".to_owned())
            }
            _ if from == to => {
                Some(format!("{} already. Remove the cast.", self.describe(operand, &from)))
            }
            _ => Some(format!(
                "A cast can only turn a pointer into `void*` or back, not `{}` into `{}`.",
                self.item.show(&from),
                self.item.show(&to)
            )),
        };
        match message {
            Some(message) => drop(self.item.error(Code::TypeMismatch, at, message)),
            None if to == Type::Error => {}
            None => self.item.needs_c1(written.range, "A cast"),
        }
        to
    }

    pub(super) fn has_tag(&mut self, written: &TypeRef, operand: ExprId, at: TextRange) -> Type {
        self.only_in_contracts(at, "\\hastag");
        self.item.needs_c1(at, "`\\hastag`");
        let tag = self.item.written_type(written);
        if tag.is_void_pointer() || !matches!(tag, Type::Pointer(_) | Type::Error) {
            let message = "A tag is a pointer type other than `void*`, such as `int*`.";
            self.item.error(Code::BadType, written.range, message);
        }
        self.expect(operand, &Type::Void.pointer(), || "`\\hastag` works on".into());
        Type::Bool
    }
}
