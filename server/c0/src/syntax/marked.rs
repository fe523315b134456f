//! Finds the comments that start with `// heapsight:`. They are kept with the syntax, so that an
//! edit looks for them only in the text that it parses again.

use super::{QUERY_MARK, byte_range, scan};
use crate::TextRange;

const MARK: &str = "heapsight:";

/// A `// heapsight:` comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarkedComment {
    pub range: TextRange,
    /// The range from the comment, past any further comments, to where the next code or query
    /// starts. It ends early at a blank line.
    pub reach: TextRange,
}

/// What follows `// heapsight:`, if the comment starts so.
pub fn after_mark(comment: &str) -> Option<&str> {
    comment.strip_prefix("//")?.trim_start().strip_prefix(MARK)
}

pub(super) fn find(text: &str) -> Vec<MarkedComment> {
    if !text.contains(MARK) {
        return Vec::new();
    }
    let mut found = Vec::new();
    let mut later_reach: Option<TextRange> = None;
    for range in scan(text).1.into_iter().rev().filter(|&it| !text[it].starts_with(QUERY_MARK)) {
        let end = usize::from(range.end());
        let next = text.len() - text[end..].trim_ascii_start().len();
        let to_next = byte_range(range.start().into(), next);
        let reach = match later_reach {
            _ if text[end..next].matches('\n').count() > 1 => range,
            Some(later) if later.start() == to_next.end() => range.cover(later),
            _ => to_next,
        };
        later_reach = Some(reach);
        if after_mark(&text[range]).is_some() {
            found.push(MarkedComment { range, reach });
        }
    }
    found.reverse();
    found
}
