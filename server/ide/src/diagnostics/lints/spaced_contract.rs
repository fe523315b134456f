//! `ignored-contract`: `// @requires`, which a space has turned into a plain comment.

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::syntax::scan;
use heapsight_c0::{Declaration, SourceFile, Span, TextRange, TextSize};

const KEYWORDS: [&str; 4] = ["requires", "ensures", "loop_invariant", "assert"];

pub(super) fn find(source: &SourceFile, function: Declaration) -> Vec<Diagnostic> {
    let whole = function.anchor.span(function.syntax.range);
    let text = source.slice(whole.range);
    let warning = |comment: TextRange| {
        let (space, keyword) = spaced_keyword(&text[comment])?;
        let at = Span { range: comment + whole.range.start(), ..whole };
        let space = Span {
            range: TextRange::at(at.range.start() + TextSize::of("//"), TextSize::of(space)),
            ..at
        };
        let message = format!(
            "This is a plain comment, and is never checked. A contract starts with `//@{keyword}`, with no space."
        );
        Some(Diagnostic::new(Code::IgnoredContract, at, message).with_fix(
            "Remove the space",
            space,
            "",
        ))
    };
    scan(&text).1.into_iter().filter_map(warning).collect()
}

/// The space and the keyword. Prose that only starts so has no `;`, and is left alone.
fn spaced_keyword(comment: &str) -> Option<(&str, &'static str)> {
    let (space, rest) = comment.strip_prefix("//")?.split_once('@')?;
    let word = rest.trim_start().split(|it: char| !it.is_alphanumeric() && it != '_').next()?;
    let keyword = KEYWORDS.into_iter().find(|&it| it == word)?;
    (!space.is_empty() && space.trim().is_empty() && rest.contains(';')).then_some((space, keyword))
}
