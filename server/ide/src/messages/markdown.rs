//! Keeps a user's text from being read as Markdown.

/// Prose that shows as it is written: no links, images, HTML or emphasis.
pub(crate) fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        let starts_a_block = out.is_empty() && matches!(character, '-' | '+' | '=');
        let starts_a_link =
            (character == '/' && out.ends_with(':')) || (character == '.' && out.ends_with("www"));
        if starts_a_block || starts_a_link || "\\`*_[]<>#|~&$@".contains(character) {
            out.push('\\');
        }
        out.push(character);
    }
    out
}

/// `text` in a fence that nothing in it can close.
pub(crate) fn code_block(language: &str, text: &str) -> String {
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

pub(crate) fn code_span(text: &str) -> String {
    format!("`{}`", text.replace('`', "'"))
}

/// A comment's text, line by line, with what stands between backticks kept as code.
pub(crate) fn comment(text: &str) -> String {
    let line = |line: &str| {
        let is_balanced = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
        let piece = |(index, piece): (usize, &str)| {
            if index % 2 == 1 { code_span(piece) } else { escaped(piece) }
        };
        if is_balanced { line.split('`').enumerate().map(piece).collect() } else { escaped(line) }
    };
    text.split(['\n', '\r']).map(|it| line(it.trim())).collect::<Vec<String>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_cannot_make_a_link_an_image_or_html() {
        assert_eq!(
            comment("![x](a) <b> `p->x` *y*\n    # `open"),
            "!\\[x\\](a) \\<b\\> `p->x` \\*y\\*\n\\# \\`open"
        );
    }

    #[test]
    fn code_cannot_close_its_fence() {
        assert_eq!(code_block("c0", "```\n# out"), "````c0\n```\n# out\n````");
    }
}
