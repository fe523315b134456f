//! Format Document and Format Selection.

use std::borrow::Cow;

use heapsight_c0::limits;
use heapsight_format::{Edit, Style, format, format_selection};
use tower_lsp_server::ls_types::*;

use crate::lsp::workspace::Workspace;

pub(in crate::lsp) fn edits(
    workspace: &Workspace,
    uri: &Uri,
    selection: Option<Range>,
    options: &FormattingOptions,
) -> Option<Vec<TextEdit>> {
    let view = workspace.view(uri)?;
    let rope = view.snapshot.program.source(view.file).text();
    let text = Cow::from((rope.len_bytes() <= limits::FILE_BYTES).then_some(rope)?);
    let style = Style::new(options.tab_size as usize, !options.insert_spaces);
    let edits = match selection {
        Some(selection) => format_selection(&text, view.text_range(selection), style),
        None => format(&text, style),
    };
    let convert =
        |edit: Edit| TextEdit { range: view.range(edit.range), new_text: edit.replacement };
    Some(edits.into_iter().map(convert).collect())
}
