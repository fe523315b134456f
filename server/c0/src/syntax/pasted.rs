//! Characters that come from PDFs, web pages, word processors and Chinese keyboards, and that look
//! like C0's own. Each is named, and then read as the one that was meant.

use std::ops::Range;

use super::{Token, byte_range, scan};
use crate::TextRange;
use crate::diagnostic::{Code, Problem, excerpt};

/// A run of look-alike characters, or a literal in curly quotes.
struct Slip {
    range: Range<usize>,
    meant: String,
    /// Its first character that is not C0.
    culprit: char,
}

/// What was meant by a character that C0 does not have. The invisible ones mean nothing.
pub(crate) fn meaning(character: char) -> Option<&'static str> {
    const PRINTABLE: &str = "!\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ\
                             [\\]^_`abcdefghijklmnopqrstuvwxyz{|}~";
    Some(match character {
        // MS-DOS ended its files with this.
        '\x1a' => "",
        ..='\x7f' => return None,
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' => "",
        '\u{2060}'..='\u{2069}' | '\u{fe0f}' | '\u{feff}' => "",
        _ if character.is_whitespace() => " ",
        '“' | '”' | '„' | '″' => "\"",
        '‘' | '’' | '′' | '´' => "'",
        '\u{2010}'..='\u{2015}' | '−' => "-",
        '！'..='～' => &PRINTABLE[character as usize - '！' as usize..][..1],
        '。' => ".",
        '、' => ",",
        '【' => "[",
        '】' => "]",
        '《' => "<",
        '》' => ">",
        '\u{37e}' => ";",
        '×' | '∗' => "*",
        '÷' | '∕' => "/",
        'ˆ' => "^",
        '˜' | '∼' => "~",
        '∣' => "|",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '→' => "->",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        'ﬄ' => "ffl",
        _ => return None,
    })
}

pub(super) fn is_blank(character: char) -> bool {
    character.is_whitespace() || is_invisible(character)
}

pub(crate) fn is_invisible(character: char) -> bool {
    meaning(character) == Some("")
}

/// What a token of one look-alike character stands for. Any other token stands for itself.
pub(super) fn as_meant(token: &str) -> &str {
    let mut characters = token.chars();
    characters.next().and_then(meaning).filter(|_| characters.next().is_none()).unwrap_or(token)
}

fn may_be_in(text: &str) -> bool {
    (!text.is_ascii() || text.contains('\x1a')) && text.contains(|it| meaning(it).is_some())
}

/// Code with each slip put right. Comments and the insides of literals stay as they are.
pub struct Retyped {
    pub text: String,
    /// Each slip, with the offset of its replacement in `text`.
    slips: Vec<(usize, Slip)>,
}

impl Retyped {
    pub fn of(original: &str) -> Retyped {
        let (mut text, mut slips, mut copied) = (String::new(), Vec::new(), 0);
        for slip in find_slips(original) {
            text.push_str(&original[copied..slip.range.start]);
            let start = text.len();
            text.push_str(&slip.meant);
            copied = slip.range.end;
            slips.push((start, slip));
        }
        Retyped { text: text + &original[copied..], slips }
    }

    /// The ranges of the slips in the original text.
    pub fn ranges(&self) -> impl Iterator<Item = TextRange> {
        self.slips.iter().map(|(_, slip)| byte_range(slip.range.start, slip.range.end))
    }

    pub(super) fn original_offset(&self, offset: usize) -> usize {
        match self.slips[..self.slips.partition_point(|&(start, _)| start < offset)].last() {
            Some((start, slip)) => slip.range.end + offset.saturating_sub(start + slip.meant.len()),
            None => offset,
        }
    }

    /// An error for each slip, placed in the original text.
    pub(super) fn problems(&self) -> impl Iterator<Item = Problem> {
        self.slips.iter().map(|(_, slip)| slip.problem())
    }
}

pub(super) fn is_in(text: &str) -> bool {
    !find_slips(text).is_empty()
}

fn find_slips(text: &str) -> Vec<Slip> {
    let mut slips: Vec<Slip> = Vec::new();
    if !may_be_in(text) {
        return slips;
    }
    for slip in scan(text).0.into_iter().flat_map(inner_tokens).filter_map(|it| Slip::of(text, it))
    {
        match slips.last_mut() {
            Some(run) if run.range.end == slip.range.start && run.is_like(&slip) => {
                run.range.end = slip.range.end;
                run.meant.push_str(&slip.meant);
            }
            _ => slips.push(slip),
        }
    }
    slips
}

/// Splits a `#use` line, which is one token to the scan. Any other token is returned as it is.
fn inner_tokens(token: Token) -> impl Iterator<Item = Token> {
    let ends_word = |rest: &&str| !rest.starts_with(|it: char| it.is_ascii_alphanumeric());
    let (inner, whole) = match token.text.strip_prefix("#use").filter(ends_word) {
        Some(rest) => (scan(rest).0, None),
        None => (Vec::new(), Some(token)),
    };
    let start = token.start + "#use".len();
    inner.into_iter().map(move |it| Token { start: start + it.start, ..it }).chain(whole)
}

impl Slip {
    fn of(text: &str, token: Token) -> Option<Slip> {
        let range = token.start..token.end();
        let mut inside = token.text.chars();
        let (first, last) = (inside.next()?, inside.next_back());
        let Some(last) = last else {
            // Word processors make one dash of `--`.
            let ends_update = || text[range.end..].starts_with([';', ')']);
            let meant = meaning(first).map(|it| if it == "-" && ends_update() { "--" } else { it });
            return Some(Slip { meant: meant?.to_owned(), range, culprit: first });
        };
        let quote = straight_quote(first)?;
        let culprit = [first, last].into_iter().find(|it| !it.is_ascii())?;
        Some(Slip { range, meant: format!("{quote}{}{quote}", inside.as_str()), culprit })
    }

    fn is_like(&self, other: &Slip) -> bool {
        self.culprit == other.culprit && straight_quote(self.culprit).is_none()
    }

    fn problem(&self) -> Problem {
        let (culprit, at) = (self.culprit, byte_range(self.range.start, self.range.end));
        let number = format!("U+{:04X}", u32::from(culprit));
        let plain = meaning(culprit).unwrap_or_default();
        let (message, title) = match plain {
            "" => (
                format!(
                    "There is an invisible character here ({number}), perhaps from pasted text."
                ),
                "Remove it".to_owned(),
            ),
            " " => {
                let name = match culprit {
                    '\u{a0}' | '\u{202f}' => "a no-break space",
                    '\u{3000}' => "a full-width space",
                    _ => "a special space",
                };
                let message = format!(
                    "This is {name} ({number}), perhaps from pasted text. C0 needs a plain space."
                );
                (message, "Replace it with a plain space".to_owned())
            }
            "\"" | "'" => (
                format!(
                    "`{culprit}` is a curly quote, perhaps from pasted text. C0 needs a straight \
                     `{plain}`."
                ),
                "Use straight quotes".to_owned(),
            ),
            _ => {
                let name = match culprit {
                    '\u{2010}'..='\u{2015}' => "a dash",
                    '−' => "a typeset minus sign",
                    '！'..='～' | '、'..='】' => "a full-width character",
                    'ﬀ'..='ﬄ' => "several letters joined into one",
                    _ => "a special character",
                };
                let meant = excerpt(&self.meant);
                let message = format!(
                    "`{culprit}` is {name} ({number}), perhaps from pasted text. C0 needs `{meant}`."
                );
                (message, format!("Change to `{meant}`"))
            }
        };
        Problem::new(Code::Syntax, at, message).with_fix(title, at, &self.meant)
    }
}

/// The quote that `character` is, or stands for.
pub(super) fn straight_quote(character: char) -> Option<char> {
    let plain = meaning(character).map_or(Some(character), |it| it.chars().next());
    plain.filter(|it| matches!(it, '"' | '\''))
}
