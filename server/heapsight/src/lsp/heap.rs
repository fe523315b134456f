//! The request behind the heap panel.

use heapsight_ide::heap_view::Pane;
use heapsight_ide::picture;
use heapsight_summary::Strategy;
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::TextDocumentPositionParams;

use super::convert;
use super::workspace::Workspace;

pub(super) const METHOD: &str = "heapsight/heap";

#[derive(Deserialize)]
pub(super) struct Params {
    #[serde(flatten)]
    at: TextDocumentPositionParams,
    strategies: Option<Vec<String>>,
}

pub(super) fn handle(workspace: &Workspace, params: Params) -> Result<Option<Value>> {
    let names = params.strategies.unwrap_or_else(|| vec!["default".to_owned()]);
    let strategy = |name: &String| {
        let found = Strategy::NAMED.into_iter().find(|(known, _)| known == name);
        found
            .map(|(_, strategy)| strategy)
            .ok_or_else(|| Error::invalid_params(format!("There is no strategy `{name}`.")))
    };
    let strategies: Vec<Strategy> = names.iter().map(strategy).collect::<Result<_>>()?;
    Ok(view(workspace, &params.at, &names, &strategies))
}

fn view(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
    names: &[String],
    strategies: &[Strategy],
) -> Option<Value> {
    let view = workspace.view(&at.text_document.uri)?;
    let heap = view.snapshot.heap_view(
        view.file,
        view.offset(at.position)?,
        strategies,
        &workspace.caches,
    )?;
    let mut sources = Vec::new();
    let mut link = |span| {
        sources.push(
            convert::location(workspace, &view, span)
                .filter(|_| !view.snapshot.program.is_hidden(span))?,
        );
        Some((sources.len() - 1).to_string())
    };
    let picture = |(Pane { verdict, facts, picture }, name): (Pane, &String)| {
        let text = picture.text();
        let svg = (!picture.objects.is_empty())
            .then(|| picture::svg(&[picture], workspace.preferences().theme, &mut link));
        json!({"strategy": name, "verdict": verdict, "facts": facts, "svg": svg.unwrap_or_default(), "text": text})
    };
    let pictures: Vec<Value> = heap.panes.into_iter().zip(names).map(picture).collect();
    Some(
        json!({"function": heap.head, "isKnown": heap.is_known, "pictures": pictures, "sources": sources}),
    )
}
