//! Puts a test for NULL in front of a dereference.

use heapsight_c0::diagnostic::Fix;
use heapsight_c0::syntax::ast::{BaseType, ContractKind, Expr, ExprId, ExprKind, LogicalOp};
use heapsight_c0::syntax::ast::{StmtId, StmtKind, TypeRef};
use heapsight_c0::{Declaration, Symbol, TextRange, TextSize, Usage};

use crate::assists::editor::{FunctionEditor, StatementPosition};

impl FunctionEditor<'_> {
    /// Tests the pointer before its use. That is not offered in a contract or an `assert`, which
    /// would still fail.
    pub(super) fn guard(&self, site: TextRange, pointer_expr: ExprId) -> Option<Fix> {
        let syntax = self.declaration.syntax;
        let pointer = self.repeatable_text(pointer_expr)?;
        let (stmt, whole, is_condition) = self.whole_expression(site)?;
        let title = format!("Check first that `{pointer}` is not NULL");
        if let Some(condition) = self.walk_of(pointer_expr) {
            let (range, text) = (condition.range, self.text(condition.range));
            let replacement = match condition.kind {
                ExprKind::Logical(LogicalOp::Or, ..) | ExprKind::Conditional { .. } => {
                    format!("{pointer} != NULL && ({text})")
                }
                _ => format!("{pointer} != NULL && {text}"),
            };
            return Some(Fix { title, at: self.span(range), replacement });
        }
        let around: Vec<&Expr> =
            syntax.parts(whole).filter(|part| part.range.contains_range(site)).collect();
        let test = around.windows(2).rposition(|pair| match pair[0].kind {
            ExprKind::Conditional { condition, .. } => {
                syntax.exprs[condition].range == pair[1].range
            }
            ref other => matches!(other, ExprKind::Logical(..)),
        });
        let guarded = &around[test.map_or(0, |parent| parent + 1)..];
        let changes_pointer = |expr: &Expr| {
            guarded[0].range.contains_range(expr.range)
                && expr.range.end() <= site.start()
                && !matches!(syntax.exprs[pointer_expr].kind, ExprKind::Name(_))
                && self.may_write(&expr.kind)
        };
        // The guard would also stop the branch that does not use the pointer.
        let is_in_branch = guarded.iter().any(|it| matches!(it.kind, ExprKind::Conditional { .. }));
        if is_in_branch || syntax.exprs.values().any(changes_pointer) {
            return None;
        }
        let (range, replacement) = if test.is_some() || is_condition {
            let atom = guarded.iter().position(|it| !matches!(it.kind, ExprKind::Paren(_)))?;
            let range = guarded[atom].range;
            let both = format!("{pointer} != NULL && {}", self.text(range));
            let is_alternative =
                |index: usize| matches!(around[index].kind, ExprKind::Logical(LogicalOp::Or, ..));
            (
                range,
                if atom == 0 && test.is_some_and(is_alternative) {
                    format!("({both})")
                } else {
                    both
                },
            )
        } else {
            self.guarded_statement(stmt, &pointer)?
        };
        Some(Fix { title, at: self.span(range), replacement })
    }

    /// The condition of the loop that moves this variable on, if its body has not yet done so here. A
    /// test anywhere else would leave the move itself to crash.
    fn walk_of(&self, pointer: ExprId) -> Option<&Expr> {
        let Declaration { syntax, checked, .. } = self.declaration;
        let at = syntax.exprs[pointer].range;
        let symbol = &checked.mentions.iter().find(|it| it.range == at)?.symbol;
        let loops = syntax.stmts.values().filter_map(|stmt| match &stmt.kind {
            StmtKind::Loop(it) => Some((&syntax.exprs[it.condition], syntax.stmts[it.body].range)),
            _ => None,
        });
        let (condition, body) =
            loops.filter(|(_, body)| body.contains_range(at)).min_by_key(|(_, body)| body.len())?;
        let mentions = || checked.mentions.iter().filter(|it| it.symbol == *symbol);
        let is_set_within = |from, to| {
            mentions().any(|it| {
                it.usage != Usage::Reads && TextRange::new(from, to).contains_range(it.range)
            })
        };
        let is_walk = matches!(symbol, Symbol::Variable(_))
            && is_set_within(condition.range.end(), body.end());
        let statement = syntax
            .stmts
            .values()
            .map(|it| it.range)
            .filter(|it| it.contains_range(at))
            .min_by_key(|it| it.len())?;
        (is_walk && !is_set_within(body.start(), statement.start())).then_some(condition)
    }

    /// The pointer's text, unless evaluating it twice could make a difference or it spans lines.
    fn repeatable_text(&self, pointer: ExprId) -> Option<String> {
        let pointer_expr = &self.declaration.syntax.exprs[pointer];
        let is_place = matches!(
            pointer_expr.kind,
            ExprKind::Name(_)
                | ExprKind::Field { .. }
                | ExprKind::Index { .. }
                | ExprKind::Deref(_)
                | ExprKind::Cast(..)
                | ExprKind::Call { .. }
        );
        let text = self.text(pointer_expr.range);
        let is_plain = !text.contains(['\n', '\r', '"', '\\', '`']);
        let differs = |part: &ExprKind| {
            matches!(part, ExprKind::Alloc(_) | ExprKind::AllocArray(..)) || self.may_write(part)
        };
        (is_place && is_plain && !self.has_part(pointer, differs)).then_some(text)
    }

    /// The statement around `site`, its expression that holds it, and whether that is a `bool`.
    fn whole_expression(&self, site: TextRange) -> Option<(StmtId, ExprId, bool)> {
        let syntax = self.declaration.syntax;
        let is_bool = |ty: &TypeRef| ty.base == BaseType::Bool && ty.suffixes.is_empty();
        syntax.stmts.iter().find_map(|(id, stmt)| {
            let exprs = match &stmt.kind {
                StmtKind::If { condition, .. } => vec![(*condition, true)],
                StmtKind::Loop(it) => vec![(it.condition, true)],
                StmtKind::Return(Some(value)) => vec![(*value, is_bool(&syntax.result))],
                StmtKind::Declare(declared) => declared
                    .iter()
                    .filter_map(|(it, value)| Some(((*value)?, is_bool(&it.ty))))
                    .collect(),
                StmtKind::Assign { target, value, .. } => vec![(*target, false), (*value, false)],
                StmtKind::Expr(expr) => vec![(*expr, false)],
                _ => Vec::new(),
            };
            let holder = exprs.into_iter().find(|it| syntax.exprs[it.0].range.contains_range(site));
            holder.map(|(expr, is_condition)| (id, expr, is_condition))
        })
    }

    /// Whether `pointer` occurs after `stmt`. If so, skipping `stmt` would only move the fault
    /// down.
    fn is_used_after(&self, pointer: &str, stmt: StmtId) -> bool {
        let syntax = self.declaration.syntax;
        let later =
            syntax.exprs.values().filter(|it| it.range.start() >= syntax.stmts[stmt].range.end());
        later
            .filter(|it| it.range.len() == TextSize::of(pointer))
            .any(|it| self.text(it.range) == pointer)
    }

    fn guarded_statement(&self, stmt: StmtId, pointer: &str) -> Option<(TextRange, String)> {
        let syntax = self.declaration.syntax;
        let (range, unit) = (syntax.stmts[stmt].range, self.indent_unit());
        let (text, line_end) = (self.text(range), self.source().line_end());
        // Later code needs the value that the others give.
        let can_be_skipped = match syntax.stmts[stmt].kind {
            StmtKind::Assign { target, op: None, .. } => {
                !matches!(syntax.exprs[syntax.without_parens(target)].kind, ExprKind::Name(_))
            }
            ref other => matches!(other, StmtKind::Assign { .. } | StmtKind::Expr(_)),
        };
        let lines = if can_be_skipped && !self.is_used_after(pointer, stmt) {
            let inner = text.replace('\n', &format!("\n{unit}"));
            vec![format!("if ({pointer} != NULL) {{"), format!("{unit}{inner}"), "}".to_owned()]
        } else {
            self.may_return_early()
                .then(|| vec![format!("if ({pointer} == NULL) return;"), text])?
        };
        let at_indent = |indent: &str| lines.join(&format!("{line_end}{indent}"));
        match self.position(stmt) {
            StatementPosition::LoopHead => None,
            StatementPosition::BetweenBraces if self.starts_line(range.start()) => {
                Some((range, at_indent(&self.indent_at(range.start()))))
            }
            StatementPosition::BetweenBraces => {
                Some((range, lines.iter().map(|it| it.trim()).collect::<Vec<_>>().join(" ")))
            }
            StatementPosition::Body => {
                let space = self.space_before(range.start());
                let outer = self.indent_at(space.start());
                let inner = format!("{outer}{unit}");
                let follows_comment = self.line_around(space.start()).0.contains("//");
                let gap =
                    if follows_comment { format!("{line_end}{outer}") } else { " ".to_owned() };
                let block = format!("{{{line_end}{inner}{}{line_end}{outer}}}", at_indent(&inner));
                Some((space.cover(range), gap + &block))
            }
        }
    }

    /// No result can be made up, and an early `return` might break a postcondition. An `error` in its
    /// place would hide the warning and keep the crash.
    fn may_return_early(&self) -> bool {
        let syntax = self.declaration.syntax;
        let is_void = syntax.result.base == BaseType::Void && syntax.result.suffixes.is_empty();
        is_void && syntax.contracts.iter().all(|it| it.kind != ContractKind::Ensures)
    }
}
