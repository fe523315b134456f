//! Reads a function's text and layout, so that new code fits in.

use heapsight_c0::syntax::ast::{ExprId, ExprKind, StmtId, StmtKind};
use heapsight_c0::{Declaration, SourceFile, Span, TextRange, TextSize};
use heapsight_summary::facts::Purity;

use crate::Snapshot;

/// Where a statement stands.
#[derive(PartialEq, Eq)]
pub(crate) enum StatementPosition {
    BetweenBraces,
    /// The first or last part of a `for`.
    LoopHead,
    /// All that an `if`, an `else` or a loop governs.
    Body,
}

/// Makes edits inside one declaration of a function.
pub(crate) struct FunctionEditor<'s> {
    pub(crate) snapshot: &'s Snapshot,
    pub(crate) declaration: Declaration<'s>,
}

/// All offsets and ranges are relative to the declaration's anchor, as in its syntax.
impl FunctionEditor<'_> {
    pub(crate) fn has_part(&self, expr: ExprId, test: impl Fn(&ExprKind) -> bool) -> bool {
        self.declaration.syntax.parts(expr).any(|part| test(&part.kind))
    }

    /// Whether `expr` is a call that may change memory.
    pub(super) fn may_write(&self, expr: &ExprKind) -> bool {
        match expr {
            ExprKind::Call { function, .. } => {
                let callee = self.snapshot.program.declarations.function_id(&function.name);
                // Only `printf` and `format` are not declared.
                callee.is_some_and(|callee| {
                    self.snapshot.report(callee).is_none_or(|it| it.purity() != Purity::Pure)
                })
            }
            other => matches!(other, ExprKind::Invoke { .. }),
        }
    }

    pub(crate) fn position(&self, stmt: StmtId) -> StatementPosition {
        let found = self.declaration.syntax.stmts.values().find_map(|parent| match &parent.kind {
            // Annotations in front of an `if`'s only statement make a block without braces.
            StmtKind::Block(inner)
                if inner.contains(&stmt) && self.text(parent.range).starts_with('{') =>
            {
                Some(StatementPosition::BetweenBraces)
            }
            StmtKind::Loop(it) if it.init == Some(stmt) || it.step == Some(stmt) => {
                Some(StatementPosition::LoopHead)
            }
            _ => None,
        });
        found.unwrap_or(StatementPosition::Body)
    }

    pub(crate) fn span(&self, range: TextRange) -> Span {
        self.declaration.anchor.span(range)
    }

    pub(crate) fn text(&self, range: TextRange) -> String {
        self.snapshot
            .program
            .source(self.declaration.anchor.file)
            .slice(self.span(range).range)
            .into_owned()
    }

    pub(super) fn source(&self) -> &SourceFile {
        self.snapshot.program.source(self.declaration.anchor.file)
    }

    /// What stands before `offset` on its line, and what after it.
    pub(super) fn line_around(&self, offset: TextSize) -> (String, String) {
        let (text, offset) = (self.source().text(), offset + self.declaration.anchor.offset);
        let number = text.byte_to_line(offset.into());
        let line = text.line(number).to_string();
        let (before, after) = line.split_at(usize::from(offset) - text.line_to_byte(number));
        (before.to_owned(), after.trim_end_matches(['\r', '\n']).to_owned())
    }

    pub(super) fn starts_line(&self, offset: TextSize) -> bool {
        self.line_around(offset).0.trim().is_empty()
    }

    pub(super) fn indent_at(&self, offset: TextSize) -> String {
        self.line_around(offset).0.chars().take_while(|it| matches!(it, ' ' | '\t')).collect()
    }

    /// One level of indentation, as the function's own statements have it.
    pub(super) fn indent_unit(&self) -> String {
        let syntax = self.declaration.syntax;
        let outer = self.indent_at(syntax.range.start());
        let stmts = match syntax.body.map(|body| &syntax.stmts[body].kind) {
            Some(StmtKind::Block(stmts)) => &stmts[..],
            _ => &[],
        };
        let starts = stmts.iter().map(|&stmt| syntax.stmts[stmt].range.start());
        let mut units = starts.filter_map(|start| {
            let unit = self.indent_at(start).strip_prefix(&outer)?.to_owned();
            (!unit.is_empty()).then_some(unit)
        });
        units.next().unwrap_or_else(|| "  ".to_owned())
    }

    /// The blanks and line ends that lead up to `offset`.
    pub(super) fn space_before(&self, offset: TextSize) -> TextRange {
        let before = self.text(TextRange::up_to(offset));
        TextRange::new(TextSize::of(before.trim_end()), offset)
    }
}
