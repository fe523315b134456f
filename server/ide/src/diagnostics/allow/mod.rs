//! `// heapsight: allow CODE`: what such a comment silences, and the warning for a faulty one.
//!
//! Every question starts from [`SourceFile::marked_comments`], so a file without any costs nothing.
//!
//! [`SourceFile::marked_comments`]: heapsight_c0::SourceFile::marked_comments

mod comment;
#[cfg(test)]
mod tests;

pub(crate) use comment::AllowComment;
use comment::{KEYWORD, Word, has_own_line};
use heapsight_c0::diagnostic::{Code, Diagnostic, Severity, excerpt};
use heapsight_c0::{Declaration, FileId, Program, Span, spelling};

/// Whether a comment silences a diagnostic of this `code` that starts where `at` does.
pub fn is_allowed(program: &Program, code: Code, at: Span) -> bool {
    if code.severity() == Severity::Error
        || program.files.iter().all(|file| file.source.marked_comments().is_empty())
    {
        return false;
    }
    let is_allowed_on_line = |at: Span| {
        AllowComment::for_line(program.source(at.file), at.range.start()).any(|it| it.allows(code))
    };
    let head = |function: Declaration| function.anchor.span(function.syntax.range);
    is_allowed_on_line(at)
        || subject_of_comment(program, at).is_some_and(is_allowed_on_line)
        || declaration_around(program, at).is_some_and(|function| {
            // The contracts of a prototype belong to the definition too.
            is_allowed_on_line(head(function))
                || definition(program, function).map(head).is_some_and(is_allowed_on_line)
        })
}

/// The function or prototype in which `at` starts.
pub(crate) fn declaration_around(program: &Program, at: Span) -> Option<Declaration<'_>> {
    let mut near = program.declarations_near(at);
    near.find(|it| it.anchor.span(it.syntax.range).range.contains(at.range.start()))
}

fn definition<'p>(program: &'p Program, function: Declaration) -> Option<Declaration<'p>> {
    program.declaration(program.declarations.function(&function.syntax.name.name)?.definition?)
}

/// The code below, if `at` is in a `// heapsight:` comment. With it, the order of several such
/// comments makes no difference.
fn subject_of_comment(program: &Program, at: Span) -> Option<Span> {
    let source = program.source(at.file);
    let all = source.marked_comments();
    let comment = all.get(all.partition_point(|it| it.range.end() <= at.range.start()))?;
    (comment.range.contains_range(at.range) && has_own_line(source, comment))
        .then(|| Span { range: source.line_at(comment.reach.end()), ..at })
}

/// The `bad-allow` warnings. A comment gets one at most, as a reason that lacks its dashes would
/// get one for each word.
pub(super) fn faults(program: &Program) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for file in (0..program.files.len()).map(FileId) {
        let source = program.source(file);
        if source.bundle.is_none() {
            let marked = source.marked_comments().iter();
            let comments = marked.filter_map(|it| AllowComment::read(source, it.range));
            found.extend(comments.filter_map(|comment| fault(file, &comment)));
        }
    }
    found
}

fn fault(file: FileId, AllowComment { keyword, words }: &AllowComment) -> Option<Diagnostic> {
    let span = |word: &Word| Span { file, range: word.range };
    let warning = |word: &Word, message: &str| Diagnostic::new(Code::BadAllow, span(word), message);
    let misspelt = |word: &Word, cause: &str, meant: &str| {
        let title = format!("Change to `{meant}`");
        warning(word, &format!("{cause} Did you mean `{meant}`?")).with_fix(
            title,
            span(word),
            meant,
        )
    };
    if keyword.text != KEYWORD {
        return Some(misspelt(keyword, "This comment silences nothing.", KEYWORD));
    }
    if words.is_empty() {
        let message = "This comment does not say which warning to allow. Put the warning's code \
                       after `allow`, as in `allow unused-variable`.";
        return Some(warning(keyword, message));
    }
    let (position, word) = words.iter().enumerate().find(|(_, word)| word.code().is_none())?;
    let name = excerpt(&word.text);
    if Code::named(&word.text).is_some() {
        return Some(warning(
            word,
            &format!("`{name}` is an error. Only warnings can be allowed."),
        ));
    }
    let cause = format!("No warning has the code `{name}`.");
    let allowable = Code::ALL.iter().filter(|code| code.severity() != Severity::Error);
    Some(match spelling::closest(&word.text, allowable.map(|code| code.as_str())) {
        Some(meant) => misspelt(word, &cause, meant),
        None if position == 0 => warning(word, &cause),
        None => warning(word, &format!("{cause} If a reason starts here, put `--` before it.")),
    })
}
