//! Some clients leave a space, a bracket or a letter beyond ASCII bare in a URI, which the
//! protocol's types refuse. Such a URI is escaped on its way in. A client knows its documents by
//! its own spelling, so that is restored on the way out.

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::Value;
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};
use tower_lsp_server::ls_types::Uri;

use super::frames::framed;

/// What a path cannot hold. A client that escapes nothing means `#` and `?` as letters too.
const NOT_IN_A_PATH: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// The client's spelling of each document that it opened with a bare URI, by the escaped one.
#[derive(Clone, Default)]
pub(in crate::lsp) struct Spellings(Arc<Mutex<HashMap<String, String>>>);

impl Spellings {
    /// Escapes the URIs in a message from the client.
    pub(super) fn escape(&self, message: &mut Value) {
        let opens = message.get("method").is_some_and(|it| it == "textDocument/didOpen");
        respell(message, &|uri| {
            let escaped = uri.parse::<Uri>().is_err().then(|| escaped(uri));
            match &escaped {
                Some(escaped) if opens => _ = self.known().insert(escaped.clone(), uri.to_owned()),
                None if opens => _ = self.known().remove(uri),
                _ => {}
            }
            escaped
        });
    }

    /// Copies the server's messages to standard output until they end.
    pub(in crate::lsp) async fn restore(
        self,
        mut messages: impl AsyncBufRead + Unpin,
    ) -> io::Result<()> {
        let (mut output, mut header) = (tokio::io::stdout(), String::new());
        // The server writes one header line, and a blank one.
        while messages.read_line(&mut header).await? + messages.read_line(&mut header).await? > 0 {
            let length = header.rsplit(' ').next().unwrap_or_default().trim().parse();
            let mut body = vec![0; length.map_err(io::Error::other)?];
            messages.read_exact(&mut body).await?;
            if !self.known().is_empty() {
                let mut message = serde_json::from_slice(&body)?;
                respell(&mut message, &|uri| self.known().get(uri).cloned());
                body = serde_json::to_vec(&message)?;
            }
            output.write_all(&framed(&body)).await?;
            output.flush().await?;
            header.clear();
        }
        Ok(())
    }

    fn known(&self) -> MutexGuard<'_, HashMap<String, String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn escaped(uri: &str) -> String {
    let mut pieces = uri.split('%').map(|it| utf8_percent_encode(it, NOT_IN_A_PATH).to_string());
    let first = pieces.next().unwrap_or_default();
    pieces.fold(first, |whole, piece| {
        let is_escape =
            piece.as_bytes().get(..2).is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit));
        whole + if is_escape { "%" } else { "%25" } + &piece
    })
}

/// Replaces each URI in `value` for which `new` has another.
fn respell(value: &mut Value, new: &dyn Fn(&str) -> Option<String>) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| respell(item, new)),
        Value::Object(fields) => {
            for (name, field) in fields {
                match (name.as_str(), field) {
                    ("uri" | "rootUri", Value::String(uri)) => {
                        if let Some(other) = new(uri) {
                            *uri = other;
                        }
                    }
                    ("changes", Value::Object(by_uri)) => {
                        let old = std::mem::take(by_uri).into_iter();
                        by_uri.extend(old.map(|(uri, edits)| (new(&uri).unwrap_or(uri), edits)));
                    }
                    (_, field) => respell(field, new),
                }
            }
        }
        _ => {}
    }
}
