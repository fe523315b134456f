//! Reads `// heapsight: allow CODE, CODE -- reason`.

use heapsight_c0::diagnostic::{Code, Severity};
use heapsight_c0::syntax::marked::{MarkedComment, after_mark};
use heapsight_c0::{SourceFile, TextRange, TextSize, spelling};

pub(super) const KEYWORD: &str = "allow";

pub(crate) struct AllowComment {
    /// `allow`, or a misspelling of it.
    pub(crate) keyword: Word,
    /// The words between the keyword and the reason, each of which should be a code.
    pub(crate) words: Vec<Word>,
}

pub(crate) struct Word {
    pub(crate) text: String,
    pub(crate) range: TextRange,
}

impl Word {
    /// The warning or hint that it names.
    pub(crate) fn code(&self) -> Option<Code> {
        Code::named(&self.text).filter(|code| code.severity() != Severity::Error)
    }
}

impl AllowComment {
    /// Reads the comment at `range`. A misspelt keyword counts, so that the comment gets a warning
    /// and is not overwritten as a stale list of effects.
    pub(crate) fn read(source: &SourceFile, range: TextRange) -> Option<AllowComment> {
        let text = source.slice(range);
        let mut words = words(after_mark(&text)?, range.end());
        let keyword = words.next()?;
        let is_meant = keyword.text == KEYWORD
            || spelling::closest(&keyword.text, [KEYWORD].into_iter()).is_some();
        is_meant.then(|| AllowComment { keyword, words: words.collect() })
    }

    /// The comments in force on the line of `offset`, nearest first.
    pub(crate) fn for_line(source: &SourceFile, offset: TextSize) -> impl Iterator<Item = Self> {
        let (line, all) = (source.line_at(offset), source.marked_comments());
        let above = &all[..all.partition_point(|it| it.range.start() < line.end())];
        (above.iter().rev())
            .take_while(move |it| it.reach.end() >= line.start())
            .filter(move |it| it.range.start() >= line.start() || has_own_line(source, it))
            .filter_map(|it| AllowComment::read(source, it.range))
            .filter(|it| it.keyword.text == KEYWORD)
    }

    pub(crate) fn allows(&self, code: Code) -> bool {
        self.words.iter().any(|word| word.code() == Some(code))
    }
}

/// Whether no code stands before the comment. An `@` is the margin of a `/*@` contract.
pub(super) fn has_own_line(source: &SourceFile, comment: &MarkedComment) -> bool {
    let start = comment.range.start();
    let before = source.slice(TextRange::new(source.line_at(start).start(), start));
    before.chars().all(|it| it.is_whitespace() || matches!(it, '@' | '\u{feff}'))
}

/// The words that `text` starts with, up to a dash or any punctuation but a comma. The text ends
/// at `end` in its file.
fn words(mut text: &str, end: TextSize) -> impl Iterator<Item = Word> {
    std::iter::from_fn(move || {
        text = text.trim_start_matches(|it: char| it.is_whitespace() || it == ',');
        let start = end - TextSize::of(text);
        let is_in_word = |it: char| it.is_alphanumeric() || matches!(it, '-' | '_');
        let word = text.split(|it| !is_in_word(it)).next()?.split("--").next()?;
        text = &text[word.len()..];
        word.starts_with(char::is_alphanumeric).then(|| Word {
            text: word.to_owned(),
            range: TextRange::at(start, TextSize::of(word)),
        })
    })
}
