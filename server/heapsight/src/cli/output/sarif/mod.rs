//! Diagnostics as SARIF 2.1.0, which code-review tools read.

mod rules;

use std::collections::BTreeSet;
use std::path::{Component, Path};

use heapsight_c0::diagnostic::{Code, Diagnostic, Severity};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use self::rules::description;
use super::diagnostics::Findings;
use super::source_range::SourceRange;

/// What relative paths start from: the current folder.
const BASE: &str = "SRCROOT";

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub(crate) fn log(findings: &Findings) -> Value {
    let codes = Vec::from_iter(findings.all.iter().map(|it| it.code).collect::<BTreeSet<_>>());
    let driver = json!({
        "name": "heapsight",
        "version": env!("CARGO_PKG_VERSION"),
        "rules": codes.iter().map(|&code| rule(code)).collect::<Vec<_>>(),
    });
    let mut run = json!({
        "tool": {"driver": driver},
        "columnKind": "unicodeCodePoints",
        "results": findings.all.iter().map(|it| result(it, &codes)).collect::<Vec<_>>(),
    });
    if let Ok(folder) = std::env::current_dir() {
        let folder = uri(&folder);
        let slash = if folder.ends_with('/') { "" } else { "/" };
        run["originalUriBaseIds"] = json!({BASE: {"uri": folder + slash}});
    }
    let schema = "https://json.schemastore.org/sarif-2.1.0.json";
    json!({"$schema": schema, "version": "2.1.0", "runs": [run]})
}

fn rule(code: Code) -> Value {
    json!({
        "id": code.as_str(),
        "defaultConfiguration": {"level": level(code)},
        "shortDescription": message(description(code)),
    })
}

fn result(diagnostic: &Diagnostic<SourceRange>, rules: &[Code]) -> Value {
    let related = diagnostic.notes.iter().enumerate().map(|(id, note)| {
        json!({"id": id, "physicalLocation": location(&note.at), "message": message(&note.message)})
    });
    json!({
        "ruleId": diagnostic.code.as_str(),
        "ruleIndex": rules.partition_point(|&code| code < diagnostic.code),
        "level": level(diagnostic.code),
        "message": message(&diagnostic.message),
        "locations": [{"physicalLocation": location(&diagnostic.at)}],
        "relatedLocations": related.collect::<Vec<_>>(),
    })
}

fn level(code: Code) -> &'static str {
    match code.severity() {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Hint => "note",
    }
}

/// In SARIF, braces mark a placeholder and `[text](target)` a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", "\\](")})
}

fn location(place: &SourceRange) -> Value {
    let path = place.source.bundle.as_ref().unwrap_or(&place.source.path);
    let mut location = json!({"artifactLocation": {"uri": uri(path)}});
    if path.is_relative() {
        location["artifactLocation"]["uriBaseId"] = BASE.into();
    }
    // A bundle has no lines of its own.
    if place.source.bundle.is_none() {
        let (start, end) = (place.start(), place.end());
        location["region"] = json!({
            "startLine": start.line, "startColumn": start.column,
            "endLine": end.line, "endColumn": end.column,
        });
    }
    location
}

fn uri(path: &Path) -> String {
    let segments = path.components().filter_map(|part| match part {
        Component::RootDir | Component::CurDir => None,
        Component::Prefix(drive) => Some(drive.as_os_str().to_string_lossy().replace('\\', "/")),
        _ => Some(percent_encode(part.as_os_str().as_encoded_bytes(), ESCAPED).to_string()),
    });
    let scheme = if path.is_absolute() { "file:///" } else { "" };
    format!("{scheme}{}", segments.collect::<Vec<_>>().join("/"))
}
