//! Stands between standard input and tower-lsp-server, which stops reading at the first message
//! that it cannot decode. Such a message becomes a request that is refused.

use std::io;

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::{AsyncRead, AsyncWriteExt};
use tower_lsp_server::jsonrpc::{Request, Response};

use super::frames::{FrameReader, MessageFrame, framed};
use super::spelling::Spellings;
use crate::lsp::features::stats;

/// The request that replaces a malformed message. Its parameter says whether that was JSON at all.
pub(in crate::lsp) const MALFORMED: &str = "heapsight/malformed";

/// Standard input, with only well-formed messages in it. `at_end` runs on the reading thread, once
/// the input has ended.
pub(in crate::lsp) fn checked_stdin(
    spellings: Spellings,
    at_end: impl FnOnce() + Send + 'static,
) -> impl AsyncRead + Unpin {
    let (reader, mut writer) = tokio::io::duplex(1 << 16);
    let runtime = tokio::runtime::Handle::current();
    std::thread::spawn(move || {
        let mut frames = FrameReader::new(io::stdin().lock());
        while let Some(frame) = frames.next() {
            let message = match frame {
                MessageFrame::Body(body) => {
                    let json = json_of(&body);
                    if json.is_none() {
                        frames.distrust(&body);
                    }
                    json
                }
                MessageFrame::Junk => None,
            };
            let mut message = message.map_or_else(|| refused(None, false), acceptable);
            spellings.escape(&mut message);
            let framed = framed(message.to_string().as_bytes());
            if runtime.block_on(writer.write_all(&framed)).is_err() {
                break;
            }
        }
        drop(writer);
        at_end();
    });
    reader
}

/// Parses a body. Editors send what their buffers hold, which may be no Unicode. To refuse such an
/// edit would leave us with another text than theirs, so each bad character becomes U+FFFD.
fn json_of(body: &[u8]) -> Option<Value> {
    let mended = || without_lone_surrogates(&String::from_utf8_lossy(body));
    serde_json::from_slice(body).or_else(|_| serde_json::from_str(&mended())).ok()
}

fn without_lone_surrogates(json: &str) -> String {
    const ESCAPE: usize = r"\ud800".len();
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix(r"\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(start) = rest.find('\\') {
        mended.push_str(&rest[..start]);
        rest = &rest[start..];
        let (kept, length) = match (unit(rest), rest.get(ESCAPE..).and_then(unit)) {
            (Some(0xd800..=0xdbff), Some(0xdc00..=0xdfff)) => (None, 2 * ESCAPE),
            (Some(0xd800..=0xdfff), _) => (Some(r"\ufffd"), ESCAPE),
            _ => (None, if rest.starts_with(r"\\") { 2 } else { 1 }),
        };
        mended.push_str(kept.unwrap_or(&rest[..length]));
        rest = &rest[length..];
    }
    mended + rest
}

fn refused(id: Option<&Value>, is_json: bool) -> Value {
    let id = id.filter(|id| id.is_i64() || id.is_string());
    json!({"jsonrpc": "2.0", "id": id, "method": MALFORMED, "params": is_json})
}

fn acceptable(mut message: Value) -> Value {
    if let Some(fields) = message.as_object_mut() {
        match fields.get("method").and_then(Value::as_str) {
            // Clients send `{}` where there should be nothing.
            Some(stats::METHOD | "shutdown" | "exit") => _ = fields.remove("params"),
            // tower-lsp-server would drop these requests as it does such notifications.
            Some(method) if method.starts_with("$/") && fields.contains_key("id") => {
                fields["method"] = format!("/{method}").into();
            }
            _ => {}
        }
    }
    let is_valid = match message.get("method") {
        Some(_) => Request::deserialize(&message).is_ok(),
        None => message.is_object() && Response::deserialize(&message).is_ok(),
    };
    if is_valid { message } else { refused(message.get("id"), true) }
}
