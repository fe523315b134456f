//! Hovers and inlay hints.

use heapsight_ide::HoverPicture;
use tower_lsp_server::ls_types::*;

use crate::lsp::markup::Markup;
use crate::lsp::preferences::Preferences;
use crate::lsp::workspace::Workspace;

pub(in crate::lsp) fn hover(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Option<Hover> {
    let view = workspace.view(&at.text_document.uri)?;
    let Preferences { hover_picture, strategy, .. } = workspace.preferences;
    let markup = workspace.capabilities.hover_markup;
    let hover_picture = match (hover_picture, markup) {
        (HoverPicture::Image(_), Markup::Plain) => HoverPicture::Text,
        (wanted, _) => wanted,
    };
    let hover = view.revision.hover(view.offset(at.position)?, hover_picture, strategy)?;
    Some(Hover {
        contents: HoverContents::Markup(markup.content(hover.markdown)),
        range: Some(view.range(hover.range)),
    })
}

pub(in crate::lsp) fn inlay_hints(
    workspace: &Workspace,
    params: &InlayHintParams,
) -> Option<Vec<InlayHint>> {
    let view = workspace.view(&params.text_document.uri)?;
    let hints = view.revision.hints(view.text_range(params.range), workspace.preferences.strategy);
    let convert = |hint: heapsight_ide::Hint| InlayHint {
        position: view.position(hint.offset),
        label: hint.label.into(),
        tooltip: Some(workspace.capabilities.hover_markup.content(hint.tooltip).into()),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        data: None,
    };
    let preferences = workspace.preferences;
    Some(hints.into_iter().filter(|hint| preferences.shows(hint.kind)).map(convert).collect())
}
