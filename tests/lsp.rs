//! The language server, over real standard input and output.

use std::fs;

use serde_json::{Value, json};

use crate::client::Client;
use crate::support::{folder_with, repository};

const URI: &str = "untitled:Untitled-1";

pub(crate) fn queue() -> String {
    fs::read_to_string(repository().join("examples/queue.c0")).unwrap().replace('\r', "")
}

#[test]
fn an_editing_session_from_start_to_exit() {
    let text = queue().replace("int queue_sum", "/* 😀 */ int queue_sum").replace('\n', "\r\n");
    let mut client = Client::start();
    client.open(URI, "C0", &text);
    assert_eq!(client.codes(URI), [""; 0]);

    let hover = client.hover(URI, "enq(Q, i)");
    for expected in [
        "void enq(queue* Q, int x)",
        "//@requires is_queue(Q);",
        "Adds `x` at the back.",
        "`Q->back->next`",
    ] {
        assert!(hover.contains(expected), "{hover}");
    }
    assert!(client.hover(URI, "queue_sum(queue").contains("**pure**"));
    assert_eq!(client.hint_after(URI, "queue_sum(queue* Q)"), "pure");
    assert_eq!(
        client.hint_after(URI, "void enq(queue* Q, int x)"),
        "writes Q->back, Q->back->data, Q->back->next"
    );
    assert_eq!(client.hint_after(URI, "dummy = alloc(list)"), "escapes to Q");
    assert_eq!(client.hint_after(URI, "Q = alloc(queue)"), "returned");
    assert_eq!(client.hint_after(URI, "rest = alloc(queue)"), "local");

    let cold = client.summaries_computed();
    assert_eq!(cold, 8);
    client.replace(URI, "😀", "😀 a comment\r\n");
    assert_eq!(client.summaries_computed(), cold);
    client.replace(URI, "return x;", "return x + 0;");
    assert_eq!(client.summaries_computed(), cold + 1);

    client.replace(
        URI,
        "Q->front = Q->front->next;",
        "Q->front->data = 0; Q->front = Q->front->next;",
    );
    assert_eq!(client.hint_after(URI, "queue_sum(queue* Q)"), "writes data anywhere in Q->front");
    assert_eq!(client.codes(URI), [""; 0]);

    client.request("shutdown", Value::Null);
    assert_eq!(client.exit(), Some(0));
}

#[test]
fn a_quick_fix_mends_its_warning() {
    let mut client = Client::start();
    client.open(
        URI,
        "c0",
        "int twice(int n) { return 2 * n; }\nint f(int n) { /* 😀 */ twice(n); return n; }\n",
    );
    assert_eq!(client.diagnostics(URI)[0]["range"], client.range_of(URI, "twice(n)"));
    let actions = client.actions(URI, "twice(n)");
    client.apply(URI, &actions[0]["edit"]["changes"][URI][0]);
    assert!(client.text(URI).contains("*/ n = twice(n);"));
    assert_eq!(client.codes(URI), [""; 0]);
}

#[test]
fn positions_are_bytes_if_the_client_offers_that() {
    let mut client = Client::start_with(
        json!({"capabilities": {"general": {"positionEncodings": ["utf-16", "utf-8"]}}}),
    );
    assert_eq!(client.capabilities["positionEncoding"], "utf-8");
    client.open(URI, "c0", "/*😀*/ void f() {}\n");
    assert_eq!(client.hints(URI)[0]["position"], json!({"line": 0, "character": 17}));
}

#[test]
fn an_unsaved_edit_reaches_the_files_that_use_it_and_its_errors_stay_its_own() {
    let library = "void touch(int* p) { }\n";
    let folder = folder_with(&[("lib.c0", library.as_bytes())]);
    let uri = |name: &str| {
        tower_lsp_server::ls_types::Uri::from_file_path(folder.path().join(name))
            .unwrap()
            .to_string()
    };
    let (main, lib) = (uri("main.c0"), uri("lib.c0"));
    let mut client = Client::start();
    client.open(&main, "c0", "#use \"lib.c0\"\nvoid f(int* q) { touch(q); }\n");
    assert_eq!(client.codes(&main), [""; 0]);
    client.open(&lib, "c0", library);
    assert_eq!(client.codes(&main), [""; 0]);
    client.replace(&lib, "{ }", "{ *p = 1; } int broken() {}");
    assert_eq!(client.hint_after(&main, "f(int* q)"), "writes *q");
    assert_eq!(client.codes(&lib), ["missing-return"]);
    assert_eq!(client.codes(&main), [""; 0]);
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": lib}}));
    assert_eq!(client.hint_after(&main, "f(int* q)"), "pure");
}

#[test]
fn after_any_edits_the_answers_are_a_fresh_servers() {
    let pieces = ["", "", "}", "{", ";", "(", "//@", "/*", "\n", "Q->back = NULL;", "list", "😀"];
    let mut random = fastrand::Rng::with_seed(4);
    let (mut client, original) = (Client::start(), queue());
    client.open(URI, "c0", &original);
    for round in 0..25 {
        let mut undo = Vec::new();
        for _ in 0..4 {
            let text = client.text(URI);
            let start = text.floor_char_boundary(random.usize(..text.len()));
            let end = text.ceil_char_boundary(start + random.usize(..6));
            let piece = pieces[random.usize(..pieces.len())];
            undo.push((start..start + piece.len(), text[start..end].to_owned()));
            client.splice(URI, start..end, piece);
        }
        let mut fresh = Client::start();
        fresh.open(URI, "c0", client.text(URI));
        assert_eq!(client.final_diagnostics(URI), fresh.final_diagnostics(URI), "round {round}");
        for (range, text) in undo.into_iter().rev() {
            client.splice(URI, range, &text);
        }
    }
    let mut fresh = Client::start();
    fresh.open(URI, "c0", &original);
    client.await_proofs();
    fresh.await_proofs();
    assert_eq!(client.hints(URI), fresh.hints(URI));
}
