//! The values of literals, or a sentence on why they have none.

use crate::diagnostic::excerpt;

pub(super) fn number(text: &str) -> Result<i32, String> {
    let shown = excerpt(text);
    if let Some(digits) = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return Err(format!("`{shown}` is not a number: after `0x` come 0 to 9 and A to F."));
        }
        return u32::from_str_radix(digits, 16)
            .map(u32::cast_signed)
            .map_err(|_| format!("`{shown}` does not fit in the 32 bits of an `int`."));
    }
    if text.contains('.') {
        return Err(format!("C0 has whole numbers only, so `{shown}` cannot be written."));
    }
    if !text.bytes().all(|digit| digit.is_ascii_digit()) {
        return Err(format!("`{shown}` is not a number, and a name cannot start with a digit."));
    }
    if text.len() > 1 && text.starts_with('0') {
        return Err(format!("Write `{shown}` without the leading zero."));
    }
    // 2^31 is allowed, so that the smallest `int` can be written with a minus sign.
    match text.parse::<u32>() {
        Ok(value) if value <= 1 << 31 => Ok(value.cast_signed()),
        _ => Err(format!("`{shown}` is too large: the largest `int` is 2147483647.")),
    }
}

pub(super) fn character(quoted: &str) -> Result<u8, String> {
    let inside: Vec<char> = quoted[1..quoted.len() - 1].chars().collect();
    match inside[..] {
        ['\\', '0'] => Ok(0),
        ['\\', letter] => escape(letter).map(|escaped| escaped as u8),
        [plain @ ' '..='~'] => Ok(plain as u8),
        [_] => {
            Err("A `char` must be a printable ASCII character, or an escape like `'\\t'`.".into())
        }
        _ => Err("Single quotes hold exactly one character. A string takes double quotes.".into()),
    }
}

pub(super) fn string(quoted: &str) -> Result<String, String> {
    let mut inside = quoted[1..quoted.len() - 1].chars();
    let mut value = String::new();
    while let Some(next) = inside.next() {
        value.push(match next {
            '\\' => match inside.next() {
                Some('0') | None => return Err("A string cannot hold `\\0`.".into()),
                Some(letter) => escape(letter)?,
            },
            plain => plain,
        });
    }
    Ok(value)
}

fn escape(letter: char) -> Result<char, String> {
    Ok(match letter {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        'a' => '\x07',
        'b' => '\x08',
        'v' => '\x0b',
        'f' => '\x0c',
        '\\' | '\'' | '"' => letter,
        _ => {
            let shown = excerpt(&format!("\\{letter}"));
            return Err(format!(
                "`{shown}` is not an escape in C0. For a backslash, write `\\\\`."
            ));
        }
    })
}
