//! The JSON that scripts rely on. Fields may be added, but never changed or removed.

use anyhow::Result;
use heapsight_c0::diagnostic::{Diagnostic, Note};
use heapsight_ide::graph_view::GraphView;
use heapsight_ide::report::Report;
use heapsight_summary::facts::AccessPath;
use serde_json::{Value, json};

use super::diagnostics::{Findings, Place, ProjectNote};

/// The one object of a command, with its own `fields` after the common ones.
pub(crate) fn print(findings: &Findings, fields: Value) -> Result<()> {
    let common = json!({"version": 1, "diagnostics": findings.all.iter().map(diagnostic).collect::<Vec<_>>()});
    let projects = json!({"projects": findings.projects.iter().map(project).collect::<Vec<_>>()});
    let fields = if findings.projects.is_empty() { fields } else { joined(fields, projects) };
    super::print(&format!("{}\n", joined(common, fields)))
}

fn project(note: &ProjectNote) -> Value {
    json!({
        "file": note.file.to_string_lossy(),
        "origin": note.origin,
        "files": note.files.iter().map(|it| it.to_string_lossy()).collect::<Vec<_>>(),
        "description": note.description,
    })
}

pub(super) fn joined(mut first: Value, mut second: Value) -> Value {
    if let (Some(first), Some(second)) = (first.as_object_mut(), second.as_object_mut()) {
        first.append(second);
    }
    first
}

pub(super) fn placed(place: &Place, fields: Value) -> Value {
    let (start, end) = (place.start(), place.end());
    let place = json!({"file": place.file(), "line": start.line, "column": start.column, "endLine": end.line, "endColumn": end.column});
    joined(place, fields)
}

fn diagnostic(diagnostic: &Diagnostic<Place>) -> Value {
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
    let paths = |paths: &[AccessPath]| paths.iter().map(|it| path(report, it)).collect::<Vec<_>>();
    let allocations = report.allocations().into_iter().map(|allocation| {
        let start = Place::of(program, allocation.at).start();
        json!({"line": start.line, "column": start.column, "escapes": allocation.escape.as_str()})
    });
    let write = |write: &AccessPath| {
        let step =
            |note: Note| placed(&Place::of(program, note.at), json!({"message": note.message}));
        joined(
            path(report, write),
            json!({"chain": report.chain(write).into_iter().map(step).collect::<Vec<_>>()}),
        )
    };
    let name = Place::of(program, report.declaration.name_span());
    json!({
        "name": report.name().as_str(),
        "file": name.file(),
        "line": name.start().line,
        "purity": report.purity().as_str(),
        "io": report.does_io(),
        "reads": paths(report.reads()),
        "writes": report.writes().iter().map(write).collect::<Vec<_>>(),
        "returns": paths(report.returns()),
        "allocations": allocations.collect::<Vec<_>>(),
        "calls": report.calls().into_iter().map(|name| name.as_str()).collect::<Vec<_>>(),
        "pointerCalls": paths(report.pointers()),
        "graph": graph(&report.graph()),
    })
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
    json!({"nodes": nodes.collect::<Vec<_>>(), "edges": edges.collect::<Vec<_>>()})
}
