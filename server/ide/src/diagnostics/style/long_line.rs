//! `line-too-long`: text past the last column that the course allows.

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::limits::LINE_COLUMNS;

use super::Text;

pub(super) fn find(file: Text<'_>) -> impl Iterator<Item = Diagnostic> {
    let mut end = 0;
    file.text.split_inclusive('\n').filter_map(move |line| {
        let start = end;
        end += line.len();
        let line = line.trim_end();
        let (excess, _) = line.char_indices().nth(LINE_COLUMNS)?;
        // Quick fixes write these comments, and none can be wrapped.
        if line.trim_start().starts_with("// heapsight:") {
            return None;
        }
        let length = line.chars().count();
        let message = format!("This line has {length} characters. The limit is {LINE_COLUMNS}.");
        let at = file.span(start + excess, line.len() - excess);
        Some(Diagnostic::new(Code::LineTooLong, at, message))
    })
}
