//! A comment above a function that states its effects: writing it, and keeping it true.

use std::cell::LazyCell;

use heapsight_c0::diagnostic::{Code, Diagnostic, Fix};
use heapsight_c0::{ProgramFile, SourceFile, Span, TextRange, TextSize};
use heapsight_summary::Strategy;
use heapsight_summary::facts::{AccessPath, Purity};

use crate::diagnostics::allow::AllowComment;
use crate::report::Report;
use crate::{Caches, Snapshot};

/// The start of an effects comment, and of an [`AllowComment`]. No student's own comment starts so,
/// and none is taken for stale.
const MARK: &str = "// heapsight:";

/// The strategy behind the comments of format version 1. They may list more than a sharper one finds,
/// which leaves them true.
const FIRST_FORMAT: Strategy = Strategy { reads_back: false, ..Strategy::DEFAULT };

pub(super) fn insertion(report: &Report, cursor: TextSize) -> Option<Fix> {
    let (anchor, syntax) = (report.declaration.anchor, report.declaration.syntax);
    let head = anchor.span(syntax.result.range.cover(syntax.params_range));
    if !head.range.contains_inclusive(cursor) || existing(report).is_some() {
        return None;
    }
    let source = report.snapshot.program.source(head.file);
    let line_start =
        source.text().line_to_byte(source.text().byte_to_line(head.range.start().into()));
    let before = source.slice(TextRange::new(TextSize::new(line_start as u32), head.range.start()));
    let (comment, line_end) = (comment(report)?, source.line_end());
    let replacement = if before.trim().is_empty() {
        format!("{comment}{line_end}{before}")
    } else {
        format!("{line_end}{comment}{line_end}")
    };
    let at = Span { range: TextRange::empty(head.range.start()), ..head };
    Some(Fix { title: "State its effects in a comment".to_owned(), at, replacement })
}

pub(crate) fn stale(snapshot: &Snapshot) -> impl Iterator<Item = Diagnostic> {
    let has_mark = |ProgramFile { source, .. }: &ProgramFile| {
        source.marked_comments().iter().any(|it| is_effects_comment(source, it.range))
    };
    let marked = Vec::from_iter(snapshot.program.files.iter().map(has_mark));
    let declarations = snapshot.program.declarations_where(|anchor, _| marked[anchor.file.0]);
    let first_format = LazyCell::new(|| snapshot.under(FIRST_FORMAT, &Caches::default()));
    snapshot.reports_of(declarations).into_iter().filter_map(move |report| {
        let (at, now) = (existing(&report)?, comment(&report)?);
        let written = snapshot.program.source(at.file).slice(at.range);
        let is_stale = written != now
            && first_format
                .report(report.function)
                .and_then(|it| comment(&it))
                .is_none_or(|it| written != it);
        is_stale.then(|| {
            let message = format!("This comment no longer says what `{}` does.", report.name());
            Diagnostic::new(Code::StaleEffects, at, message).with_fix(
                "Bring it up to date",
                at,
                now,
            )
        })
    })
}

fn existing(report: &Report) -> Option<Span> {
    let Span { file, range } = report.declaration.anchor.span(report.declaration.syntax.range);
    let source = report.snapshot.program.source(file);
    source.comment_ranges_above(range.start()).into_iter().find_map(|comment| {
        let text = source.slice(comment);
        is_effects_comment(source, comment).then(|| Span {
            file,
            range: TextRange::at(comment.start(), TextSize::of(text.trim_end())),
        })
    })
}

fn is_effects_comment(source: &SourceFile, comment: TextRange) -> bool {
    source.slice(comment).starts_with(MARK) && AllowComment::read(source, comment).is_none()
}

/// The comment that a function should have, or `None` while its effects are unknown.
fn comment(report: &Report) -> Option<String> {
    let clause = |verb: &str, paths: &[AccessPath], conjunction| {
        let plain: Vec<AccessPath> =
            paths.iter().filter(|path| !path.is_aliased()).cloned().collect();
        report.phrases(&plain, conjunction).pop().map(|phrase| format!("{verb} {phrase}"))
    };
    let purity = match report.purity() {
        Purity::Unknown => return None,
        Purity::Pure => "pure".to_owned(),
        Purity::Conditional => format!("pure if {} is", report.unknown_targets()?),
        Purity::Impure => {
            clause("writes", report.writes(), "and").unwrap_or_else(|| "impure".to_owned())
        }
    };
    let clauses = [
        Some(purity),
        report.does_io().then(|| "does input or output".to_owned()),
        clause("returns", report.returns(), "or"),
    ];
    Some(format!(
        "{MARK} {}.",
        clauses.into_iter().flatten().collect::<Vec<_>>().join("; ").replace('`', "")
    ))
}

#[cfg(test)]
mod tests {
    use heapsight_c0::TextRange;

    use crate::fixture::{apply, diagnostics, fixed, with_cursor};

    fn inserted(text: &str) -> Option<String> {
        let (snapshot, file, offset) = with_cursor(text);
        snapshot.assists(file, TextRange::empty(offset)).first().map(|fix| apply(&snapshot, fix))
    }

    #[test]
    fn the_comment_goes_between_the_functions_own_and_its_head() {
        let text =
            inserted("// Sets it.\r\n  int* s$0et(int* p) { *p = 1; return p; }\r\n").unwrap();
        assert_eq!(
            text,
            "// Sets it.\r\n  // heapsight: writes *p; returns p.\r\n  int* set(int* p) { *p = 1; return p; }\r\n"
        );
        assert_eq!(diagnostics(&text), "");
        assert_eq!(
            inserted("void f() {} void $0g() {}").unwrap(),
            "void f() {} \n// heapsight: pure.\nvoid g() {}"
        );
    }

    #[test]
    fn it_is_offered_once_on_the_head_of_a_function_whose_effects_are_known() {
        assert_eq!(inserted("// heapsight: pure.\nvoid $0f() {}"), None);
        assert_eq!(inserted("void f() { $0 }"), None);
        assert_eq!(inserted("void g(); void $0f() { g(); }"), None);
    }

    #[test]
    fn a_true_comment_of_the_first_format_is_not_stale_beside_sharper_facts() {
        let code = "struct n { int x; struct n* next; }; struct q { struct n* back; };\n$\n\
            void f(struct q* p) { p->back->next = alloc(struct n); p->back->next->x = 1; }";
        let with =
            |comment| diagnostics(&code.replace('$', &format!("// heapsight: writes {comment}.")));
        assert_eq!(with("p->back->next and p->back->next->x"), "");
        assert_eq!(with("p->back->next"), "");
        assert!(with("p->back->next->x").starts_with("stale-effects"));
    }

    #[test]
    fn a_stale_comment_is_refreshed() {
        let text = fixed(
            "// heapsight: pure.\r\n// More.\r\nvoid f(int* p) { *p = 1; }\r\n",
            "Bring it up to date",
        )
        .unwrap();
        assert_eq!(text, "// heapsight: writes *p.\r\n// More.\r\nvoid f(int* p) { *p = 1; }\r\n");
    }
}
