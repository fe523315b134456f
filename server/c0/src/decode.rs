//! The one place where a file's bytes become text.

use std::borrow::Cow;

use chardetng::EncodingDetector;
use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252,
};

use crate::diagnostic::{Code, Diagnostic, Problem};
use crate::{TextRange, limits};

pub(crate) const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The length of the prefix that decides whether a file is text, and whether it is UTF-16.
pub const SAMPLE_BYTES: usize = 4096;

/// The text, and what a reader should know about how it was stored. Unreadable bytes give no text.
pub fn decode(bytes: &[u8]) -> (String, Option<Problem>) {
    if let Some(problem) = too_large(bytes.len()) {
        return (String::new(), Some(problem));
    }
    let (text, ..) = encoding_of(bytes).decode(bytes);
    if looks_binary(&text) {
        let message = "This is not a text file, so it cannot be C0 source code.";
        return (String::new(), Some(Problem::new(Code::NotText, TextRange::default(), message)));
    }
    (text.into_owned(), encoding_warning(bytes))
}

pub(crate) fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    refused_encoding(bytes).unwrap_or_else(|| guess_encoding(bytes))
}

/// The text in each common legacy encoding that fits. There are none if the bytes are Unicode.
pub(crate) fn legacy_readings(bytes: &[u8]) -> impl Iterator<Item = Cow<'_, str>> {
    let is_legacy = str::from_utf8(bytes).is_err() && refused_encoding(bytes).is_none();
    let common =
        [GBK, WINDOWS_1252, BIG5, SHIFT_JIS, EUC_KR].into_iter().filter(move |_| is_legacy);
    common
        .filter_map(|encoding| encoding.decode_without_bom_handling_and_without_replacement(bytes))
}

/// A warning for a file that starts with these bytes, if cc0 cannot read its encoding.
pub fn encoding_warning(start: &[u8]) -> Option<Diagnostic<TextRange>> {
    let message = match refused_encoding(start)? == UTF_8 {
        true => {
            "cc0 refuses a file that starts with a byte-order mark. Save this one as UTF-8, not \
             \"UTF-8 with BOM\"."
        }
        false => "cc0 cannot read UTF-16. Save this file as UTF-8.",
    };
    Some(Problem::new(Code::Cc0WillRefuse, TextRange::default(), message))
}

pub(crate) fn too_large(bytes: usize) -> Option<Problem> {
    (bytes > limits::FILE_BYTES).then(|| {
        let message = format!("This file is over the limit of {} MB.", limits::FILE_BYTES >> 20);
        Problem::new(Code::Limit, TextRange::default(), message)
    })
}

/// The encoding, if cc0 refuses it: any with a byte-order mark, or UTF-16 without one, which shows
/// by the zero bytes in its ASCII.
fn refused_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes[..bytes.len().min(SAMPLE_BYTES)].as_chunks();
    let is_mostly_ascii = |value: fn([u8; 2]) -> u16| {
        let ascii = units.iter().filter(|&&unit| matches!(value(unit), 9..=13 | 32..=126));
        units.len() > 1 && ascii.count() * 3 > units.len()
    };
    match Encoding::for_bom(bytes) {
        Some((marked, _)) => Some(marked),
        None if is_mostly_ascii(u16::from_le_bytes) => Some(UTF_16LE),
        None => is_mostly_ascii(u16::from_be_bytes).then_some(UTF_16BE),
    }
}

/// Only comments and strings can hold more than ASCII, so a wrong guess changes no fact.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    if is_mostly_utf8(bytes) {
        return UTF_8;
    }
    if has_only_western_punctuation(bytes) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new();
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<u8> = lines.flatten().copied().take(64 << 10).collect();
    // The sample may end inside a character, so it is not fed as the end of the input.
    detector.feed(&sample, false);
    detector.guess(None, false)
}

/// One damaged character does not make the others Windows-1252.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let count = |(sound, damaged), chunk: std::str::Utf8Chunk| {
        let beyond_ascii = chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        (sound + beyond_ascii, damaged + usize::from(!chunk.invalid().is_empty()))
    };
    str::from_utf8(bytes).is_ok() || {
        let (sound, damaged) = bytes.utf8_chunks().fold((0, 0), count);
        sound >= 4 * damaged
    }
}

/// The detector goes by letters. It would take a curly quote and the letter after it for one
/// Chinese character.
fn has_only_western_punctuation(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, ..0x80 | 0x85 | 0x91..=0x97 | 0xa0))
}

/// A stray control character is a syntax error; a file full of them is not text.
pub(crate) fn looks_binary(text: &str) -> bool {
    let sample = &text.as_bytes()[..text.len().min(SAMPLE_BYTES)];
    let controls = sample.iter().filter(|&&byte| byte < b' ' && !(9..=13).contains(&byte)).count();
    controls > 2 && controls * 20 > sample.len()
}
