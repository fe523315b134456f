//! A small editor, which talks to the real server over its standard input and output.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::{BINARY, TIMEOUT, wait_patiently};

pub(crate) const INTERNAL_ERROR: i64 = -32603;

pub(crate) struct Client {
    server: Child,
    incoming: Receiver<Value>,
    /// Messages that came while we waited for another.
    unread: Vec<Value>,
    next_id: i64,
    documents: HashMap<String, (i64, String)>,
    pub(crate) capabilities: Value,
}

impl Client {
    pub(crate) fn start() -> Client {
        Client::start_with(json!({"capabilities": {}}))
    }

    /// Like any editor of today, it also takes Markdown in hovers, and edits in code actions.
    pub(crate) fn start_with(mut initialize: Value) -> Client {
        let document = &mut initialize["capabilities"]["textDocument"];
        document["hover"] = json!({"contentFormat": ["markdown"]});
        document["codeAction"] =
            json!({"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}});
        let mut client = Client::uninitialized();
        client.initialize(initialize);
        client
    }

    pub(crate) fn uninitialized() -> Client {
        let mut server = Command::new(BINARY)
            .args(["lsp", "--stdio"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, incoming) = channel();
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).is_ok_and(|length| length > 0) {
                let mut body =
                    vec![0; 2 + header["Content-Length:".len()..].trim().parse::<usize>().unwrap()];
                output.read_exact(&mut body).unwrap();
                _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        Client {
            server,
            incoming,
            unread: Vec::new(),
            next_id: 0,
            documents: HashMap::new(),
            capabilities: Value::Null,
        }
    }

    pub(crate) fn initialize(&mut self, params: Value) {
        self.capabilities = self.request("initialize", params)["capabilities"].take();
        self.notify("initialized", json!({}));
    }

    pub(crate) fn send_unframed(&mut self, bytes: &[u8]) {
        self.server.stdin.as_ref().unwrap().write_all(bytes).unwrap();
    }

    pub(crate) fn send(&mut self, body: impl AsRef<[u8]>) {
        let header = format!("Content-Length: {}\r\n\r\n", body.as_ref().len());
        self.send_unframed(&[header.as_bytes(), body.as_ref()].concat());
    }

    pub(crate) fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(index);
            }
            self.unread.push(self.incoming.recv_timeout(TIMEOUT).unwrap());
        }
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// Sends a request without waiting, and gives its id.
    pub(crate) fn ask(&mut self, method: &str, params: Value) -> i64 {
        self.next_id += 1;
        let id = self.next_id;
        self.send(
            json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}).to_string(),
        );
        id
    }

    pub(crate) fn response(&mut self, id: i64) -> Value {
        self.wait_for(|message| message["id"] == id && message.get("method").is_none())
    }

    /// The whole response, which may be an error.
    pub(crate) fn try_request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        self.response(id)
    }

    pub(crate) fn request(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.try_request(method, params);
        assert_eq!(response["error"], Value::Null);
        response["result"].take()
    }

    pub(crate) fn open(&mut self, uri: &str, language: &str, text: &str) {
        self.documents.insert(uri.to_owned(), (1, text.to_owned()));
        self.notify("textDocument/didOpen", json!({"textDocument": {"uri": uri, "languageId": language, "version": 1, "text": text}}));
    }

    pub(crate) fn text(&self, uri: &str) -> &str {
        &self.documents[uri].1
    }

    /// The position of a byte offset, in UTF-16 units.
    pub(crate) fn position(&self, uri: &str, offset: usize) -> Value {
        let before = self.text(uri)[..offset].replace("\r\n", "\n").replace('\r', "\n");
        json!({"line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count()})
    }

    fn offset(&self, uri: &str, position: &Value) -> usize {
        let text = self.text(uri);
        (0..=text.len())
            .find(|&it| text.is_char_boundary(it) && self.position(uri, it) == *position)
            .unwrap()
    }

    pub(crate) fn range_of(&self, uri: &str, needle: &str) -> Value {
        let start = self.text(uri).find(needle).unwrap();
        json!({"start": self.position(uri, start), "end": self.position(uri, start + needle.len())})
    }

    pub(crate) fn splice(&mut self, uri: &str, bytes: std::ops::Range<usize>, new: &str) {
        let range =
            json!({"start": self.position(uri, bytes.start), "end": self.position(uri, bytes.end)});
        self.splice_as(uri, bytes, new, range);
    }

    /// The server is told `range`, and should take it for `bytes`.
    pub(crate) fn splice_as(
        &mut self,
        uri: &str,
        bytes: std::ops::Range<usize>,
        new: &str,
        range: Value,
    ) {
        let (version, text) = self.documents.get_mut(uri).unwrap();
        *version += 1;
        text.replace_range(bytes, new);
        let params = json!({"textDocument": {"uri": uri, "version": *version}, "contentChanges": [{"range": range, "text": new}]});
        self.notify("textDocument/didChange", params);
    }

    pub(crate) fn replace(&mut self, uri: &str, old: &str, new: &str) {
        let start = self.text(uri).find(old).unwrap();
        self.splice(uri, start..start + old.len(), new);
    }

    pub(crate) fn apply(&mut self, uri: &str, edit: &Value) {
        let [start, end] = ["start", "end"].map(|side| self.offset(uri, &edit["range"][side]));
        self.splice(uri, start..end, edit["newText"].as_str().unwrap());
    }

    /// The next diagnostics that are published for the document's latest version.
    pub(crate) fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        let version = self.documents[uri].0;
        let published =
            self.wait_for(|it| it["params"]["uri"] == uri && it["params"]["version"] == version);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub(crate) fn codes(&mut self, uri: &str) -> Vec<String> {
        self.diagnostics(uri).iter().map(|it| it["code"].as_str().unwrap().to_owned()).collect()
    }

    /// A request about the start of `needle`.
    pub(crate) fn at(&mut self, method: &str, uri: &str, needle: &str) -> Value {
        self.request(
            method,
            json!({"textDocument": {"uri": uri}, "position": self.range_of(uri, needle)["start"]}),
        )
    }

    pub(crate) fn hover(&mut self, uri: &str, needle: &str) -> String {
        self.at("textDocument/hover", uri, needle)["contents"]["value"].as_str().unwrap().to_owned()
    }

    pub(crate) fn hints(&mut self, uri: &str) -> Vec<Value> {
        let range =
            json!({"start": {"line": 0, "character": 0}, "end": {"line": 100_000, "character": 0}});
        self.request(
            "textDocument/inlayHint",
            json!({"textDocument": {"uri": uri}, "range": range}),
        )
        .as_array()
        .unwrap()
        .clone()
    }

    pub(crate) fn hint_after(&mut self, uri: &str, needle: &str) -> String {
        let end = self.range_of(uri, needle)["end"].take();
        self.hints(uri).iter().find(|hint| hint["position"] == end).unwrap()["label"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    pub(crate) fn actions(&mut self, uri: &str, needle: &str) -> Vec<Value> {
        let params = json!({"textDocument": {"uri": uri}, "range": self.range_of(uri, needle), "context": {"diagnostics": []}});
        self.request("textDocument/codeAction", params).as_array().unwrap().clone()
    }

    /// Asks everything about one position, and gives the requests' ids.
    pub(crate) fn ask_everything(&mut self, uri: &str, position: &Value) -> Vec<i64> {
        let params = json!({
            "textDocument": {"uri": uri},
            "position": position,
            "range": {"start": {"line": 0, "character": 0}, "end": position},
            "context": {"diagnostics": [], "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false},
            "newName": "renamed",
            "query": "",
        });
        let of_document = "hover completion signatureHelp definition declaration typeDefinition \
            references documentHighlight prepareRename rename documentSymbol semanticTokens/full \
            semanticTokens/range foldingRange prepareCallHierarchy inlayHint codeAction";
        let methods = of_document.split(' ').map(|method| format!("textDocument/{method}"));
        let others = ["workspace/symbol", "heapsight/heap", "heapsight/program"].map(String::from);
        methods.chain(others).map(|method| self.ask(&method, params.clone())).collect()
    }

    /// The result or the error of each request about a position. None may be that of a panic.
    pub(crate) fn all_answers(&mut self, uri: &str, position: &Value) -> Vec<Value> {
        let ids = self.ask_everything(uri, position);
        let answer = |id| {
            let mut response = self.response(id);
            assert_ne!(response["error"]["code"], INTERNAL_ERROR, "{response}");
            json!([response["result"].take(), response["error"].take()])
        };
        ids.into_iter().map(answer).collect()
    }

    pub(crate) fn stats(&mut self) -> Value {
        self.request("heapsight/stats", json!({}))
    }

    pub(crate) fn stat(&mut self, name: &str) -> u64 {
        self.stats()[name].as_u64().unwrap()
    }

    pub(crate) fn summaries_computed(&mut self) -> u64 {
        self.stat("summariesComputed")
    }

    pub(crate) fn await_stats(&mut self, is_wanted: impl Fn(&Value) -> bool) {
        let start = Instant::now();
        while !is_wanted(&self.stats()) {
            assert!(start.elapsed() < TIMEOUT, "{}", self.stats());
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    pub(crate) fn await_proofs(&mut self) {
        self.await_stats(|stats| stats["proofsPending"] == 0);
    }

    /// The last diagnostics that are published, once all proofs are done.
    pub(crate) fn final_diagnostics(&mut self, uri: &str) -> Vec<Value> {
        self.await_proofs();
        // Notifications keep their order, so these come after all the others.
        let marker = format!("untitled:marker{}", self.next_id);
        self.open(&marker, "c0", "");
        self.diagnostics(&marker);
        let last = self.unread.iter().rfind(|it| it["params"]["uri"] == uri).unwrap();
        assert_eq!(last["params"]["version"], self.documents[uri].0);
        last["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// The server's exit status. Its input stays open meanwhile.
    pub(crate) fn exit(&mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.await_exit()
    }

    pub(crate) fn server_id(&self) -> u32 {
        self.server.id()
    }

    pub(crate) fn hang_up(&mut self) {
        self.server.stdin = None;
    }

    pub(crate) fn await_exit(&mut self) -> Option<i32> {
        wait_patiently(&mut self.server).code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
