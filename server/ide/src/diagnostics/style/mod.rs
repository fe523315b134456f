//! The style warnings that `cc0 -w` stands for. They are given only where a build line asks.

mod indentation;
mod long_line;
mod tab;
#[cfg(test)]
mod tests;

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::{FileId, Program, Role, Span, TextRange, TextSize, limits};
use rustc_hash::FxHashSet;

/// `known` has the other diagnostics, which say more about a line than its indentation does.
pub(super) fn find(program: &Program, known: &[Diagnostic]) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (id, file) in program.files.iter().enumerate() {
        let is_own = matches!(file.role, Role::Given | Role::Used) && file.source.bundle.is_none();
        if is_own && file.source.text().len_bytes() <= limits::FILE_BYTES {
            let text = Text { file: FileId(id), text: &file.source.text().to_string() };
            found.extend(tab::find(text));
            found.extend(long_line::find(text).take(limits::ERRORS));
            found.extend(indentation::find(program, text).into_iter().take(limits::ERRORS));
        }
    }
    let start = |it: &Diagnostic| (it.at.file, it.at.range.start());
    let misleading = known.iter().filter(|it| it.code == Code::MisleadingIndentation);
    let misleading: FxHashSet<_> = misleading.map(start).collect();
    found.retain(|it| it.code != Code::BadIndentation || !misleading.contains(&start(it)));
    found
}

/// A file's text in one piece, which is quicker to scan than its rope.
#[derive(Clone, Copy)]
struct Text<'t> {
    file: FileId,
    text: &'t str,
}

impl Text<'_> {
    fn span(self, start: usize, length: usize) -> Span {
        let range = TextRange::at(TextSize::new(start as u32), TextSize::new(length as u32));
        Span { file: self.file, range }
    }
}
