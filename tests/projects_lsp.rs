//! The editor takes a file in its project, and keeps up as the project changes.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;
use tower_lsp_server::ls_types::Uri;

use crate::client::Client;
use crate::projects::{MAIN, ONE};
use crate::support::folder_with;

pub(crate) fn uri(folder: &TempDir, name: &str) -> String {
    Uri::from_file_path(folder.path().join(name)).unwrap().as_str().to_owned()
}

fn program(client: &mut Client, uri: &str) -> Value {
    client.request("heapsight/program", json!({"textDocument": {"uri": uri}}))
}

fn open(client: &mut Client, uri: &str, text: &[u8]) -> Vec<String> {
    client.open(uri, "c0", str::from_utf8(text).unwrap());
    client.codes(uri)
}

#[test]
fn changes_on_disk_arrive_through_a_watcher() {
    let folder = folder_with(&[("R&D 作业/a/main.c0", MAIN), ("far/one.c0", ONE)]);
    let mut client = Client::start_with(json!({
        "capabilities": {"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}},
        "workspaceFolders": [{"uri": uri(&folder, ""), "name": "course"}],
    }));
    client.wait_for(|message| {
        message["params"]["registrations"][0]["method"] == "workspace/didChangeWatchedFiles"
    });
    let main = uri(&folder, "R&D 作业/a/main.c0");
    assert_eq!(open(&mut client, &main, MAIN), ["unknown-name"]);
    let write = |client: &mut Client, name: &str, text: &str| {
        fs::write(folder.path().join(name), text).unwrap();
        let changes = json!({"changes": [{"uri": uri(&folder, name), "type": 2}]});
        client.notify("workspace/didChangeWatchedFiles", changes);
        client.codes(&main)
    };
    assert!(
        write(&mut client, "README.txt", "% cc0 -d -lutil far/*.c0 'R&D 作业/a/main.c0' -a x")
            .is_empty()
    );

    let [one, own] = ["far/one.c0", "R&D 作业/a/main.c0"].map(|it| folder.path().join(it));
    let expected = json!({
        "origin": "readme",
        "description": "R&D 作业/a/main.c0 is checked with far/one.c0, as line 1 of README.txt says.",
        "files": [one, own],
        "arguments": ["-d", "-lutil", one, own, "--", "x"],
        "folder": folder.path(),
    });
    assert_eq!(program(&mut client, &main), expected);
    assert_eq!(write(&mut client, "far/one.c0", "int two() { return 2; }\n"), ["unknown-name"]);
}

#[test]
fn a_neighbour_that_was_never_saved_counts() {
    let (folder, mut client) = (folder_with(&[("hw/main.c0", MAIN)]), Client::start());
    let [main, new] = ["hw/main.c0", "hw/new.c0"].map(|it| uri(&folder, it));
    assert_eq!(open(&mut client, &main, MAIN), ["unknown-name"]);
    open(&mut client, &new, b"int other() { return true; }");
    client.replace(&new, "other", "one");
    assert!(client.codes(&main).is_empty(), "the neighbour's error is its own");
    assert_eq!(program(&mut client, &main)["origin"], "nearby");
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": new}}));
    assert_eq!(client.codes(&main), ["unknown-name"]);
}

#[test]
fn an_unsaved_readme_counts() {
    let (folder, mut client) = (folder_with(&[("hw/a/b/one.c0", ONE)]), Client::start());
    let main = uri(&folder, "hw/main.c0");
    assert_eq!(open(&mut client, &main, MAIN), ["unknown-name"]);
    client.open(&uri(&folder, "hw/README.txt"), "plaintext", "% cc0 a/b/one.c0 *.c0");
    assert!(client.codes(&main).is_empty());
}

#[test]
fn a_drive_has_many_spellings_and_files_may_use_each_other() {
    let mut client = Client::start();
    let (a, b) = ("file:///c%3A/hw/a.c0", "file:///C:/hw/b.c0");
    assert_eq!(
        open(&mut client, a, b"#use \"b.c0\"\nint f() { return one() + true; }"),
        ["bad-use", "type-mismatch"]
    );
    open(&mut client, b, b"#use \"a.c0\"\nint one() { return 1; }");
    assert_eq!(client.codes(a), ["type-mismatch"]);
    assert_eq!(program(&mut client, "file:///C:/hw/a.c0")["origin"], "alone");
}

#[test]
fn a_new_document_is_checked_alone_whatever_its_annotations() {
    let (mut client, new) = (Client::start(), "untitled:Untitled-1");
    assert!(open(&mut client, new, b"void f() {\n//@assert true; // note\n// more\n}").is_empty());
    client.replace(new, "assert true; // note", "req");
    assert!(client.codes(new).contains(&"syntax".to_owned()));
    assert_eq!(program(&mut client, new), Value::Null);
}
