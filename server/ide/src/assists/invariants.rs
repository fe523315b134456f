//! Writes out the invariants that were inferred for a loop.

use heapsight_c0::diagnostic::Fix;
use heapsight_c0::syntax::ast::StmtKind;
use heapsight_c0::{TextRange, TextSize};

use super::FunctionEditor;
use crate::{FileProofs, Snapshot};

impl FileProofs {
    /// It is on offer between a loop's keyword and its body.
    pub fn invariants_assist(&self, snapshot: &Snapshot, offset: TextSize) -> Option<Fix> {
        let (proof, mut loops) = self.loops_around(&snapshot.program, offset)?;
        let answers = loops.pop().filter(|it| it.invariants.is_empty())?;
        let inferred = answers.facts.inferred.as_ref().filter(|it| !it.is_empty())?;
        let editor =
            FunctionEditor { snapshot, declaration: snapshot.program.definition(proof.function)? };
        let syntax = editor.declaration.syntax;
        let (whole, body) = syntax.stmts.values().find_map(|stmt| match &stmt.kind {
            StmtKind::Loop(it) if editor.span(stmt.range) == answers.at => {
                Some((stmt.range, syntax.stmts[it.body].range))
            }
            _ => None,
        })?;
        let (at, replacement) = editor.invariant_lines(whole, body, inferred)?;
        let at = editor.span(at);
        let title = match inferred.len() {
            1 => "Add the inferred loop invariant",
            _ => "Add the inferred loop invariants",
        };
        (offset <= at.range.end()).then(|| Fix { title: title.to_owned(), at, replacement })
    }
}

impl FunctionEditor<'_> {
    /// `None` if the body starts with an annotation, which an invariant must not be mixed up with.
    fn invariant_lines(
        &self,
        whole: TextRange,
        body: TextRange,
        conditions: &[String],
    ) -> Option<(TextRange, String)> {
        let space = self.space_before(body.start());
        let head = self.text(TextRange::new(whole.start(), body.start()));
        if head.contains("//@") || head.contains("/*@") || self.text(body).starts_with('/') {
            return None;
        }
        let (indent, line_end) = (self.indent_at(whole.start()), self.source().line_end());
        let lines =
            conditions.iter().map(|it| format!("{line_end}{indent}//@loop_invariant {it};"));
        let deeper =
            if self.text(body).starts_with('{') { String::new() } else { self.indent_unit() };
        Some((space, format!("{}{line_end}{indent}{deeper}", String::from_iter(lines))))
    }
}
