//! An editor that types into one document of the real server, and times its answers.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tower_lsp_server::ls_types::Uri;

/// Hints are asked for this many lines on each side of the cursor: a screen, and some beyond.
const HINT_MARGIN: usize = 50;

pub(crate) struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
    uri: Uri,
    version: i32,
    requests: i32,
    /// Whether every screen has hints. One inside a long, broken function has none.
    pub(crate) expects_hints: bool,
}

impl Editor {
    pub(crate) fn open(path: &Path, text: &str) -> Editor {
        let mut command = Command::new(crate::BINARY);
        command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().expect("the server starts");
        let output = BufReader::new(server.stdout.take().expect("it is piped"));
        let uri = Uri::from_file_path(path).expect("the path is absolute");
        let mut editor =
            Editor { server, output, uri, version: 1, requests: 0, expects_hints: true };
        editor.request("initialize", json!({"capabilities": {}}));
        editor.send(json!({"method": "initialized", "params": {}}));
        editor.open_beside(path, text);
        editor
    }

    /// Opens a document, which is not the one typed into unless it is the first.
    pub(crate) fn open_beside(&mut self, path: &Path, text: &str) {
        let uri = Uri::from_file_path(path).expect("the path is absolute");
        let document = json!({"uri": uri, "languageId": "c1", "version": 1, "text": text});
        self.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}));
        self.wait_for_diagnostics(&uri, 1);
    }

    /// Replaces some columns of a line. The time is until fresh diagnostics and hints have come.
    pub(crate) fn edit(&mut self, line: usize, columns: [usize; 2], text: &str) -> Duration {
        let start = Instant::now();
        self.change(line, columns, text);
        self.wait_for_answers(line);
        start.elapsed()
    }

    /// Types so many spaces without waiting for any answer. The time is until the last one's.
    pub(crate) fn queue_keys(&mut self, line: usize, keys: usize) -> Duration {
        let start = Instant::now();
        for _ in 0..keys {
            self.change(line, [0, 0], " ");
        }
        self.wait_for_answers(line);
        start.elapsed()
    }

    fn change(&mut self, line: usize, columns: [usize; 2], text: &str) {
        self.version += 1;
        let document = json!({"uri": self.uri, "version": self.version});
        let replaced = json!({"start": at(line, columns[0]), "end": at(line, columns[1])});
        let changes = json!([{"range": replaced, "text": text}]);
        let change = json!({"textDocument": document, "contentChanges": changes});
        self.send(json!({"method": "textDocument/didChange", "params": change}));
    }

    fn wait_for_answers(&mut self, line: usize) {
        self.wait_for_diagnostics(&self.uri.clone(), self.version);
        let seen = [line.saturating_sub(HINT_MARGIN), line + HINT_MARGIN].map(|it| at(it, 0));
        let range = json!({"start": seen[0], "end": seen[1]});
        let params = json!({"textDocument": {"uri": self.uri}, "range": range});
        let hints = self.request("textDocument/inlayHint", params);
        assert!(hints.as_array().is_some_and(|hints| !self.expects_hints || !hints.is_empty()));
    }

    pub(crate) fn wait_for_proofs(&mut self) {
        while self.request("heapsight/stats", Value::Null)["proofsPending"] != 0 {
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// A line of the kernel's report, such as `VmRSS`, in megabytes. Only Linux has it.
    pub(crate) fn memory(&self, measure: &str) -> Option<f64> {
        let report = std::fs::read_to_string(format!("/proc/{}/status", self.server.id())).ok()?;
        let line = report.lines().find(|line| line.starts_with(measure))?;
        Some(line.split_whitespace().nth(1)?.parse::<f64>().ok()? * 1024.0 / 1e6)
    }

    fn wait_for_diagnostics(&mut self, uri: &Uri, version: i32) {
        let is_wanted =
            |params: &Value| params["uri"] == uri.as_str() && params["version"] == version;
        while !is_wanted(&self.receive()["params"]) {}
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.requests += 1;
        let mut message = json!({"id": self.requests, "method": method});
        if !params.is_null() {
            message["params"] = params;
        }
        self.send(message);
        loop {
            let mut message = self.receive();
            if message["id"] == self.requests && message.get("method").is_none() {
                assert_eq!(message["error"], Value::Null);
                return message["result"].take();
            }
        }
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        let input = self.server.stdin.as_mut().expect("it is piped");
        input.write_all(frame.as_bytes()).expect("the server listens");
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        self.output.read_line(&mut header).expect("the server answers");
        let length = header.trim_start_matches("Content-Length:").trim().parse::<usize>();
        let mut body = vec![0; "\r\n".len() + length.expect("a length comes first")];
        self.output.read_exact(&mut body).expect("the body follows");
        serde_json::from_slice(&body).expect("it is JSON")
    }
}

fn at(line: usize, character: usize) -> Value {
    json!({"line": line, "character": character})
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
