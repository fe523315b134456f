//! The protocol's side of projects: workspace folders, watched files, and the requests for a
//! document's programs.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{InitializeParams, Registration, TextDocumentIdentifier};

use super::convert::{document_id, path_of};
use super::workspace::Workspace;
use crate::project::Project;

pub(super) const PROGRAM: &str = "heapsight/program";
pub(super) const RUNNABLE: &str = "heapsight/runnablePrograms";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ProgramParams {
    pub(super) text_document: TextDocumentIdentifier,
}

/// The answer to `heapsight/program`. `None` for a document that is not open or has no path.
pub(super) fn program(workspace: &Workspace, params: &ProgramParams) -> Option<Value> {
    path_of(&params.text_document.uri)?;
    let project = workspace.session.project(&document_id(&params.text_document.uri))?;
    Some(described(project))
}

/// The answer to `heapsight/runnablePrograms`.
pub(super) fn runnable(workspace: &Workspace, params: &ProgramParams) -> Vec<Value> {
    let Some(path) = path_of(&params.text_document.uri) else { return Vec::new() };
    workspace.search(|finder, settings| {
        let describe = |project: &Project| {
            let mut program = described(project);
            program["main"] = finder.main_of(project).map(|it| project.short(&it)).into();
            program
        };
        finder.runnable_with(&path, settings).iter().map(describe).collect()
    })
}

fn described(project: &Project) -> Value {
    json!({
        "origin": project.origin.as_str(),
        "description": project.description(),
        "files": project.paths().map(Path::to_string_lossy).collect::<Vec<_>>(),
        "arguments": project.run_arguments(),
        "folder": project.folder.to_string_lossy(),
    })
}

pub(super) fn roots(params: &InitializeParams) -> Vec<PathBuf> {
    let folders = params.workspace_folders.iter().flatten().map(|folder| &folder.uri);
    #[expect(deprecated, reason = "older clients send nothing else")]
    folders.chain(&params.root_uri).filter_map(path_of).collect()
}

pub(super) fn watchers() -> Registration {
    /// A folder that is moved or deleted is reported in place of its files.
    const CREATED_OR_DELETED: u8 = 5;
    let watchers = json!([
        {"globPattern": "**/*.{c0,c1,h0,h1,o0,o1}"},
        {"globPattern": "**/{README,Readme,readme,project}.txt"},
        {"globPattern": "**/*", "kind": CREATED_OR_DELETED},
    ]);
    Registration {
        id: "heapsight/files".to_owned(),
        method: "workspace/didChangeWatchedFiles".to_owned(),
        register_options: Some(json!({"watchers": watchers})),
    }
}
