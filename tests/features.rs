//! The everyday features, over real standard input and output.

use serde_json::{Value, json};

use crate::client::Client;
use crate::support::folder_with;

const URI: &str = "untitled:Untitled-1";
const PROGRAM: &str = "struct box {
  int size; // In bytes.
};
typedef int step(int n);
int inc(int n) { return n + 1; }
int apply(step* s, struct box* b) { /* 😀 */ return (*s)(b->size); }
int main() { return apply(&inc, alloc(struct box)); }
";

fn opened(capabilities: Value) -> Client {
    let mut client = Client::start_with(json!({"capabilities": capabilities}));
    client.open(URI, "c1", PROGRAM);
    client
}

fn document() -> Value {
    json!({"textDocument": {"uri": URI}})
}

/// The parameters of a request at the start of `needle`, with those in `more`.
pub(crate) fn at(client: &Client, uri: &str, needle: &str, mut more: Value) -> Value {
    more["textDocument"] = json!({"uri": uri});
    more["position"] = client.range_of(uri, needle)["start"].take();
    more
}

pub(crate) fn each<'v>(list: &'v Value, pointer: &str) -> Vec<&'v Value> {
    list.as_array().unwrap().iter().map(|it| it.pointer(pointer).unwrap()).collect()
}

#[test]
fn completing_a_library_function_leaves_code_that_compiles() {
    let mut client = Client::start();
    client.open(URI, "c0", "void f() { /* 😀 */ flu(); }\n");
    let offered = client.at("textDocument/completion", URI, "();");
    let flush = offered.as_array().unwrap().iter().find(|it| it["label"] == "flush").unwrap();
    client.apply(URI, &flush["textEdit"]);
    client.apply(URI, &flush["additionalTextEdits"][0]);
    assert_eq!(client.text(URI), "#use <conio>\nvoid f() { /* 😀 */ flush(); }\n");
    assert_eq!(client.codes(URI), [""; 0]);
}

#[test]
fn an_arrow_prompts_completion_and_a_comparison_does_not() {
    let mut client = opened(json!({}));
    let typed = json!({"context": {"triggerKind": 2, "triggerCharacter": ">"}});
    client.replace(URI, "b->size);", "b-> ");
    let params = at(&client, URI, "  }", typed.clone());
    assert_eq!(each(&client.request("textDocument/completion", params), "/label"), ["size"]);
    client.replace(URI, "b->", "b>");
    let params = at(&client, URI, "  }", typed);
    assert_eq!(client.request("textDocument/completion", params), Value::Null);
}

#[test]
fn answers_take_the_form_that_the_client_can_read() {
    let offsets =
        json!({"signatureInformation": {"parameterInformation": {"labelOffsetSupport": true}}});
    let nesting = json!({"hierarchicalDocumentSymbolSupport": true});
    let mut new =
        opened(json!({"textDocument": {"signatureHelp": offsets, "documentSymbol": nesting}}));
    let mut old = opened(json!({}));
    for (client, label) in [(&mut new, json!([19, 32])), (&mut old, json!("struct box* b"))] {
        let help = client.at("textDocument/signatureHelp", URI, "alloc");
        assert_eq!(help["activeParameter"], 1);
        assert_eq!(help["signatures"][0]["parameters"][1]["label"], label);
    }
    let nested = new.request("textDocument/documentSymbol", document());
    assert_eq!(nested[0]["children"][0]["name"], "size");
    let flat = old.request("textDocument/documentSymbol", document());
    assert_eq!(flat[1]["containerName"], "box");
}

#[test]
fn names_are_explained_found_coloured_and_folded() {
    let mut client = opened(json!({}));
    assert!(client.hover(URI, "size);").contains("In bytes."));
    for method in ["textDocument/definition", "textDocument/declaration"] {
        assert_eq!(client.at(method, URI, "size);")["range"], client.range_of(URI, "size"));
    }
    let of_type = client.at("textDocument/typeDefinition", URI, "b->");
    assert_eq!(of_type["range"], client.range_of(URI, "box"));
    assert_eq!(each(&client.at("textDocument/documentHighlight", URI, "b->"), "/kind"), [1, 2]);
    let found = client.request("workspace/symbol", json!({"query": "apl"}));
    assert_eq!(each(&found, "/name"), ["apply"]);
    let tokens = client.request("textDocument/semanticTokens/full", document());
    assert_eq!(each(&tokens["data"], "")[..10], [0, 7, 3, 5, 1, 1, 6, 4, 3, 1]);
    let folds = client.request("textDocument/foldingRange", document());
    assert_eq!(folds, json!([{"startLine": 0, "endLine": 1}]));
}

#[test]
fn the_call_hierarchy_goes_through_pointers() {
    let mut client = opened(json!({}));
    let inc = client.at("textDocument/prepareCallHierarchy", URI, "inc,")[0].take();
    let incoming = client.request("callHierarchy/incomingCalls", json!({"item": inc}));
    assert_eq!(each(&incoming, "/from/name"), ["apply", "main"]);
    assert_eq!(incoming[0]["fromRanges"][0], client.range_of(URI, "(*s)(b->size)"));
    let outgoing =
        client.request("callHierarchy/outgoingCalls", json!({"item": incoming[0]["from"]}));
    assert_eq!(each(&outgoing, "/to/detail"), ["through a pointer: int inc(int n)"]);
}

#[test]
fn a_rename_reaches_a_closed_dependency_and_another_open_user() {
    let folder = folder_with(&[("lib.c0", b"int one() { return 1; }\n")]);
    let root = folder.path().canonicalize().unwrap();
    let [library, a, b] = ["lib", "a", "b"].map(|it| format!("file://{}/{it}.c0", root.display()));
    let mut client = Client::start();
    client.open(&a, "c0", "#use \"lib.c0\"\nint f() { return one(); }\n");
    client.open(&b, "c0", "#use \"lib.c0\"\nint g() { return one() + one(); }\n");
    assert_eq!(client.at("textDocument/definition", &a, "lib.c0")["uri"], library);
    let params = at(&client, &a, "one", json!({"context": {"includeDeclaration": false}}));
    assert_eq!(each(&client.request("textDocument/references", params), "/uri"), [&*a, &*b, &*b]);

    assert_eq!(client.at("textDocument/prepareRename", &a, "one"), client.range_of(&a, "one"));
    let params = at(&client, &a, "one", json!({"newName": "unit"}));
    let changes = client.request("textDocument/rename", params)["changes"].take();
    assert_eq!([&library, &a, &b].map(|uri| each(&changes[uri], "/newText").len()), [1, 1, 2]);
    let params = at(&client, &a, "one", json!({"newName": "g"}));
    let refused = client.try_request("textDocument/rename", params);
    assert_eq!(refused["error"]["message"], "`g` is already the name of a function.");
}

#[test]
fn unused_and_unreachable_code_is_faded() {
    let mut client = Client::start();
    client.open(URI, "c0", "bool f(bool b) { int n; return b == true; f(b); }\n");
    let found = client.diagnostics(URI);
    let tags = |code: &str| found.iter().find(|it| it["code"] == code).unwrap()["tags"].clone();
    assert_eq!(
        ["unused-variable", "unreachable-code", "bool-comparison"].map(tags),
        [json!([1]), json!([1]), Value::Null]
    );
}
