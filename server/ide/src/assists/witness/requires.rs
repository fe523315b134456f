//! Adds the precondition that a pointer is not NULL.

use heapsight_c0::diagnostic::Fix;
use heapsight_c0::syntax::ast::{ContractKind, ExprId, ExprKind, StmtKind};
use heapsight_c0::{Name, Span, TextRange, TextSize};
use heapsight_summary::facts::Purity;

use super::null_use::NullUse;
use crate::assists::FunctionEditor;

/// What the proofs have found about the pointers on the way to the NULL one.
pub(super) struct NullKnowledge<'a> {
    pub(super) is_violated: &'a dyn Fn(Span) -> bool,
    /// Whether the preconditions already keep a parameter from being NULL.
    pub(super) is_never_null: &'a dyn Fn(&str) -> bool,
}

/// A parameter, and fields to follow from it.
struct FieldChain<'s> {
    param: &'s Name,
    /// The fields in order, each with the expression in which the function follows it.
    fields: Vec<(&'s Name, TextRange)>,
}

impl<'s> FunctionEditor<'s> {
    /// The fix is offered only if the pointer is sure to have come from the caller, who can see to
    /// it.
    pub(super) fn require_not_null(&self, site: NullUse, known: &NullKnowledge) -> Option<Fix> {
        let path = self.path_at_entry(site.pointer, self.horizon(site.range))?;
        if self.recurses_on(path.param) {
            return None;
        }
        let text = |length: usize| {
            let fields = path.fields[..length].iter();
            fields.fold(path.param.to_string(), |text, (field, _)| format!("{text}->{field}"))
        };
        let mut condition = format!("{} != NULL", text(path.fields.len()));
        for (length, (_, step)) in path.fields.iter().enumerate().rev() {
            let prefix = text(length);
            condition = match (known.is_violated)(self.span(*step)) {
                true if condition.contains("||") => format!("{prefix} != NULL && ({condition})"),
                true => format!("{prefix} != NULL && {condition}"),
                false if length == 0 && (known.is_never_null)(&prefix) => condition,
                // The function copes with that NULL, so its callers may go on passing it.
                false => format!("{prefix} == NULL || {condition}"),
            };
        }
        let contract = format!("requires {condition};");
        let (range, replacement) = self.insertion(&contract, site)?;
        Some(Fix { title: format!("Add `//@{contract}`"), at: self.span(range), replacement })
    }

    /// Whether the function calls itself with another value for `param`. Then what is missing is a
    /// base case, and its own calls would break the precondition.
    fn recurses_on(&self, param: &Name) -> bool {
        let syntax = self.declaration.syntax;
        let position = syntax.params.iter().position(|it| it.name.name == *param);
        syntax.exprs.values().any(|expr| match &expr.kind {
            ExprKind::Call { function, args } if function.name == syntax.name.name => position
                .and_then(|it| args.get(it))
                .is_some_and(|&arg| syntax.exprs[arg].kind != ExprKind::Name(param.clone())),
            _ => false,
        })
    }

    /// The offset before which lies all code that can have run before `site`.
    fn horizon(&self, site: TextRange) -> TextSize {
        let syntax = self.declaration.syntax;
        let loops = syntax.stmts.values().filter(|it| matches!(it.kind, StmtKind::Loop(_)));
        let postconditions = syntax.contracts.iter().filter(|it| it.kind == ContractKind::Ensures);
        (loops.map(|it| (it.range, it.range.end())))
            .chain(postconditions.map(|it| (it.range, syntax.range.end())))
            .filter_map(|(around, end)| around.contains_range(site).then_some(end))
            .fold(site.start(), TextSize::max)
    }

    fn path_at_entry(&self, mut expr: ExprId, horizon: TextSize) -> Option<FieldChain<'s>> {
        let syntax = self.declaration.syntax;
        let earlier = || syntax.stmts.values().filter(|stmt| stmt.range.end() <= horizon);
        let targets = || {
            earlier().filter_map(|stmt| match stmt.kind {
                StmtKind::Assign { target, .. } => {
                    Some(&syntax.exprs[syntax.without_parens(target)].kind)
                }
                _ => None,
            })
        };
        let mut fields = Vec::new();
        loop {
            let whole = &syntax.exprs[syntax.without_parens(expr)];
            match &whole.kind {
                ExprKind::Field { object, arrow: true, field, .. } => {
                    let assigns_field = |target: &ExprKind| matches!(target, ExprKind::Field { field: assigned, .. } if assigned.name == field.name);
                    if targets().any(assigns_field) || self.has_impure_call_before(horizon) {
                        return None;
                    }
                    fields.insert(0, (&field.name, whole.range));
                    expr = *object;
                }
                ExprKind::Name(_) if targets().any(|target| *target == whole.kind) => return None,
                ExprKind::Name(name) if syntax.params.iter().any(|it| it.name.name == *name) => {
                    return Some(FieldChain { param: name, fields });
                }
                ExprKind::Name(name) => {
                    let declared = earlier().flat_map(|stmt| match &stmt.kind {
                        StmtKind::Declare(declared) => &declared[..],
                        _ => &[],
                    });
                    // C0 has no shadowing, so the last one before is the one in scope.
                    let (_, value) = declared
                        .filter(|(it, _)| it.name.name == *name)
                        .filter(|(it, _)| it.name.range.end() < whole.range.start())
                        .max_by_key(|(it, _)| it.name.range.start())?;
                    expr = (*value)?;
                }
                _ => return None,
            }
        }
    }

    fn has_impure_call_before(&self, horizon: TextSize) -> bool {
        let mut exprs = self.declaration.syntax.exprs.values();
        exprs.any(|expr| expr.range.end() <= horizon && self.may_write(&expr.kind))
    }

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

    /// The edit that adds `contract`. It goes after the other preconditions, as it may need them.
    fn insertion(&self, contract: &str, site: NullUse) -> Option<(TextRange, String)> {
        let (syntax, line_end) = (self.declaration.syntax, self.source().line_end());
        let last = (syntax.contracts.iter()).rfind(|other| {
            other.kind == ContractKind::Requires && other.range.end() <= site.range.start()
        });
        let after = last.map_or(syntax.params_range.end(), |last| last.range.end());
        let rest = self.line_around(after).1;
        let end_of_line = TextRange::empty(after + TextSize::of(&rest));
        let is_comment = |text: &str| text.starts_with("//") && !text.starts_with("//@");
        let ends_line = rest.trim().is_empty() || is_comment(rest.trim_start());
        let Some(last) = last else {
            let first = syntax.contracts.first().map(|it| it.range.start());
            let indent = self.indent_at(first.unwrap_or(syntax.range.start()));
            let line = format!("{line_end}{indent}//@{contract}");
            let space = TextRange::at(after, TextSize::of(&rest) - TextSize::of(rest.trim_start()));
            return Some(match ends_line {
                true => (end_of_line, line),
                false => (space, format!("{line}{line_end}{indent}")),
            });
        };
        let margin = self.line_around(last.range.start()).0;
        let opener = ["//@", "/*@"]
            .into_iter()
            .max_by_key(|it| self.text(TextRange::up_to(last.range.start())).rfind(it))?;
        Some(match opener {
            "//@" => (end_of_line, format!("{line_end}{}//@{contract}", self.indent_at(after))),
            _ if ends_line => {
                let blank = |it: char| if matches!(it, '@' | '\t') { it } else { ' ' };
                let margin: String = margin.chars().map(blank).collect();
                (end_of_line, format!("{line_end}{margin}{contract}"))
            }
            _ => (TextRange::empty(after), format!(" {contract}")),
        })
    }
}
