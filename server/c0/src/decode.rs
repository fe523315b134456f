//! The one place where a file's bytes become text.

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8};

use crate::diagnostic::{Code, Problem};
use crate::{TextRange, limits};

/// The text, and what a reader should know about how it was stored. Unreadable bytes give no text.
pub(crate) fn decode(bytes: &[u8]) -> (String, Option<Problem>) {
    let problem = |code, message: &str| Some(Problem::new(code, TextRange::default(), message));
    if let Some(problem) = too_large(bytes.len()) {
        return (String::new(), Some(problem));
    }
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let (text, ..) = marked.unwrap_or_else(|| guess_encoding(bytes)).decode(bytes);
    if looks_binary(&text) {
        let message = "This is not a text file, so it cannot be C0 source code.";
        return (String::new(), problem(Code::NotText, message));
    }
    let only_returns = text.contains('\r') && !text.contains('\n');
    let text = if only_returns { text.replace('\r', "\n") } else { text.into_owned() };
    let refusal = match marked {
        Some(encoding) if encoding == UTF_8 => {
            "cc0 refuses a file that starts with a byte-order mark. Save this one as UTF-8, not \
             \"UTF-8 with BOM\"."
        }
        Some(_) => "cc0 cannot read UTF-16. Save this file as UTF-8.",
        None if only_returns && (text.contains("//") || text.contains('#')) => {
            "cc0 takes this whole file for one line, because its lines end in CR alone. Save it \
             with LF or CRLF line ends."
        }
        None => return (text, None),
    };
    (text, problem(Code::Cc0WillRefuse, refusal))
}

pub(crate) fn too_large(bytes: usize) -> Option<Problem> {
    (bytes > limits::FILE_BYTES).then(|| {
        let message = format!("This file is over the limit of {} MB.", limits::FILE_BYTES >> 20);
        Problem::new(Code::Limit, TextRange::default(), message)
    })
}

/// Only comments and strings can hold more than ASCII, so a wrong guess changes no fact.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    if str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new();
    detector.feed(&bytes[..bytes.len().min(64 << 10)], true);
    detector.guess(None, false)
}

/// A stray control character is a syntax error; a file full of them is not text.
fn looks_binary(text: &str) -> bool {
    let sample = &text.as_bytes()[..text.len().min(4096)];
    let controls = sample.iter().filter(|&&byte| byte < b' ' && !(9..=13).contains(&byte)).count();
    controls > 2 && controls * 20 > sample.len()
}
