//! `<parse>`.

use heapsight_c0::Type;

use super::{Native, NativeContext};
use crate::failure::Fallible;
use crate::heap::{NULL, Word};

pub(super) const FUNCTIONS: &[Native] = &[
    Native::quiet("parse_bool", |cx, args| match cx.heap.text(args[0]) {
        b"true" => cx.allocate(&Type::Bool.pointer(), 1, [1]),
        b"false" => cx.allocate(&Type::Bool.pointer(), 1, [0]),
        _ => Ok(NULL),
    }),
    Native::quiet("parse_int", |cx, args| match number(cx.heap.text(args[0]), args[1]) {
        Some(number) => cx.allocate(&Type::Int.pointer(), 1, [number]),
        None => Ok(NULL),
    }),
    Native::quiet("num_tokens", |cx, args| Ok(tokens(cx.heap.text(args[0])).count() as Word)),
    Native::quiet("int_tokens", |cx, args| {
        Ok(tokens(cx.heap.text(args[0])).all(|token| number(token, args[1]).is_some()).into())
    }),
    Native::quiet("parse_tokens", parse_tokens),
    Native::quiet("parse_ints", |cx, args| {
        let numbers = tokens(cx.heap.text(args[0])).filter_map(|token| number(token, args[1]));
        let numbers: Vec<Word> = numbers.collect();
        cx.allocate(&Type::Int.array(), numbers.len(), numbers)
    }),
];

fn parse_tokens(cx: &mut NativeContext<'_>, args: &[Word]) -> Fallible<Word> {
    let text = cx.heap.shared_text(args[0]).cloned().unwrap_or_default();
    let strings: Vec<Word> = tokens(&text).map(|it| cx.new_string(it)).collect::<Fallible<_>>()?;
    cx.allocate(&Type::String.array(), strings.len(), strings)
}

fn tokens(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).filter(|token| !token.is_empty())
}

/// As in cc0, a number from 2^31 to 2^32 - 1 stands for the negative `int` with the same bits.
fn number(text: &[u8], base: u32) -> Option<Word> {
    let value = integer(text, base)?;
    Word::try_from(value).ok().or(i32::try_from(value).ok().map(i32::cast_unsigned))
}

/// Parses digits after an optional `-`, and in base 16 after an optional `0x`.
pub(super) fn integer(text: &[u8], base: u32) -> Option<i64> {
    let (sign, digits) = text.strip_prefix(b"-").map_or((1, text), |digits| (-1, digits));
    let digits = match digits {
        [b'0', b'x' | b'X', digits @ ..] if base == 16 => digits,
        _ => digits,
    };
    if digits.is_empty() || !(2..=36).contains(&base) {
        return None;
    }
    digits.iter().try_fold(0i64, |value, &digit| {
        let digit = i64::from(char::from(digit).to_digit(base)?);
        value.checked_mul(base.into())?.checked_add(sign * digit)
    })
}
