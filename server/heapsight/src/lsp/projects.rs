//! The protocol's side of projects: paths, workspace folders, watched files and `heapsight/program`.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{
    InitializeParams, OneOf, Registration, TextDocumentIdentifier, Uri,
    WorkspaceFoldersServerCapabilities, WorkspaceServerCapabilities,
};

use super::workspace::Workspace;

pub(super) const PROGRAM: &str = "heapsight/program";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ProgramParams {
    text_document: TextDocumentIdentifier,
}

/// `None` for a document that is not open, or has no path yet.
pub(super) fn program(workspace: &Workspace, params: &ProgramParams) -> Option<Value> {
    path_of(&params.text_document.uri)?;
    let project = workspace.project(&params.text_document.uri)?;
    Some(json!({
        "origin": project.origin.as_str(),
        "description": project.description(),
        "files": project.paths().map(Path::to_string_lossy).collect::<Vec<_>>(),
        "arguments": project.run_arguments(),
        "folder": project.folder.to_string_lossy(),
    }))
}

/// `None` if it names no file. Clients spell one drive `c%3A`, `c:` or `C:`.
pub(super) fn path_of(uri: &Uri) -> Option<PathBuf> {
    let is_file = uri.scheme().as_str().eq_ignore_ascii_case("file");
    let path = is_file.then(|| uri.to_file_path())??;
    let Some(mut text) = path.to_str().map(str::to_owned) else { return Some(path.into_owned()) };
    let drive = usize::from(text.starts_with('/'));
    if let [b'a'..=b'z', b':', ..] = text.as_bytes()[drive..] {
        text[drive..=drive].make_ascii_uppercase();
    }
    Some(text.into())
}

pub(super) fn roots(params: &InitializeParams) -> Vec<PathBuf> {
    let folders = params.workspace_folders.iter().flatten().map(|folder| &folder.uri);
    #[expect(deprecated, reason = "older clients send nothing else")]
    folders.chain(&params.root_uri).filter_map(path_of).collect()
}

pub(super) fn can_watch(params: &InitializeParams) -> bool {
    let workspace = params.capabilities.workspace.as_ref();
    workspace.and_then(|it| it.did_change_watched_files?.dynamic_registration).unwrap_or(false)
}

pub(super) fn capabilities() -> WorkspaceServerCapabilities {
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(OneOf::Left(true)),
    };
    WorkspaceServerCapabilities { workspace_folders: Some(folders), ..Default::default() }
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
