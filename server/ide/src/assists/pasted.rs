//! One fix for all the pasted characters of a file, as they seldom come alone.

use heapsight_c0::diagnostic::{Code, Fix};
use heapsight_c0::syntax::pasted::Retyped;
use heapsight_c0::{FileId, Program, Span, TextRange, TextSize};

/// The fix is offered where `range` touches one of several pasted characters.
pub(crate) fn retype_all(program: &Program, file: FileId, range: TextRange) -> Option<Fix> {
    let source = program.source(file);
    let mut errors = program.diagnostics.iter().filter(|it| it.code == Code::Syntax);
    errors.find(|error| error.at.file == file && error.at.range.intersect(range).is_some())?;

    let text = source.text().to_string();
    let retyped = Retyped::of(&text);
    let slips: Vec<TextRange> = retyped.ranges().collect();
    let [first, .., last] = slips[..] else { return None };
    slips.iter().find(|slip| slip.intersect(range).is_some())?;
    let kept_at_end = TextSize::of(&text) - last.end();
    let changed = TextRange::new(first.start(), TextSize::of(&retyped.text) - kept_at_end);
    Some(Fix {
        title: format!("Fix the pasted characters in all {} places", slips.len()),
        at: Span { file, range: first.cover(last) },
        replacement: retyped.text[changed].to_owned(),
    })
}
