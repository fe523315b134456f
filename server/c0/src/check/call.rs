//! The rules on calls and on pointers to functions.

use std::sync::Arc;

use super::{Checker, Symbol, Usage};
use crate::declarations::MAIN;
use crate::diagnostic::Code;
use crate::syntax::ast::{ExprId, ExprKind, Ident};
use crate::{Signature, TextRange, Type, library};

impl Checker<'_> {
    pub(super) fn call(&mut self, function: &Ident, args: &[ExprId], at: TextRange) -> Type {
        if self.item.scope.is_builtin(&function.name) {
            return self.formatted(function, args);
        }
        let signature = self.function_named(function, Usage::Calls);
        if signature.is_none() && function.name == "sizeof" {
            return Type::Error;
        }
        self.arguments(function.range, signature.as_deref(), args, at)
    }

    pub(super) fn address_of(&mut self, function: &Ident, at: TextRange) -> Type {
        let name = &function.name;
        if self.visible.contains_key(name) {
            let message =
                "`&` works only on a function's name. For a pointer to a value, use `alloc`.";
            return self.item.error(Code::TypeMismatch, at, message);
        }
        self.item.needs_c1(at, "A pointer to a function");
        if name == MAIN || self.item.scope.is_builtin(name) {
            return self.item.error(
                Code::BadCall,
                at,
                format!("There can be no pointer to `{name}`."),
            );
        }
        let signature = self.function_named(function, Usage::Reads);
        signature.filter(|it| !it.has_error()).map_or(Type::Error, Type::Address)
    }

    pub(super) fn invoke(&mut self, callee: ExprId, args: &[ExprId], at: TextRange) -> Type {
        let ty = self.expr(callee);
        let signature = match &ty {
            Type::Error => None,
            Type::Function(name) => {
                self.item.needs_c1(self.range(callee), "A call through a pointer");
                self.item.scope.all.typedef(name).and_then(|typedef| typedef.signature.clone())
            }
            _ => {
                self.not_callable(self.range(callee), &ty);
                None
            }
        };
        self.arguments(self.range(callee), signature.as_deref(), args, at)
    }

    fn not_callable(&mut self, callee: TextRange, ty: &Type) {
        let text = self.item.excerpt(callee);
        let message = match self.item.scope.all.signature_behind(ty) {
            Some(_) => format!("`{text}` is a pointer to a function. Call it as `(*{text})(…)`."),
            None => {
                format!("`{text}` has type `{}` here, so it cannot be called.", self.item.show(ty))
            }
        };
        self.item.error(Code::BadCall, callee, message);
    }

    fn function_named(&mut self, ident: &Ident, usage: Usage) -> Option<Arc<Signature>> {
        if self.visible.contains_key(&ident.name) {
            let ty = self.variable(ident, Usage::Reads);
            self.not_callable(ident.range, &ty);
            return None;
        }
        let signature = match self.item.scope.function(&ident.name) {
            Some(function) => Arc::clone(&function.signature),
            // cc0 declares `main` before all else.
            None if ident.name == MAIN => {
                Arc::new(Signature { params: Vec::new(), result: Type::Int })
            }
            None => {
                self.item.unknown_function(ident);
                return None;
            }
        };
        self.item.mention(ident.range, Symbol::Function(ident.name.clone()), usage);
        Some(signature)
    }

    fn arguments(
        &mut self,
        callee: TextRange,
        signature: Option<&Signature>,
        args: &[ExprId],
        at: TextRange,
    ) -> Type {
        let Some(signature) = signature else {
            self.unmatched(args);
            return Type::Error;
        };
        self.item.has_gaps |= signature.has_error();
        let (source, offset) = (self.item.source, self.item.offset);
        let name = || crate::diagnostic::excerpt(&source.slice(callee + offset));
        if args.len() == signature.params.len() {
            for (index, (&arg, param)) in args.iter().zip(&signature.params).enumerate() {
                self.expect(arg, param, || match args.len() {
                    1 => format!("`{}` takes", name()),
                    _ => format!("Argument {} of `{}` must be", index + 1, name()),
                });
            }
        } else {
            let takes = count(signature.params.len(), "argument");
            let message =
                format!("`{}` takes {takes}, but this call gives it {}.", name(), args.len());
            self.item.error(Code::BadCall, at, message);
            self.unmatched(args);
        }
        signature.result.clone()
    }

    fn unmatched(&mut self, args: &[ExprId]) {
        for &arg in args {
            self.expr(arg);
        }
    }

    /// Checks a call of `printf` or `format`.
    fn formatted(&mut self, function: &Ident, args: &[ExprId]) -> Type {
        let name = &function.name;
        let result = if name == library::PRINTF { Type::Void } else { Type::String };
        let first = args.first().map(|&first| &self.syntax.exprs[first]);
        let holes = match first.map(|first| &first.kind) {
            Some(ExprKind::String(format)) => holes(format),
            _ => Err(format!(
                "`{name}` starts with a string in quotes, as in `{name}(\"%d\\n\", x)`."
            )),
        };
        let message = match holes {
            Ok(holes) if holes.len() + 1 == args.len() => {
                self.expr(args[0]);
                for (&arg, (letter, ty)) in args[1..].iter().zip(holes) {
                    self.expect(arg, &ty, || format!("`%{letter}` stands for"));
                }
                return result;
            }
            Ok(holes) => {
                format!(
                    "This format needs {} after it, not {}.",
                    count(holes.len(), "value"),
                    args.len() - 1
                )
            }
            Err(message) => message,
        };
        self.item.error(Code::BadCall, first.map_or(function.range, |first| first.range), message);
        self.unmatched(args);
        result
    }
}

/// The letter and the type of each value that a format asks for.
fn holes(format: &str) -> Result<Vec<(char, Type)>, String> {
    let mut holes = Vec::new();
    let mut characters = format.chars();
    while characters.any(|character| character == '%') {
        match characters.next() {
            Some('%') => {}
            Some('d') => holes.push(('d', Type::Int)),
            Some('s') => holes.push(('s', Type::String)),
            Some('c') => holes.push(('c', Type::Char)),
            _ => {
                return Err(
                    "A format knows only `%d`, `%s`, `%c`, and `%%` for a `%` itself.".into()
                );
            }
        }
    }
    Ok(holes)
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
