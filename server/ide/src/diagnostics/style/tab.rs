//! `tab-character`: one warning for a file, as one editor setting is the cause of them all.

use heapsight_c0::diagnostic::{Code, Diagnostic};

use super::Text;

pub(super) fn find(file: Text) -> Option<Diagnostic> {
    let first = file.text.find('\t')?;
    let subject = match file.text.lines().filter(|line| line.contains('\t')).count() {
        1 => "This line has a tab".to_owned(),
        lines => format!("{lines} lines have tabs, and this is the first"),
    };
    let message = format!("{subject}. Use spaces, as a tab's width differs from editor to editor.");
    Some(Diagnostic::new(Code::TabCharacter, file.span(first, 1), message))
}
