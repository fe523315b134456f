//! Gives Markdown to a client that shows it, and plain text to any other.

use pulldown_cmark::{Event, Parser, Tag, TagEnd};
use tower_lsp_server::ls_types::{MarkupContent, MarkupKind};

/// What a client shows in one kind of place.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Markup {
    #[default]
    Plain,
    Markdown,
}

impl Markup {
    /// The first of `formats`, which a client lists in the order that it prefers them.
    pub(super) fn preferred(formats: Option<&Vec<MarkupKind>>) -> Markup {
        match formats.and_then(|it| it.first()) {
            Some(MarkupKind::Markdown) => Markup::Markdown,
            Some(MarkupKind::PlainText) | None => Markup::Plain,
        }
    }

    pub(super) fn content(self, markdown: String) -> MarkupContent {
        match self {
            Markup::Markdown => MarkupContent { kind: MarkupKind::Markdown, value: markdown },
            Markup::Plain => MarkupContent { kind: MarkupKind::PlainText, value: plain(&markdown) },
        }
    }
}

fn plain(markdown: &str) -> String {
    let mut text = String::new();
    let end_with_lines = |text: &mut String, line_ends: &str| {
        text.truncate(text.trim_end_matches('\n').len());
        text.push_str(line_ends);
    };
    for event in Parser::new(markdown) {
        match event {
            Event::Text(words)
            | Event::Code(words)
            | Event::Html(words)
            | Event::InlineHtml(words) => {
                text.push_str(&words);
            }
            Event::SoftBreak | Event::HardBreak => text.push('\n'),
            Event::Start(Tag::Item) => text.push_str("- "),
            Event::Start(Tag::List(_)) if !text.ends_with('\n') => text.push('\n'),
            Event::End(TagEnd::Item) => end_with_lines(&mut text, "\n"),
            Event::End(
                TagEnd::Paragraph | TagEnd::CodeBlock | TagEnd::List(_) | TagEnd::Heading(_),
            ) => {
                end_with_lines(&mut text, "\n\n");
            }
            _ => {}
        }
    }
    text.trim_matches('\n').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_text_keeps_the_words_and_the_lines() {
        let markdown =
            "```c0\nint* f(int* p)\n```\n\n---\n\n**Writes** `*p` \\[a\\]\n\n- one\n- two\n\nEnd";
        assert_eq!(plain(markdown), "int* f(int* p)\n\nWrites *p [a]\n\n- one\n- two\n\nEnd");
    }
}
