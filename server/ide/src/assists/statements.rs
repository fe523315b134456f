//! Quick fixes that take a statement out, or make one. Each leaves code that compiles.

use heapsight_c0::diagnostic::Fix;
use heapsight_c0::syntax::ast::{ExprKind, StmtKind};
use heapsight_c0::{Span, TextRange, TextSize};

use super::editor::{FunctionEditor, StatementPosition};

impl FunctionEditor<'_> {
    /// Removes the statement that is this call, unless an argument calls a function that
    /// `has_effects`.
    pub(crate) fn remove_call(
        &self,
        call: TextRange,
        has_effects: impl Fn(&str) -> bool,
    ) -> Option<Fix> {
        let syntax = self.declaration.syntax;
        let (stmt, expr) = syntax.stmts.iter().find_map(|(id, stmt)| match stmt.kind {
            StmtKind::Expr(expr) if syntax.exprs[expr].range == call => Some((id, expr)),
            _ => None,
        })?;
        let acts = |kind: &ExprKind| match kind {
            ExprKind::Call { function, .. } => has_effects(&function.name),
            other => matches!(other, ExprKind::Invoke { .. }),
        };
        if self.has_part(expr, acts) {
            return None;
        }
        let whole = self.span(syntax.stmts[stmt].range);
        let (at, replacement) = match self.position(stmt) {
            StatementPosition::BetweenBraces => (self.with_its_line(whole), ""),
            StatementPosition::LoopHead => (whole, ""),
            StatementPosition::Body => (whole, "{}"),
        };
        Some(Fix { title: "Remove the call".to_owned(), at, replacement: replacement.to_owned() })
    }

    /// Turns `//@assert e;`, whose text from the keyword on is at `contract`, into `assert(e);`.
    pub(crate) fn always_assert(&self, contract: TextRange) -> Option<Fix> {
        let syntax = self.declaration.syntax;
        let (stmt, condition) = syntax.stmts.iter().find_map(|(id, stmt)| match &stmt.kind {
            StmtKind::Annotation(only) if only.len() == 1 && only[0].range == contract => {
                Some((id, only[0].condition))
            }
            _ => None,
        })?;
        let needs_contract =
            |kind: &ExprKind| matches!(kind, ExprKind::Length(_) | ExprKind::HasTag(..));
        let (whole, text) = (syntax.stmts[stmt].range, self.text(syntax.exprs[condition].range));
        let has_margin = text.lines().skip(1).any(|line| line.contains('@'));
        if self.position(stmt) != StatementPosition::BetweenBraces
            || self.has_part(condition, needs_contract)
            || has_margin
        {
            return None;
        }
        // A comment may follow on a `//@` line, and stays.
        let end = if self.text(whole).starts_with("//") { contract.end() } else { whole.end() };
        let at = self.span(TextRange::new(whole.start(), end));
        Some(Fix {
            title: "Make it `assert(…)`, which always runs".to_owned(),
            at,
            replacement: format!("assert({text});"),
        })
    }

    /// Widens `at` by its indentation and line end, if nothing else is on its lines.
    fn with_its_line(&self, at: Span) -> Span {
        let source = self.snapshot.program.source(at.file);
        let line_start = |line| TextSize::new(source.text().line_to_byte(line) as u32);
        let [first, last] = [at.range.start(), at.range.end()]
            .map(|offset| source.text().byte_to_line(offset.into()));
        let lines = TextRange::new(line_start(first), line_start(last + 1));
        if source.slice(lines).trim() == source.slice(at.range) {
            Span { range: lines, ..at }
        } else {
            at
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::{LIST, fixed};

    const CONS: &str = "node* cons(node* l) { node* n = alloc(node); n->next = l; return n; }\n";
    const BUMP: &str = "bool bump(int[] A) { A[0]++; return true; }\n";

    fn body_after(prelude: &str, body: &str, title: &str) -> Option<String> {
        let head = format!("{LIST}{prelude}void f(node* l, int[] A, bool b) {{");
        fixed(&format!("{head}{body}}}"), title)
            .map(|text| text[head.len()..text.len() - 1].to_owned())
    }

    #[test]
    fn a_useless_call_goes_from_wherever_it_stands() {
        let removed = |body| body_after(CONS, body, "Remove the call").unwrap();
        assert_eq!(removed("\r\n  cons(l);\r\n  b = !b;\r\n"), "\r\n  b = !b;\r\n");
        assert_eq!(removed(" cons(l); // why\n"), "  // why\n");
        assert_eq!(removed("if (b) cons(l); else b = !b;"), "if (b) {} else b = !b;");
        assert_eq!(removed("if (b) /*@assert b; @*/ cons(l);"), "if (b) /*@assert b; @*/ {}");
        assert_eq!(removed("for (; b; cons(l)) b = false;"), "for (; b; ) b = false;");
    }

    #[test]
    fn a_call_stays_if_its_arguments_do_something() {
        assert_eq!(
            body_after(&format!("{CONS}{BUMP}"), "cons(bump(A) ? l : NULL);", "Remove the call"),
            None
        );
    }

    #[test]
    fn a_result_is_kept_only_where_that_is_an_assignment_without_surprises() {
        assert_eq!(body_after(CONS, "cons(l->next);", "Keep").unwrap(), "l->next = cons(l->next);");
        let prelude =
            "int twice(int n) { return 2 * n; } int next(int[] A) { A[0]++; return A[0]; }";
        assert_eq!(body_after(prelude, "twice(A[next(A)]);", "Keep"), None);
        assert_eq!(
            fixed(
                "int twice(int n) { return 2 * n; } int f(int n) /*@ensures n > 0; @*/ { twice(n); return n; }",
                "Keep"
            ),
            None
        );
    }

    #[test]
    fn an_impure_assertion_becomes_a_statement() {
        let moved = |body| body_after(BUMP, body, "Make it `assert");
        assert_eq!(moved("\n//@assert bump(A); // why\n").unwrap(), "\nassert(bump(A)); // why\n");
        assert_eq!(moved("/*@ assert b || bump(A); @*/").unwrap(), "assert(b || bump(A));");
        assert_eq!(moved("/*@assert \\length(A) > 0 && bump(A); @*/"), None);
        assert_eq!(moved("if (b) /*@assert bump(A); @*/ b = false;"), None);
    }

    #[test]
    fn the_front_ends_fixes_leave_code_that_compiles() {
        assert!(
            fixed("// first\r\nvoid f() { print(\"a\"); }\r\n", "Add `#use")
                .unwrap()
                .starts_with("#use <conio>\r\n// first")
        );
        assert_eq!(body_after("", "l.data = 1;", "Change").unwrap(), "l->data = 1;");
        assert_eq!(body_after("", "(*l)->data = 1;", "Change").unwrap(), "(*l).data = 1;");
        assert_eq!(body_after("", "l->nxet = NULL;", "Change").unwrap(), "l->next = NULL;");
        assert_eq!(body_after(CONS, "l = cosn(l);", "Change").unwrap(), "l = cons(l);");
    }
}
