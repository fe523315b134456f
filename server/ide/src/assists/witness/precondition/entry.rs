//! Says what an expression is in terms of the parameters as they were at the call. It goes by the
//! text alone, and gives up wherever something on the way may have changed.

use std::cell::Cell;

use heapsight_c0::syntax::ast::{ContractKind, ExprId, ExprKind, Ident, StmtKind, UnaryOp};
use heapsight_c0::{Declaration, Name, TextRange, TextSize};
use heapsight_summary::facts::Purity;

use super::term::Term;
use crate::assists::FunctionEditor;

/// The expressions read for one term. No one wants a longer precondition, and a chain of locals can
/// double a term's size at each link.
const MAX_PARTS: usize = 64;

/// Reads expressions as they stand at one place in a function.
pub(super) struct EntryReader<'e, 's> {
    editor: &'e FunctionEditor<'s>,
    /// All code that can have run before that place ends at or before this offset.
    horizon: TextSize,
    fuel: Cell<usize>,
}

/// Where an expression is written, which decides what its names mean.
#[derive(Clone, Copy)]
enum Origin<'a> {
    Own,
    /// In a contract of a declaration whose parameters have these values.
    Contract(Declaration<'a>, &'a [Option<Term>]),
}

impl<'e, 's> EntryReader<'e, 's> {
    /// For the operands of the step at `site`.
    pub(super) fn before(editor: &'e FunctionEditor<'s>, site: TextRange) -> Self {
        let syntax = editor.declaration.syntax;
        let loops = syntax.stmts.values().filter(|it| matches!(it.kind, StmtKind::Loop(_)));
        let postconditions = syntax.contracts.iter().filter(|it| it.kind == ContractKind::Ensures);
        // The step's operands have run, but the step itself has not.
        let after_operands = site.end().checked_sub(1.into()).unwrap_or_default();
        let horizon = (loops.map(|it| (it.range, it.range.end())))
            .chain(postconditions.map(|it| (it.range, syntax.range.end())))
            .filter_map(|(around, end)| around.contains_range(site).then_some(end))
            .fold(after_operands, TextSize::max);
        EntryReader { horizon, ..EntryReader::at_call(editor) }
    }

    /// For the function's own preconditions.
    pub(super) fn at_call(editor: &'e FunctionEditor<'s>) -> Self {
        EntryReader { editor, horizon: 0.into(), fuel: Cell::new(0) }
    }

    pub(super) fn term(&self, expr: ExprId) -> Option<Term> {
        self.fuel.set(MAX_PARTS);
        self.read(Origin::Own, expr)
    }

    /// The `condition` of one of `owner`'s contracts, with `args` in place of its parameters.
    pub(super) fn contract(
        &self,
        owner: Declaration,
        condition: ExprId,
        args: &[Option<Term>],
    ) -> Option<Term> {
        self.fuel.set(MAX_PARTS);
        self.read(Origin::Contract(owner, args), condition)
    }

    /// The length of an array, which may be one that the function has made.
    pub(super) fn length(&self, array: ExprId) -> Option<Term> {
        let syntax = self.editor.declaration.syntax;
        let expr = &syntax.exprs[syntax.without_parens(array)];
        if let ExprKind::Name(name) = &expr.kind
            && let Some(value) = self.only_value(name, expr.range.start())
            && let ExprKind::AllocArray(_, length) = syntax.exprs[value].kind
        {
            return self.term(length);
        }
        self.term(array).map(Term::length)
    }

    fn read(&self, origin: Origin, expr: ExprId) -> Option<Term> {
        self.fuel.set(self.fuel.get().checked_sub(1)?);
        let owner = match origin {
            Origin::Own => self.editor.declaration,
            Origin::Contract(owner, _) => owner,
        };
        let expr = &owner.syntax.exprs[owner.syntax.without_parens(expr)];
        let read = |operand| self.read(origin, operand);
        // A `NULL` in place of a variable has no type, so it would not compile there.
        let pointer =
            |operand| read(operand).filter(|it| !matches!(it, Term::Null | Term::Conditional(_)));
        if self.may_have_changed(&expr.kind) {
            return None;
        }
        Some(match expr.kind {
            ExprKind::Name(ref name) => {
                let position = owner.syntax.params.iter().position(|it| it.name.name == *name);
                match (origin, position) {
                    (Origin::Contract(_, args), _) => args.get(position?)?.clone()?,
                    (Origin::Own, None) => read(self.only_value(name, expr.range.start())?)?,
                    (Origin::Own, Some(_)) if self.assignments(name).next().is_some() => {
                        return None;
                    }
                    (Origin::Own, Some(_)) => Term::Param(name.clone()),
                }
            }
            ExprKind::Int(value) => Term::Int(value),
            ExprKind::Null => Term::Null,
            ExprKind::Bool(_) | ExprKind::Char(_) | ExprKind::String(_) => {
                let source = self.editor.snapshot.program.source(owner.anchor.file);
                let text = source.slice(owner.anchor.span(expr.range).range);
                (!text.contains(['\n', '`'])).then(|| Term::Literal(text.into_owned()))?
            }
            ExprKind::Unary(op, operand) => match (op, read(operand)?) {
                (UnaryOp::Negate, Term::Int(value)) => Term::Int(value.wrapping_neg()),
                (_, operand) => Term::Unary(op, operand.into()),
            },
            ExprKind::Deref(operand) => Term::Deref(pointer(operand)?.into()),
            ExprKind::Cast(ref ty, operand) => Term::Cast(ty.to_string(), pointer(operand)?.into()),
            ExprKind::Binary(op, left, right) => read(left)?.binary(op, read(right)?),
            ExprKind::Logical(op, left, right) => read(left)?.logical(op, read(right)?),
            ExprKind::Conditional { condition, then, otherwise } => {
                Term::Conditional([read(condition)?, read(then)?, read(otherwise)?].into())
            }
            ExprKind::Field { object, arrow, ref field, .. } => {
                Term::Field { object: pointer(object)?.into(), arrow, field: field.name.clone() }
            }
            ExprKind::Index { array, index } => Term::Index([read(array)?, read(index)?].into()),
            ExprKind::Length(array) => read(array)?.length(),
            ExprKind::HasTag(ref tag, operand) => pointer(operand)?.has_tag(tag.to_string()),
            ExprKind::Call { ref function, ref args } if self.can_call(&function.name) => {
                let args = args.iter().map(|&arg| read(arg)).collect::<Option<_>>()?;
                Term::Call(function.name.clone(), args)
            }
            _ => return None,
        })
    }

    /// The value of a local variable, if it has had no other.
    fn only_value(&self, name: &Name, used_at: TextSize) -> Option<ExprId> {
        let stmts = self.editor.declaration.syntax.stmts.values();
        let declared = stmts.flat_map(|stmt| match &stmt.kind {
            StmtKind::Declare(declared) => &declared[..],
            _ => &[],
        });
        // C0 has no shadowing, so the last one before is the one in scope.
        let (variable, initial) = declared
            .filter(|(it, _)| it.name.name == *name && it.name.range.end() < used_at)
            .max_by_key(|(it, _)| it.name.range.start())?;
        let later = self.assignments(name).filter(|(at, _)| *at > variable.name.range.start());
        match Vec::from_iter(initial.iter().copied().chain(later.map(|(_, value)| value)))[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    /// The earlier assignments to a variable: where each starts, and its right side.
    fn assignments(&self, name: &Name) -> impl Iterator<Item = (TextSize, ExprId)> {
        self.writes().filter_map(move |(at, target, value)| {
            matches!(target, ExprKind::Name(assigned) if assigned == name).then_some((at, value))
        })
    }

    fn writes(&self) -> impl Iterator<Item = (TextSize, &ExprKind, ExprId)> {
        let syntax = self.editor.declaration.syntax;
        syntax.stmts.values().filter_map(|stmt| match stmt.kind {
            StmtKind::Assign { target, value, .. } if stmt.range.end() <= self.horizon => {
                Some((stmt.range.start(), &syntax.exprs[syntax.without_parens(target)].kind, value))
            }
            _ => None,
        })
    }

    /// Whether `expr` itself reads memory that may have been written since the call.
    fn may_have_changed(&self, expr: &ExprKind) -> bool {
        let reads_memory = match expr {
            ExprKind::Field { .. } | ExprKind::Deref(_) | ExprKind::Index { .. } => true,
            ExprKind::Call { function, .. } => self.reads_memory(function),
            _ => false,
        };
        let overlaps = |target: &ExprKind| match (expr, target) {
            (_, ExprKind::Name(_)) => false,
            (ExprKind::Call { .. }, _) => true,
            (ExprKind::Field { field, .. }, ExprKind::Field { field: written, .. }) => {
                field.name == written.name
            }
            _ => std::mem::discriminant(expr) == std::mem::discriminant(target),
        };
        let exprs = self.editor.declaration.syntax.exprs.values();
        let mut earlier = exprs.filter(|it| it.range.end() <= self.horizon);
        reads_memory
            && (self.writes().any(|(_, target, _)| overlaps(target))
                || earlier.any(|it| self.editor.may_write(&it.kind)))
    }

    fn reads_memory(&self, function: &Ident) -> bool {
        let snapshot = self.editor.snapshot;
        let callee = snapshot.program.declarations.function_id(&function.name);
        callee.and_then(|it| snapshot.report(it)).is_none_or(|it| !it.reads().is_empty())
    }

    /// Whether a precondition may call this function, and gets the same answer as a later call.
    fn can_call(&self, name: &Name) -> bool {
        let (snapshot, syntax) = (self.editor.snapshot, self.editor.declaration.syntax);
        let program = &snapshot.program;
        let Some(callee) = program.declarations.function_id(name) else { return false };
        // Checking the precondition would then never end.
        let calls_back = || {
            let own = program.declarations.function_id(&syntax.name.name);
            program.reachable_after_preconditions(callee).into_iter().any(|it| Some(it) == own)
        };
        syntax.params.iter().all(|it| it.name.name != *name)
            && snapshot
                .report(callee)
                .is_some_and(|it| it.purity() == Purity::Pure && !it.does_io())
            && !calls_back()
    }
}
