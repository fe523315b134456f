//! The JSON that scripts rely on. Fields may be added, but never changed or removed.

use anyhow::Result;
use heapsight_c0::diagnostic::{Diagnostic, Note};
use heapsight_ide::report::Report;
use heapsight_ide::report::graph::GraphView;
use heapsight_summary::facts::AccessPath;
use serde::Serialize;
use serde_json::{Value, json};

use super::diagnostics::{Findings, ProjectNote};
use super::source_range::SourceRange;
use crate::terminal;

#[derive(Serialize)]
struct Answer<F> {
    version: u32,
    diagnostics: Vec<Value>,
    #[serde(flatten)]
    fields: F,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    projects: Vec<Value>,
}

/// Prints a command's one JSON object, with its own `fields` after the common ones.
pub(crate) fn print(findings: &Findings, fields: impl Serialize) -> Result<()> {
    let diagnostics = findings.all.iter().map(diagnostic).collect();
    let projects = findings.projects.iter().map(project).collect();
    let answer = Answer { version: 1, diagnostics, fields, projects };
    terminal::print(&(serde_json::to_string(&answer)? + "\n"))
}

fn project(note: &ProjectNote) -> Value {
    json!({
        "file": note.file.to_string_lossy(),
        "origin": note.origin,
        "files": note.files.iter().map(|it| it.to_string_lossy()).collect::<Vec<_>>(),
        "description": note.description,
    })
}

/// An object that takes over its values. `json!` would copy them, which tells once they are large.
fn object<const N: usize>(fields: [(&str, Value); N]) -> Value {
    fields.into_iter().collect()
}

pub(super) fn joined(mut first: Value, mut second: Value) -> Value {
    if let (Some(first), Some(second)) = (first.as_object_mut(), second.as_object_mut()) {
        first.append(second);
    }
    first
}

pub(super) fn placed(place: &SourceRange, fields: Value) -> Value {
    let (start, end) = (place.start(), place.end());
    let place = json!({"file": place.file(), "line": start.line, "column": start.column, "endLine": end.line, "endColumn": end.column});
    joined(place, fields)
}

fn diagnostic(diagnostic: &Diagnostic<SourceRange>) -> Value {
    let notes =
        diagnostic.notes.iter().map(|note| placed(&note.at, json!({"message": note.message})));
    let fields = json!({
        "severity": diagnostic.code.severity().as_str(),
        "code": diagnostic.code.as_str(),
        "message": diagnostic.message,
        "notes": notes.collect::<Vec<_>>(),
    });
    placed(&diagnostic.at, fields)
}

pub(crate) fn function(report: &Report) -> Value {
    let program = &report.snapshot.program;
    let paths = |paths: &[AccessPath]| paths.iter().map(|it| path(report, it)).collect::<Value>();
    let allocations = report.allocations().into_iter().map(|allocation| {
        let start = SourceRange::of(program, allocation.at).start();
        json!({"line": start.line, "column": start.column, "escapes": allocation.escape.as_str()})
    });
    let write = |write: &AccessPath| {
        let step = |note: Note| {
            placed(&SourceRange::of(program, note.at), json!({"message": note.message}))
        };
        joined(
            path(report, write),
            object([("chain", report.chain(write).into_iter().map(step).collect())]),
        )
    };
    let name = SourceRange::of(program, report.declaration.name_span());
    object([
        ("name", report.name().as_str().into()),
        ("file", name.file().into()),
        ("line", name.start().line.into()),
        ("purity", report.purity().as_str().into()),
        ("io", report.does_io().into()),
        ("reads", paths(report.reads())),
        ("writes", report.writes().iter().map(write).collect()),
        ("returns", paths(report.returns())),
        ("allocations", allocations.collect()),
        ("calls", report.calls().into_iter().map(|name| name.as_str()).collect()),
        ("pointerCalls", paths(report.pointers())),
        ("graph", graph(&report.graph())),
    ])
}

fn path(report: &Report, path: &AccessPath) -> Value {
    let fields = json!({"text": path.text(&report.params), "pattern": path.pattern(&report.params), "aliased": path.is_aliased()});
    joined(
        fields,
        report.condition(path).map_or(json!({}), |condition| json!({"condition": condition})),
    )
}

fn graph(graph: &GraphView) -> Value {
    let nodes = graph.nodes.iter().enumerate().map(|(id, node)| {
        let params: Vec<&str> = node.params.iter().map(|name| name.as_str()).collect();
        json!({"id": id, "kind": node.kind.as_str(), "label": node.label, "params": params, "result": node.is_result})
    });
    let edges = graph.edges.iter().map(|edge| json!({"from": edge.from, "to": edge.to, "field": edge.step(), "kind": edge.kind.as_str()}));
    object([("nodes", nodes.collect()), ("edges", edges.collect())])
}
