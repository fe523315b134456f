//! Declarations as their author wrote them: heads, contracts and comments.

use std::ops::Range;

use heapsight_c0::syntax::{ast, scan};
use heapsight_c0::{Declaration, Program, SourceFile, Span, TextRange};

use crate::diagnostics::allow::AllowComment;
use crate::messages::markdown;

/// How far along its line a comment may stand from the name that it describes, in characters.
const COMMENT_REACH: usize = 500;

/// A function's result type, name and parameters, on one line.
pub struct Head {
    /// The head's text. It is all ASCII, so bytes count as characters do.
    pub text: String,
    pub params: Vec<Range<usize>>,
}

impl Head {
    pub(crate) fn new(start: &str, params: impl Iterator<Item = impl ToString>) -> Head {
        let mut head = Head { text: format!("{start}("), params: Vec::new() };
        for param in params.map(|param| param.to_string()) {
            head.text.push_str(if head.params.is_empty() { "" } else { ", " });
            head.params.push(head.text.len()..head.text.len() + param.len());
            head.text.push_str(&param);
        }
        head.text.push(')');
        head
    }

    pub(crate) fn of(function: &ast::Function) -> Head {
        Head::new(&format!("{} {}", function.result, function.name.name), function.params.iter())
    }
}

/// The head and description of `printf` or `format`. No header declares them, as they take any
/// number of arguments.
pub(crate) fn formatter(name: &str) -> Option<(Head, String)> {
    let (start, verb) = match name {
        heapsight_c0::library::PRINTF => ("void printf", "Prints"),
        heapsight_c0::library::FORMAT => ("string format", "Gives"),
        _ => return None,
    };
    let about = format!("{verb} `text`, with a value in place of each `%d`, `%s` and `%c`.");
    Some((Head::new(start, ["string text", "..."].iter()), about))
}

/// The contracts and the comment of one function's `declarations`, as sections of Markdown.
pub(crate) fn promises(program: &Program, declarations: &[Declaration]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for line in declarations.iter().flat_map(|it| contract_lines(program, it)) {
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    let contracts = (!lines.is_empty()).then(|| markdown::code_block("c0", &lines.join("\n")));
    contracts.into_iter().chain(declarations.iter().find_map(|it| about(program, it))).collect()
}

/// A function's own comment, as Markdown.
pub(crate) fn about(program: &Program, declaration: &Declaration) -> Option<String> {
    comment(program, declaration.anchor.span(declaration.syntax.range))
}

pub(crate) fn contract_lines(program: &Program, declaration: &Declaration) -> Vec<String> {
    let source = program.source(declaration.anchor.file);
    let line = |range| {
        let text = source.slice(declaration.anchor.span(range).range);
        let words = text.split_whitespace().filter(|&word| word != "@");
        format!("//@{}", words.collect::<Vec<_>>().join(" "))
    };
    declaration.syntax.contracts.iter().map(|contract| line(contract.range)).collect()
}

/// The comments above a declaration and at the end of its line, as Markdown.
pub(crate) fn comment(program: &Program, declared: Span) -> Option<String> {
    let source = program.source(declared.file);
    let mut comments = source.comment_ranges_above(declared.range.start());
    comments.extend(comment_after(source, declared.range));
    comments.retain(|&range| !program.is_hidden(Span { range, ..declared }));
    comments.retain(|&range| AllowComment::read(source, range).is_none());
    let mut lines = Vec::new();
    for comment in comments.into_iter().map(|range| source.slice(range)) {
        let text = comment.strip_suffix("*/").unwrap_or(&comment);
        lines.extend(text.lines().map(|it| it.trim().trim_start_matches(['/', '*']).to_owned()));
    }
    Some(markdown::comment(lines.join("\n").trim())).filter(|text| !text.is_empty())
}

fn comment_after(source: &SourceFile, declared: TextRange) -> Option<TextRange> {
    let after = source.text().chars_at(source.text().byte_to_char(declared.end().into()));
    let line: String =
        after.take(COMMENT_REACH).take_while(|it| !matches!(it, '\n' | '\r')).collect();
    let (tokens, comments) = scan(&line);
    let comment = *comments.first()?;
    let before_it = tokens.iter().take_while(|token| token.start < comment.start().into());
    let between: Vec<&str> = before_it.map(|token| token.text).collect();
    // On a line that holds more than this declaration, the comment may be about the rest.
    let is_its_own = match between[..] {
        [] | [","] | [";"] => true,
        [")"] | [")", "{" | ";"] | ["=", .., ";"] => {
            source.starts_its_line(declared.start())
                && between.iter().filter(|&&text| text == ";").count() <= 1
        }
        _ => false,
    };
    is_its_own.then(|| comment + declared.end())
}
