//! The quick fix that writes `// heapsight: allow CODE`.

use heapsight_c0::diagnostic::{Code, Fix, Severity};
use heapsight_c0::syntax::scan;
use heapsight_c0::{Program, SourceFile, Span, TextRange, TextSize};

use crate::diagnostics::allow::{AllowComment, declaration_around};

const TITLE: &str = "Allow this warning";

/// How much code a comment is to silence.
#[derive(Clone, Copy)]
pub enum AllowScope {
    Line,
    Function,
}

/// Whether a fix only hides its warning, so that no editor should apply it unasked.
pub fn only_silences(fix: &Fix) -> bool {
    fix.title.starts_with(TITLE)
}

/// Allows `codes` on the line where `at` starts, or in the function around it. There is no such
/// fix for an error.
pub fn allow_fix(program: &Program, codes: &[Code], at: Span, scope: AllowScope) -> Option<Fix> {
    let source = program.source(at.file);
    let (offset, title) = match scope {
        AllowScope::Line => (at.range.start(), format!("{TITLE} here")),
        AllowScope::Function => {
            let function = declaration_around(program, at)?;
            let start = function.anchor.offset + function.syntax.range.start();
            (start, format!("{TITLE} in all of `{}`", function.syntax.name.name))
        }
    };
    let existing = Vec::from_iter(AllowComment::for_line(source, offset));
    let mut names = Vec::new();
    for &code in codes.iter().filter(|code| code.severity() != Severity::Error) {
        if !names.contains(&code.as_str()) && !existing.iter().any(|it| it.allows(code)) {
            names.push(code.as_str());
        }
    }
    if names.is_empty() {
        return None;
    }
    let (offset, replacement) = match existing.first() {
        Some(comment) => addition(comment, &names.join(", ")),
        None => new_comment(source, offset, &names.join(", ")),
    };
    Some(Fix { title, at: Span { range: TextRange::empty(offset), ..at }, replacement })
}

/// The new codes go after the last true one, as the words beyond it may be a reason.
fn addition(comment: &AllowComment, names: &str) -> (TextSize, String) {
    match comment.words.iter().rfind(|word| word.code().is_some()) {
        Some(last) => (last.range.end(), format!(", {names}")),
        None => (comment.keyword.range.end(), format!(" {names}")),
    }
}

fn new_comment(source: &SourceFile, offset: TextSize, names: &str) -> (TextSize, String) {
    let (line, line_end) = (source.line_at(offset), source.line_end());
    let whole = source.slice(line);
    // A byte-order mark must stay first in its file.
    let text = whole.trim_start_matches('\u{feff}');
    let start = line.end() - TextSize::of(text);
    let indent = &text[..text.len() - text.trim_start_matches([' ', '\t']).len()];
    let comment = format!("{indent}// heapsight: allow {names}{line_end}");
    match end_of_comment_around(source, start) {
        Some(end) => (end, format!("{line_end}{comment}{indent}")),
        None => (start, comment),
    }
}

/// A line may start inside a block comment, where the new one would mean nothing.
fn end_of_comment_around(source: &SourceFile, offset: TextSize) -> Option<TextSize> {
    let stretch = source.stretch_before(offset);
    let mut comments = scan(&source.slice(stretch)).1.into_iter().map(|it| it + stretch.start());
    comments.find(|it| it.start() < offset && offset < it.end()).map(TextRange::end)
}
