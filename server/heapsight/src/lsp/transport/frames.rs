//! Cuts the input into messages, and finds the next one after any that is framed wrongly.

use std::io::{BufRead, Read};
use std::mem;

use heapsight_c0::limits;

/// Input is read in lines, or in pieces of this size.
const PIECE_BYTES: usize = 64 << 10;

/// An upper bound on the length of a `Content-Length` header.
const HEADER_BYTES: usize = 64;

const LENGTH_HEADER: &str = "content-length:";

#[derive(Debug, PartialEq, Eq)]
pub(super) enum MessageFrame {
    Body(Vec<u8>),
    /// Input that is no message, up to the next `Content-Length` header.
    Junk,
}

pub(super) struct FrameReader<R> {
    input: R,
    /// Bytes that have been read already, but may be the start of the next header.
    carried: Vec<u8>,
    /// Whether what comes before the next header has been refused.
    is_skipping: bool,
}

impl<R: BufRead> FrameReader<R> {
    pub(super) fn new(input: R) -> FrameReader<R> {
        FrameReader { input, carried: Vec::new(), is_skipping: false }
    }

    /// Takes note that the last body made no sense, perhaps because its length was wrong.
    pub(super) fn distrust(&mut self, body: &[u8]) {
        if self.carried.is_empty() {
            self.carried = tail(body).to_vec();
        }
        self.is_skipping = true;
    }

    /// Reads up to a line end, or `max` more bytes. Gives `None` at the end of the input.
    fn read_on(&mut self, bytes: &mut Vec<u8>, max: usize) -> Option<()> {
        let length = (&mut self.input).take(max as u64).read_until(b'\n', bytes).ok()?;
        (length > 0).then_some(())
    }

    fn line(&mut self) -> Option<Vec<u8>> {
        let mut line = mem::take(&mut self.carried);
        if !line.ends_with(b"\n") {
            self.read_on(&mut line, PIECE_BYTES)?;
        }
        if !line.ends_with(b"\n") {
            self.carried = tail(&line).to_vec();
        }
        Some(line)
    }

    /// Reads a body. No JSON holds a header, so one ends a body that was said to be longer.
    fn body(&mut self, length: usize) -> Option<Vec<u8>> {
        let mut body = Vec::new();
        while body.len() < length {
            let missing = length - body.len();
            self.read_on(&mut body, missing)?;
            if let Some((start, Some(_))) = length_header(&body) {
                self.carried = body.split_off(start);
                break;
            }
        }
        Some(body)
    }
}

impl<R: BufRead> Iterator for FrameReader<R> {
    type Item = MessageFrame;

    fn next(&mut self) -> Option<MessageFrame> {
        let (mut length, mut has_headers) = (None, false);
        loop {
            let line = self.line()?;
            let is_blank = line.trim_ascii().is_empty();
            let is_junk = match (length_header(&line), length) {
                (Some((start, _)), _) if !line[..start].trim_ascii().is_empty() => {
                    self.carried = line[start..].to_vec();
                    true
                }
                (Some((_, declared)), _) => {
                    length = declared.filter(|&it| it <= limits::MESSAGE_BYTES);
                    self.is_skipping = false;
                    false
                }
                (None, Some(length)) if is_blank => {
                    return self.body(length).map(MessageFrame::Body);
                }
                (None, None) if is_blank => has_headers,
                (None, _) => !is_header(&line),
            };
            has_headers |= !is_blank;
            if is_junk && !mem::replace(&mut self.is_skipping, true) {
                return Some(MessageFrame::Junk);
            }
        }
    }
}

pub(super) fn framed(body: &[u8]) -> Vec<u8> {
    [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()
}

fn tail(bytes: &[u8]) -> &[u8] {
    &bytes[bytes.len().saturating_sub(HEADER_BYTES)..]
}

/// Where the `Content-Length` header in the last line of `bytes` starts, and its value if valid.
fn length_header(bytes: &[u8]) -> Option<(usize, Option<usize>)> {
    let end = tail(bytes.strip_suffix(b"\n")?).rsplit(|&byte| byte == b'\n').next()?;
    let is_name = |it: &[u8]| it.eq_ignore_ascii_case(LENGTH_HEADER.as_bytes());
    let header = &end[end.windows(LENGTH_HEADER.len()).rposition(is_name)?..];
    let value = String::from_utf8_lossy(&header[LENGTH_HEADER.len()..]);
    Some((bytes.len() - 1 - header.len(), value.trim().parse().ok()))
}

fn is_header(line: &[u8]) -> bool {
    let after_name = line.iter().find(|&&byte| !byte.is_ascii_alphanumeric() && byte != b'-');
    after_name == Some(&b':') && line.ends_with(b"\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    const GOOD: &str = "Content-Length: 2\r\n\r\n{}";

    /// The frames of `input` as the gate reads them, with `!` for each refusal.
    fn frames(input: &str) -> String {
        let (mut frames, mut seen) = (FrameReader::new(input.as_bytes()), String::new());
        while let Some(frame) = frames.next() {
            match frame {
                MessageFrame::Body(body) if body == b"{}" => seen.push_str("{}"),
                MessageFrame::Body(body) => {
                    frames.distrust(&body);
                    seen.push('!');
                }
                MessageFrame::Junk => seen.push('!'),
            }
        }
        seen
    }

    #[test]
    fn headers_may_come_in_any_case_and_order() {
        let input = "X-1: a\r\ncontent-length:2\nContent-Type: b\r\n\r\n{}\r\n";
        assert_eq!(frames(&[input, GOOD].concat()), "{}{}");
    }

    #[test]
    fn a_wrong_length_costs_no_other_message() {
        for length in 0..100 {
            let input = format!("Content-Length: {length}\r\n\r\n[1, 2]{GOOD}{GOOD}");
            assert_eq!(frames(&input), "!{}{}", "{length}");
        }
    }

    #[test]
    fn junk_of_any_length_is_refused_once() {
        for length in (1..3).chain(PIECE_BYTES - 30..PIECE_BYTES + 3) {
            assert_eq!(frames(&[GOOD, &"x".repeat(length), GOOD].concat()), "{}!{}", "{length}");
        }
    }
}
