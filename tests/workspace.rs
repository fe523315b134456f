//! Requests that cover every program of a workspace, open or not, under any of a file's names.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::client::Client;
use crate::features::{at, each};
use crate::projects_lsp::uri;
use crate::support::{folder_with, heapsight};

const TWICE: &[u8] = b"int twice(int x) { return 2 * x; }\n";
const TEST: &[u8] = b"int main() { return twice(1); }\n";

/// Programs that use `twice.c0` in each way that there is, and one with a `twice` of its own.
fn course() -> TempDir {
    folder_with(&[
        ("hw/README.txt", b"% cc0 -d twice.c0 test-a.c0\n% cc0 twice.c0 test-a.c0\n% coin twice.c0\n% cc0 twice.c0 test-b.c0"),
        ("hw/twice.c0", TWICE),
        ("hw/test-a.c0", TEST),
        ("hw/test-b.c0", TEST),
        ("hw/guessed.c0", TEST),
        ("far/away/main.c0", b"#use \"../../hw/twice.c0\"\n#use \"parts/part.c0\"\nint main() { return part(); }\n"),
        ("far/away/parts/part.c0", b"int part() { return twice(3); }\n"),
        ("other/twice.c0", TWICE),
        ("other/test.c0", TEST),
    ])
}

const USERS: [&str; 4] =
    ["far/away/parts/part.c0", "hw/guessed.c0", "hw/test-a.c0", "hw/test-b.c0"];

/// A client whose workspace is `folder`, with the file `name` open.
fn editing(folder: &TempDir, name: &str) -> (Client, String) {
    let mut client = Client::start_with(json!({"capabilities": {}, "rootUri": uri(folder, "")}));
    let document = open(&mut client, folder, name);
    (client, document)
}

fn open(client: &mut Client, folder: &TempDir, name: &str) -> String {
    let document = uri(folder, name);
    client.open(&document, "c0", &fs::read_to_string(folder.path().join(name)).unwrap());
    document
}

fn names<'v>(folder: &TempDir, uris: impl IntoIterator<Item = &'v Value>) -> Vec<String> {
    let name = |it: &Value| it.as_str().unwrap().replace(&uri(folder, ""), "");
    uris.into_iter().map(name).collect()
}

fn rename(client: &mut Client, document: &str, old: &str, new: &str) -> Value {
    let params = at(client, document, old, json!({"newName": new}));
    client.try_request("textDocument/rename", params)
}

fn renamed_files(folder: &TempDir, response: &Value) -> Vec<String> {
    let changes = response["result"]["changes"].as_object().unwrap_or_else(|| panic!("{response}"));
    let mut files = names(folder, &Vec::from_iter(changes.keys().map(|it| json!(it))));
    files.sort();
    files
}

fn references(client: &mut Client, document: &str, name: &str) -> Value {
    let params = at(client, document, name, json!({"context": {"includeDeclaration": false}}));
    client.request("textDocument/references", params)
}

#[test]
fn references_and_a_rename_reach_closed_programs_and_no_strangers() {
    let folder = course();
    let (mut client, twice) = editing(&folder, "hw/twice.c0");
    assert_eq!(names(&folder, each(&references(&mut client, &twice, "twice"), "/uri")), USERS);
    let response = rename(&mut client, &twice, "twice", "doubled");
    assert_eq!(renamed_files(&folder, &response), [&USERS[..], &["hw/twice.c0"]].concat());

    let (mut client, test) = editing(&folder, "hw/test-a.c0");
    assert_eq!(rename(&mut client, &test, "twice", "doubled")["result"], response["result"]);
}

#[test]
fn without_a_workspace_the_programs_around_the_file_count() {
    let (folder, mut client) = (course(), Client::start());
    let twice = open(&mut client, &folder, "hw/twice.c0");
    assert_eq!(names(&folder, each(&references(&mut client, &twice, "twice"), "/uri")), USERS[1..]);
}

#[test]
fn a_closed_program_can_stop_a_rename() {
    let folder = course();
    let (mut client, twice) = editing(&folder, "hw/twice.c0");
    let mut refusal = |new| rename(&mut client, &twice, "twice", new)["error"]["message"].take();
    assert_eq!(refusal("part"), "`part` is already the name of a function.");
    fs::write(folder.path().join("hw/test-b.c0"), "int main() { $ twice(2); }").unwrap();
    assert!(refusal("doubled").as_str().unwrap().starts_with("Line 1 of test-b.c0 has `twice`"));
}

#[test]
fn a_workspace_too_large_to_search_refuses_a_global_rename_only() {
    let folder = course();
    fs::create_dir(folder.path().join("zoo")).unwrap();
    for number in 0..2_000 {
        fs::write(folder.path().join(format!("zoo/{number}.c0")), TWICE).unwrap();
    }
    let (mut client, twice) = editing(&folder, "hw/twice.c0");
    let refusal = rename(&mut client, &twice, "twice", "doubled")["error"]["message"].take();
    assert!(refusal.as_str().unwrap().contains("too large"));
    assert_eq!(renamed_files(&folder, &rename(&mut client, &twice, "x)", "y")), ["hw/twice.c0"]);
    assert_eq!(names(&folder, each(&references(&mut client, &twice, "twice"), "/uri")), USERS);
}

#[test]
fn the_call_hierarchy_and_symbols_go_through_closed_files() {
    let folder = course();
    let (mut client, twice) = editing(&folder, "hw/twice.c0");
    let item = client.at("textDocument/prepareCallHierarchy", &twice, "twice")[0].take();
    let callers = client.request("callHierarchy/incomingCalls", json!({"item": item}));
    assert_eq!(names(&folder, each(&callers, "/from/uri")), USERS);
    let part = json!({"item": callers[0]["from"]});
    let above = client.request("callHierarchy/incomingCalls", part.clone());
    assert_eq!(names(&folder, each(&above, "/from/uri")), ["far/away/main.c0"]);
    let below = client.request("callHierarchy/outgoingCalls", part);
    assert_eq!(names(&folder, each(&below, "/to/uri")), ["hw/twice.c0"]);

    let symbols = client.request("workspace/symbol", json!({"query": "TWC"}));
    assert_eq!(names(&folder, each(&symbols, "/location/uri")), ["hw/twice.c0", "other/twice.c0"]);
}

#[test]
fn each_program_with_a_main_can_be_run() {
    let folder = course();
    let (mut client, twice) = editing(&folder, "hw/twice.c0");
    let mut runnable = |document: &str| {
        client.request("heapsight/runnablePrograms", json!({"textDocument": {"uri": document}}))
    };
    let programs = runnable(&twice);
    assert_eq!(each(&programs, "/main"), ["test-a.c0", "test-b.c0", "main.c0", "guessed.c0"]);
    let [library, test] = ["hw/twice.c0", "hw/test-b.c0"].map(|it| folder.path().join(it));
    assert_eq!(programs[1]["arguments"], json!([library, test]));
    assert_eq!(each(&runnable(&uri(&folder, "hw/test-a.c0")), "/main"), ["test-a.c0"]);
}

#[test]
fn a_guess_goes_by_names_and_follows_the_types_of_an_edited_neighbour() {
    let folder = folder_with(&[
        ("coin-bad.c0", b"int worth(int n) { return 4 * n; }"),
        ("coin.c0", b"int worth(int n) { return 5 * n; }"),
        ("coin-test.c0", b"int main() { assert(worth(2) == 10); return 0; }"),
        ("bag.c1", b"void* take() { return NULL; }"),
        ("words.c0", b"string first() { return take(); }"),
    ]);
    let note = "note: coin-test.c0 is checked with coin.c0, found nearby.\nNo problems found.\n";
    assert_eq!(heapsight(&folder, "check coin-test.c0").stdout, note);

    let (mut client, bag) = editing(&folder, "bag.c1");
    let words = open(&mut client, &folder, "words.c0");
    assert_eq!(client.codes(&words), ["unknown-name"]);
    client.replace(&bag, "void* take() { return NULL", "string take() { return \"\"");
    assert_eq!(client.codes(&words), [""; 0]);
}

#[test]
fn a_broken_promise_in_a_closed_header_shows_at_the_definition() {
    let folder = folder_with(&[
        ("README.txt", b"% cc0 -d spec.c0 hw.c0"),
        ("spec.c0", b"int twice(int x)\n//@ensures \\result == 2 * x;\n;\n"),
        ("hw.c0", b"int twice(int x) { return x + 1; }\n"),
    ]);
    let (mut client, own) = editing(&folder, "hw.c0");
    let [warning] = &client.final_diagnostics(&own)[..] else { panic!("one warning") };
    assert_eq!(warning["code"], "contract-violated");
    assert_eq!(warning["range"], client.range_of(&own, "twice"));
}

#[cfg(unix)]
fn linked_course() -> TempDir {
    let folder = course();
    std::os::unix::fs::symlink("hw", folder.path().join("link")).unwrap();
    folder
}

#[test]
#[cfg(unix)]
fn navigation_keeps_to_the_name_that_was_opened() {
    let folder = linked_course();
    let (mut client, test) = editing(&folder, "link/test-a.c0");
    let definition = |client: &mut Client, from: &str| {
        names(&folder, [&client.at("textDocument/definition", from, "twice")["uri"]])
    };
    assert_eq!(definition(&mut client, &test), ["link/twice.c0"]);
    assert_eq!(
        names(&folder, each(&references(&mut client, &test, "twice"), "/uri")),
        [USERS[0], "link/guessed.c0", "link/test-a.c0", "link/test-b.c0"]
    );
    let [.., other] =
        ["hw/twice.c0", "link/twice.c0", "hw/test-b.c0"].map(|it| open(&mut client, &folder, it));
    assert_eq!(definition(&mut client, &test), ["link/twice.c0"]);
    assert_eq!(definition(&mut client, &other), ["hw/twice.c0"]);
}

#[test]
#[cfg(unix)]
fn a_file_works_under_two_names() {
    let folder = linked_course();
    let (mut client, real) = editing(&folder, "hw/twice.c0");
    let [linked, test] = ["link/twice.c0", "hw/test-a.c0"].map(|it| open(&mut client, &folder, it));
    let files = renamed_files(&folder, &rename(&mut client, &linked, "twice", "doubled"));
    assert_eq!(
        Vec::from_iter(files.iter().filter(|it| it.ends_with("twice.c0"))),
        ["link/twice.c0"]
    );

    client.replace(&real, "2 * x", "true");
    assert_eq!(client.codes(&real), ["type-mismatch"]);
    assert!(client.hint_after(&linked, "(int x)").starts_with("pure"));
    let refusal = rename(&mut client, &linked, "twice", "doubled")["error"]["message"].take();
    assert!(refusal.as_str().unwrap().starts_with("twice.c0 is open twice"));

    client.replace(&linked, "twice", "thrice");
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": real}}));
    assert!(client.hover(&linked, "thrice").contains("int thrice(int x)"));
    assert_eq!(client.final_diagnostics(&test)[0]["code"], "unknown-name");
}

#[test]
fn a_uri_that_is_not_escaped_works_and_comes_back_as_it_was() {
    let name = "hw [1] é 100%";
    let folder = folder_with(&[(&format!("{name}/twice.c0"), TWICE)]);
    let root = uri(&folder, "") + name;
    let mut client = Client::start_with(json!({"capabilities": {}, "rootUri": root}));
    let test = format!("{root}/test.c0");
    client.open(&test, "c0", "int main() { return twice(1) }");
    assert_eq!(client.codes(&test), ["syntax"]);
    let fix = client.actions(&test, ") }")[0]["edit"]["changes"][&test][0].take();
    client.apply(&test, &fix);
    assert_eq!(client.codes(&test), [""; 0]);
    assert_eq!(each(&references(&mut client, &test, "twice"), "/uri"), [&*test]);
    let definition = client.at("textDocument/definition", &test, "twice");
    assert_eq!(definition["uri"], uri(&folder, &format!("{name}/twice.c0")));
}

#[test]
fn a_new_test_brings_no_second_main_to_a_folder() {
    let mean: (&str, &[u8]) = ("hw/mean.c0", b"int mean(int sum, int n) { return sum / n; }\n");
    for (other, brings_main) in [("hw/other.c0", false), ("elsewhere/other.c0", true)] {
        let folder = folder_with(&[mean, (other, b"int main() { return 0; }\n")]);
        let mut client = Client::start();
        let document = open(&mut client, &folder, "hw/mean.c0");
        client.await_proofs();
        let actions = client.actions(&document, "sum / n");
        let is_it = |it: &&Value| it["title"].as_str().unwrap().starts_with("Add a test");
        assert_eq!(
            actions.iter().find(is_it).unwrap().to_string().contains("int main("),
            brings_main
        );
    }
}
