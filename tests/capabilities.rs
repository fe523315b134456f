//! The server sends only what the client says that it understands.

use serde_json::{Value, json};

use crate::client::Client;
use crate::features::at;

const URI: &str = "untitled:Untitled-1";
const PROGRAM: &str =
    "// Sets `*p` to [0].\nvoid clear(int* p) { *p = 0; }\nvoid f() { clear(alloc(int)) }\n";

/// A client with these capabilities and no others.
fn client_with(capabilities: Value) -> Client {
    let mut client = Client::uninitialized();
    let settings = json!({"pictures": "svg"});
    client.initialize(json!({"capabilities": capabilities, "initializationOptions": settings}));
    client.open(URI, "c0", PROGRAM);
    client
}

/// A hover, and the documentation in a completion and in signature help.
fn documentation(capabilities: Value) -> [Value; 3] {
    let mut client = client_with(capabilities);
    let offered = client.at("textDocument/completion", URI, "ear(alloc");
    let clear = offered.as_array().unwrap().iter().find(|it| it["label"] == "clear").unwrap();
    [
        client.at("textDocument/hover", URI, "clear")["contents"].take(),
        clear["documentation"].clone(),
        client.at("textDocument/signatureHelp", URI, "alloc")["signatures"][0]["documentation"]
            .take(),
    ]
}

#[test]
fn markdown_goes_only_where_the_client_shows_it() {
    let [hover, completion, signature] = documentation(json!({}));
    assert_eq!(hover["kind"], "plaintext");
    for text in [&hover["value"], &completion, &signature].map(|it| it.as_str().unwrap()) {
        assert!(text.contains("Sets *p to [0]."), "{text}");
        assert!(!text.contains("```") && !text.contains("data:"), "{text}");
    }
    let formats = json!({"documentationFormat": ["markdown"]});
    let found = documentation(json!({"textDocument": {
        "hover": {"contentFormat": ["plaintext", "markdown"]},
        "completion": {"completionItem": formats},
        "signatureHelp": {"signatureInformation": formats},
    }}));
    assert_eq!(found.map(|mut it| it["kind"].take()), ["plaintext", "markdown", "markdown"]);
}

#[test]
fn without_action_literals_a_fix_is_a_command() {
    let mut client = client_with(json!({"workspace": {"applyEdit": true}}));
    assert_eq!(client.capabilities["codeActionProvider"], true);
    let command = client.actions(URI, ") }").remove(0);
    assert_eq!(client.capabilities["executeCommandProvider"]["commands"][0], command["command"]);
    client.request("workspace/executeCommand", command);
    let asked = client.wait_for(|it| it["method"] == "workspace/applyEdit");
    client.apply(URI, &asked["params"]["edit"]["changes"][URI][0]);
    assert!(client.text(URI).ends_with("clear(alloc(int)); }\n"));

    let unknown = client.try_request("workspace/executeCommand", json!({"command": "other"}));
    assert_eq!(unknown["error"]["code"], -32602);
    assert_eq!(client_with(json!({})).actions(URI, ") }"), [Value::Null; 0]);
}

#[test]
fn a_rename_has_options_and_versions_if_the_client_knows_them() {
    assert_eq!(client_with(json!({})).capabilities["renameProvider"], true);
    let mut client = client_with(json!({
        "textDocument": {"rename": {"prepareSupport": true}},
        "workspace": {"workspaceEdit": {"documentChanges": true}},
    }));
    assert_eq!(client.capabilities["renameProvider"], json!({"prepareProvider": true}));
    client.replace(URI, ") }", "); }");
    let params = at(&client, URI, "clear", json!({"newName": "zero"}));
    let edit = client.request("textDocument/rename", params);
    assert_eq!(edit["changes"], Value::Null);
    assert_eq!(edit["documentChanges"][0]["textDocument"], json!({"uri": URI, "version": 2}));
    assert_eq!(edit["documentChanges"][0]["edits"].as_array().unwrap().len(), 2);
}
