//! The request behind the heap panel.

use heapsight_ide::ShapeView;
use heapsight_ide::diagnostics::Violation;
use heapsight_ide::pictures::heap_view::Pane;
use heapsight_picture::{Picture, Theme};
use heapsight_summary::Strategy;
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::TextDocumentPositionParams;

use crate::lsp::convert;
use crate::lsp::workspace::Workspace;

pub(in crate::lsp) const METHOD: &str = "heapsight/heap";

#[derive(Deserialize)]
pub(in crate::lsp) struct HeapParams {
    #[serde(flatten)]
    pub(in crate::lsp) at: TextDocumentPositionParams,
    strategies: Option<Vec<String>>,
}

pub(in crate::lsp) fn handle(workspace: &Workspace, params: HeapParams) -> Result<Option<Value>> {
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
    let (offset, theme) = (view.offset(at.position)?, workspace.preferences.theme);
    let heap =
        view.snapshot.heap_view(view.file, offset, strategies, workspace.session.caches())?;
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
            .then(|| heapsight_picture::svg(&[picture], theme, &mut link));
        json!({"strategy": name, "verdict": verdict, "facts": facts, "svg": svg.unwrap_or_default(), "text": text})
    };
    let pictures: Vec<Value> = heap.panes.into_iter().zip(names).map(picture).collect();
    let proofs = view.revision.proofs();
    let witness = proofs.violation_near(view.snapshot, offset).map(|it| witness_json(it, theme));
    Some(json!({
        "function": heap.head,
        "isKnown": heap.is_known,
        "pictures": pictures,
        "example": heap.example.iter().map(|it| figure(it, theme)).collect::<Vec<_>>(),
        "isExampleFirst": heap.is_example_first,
        "sources": sources,
        "isProving": proofs.is_pending_at(view.snapshot, offset),
        "witness": witness,
        "shape": proofs.shape_at(view.snapshot, offset).map(|shape| shape_json(&shape, theme)),
    }))
}

fn witness_json(violation: Violation, theme: Theme) -> Value {
    let figures: Vec<Value> = violation.pictures().map(|it| figure(&it, theme)).collect();
    json!({
    "function": violation.function().as_str(),
    "message": violation.message(),
    "figures": figures,
    "program": violation.counterexample().reproducer.program(),
    })
}

fn shape_json(shape: &ShapeView, theme: Theme) -> Value {
    let cases = shape.cases.iter().map(|case| figure(case, theme));
    json!({
        "variable": shape.variable.as_str(),
        "facts": shape.facts,
        "assumes": shape.assumes,
        "cases": cases.collect::<Vec<_>>(),
        "omittedCases": shape.omitted_cases,
        "key": shape.key,
    })
}

fn figure(picture: &Picture, theme: Theme) -> Value {
    let svg = heapsight_picture::svg(std::slice::from_ref(picture), theme, &mut |_| None);
    json!({"svg": svg, "text": picture.text(), "dot": picture.dot()})
}
