//! Stands between standard input and tower-lsp-server, which stops reading at the first message
//! that it cannot decode. Such a message becomes a request that is refused.

use std::io::{self, BufRead, Read};

use serde::Deserialize;

use serde_json::{Value, json};
use tokio::io::{AsyncRead, AsyncWriteExt};
use tower_lsp_server::jsonrpc::{Request, Response};

use super::STATS;

/// Its parameter says whether the message was JSON at all.
pub(super) const MALFORMED: &str = "heapsight/malformed";

const LONGEST_HEADER: u64 = 4096;

pub(super) fn checked_stdin() -> impl AsyncRead + Unpin {
    let (reader, mut writer) = tokio::io::duplex(1 << 16);
    let runtime = tokio::runtime::Handle::current();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(body)) = read_message(&mut input) {
            let body = acceptable(&body).to_string();
            let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
            if runtime.block_on(writer.write_all(framed.as_bytes())).is_err() {
                break;
            }
        }
    });
    reader
}

/// `None` at the end of the input. Text before a `Content-Length` header is skipped.
fn read_message(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        if input.take(LONGEST_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, number)), _) => length = number.trim().parse().ok(),
            (None, Some(length)) if line.trim().is_empty() => break length,
            _ => {}
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok(Some(body))
}

fn acceptable(body: &[u8]) -> Value {
    let refused = |id: Option<&Value>, is_json: bool| {
        let id = id.filter(|id| id.is_i64() || id.is_string());
        json!({"jsonrpc": "2.0", "id": id, "method": MALFORMED, "params": is_json})
    };
    let Ok(mut message) = serde_json::from_slice::<Value>(body) else {
        return refused(None, false);
    };
    // Clients send `{}` where there should be nothing.
    if let Some(fields) = message.as_object_mut()
        && fields
            .get("method")
            .is_some_and(|method| method == STATS || method == "shutdown" || method == "exit")
    {
        fields.remove("params");
    }
    let is_valid = match message.get("method") {
        Some(_) => Request::deserialize(&message).is_ok(),
        None => Response::deserialize(&message).is_ok(),
    };
    if is_valid { message } else { refused(message.get("id"), true) }
}
