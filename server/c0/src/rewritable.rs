//! Reads a file so that it can be written back, changed only where it was edited.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::decode::{encoding_of, looks_binary, too_large};
use crate::line_ends;

/// A file's text, which can be edited and stored in the same way again.
pub struct Rewritable {
    /// The text, with its byte-order mark if it has one.
    pub text: String,
    encoding: &'static Encoding,
}

impl Rewritable {
    /// Reads a file, or says why rewriting it could harm it.
    pub fn read(bytes: &[u8]) -> Result<Rewritable, &'static str> {
        if too_large(bytes.len()).is_some() {
            return Err("it is too large");
        }
        let encoding = encoding_of(bytes);
        let text = encoding.decode_without_bom_handling(bytes).0.into_owned();
        let file = Rewritable { text, encoding };
        if looks_binary(&file.text) {
            Err("it is not a text file")
        } else if file.encode(&file.text) != bytes {
            Err("some of its characters are damaged, so save it as UTF-8 first")
        } else if line_ends::has_lone_return(&file.text) {
            Err("a line ends in CR alone, so save it with LF or CRLF line ends first")
        } else {
            Ok(file)
        }
    }

    /// The bytes of `text` in this file's encoding.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        // The library decodes UTF-16, but does not encode it.
        if self.encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            self.encoding.encode(text).0.into_owned()
        }
    }
}
