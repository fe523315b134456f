//! The types of expressions, and the rules on operators.

use smallvec::SmallVec;

use super::{Checker, Usage};
use crate::diagnostic::{Code, Problem};
use crate::syntax::ast::{BinaryOp, ContractKind, ExprId, ExprKind, Ident, LogicalOp, UnaryOp};
use crate::{TextRange, Type, limits};

impl Checker<'_> {
    pub(super) fn expr(&mut self, expr: ExprId) -> Type {
        let ty = limits::with_stack(|| self.infer(expr));
        self.item.has_gaps |= ty == Type::Error;
        self.types.insert(expr, ty.clone());
        ty
    }

    /// Checks `expr` against `wanted`. `need` starts the error message, as in "`+` needs".
    pub(super) fn expect(&mut self, expr: ExprId, wanted: &Type, need: impl FnOnce() -> String) {
        let found = self.expr(expr);
        self.require_fit(expr, &found, wanted, need);
    }

    fn require_fit(
        &mut self,
        expr: ExprId,
        found: &Type,
        wanted: &Type,
        need: impl FnOnce() -> String,
    ) {
        if !self.item.scope.fits(found, wanted) {
            let (wants, has) = (self.item.show(wanted), self.describe(expr, found));
            let (at, better) = (self.range(expr), self.allocation_meant(expr, found, wanted));
            let advice = match &better {
                Some(better) => format!(" Did you mean `{better}`?"),
                None => self.advice(expr, found, wanted),
            };
            let problem = Problem::new(
                Code::TypeMismatch,
                at,
                format!("{} `{wants}`, but {has}.{advice}", need()),
            );
            self.item.report(match better {
                Some(better) => problem.with_fix(format!("Change to `{better}`"), at, better),
                None => problem,
            });
        }
    }

    /// `alloc` takes the type that the pointer points to, and not the pointer's own.
    fn allocation_meant(&self, expr: ExprId, found: &Type, wanted: &Type) -> Option<String> {
        let (ExprKind::Alloc(_), Type::Pointer(target)) = (&self.syntax.exprs[expr].kind, wanted)
        else {
            return None;
        };
        (found.target() == Some(wanted) && !wanted.is_void_pointer())
            .then(|| format!("alloc({})", self.item.show(target)))
    }

    /// A clause such as "`p` has type `int*`".
    pub(super) fn describe(&self, expr: ExprId, ty: &Type) -> String {
        match ty {
            Type::Null => "`NULL` is a pointer".to_owned(),
            Type::Void => format!("`{}` gives no value", self.excerpt(expr)),
            _ => format!("`{}` has type `{}`", self.excerpt(expr), self.item.show(ty)),
        }
    }

    fn advice(&self, expr: ExprId, found: &Type, wanted: &Type) -> String {
        let text = self.excerpt(expr);
        match (found, wanted) {
            (Type::Int, Type::Bool) => format!(" Compare it, as in `{text} != 0`."),
            (Type::Pointer(_), Type::Bool) => format!(" Compare it, as in `{text} != NULL`."),
            (Type::Char, Type::Int) => {
                " `char_ord` from `<string>` gives a character's code.".into()
            }
            (Type::Char, Type::String) => " A string goes in double quotes.".into(),
            (Type::String, Type::Char) => " A character goes in single quotes.".into(),
            (Type::Null, Type::Array(_)) => " An array cannot be `NULL`.".into(),
            (Type::Pointer(target), _) if **target == *wanted => {
                format!(" Did you mean `*{text}`?")
            }
            (Type::Pointer(_), Type::Pointer(_))
                if found.is_void_pointer() || wanted.is_void_pointer() =>
            {
                format!(" Cast it: `({}){text}`.", self.item.show(wanted))
            }
            _ => String::new(),
        }
    }

    fn infer(&mut self, expr: ExprId) -> Type {
        let at = self.range(expr);
        match &self.syntax.exprs[expr].kind {
            ExprKind::Invalid => Type::Error,
            ExprKind::Int(_) => Type::Int,
            ExprKind::Bool(_) => Type::Bool,
            ExprKind::Char(_) => Type::Char,
            ExprKind::String(_) => Type::String,
            ExprKind::Null => Type::Null,
            ExprKind::Result => self.result(at),
            ExprKind::Name(name) => {
                self.variable(&Ident { name: name.clone(), range: at }, Usage::Reads)
            }
            ExprKind::Paren(inner) => self.expr(*inner),
            ExprKind::Unary(op, operand) => {
                let ty = if *op == UnaryOp::Not { Type::Bool } else { Type::Int };
                self.operands(op.symbol(), &[*operand], ty)
            }
            ExprKind::Logical(op, left, right) => {
                let symbol = if *op == LogicalOp::And { "&&" } else { "||" };
                self.operands(symbol, &[*left, *right], Type::Bool)
            }
            ExprKind::Binary(op, left, right) if op.compares() => {
                self.comparison(*op, *left, *right, at)
            }
            ExprKind::Binary(op, left, right) => {
                self.operands(op.symbol(), &[*left, *right], Type::Int)
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                self.condition(*condition);
                self.branches(*then, *otherwise, at)
            }
            ExprKind::Deref(pointer) => self.deref(*pointer, at),
            ExprKind::Field { object, arrow, operator, field } => {
                self.field(*object, *arrow, *operator, field)
            }
            ExprKind::Index { array, index } => self.index(*array, *index),
            ExprKind::Alloc(ty) => self.allocated(ty).pointer(),
            ExprKind::AllocArray(ty, length) => {
                self.expect(*length, &Type::Int, || "An array's length must be".into());
                self.allocated(ty).array()
            }
            ExprKind::Length(array) => self.length(*array, at),
            ExprKind::Cast(ty, operand) => self.cast(ty, *operand, at),
            ExprKind::HasTag(ty, operand) => self.has_tag(ty, *operand, at),
            ExprKind::AddressOf(function) => self.address_of(function, at),
            ExprKind::Call { function, args } => self.call(function, args, at),
            ExprKind::Invoke { callee, args } => self.invoke(*callee, args, at),
        }
    }

    pub(super) fn condition(&mut self, condition: ExprId) {
        self.expect(condition, &Type::Bool, || "A condition must be".into());
    }

    fn result(&mut self, at: TextRange) -> Type {
        let message = match (self.contract, &self.result) {
            (Some(ContractKind::Ensures), Type::Void) => "A `void` function has no `\\result`.",
            (Some(ContractKind::Ensures), result) => return result.clone(),
            _ => "`\\result` can be used only in `//@ensures`.",
        };
        self.item.error(Code::BadContract, at, message)
    }

    /// Checks an operator whose operands and result all have the type `ty`.
    fn operands(&mut self, symbol: &str, operands: &[ExprId], ty: Type) -> Type {
        let found: SmallVec<[Type; 2]> = operands.iter().map(|&it| self.expr(it)).collect();
        if symbol == "+" && found[0] == Type::String {
            let at = self.range(operands[0]).cover(self.range(operands[1]));
            let message = "`+` cannot join strings. Use `string_join` from `<string>`.";
            return self.item.error(Code::TypeMismatch, at, message);
        }
        for (&operand, found) in operands.iter().zip(&found) {
            self.require_fit(operand, found, &ty, || format!("`{symbol}` works on"));
        }
        ty
    }

    pub(super) fn comparison(
        &mut self,
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
        at: TextRange,
    ) -> Type {
        let (first, second, symbol) = (self.expr(left), self.expr(right), op.symbol());
        let is_equality = matches!(op, BinaryOp::Equal | BinaryOp::NotEqual);
        let message = match (&first, &second) {
            (Type::Error, _) | (_, Type::Error) => return Type::Bool,
            (Type::Int, Type::Int) | (Type::Char, Type::Char) => return Type::Bool,
            (Type::String, Type::String) => {
                let function = if is_equality { "string_equal" } else { "string_compare" };
                format!("`{symbol}` cannot compare strings. Use `{function}` from `<string>`.")
            }
            (Type::Null, Type::Null | Type::Pointer(_) | Type::Address(_))
            | (Type::Pointer(_) | Type::Address(_), Type::Null)
                if is_equality =>
            {
                return Type::Bool;
            }
            (Type::Bool | Type::Pointer(_) | Type::Array(_), _)
                if is_equality && first == second =>
            {
                return Type::Bool;
            }
            (Type::Address(_), _) | (_, Type::Address(_)) => {
                "To compare a function's address, first put it in a variable.".to_owned()
            }
            (Type::Array(_), Type::Null) | (Type::Null, Type::Array(_)) => {
                "An array is never `NULL`, so it cannot be compared with it.".to_owned()
            }
            _ if first == second => {
                format!("`{symbol}` cannot compare values of type `{}`.", self.item.show(&first))
            }
            _ => format!(
                "`{symbol}` needs the same type on both sides, but {} and {}.",
                self.describe(left, &first),
                self.describe(right, &second)
            ),
        };
        self.item.error(Code::TypeMismatch, at, message);
        Type::Bool
    }

    fn branches(&mut self, then: ExprId, otherwise: ExprId, at: TextRange) -> Type {
        let (first, second, scope) = (self.expr(then), self.expr(otherwise), self.item.scope);
        let common = if first == Type::Error || second == Type::Error {
            Type::Error
        } else if scope.fits(&first, &second) {
            second
        } else if scope.fits(&second, &first) {
            first
        } else {
            let (one, other) = (self.describe(then, &first), self.describe(otherwise, &second));
            let message =
                format!("Both results of `? :` need the same type, but {one} and {other}.");
            return self.item.report(Problem::new(Code::TypeMismatch, at, message));
        };
        self.item.require_small(common, at, "`? :` cannot give")
    }
}
