//! Picks the piece of the student's code that a message quotes, and names where it is.

use heapsight_c0::diagnostic::{excerpt, on_one_line};
use heapsight_c0::syntax::ast::{ExprKind, Function};
use heapsight_c0::{Declaration, FileId, Program, Span, TextRange};
use heapsight_verify::Counterexample;

/// A conjunct is quoted whole, as any part of it may be the one that matters. This limit is only for
/// generated code.
const LONGEST_CONJUNCT: usize = 400;

pub(super) fn quote(program: &Program, at: Span) -> String {
    excerpt(&program.source(at.file).slice(at.range)).trim_end_matches(';').to_owned()
}

pub(super) fn quote_whole(program: &Program, at: Span) -> String {
    // A contract that goes on in the next line has an `@` there.
    let text = program.source(at.file).slice(at.range);
    let lines = text
        .lines()
        .map(|line| line.trim_start().trim_start_matches("//@").trim_start_matches('@'));
    on_one_line(&Vec::from_iter(lines).join(" "), LONGEST_CONJUNCT)
}

/// "line 12", with the file's name unless it is `from`.
pub(crate) fn line_of(program: &Program, at: Span, from: FileId) -> String {
    let source = program.source(at.file);
    let line = source.line_column(at.range.start()).line;
    match source.path.file_name().filter(|_| at.file != from) {
        Some(name) => format!("line {line} of `{}`", excerpt(&name.to_string_lossy())),
        None => format!("line {line}"),
    }
}

/// The conjunct of the fault's condition, or of its `assert` statement, at which the run has failed.
pub(super) fn false_conjunct(program: &Program, whole: Span, found: &Counterexample) -> Span {
    // If the failure is further in, the frame of the condition is still at the step that led there.
    let is_inside = found.blame.depth > 0 || found.crash().is_some();
    let frame = found.failure.stack.get(found.blame.depth).filter(|_| is_inside);
    conjunct_at(program, whole, frame.map(|it| it.at).or(found.explanation.last_test))
}

/// The conjunct that holds `test`, of a condition or of a statement that has one.
pub(super) fn conjunct_at(program: &Program, whole: Span, test: Option<Span>) -> Span {
    within(program, whole)
        .and_then(|(owner, _)| owner.conjunct_around(whole, test.unwrap_or(whole)))
        .unwrap_or(whole)
}

/// The pointer that the dereference `at` follows.
pub(super) fn pointer_at(program: &Program, at: Span) -> Span {
    let found = within(program, at)
        .and_then(|(it, range)| Some(it.anchor.span(pointer_in(it.syntax, range)?)));
    found.unwrap_or(at)
}

fn pointer_in(function: &Function, range: TextRange) -> Option<TextRange> {
    let (mut expr, _) = function.exprs.iter().find(|(_, expr)| expr.range == range)?;
    loop {
        expr = match function.exprs[expr].kind {
            ExprKind::Field { object: pointer, arrow: true, .. } | ExprKind::Deref(pointer) => {
                return Some(function.exprs[function.without_parens(pointer)].range);
            }
            ExprKind::Field { object: inner, .. }
            | ExprKind::Invoke { callee: inner, .. }
            | ExprKind::Paren(inner) => inner,
            _ => return None,
        };
    }
}

/// The declaration that holds `at`, and the range that `at` has in it.
fn within(program: &Program, at: Span) -> Option<(Declaration<'_>, TextRange)> {
    program.declarations_near(at).find_map(|it| {
        let range = at.range.checked_sub(it.anchor.offset)?;
        it.syntax.range.contains_range(range).then_some((it, range))
    })
}
