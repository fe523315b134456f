//! The server under a client that misbehaves or dies.

use serde_json::{Value, json};

use crate::client::{Client, INTERNAL_ERROR};
use crate::lsp::queue;
use crate::proofs_lsp::one_long_proof;

const URI: &str = "untitled:Untitled-1";

const PARSE_ERROR: i64 = -32700;
const INVALID_REQUEST: i64 = -32600;
const METHOD_NOT_FOUND: i64 = -32601;
const INVALID_PARAMS: i64 = -32602;
const NOT_INITIALIZED: i64 = -32002;

fn serving(text: &str) -> Client {
    let mut client = Client::start();
    client.open(URI, "c0", text);
    client
}

fn next_refusal(client: &mut Client) -> Value {
    client.wait_for(|it| it.get("error").is_some())["error"]["code"].take()
}

fn range([line, character]: [u32; 2], [end_line, end_character]: [u32; 2]) -> Value {
    json!({
        "start": {"line": line, "character": character},
        "end": {"line": end_line, "character": end_character},
    })
}

fn assert_agrees_with_a_fresh_server(client: &mut Client) {
    let mut fresh = serving(client.text(URI));
    let text = client.text(URI).to_owned();
    assert_eq!(client.final_diagnostics(URI), fresh.final_diagnostics(URI), "{text}");
    for offset in [text.floor_char_boundary(text.len() / 2), text.len()] {
        let position = client.position(URI, offset);
        assert_eq!(client.all_answers(URI, &position), fresh.all_answers(URI, &position), "{text}");
    }
}

#[test]
fn each_malformed_body_is_refused() {
    let deep = "[".repeat(200_000);
    let bodies: [(&[u8], i64); 11] = [
        (b"{not json", PARSE_ERROR),
        (b"", PARSE_ERROR),
        (b"\xff\xfe\x00", PARSE_ERROR),
        (deep.as_bytes(), PARSE_ERROR),
        (b"[1, 2]", INVALID_REQUEST),
        (b"null", INVALID_REQUEST),
        (b"{}", INVALID_REQUEST),
        (br#"{"jsonrpc": "2.0", "id": "a", "method": 5}"#, INVALID_REQUEST),
        (br#"{"jsonrpc": "1.0", "id": "b", "method": "shutdown"}"#, INVALID_REQUEST),
        (br#"{"jsonrpc": "2.0", "id": {}, "method": "shutdown"}"#, INVALID_REQUEST),
        (br#"{"jsonrpc": "2.0", "id": 1e99, "method": "shutdown"}"#, INVALID_REQUEST),
    ];
    let mut client = serving("void f() {}\n");
    for (body, code) in bodies {
        client.send(body);
        assert_eq!(next_refusal(&mut client), code, "{}", body.escape_ascii());
        assert_eq!(client.hint_after(URI, "f()"), "pure");
    }
}

#[test]
fn each_bad_frame_is_refused_and_the_next_message_is_served() {
    let frames: [&[u8]; 10] = [
        b"{\"jsonrpc\": \"2.0\", \"id\": 0, \"method\": \"shutdown\"}",
        b"{\"jsonrpc\": \"2.0\", \"id\": 0, \"method\": \"shutdown\"}\n",
        b"Content-Type: text/plain\r\n\r\n{}",
        b"Content-Length: -5\r\n\r\n{}",
        b"Content-Length: two\r\n\r\n{}",
        b"Content-Length: 4000000000\r\n\r\n{}",
        b"Content-Length: 99999999999999999999999999\r\n\r\n{}",
        b"Content-Length: 1000000\r\n\r\n{\"a\":",
        b"Content-Length: 3\r\n\r\n{\"a\": 1}",
        b"\x00\xff\r\n\r\n\x80\x81",
    ];
    let mut client = serving("void f() {}\n");
    for frame in frames {
        client.send_unframed(frame);
        assert_eq!(client.hint_after(URI, "f()"), "pure");
        assert_eq!(next_refusal(&mut client), PARSE_ERROR, "{}", frame.escape_ascii());
    }
}

#[test]
fn wrong_requests_are_refused_and_wrong_notifications_change_nothing() {
    let mut client = serving(&queue());
    let below_zero =
        json!({"textDocument": {"uri": URI}, "position": {"line": -1, "character": 0}});
    for (method, params, code) in [
        ("textDocument/hover", json!({"position": 3}), INVALID_PARAMS),
        ("textDocument/hover", below_zero, INVALID_PARAMS),
        ("textDocument/rename", Value::Null, INVALID_PARAMS),
        ("heapsight/heap", json!([]), INVALID_PARAMS),
        ("no/such", json!({}), METHOD_NOT_FOUND),
        ("$/noSuch", json!({}), METHOD_NOT_FOUND),
        ("initialize", json!({"capabilities": {}}), INVALID_REQUEST),
        ("textDocument/didClose", json!({"textDocument": {"uri": URI}}), INVALID_REQUEST),
    ] {
        assert_eq!(client.try_request(method, params)["error"]["code"], code, "{method}");
    }

    let unopened = json!({"uri": "untitled:unopened", "version": 2});
    for (method, params) in [
        ("didChange", json!({"textDocument": unopened, "contentChanges": [{"text": "}"}]})),
        ("didChange", json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": 7})),
        ("didClose", json!({"textDocument": unopened})),
        ("didOpen", json!({"textDocument": {"uri": "no uri at all"}})),
        ("hover", json!({})),
        ("noSuch", json!({})),
    ] {
        client.notify(&format!("textDocument/{method}"), params);
    }
    client.notify("$/cancelRequest", json!({"id": 12_345}));
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"heapsight": [1]}}));
    client.send(r#"{"jsonrpc": "2.0", "id": 777, "result": null}"#);

    let start = json!({"line": 0, "character": 0});
    assert_eq!(client.all_answers("untitled:unopened", &start)[0], json!([null, null]));
    let nowhere = json!({"line": u32::MAX, "character": u32::MAX});
    assert_eq!(client.all_answers(URI, &nowhere)[0], json!([null, null]));
    assert_agrees_with_a_fresh_server(&mut client);
}

#[test]
fn text_that_is_no_unicode_is_still_taken() {
    let mut client = Client::start();
    let start = r#"{"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument":
        {"uri": "untitled:Untitled-1", "languageId": "c0", "version": 1, "text": "/*"#;
    let end = br#"\ud83d \ude00\ud83d\ude00\\ud83d*/ void f() {}"}}}"#;
    client.send([start.as_bytes(), b"\xe9", end].concat());
    let column = "/*?? ?😀\\ud83d*/ void f()".encode_utf16().count();
    assert_eq!(client.hints(URI)[0]["position"], json!({"line": 0, "character": column}));
}

#[test]
fn requests_are_refused_before_initialize_and_after_shutdown() {
    let mut client = Client::uninitialized();
    let symbols =
        |client: &mut Client| client.try_request("workspace/symbol", json!({"query": ""}));
    client.open("untitled:early", "c0", "void f() {}\n");
    assert_eq!(symbols(&mut client)["error"]["code"], NOT_INITIALIZED);
    assert_eq!(client.try_request("initialize", json!(5))["error"]["code"], INVALID_PARAMS);
    client.initialize(json!({"capabilities": {}}));
    assert_eq!(symbols(&mut client)["result"], json!([]));
    client.request("shutdown", Value::Null);
    assert_eq!(symbols(&mut client)["error"]["code"], INVALID_REQUEST);
    assert_eq!(client.exit(), Some(0));
}

#[test]
fn an_edit_out_of_range_is_taken_at_the_nearest_place() {
    let text = "/*😀*/ int f() { return 1; }\r\nvoid g() {}";
    let (line_end, end) = (text.find('\r').unwrap(), text.len());
    for (told, meant) in [
        (range([50, 9], [70, 0]), end..end),
        (range([0, 999], [0, u32::MAX]), line_end..line_end),
        (range([1, 6], [1, 5]), end - 6..end - 5),
        (range([u32::MAX, u32::MAX], [1, 0]), line_end + 2..end),
        (range([0, 3], [0, 3]), 2..2),
        (range([0, 3], [0, 4]), 2..6),
    ] {
        let mut client = serving(text);
        client.splice_as(URI, meant, "*/ void h() {} /*", told);
        assert_agrees_with_a_fresh_server(&mut client);
    }
}

#[test]
fn in_a_storm_each_request_is_answered_and_the_end_is_a_fresh_servers() {
    let pieces =
        ["", "}", "{", ";", "(", "//@", "/*", "\n", "Q->back = NULL;", "😀", "“", "\u{a0}"];
    for seed in 0..3 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut client, mut asked, mut undo) = (serving(&queue()), Vec::new(), Vec::new());
        for _ in 0..300 {
            let text = client.text(URI);
            let start = text.floor_char_boundary(random.usize(..text.len()));
            match random.u8(..10) {
                0 => {
                    let ids = client.ask_everything(URI, &client.position(URI, start));
                    for id in ids.iter().filter(|_| random.bool()) {
                        client.notify("$/cancelRequest", json!({"id": id}));
                    }
                    asked.extend(ids);
                }
                1..=3 => {
                    let end = text.ceil_char_boundary(start + random.usize(..6));
                    let piece = pieces[random.usize(..pieces.len())];
                    undo.push((start..start + piece.len(), text[start..end].to_owned()));
                    client.splice(URI, start..end, piece);
                }
                _ => {
                    if let Some((at, old)) = undo.pop() {
                        client.splice(URI, at, &old);
                    }
                }
            }
        }
        for id in asked {
            assert_ne!(client.response(id)["error"]["code"], INTERNAL_ERROR, "seed {seed}");
        }
        for (at, old) in undo.into_iter().rev() {
            client.splice(URI, at, &old);
        }
        client.replace(URI, "return x;", "Q->back->next->data = x; return x;");
        assert_agrees_with_a_fresh_server(&mut client);
    }
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    assert_eq!(Client::start().exit(), Some(1));
}

#[test]
fn the_server_ends_with_its_input_in_the_middle_of_a_proof_and_of_a_message() {
    let mut client = serving(&one_long_proof());
    client.await_stats(|stats| stats["proofsStarted"] != 0);
    client.send_unframed(b"Content-Length: 50\r\n\r\n{");
    client.hang_up();
    assert_eq!(client.await_exit(), Some(1));
}

#[test]
fn what_came_before_the_end_of_the_input_is_answered() {
    let mut client = Client::start();
    let id = client.ask("shutdown", Value::Null);
    client.hang_up();
    assert_eq!(client.response(id)["error"], Value::Null);
    assert_eq!(client.await_exit(), Some(0));
}

#[test]
fn the_server_ends_with_its_clients_process_though_the_pipe_stays_open() {
    // Any process that waits will do for an editor.
    let editor = Client::uninitialized();
    let mut client =
        Client::start_with(json!({"capabilities": {}, "processId": editor.server_id()}));
    client.open(URI, "c0", "void f() {}\n");
    assert_eq!(client.hint_after(URI, "f()"), "pure");
    drop(editor);
    assert_eq!(client.await_exit(), Some(1));
}

#[test]
fn a_client_whose_process_cannot_be_seen_is_served() {
    for id in [0, i32::MAX as u32, u32::MAX] {
        let mut client = Client::start_with(json!({"capabilities": {}, "processId": id}));
        client.open(URI, "c0", "void f() {}\n");
        assert_eq!(client.hint_after(URI, "f()"), "pure");
    }
}
