//! `<string>`.

use std::borrow::Cow;

use heapsight_c0::Type;

use super::context::{LazyNativeField, NativeField, refuse};
use super::{Native, NativeContext};
use crate::failure::Fallible;
use crate::heap::Word;
use crate::{ObjectId, Value};

static CHARACTERS: LazyNativeField = LazyNativeField::new(|| NativeField::cell(Type::Char.array()));

pub(super) const FUNCTIONS: &[Native] = &[
    Native::constant_time("string_length", |cx, args| Ok(cx.heap.text(args[0]).len() as Word)),
    Native::constant_time("string_charat", |cx, args| {
        Ok(cx.heap.text(args[0]).get(args[1] as usize).map_or(0, |&byte| byte.into()))
    }),
    Native::quiet("string_join", join),
    Native::quiet("string_sub", |cx, args| {
        let part = cx.heap.text(args[0]).get(args[1] as usize..args[2] as usize);
        let part = part.unwrap_or_default().to_vec();
        cx.new_string(part)
    }),
    Native::quiet("string_equal", |cx, args| {
        Ok((cx.heap.text(args[0]) == cx.heap.text(args[1])).into())
    }),
    Native::quiet("string_compare", |cx, args| {
        Ok((cx.heap.text(args[0]).cmp(cx.heap.text(args[1])) as i32).cast_unsigned())
    }),
    Native::quiet("string_fromint", |cx, args| cx.new_string(args[0].cast_signed().to_string())),
    Native::quiet("string_frombool", |cx, args| cx.new_string((args[0] != 0).to_string())),
    Native::quiet("string_fromchar", |cx, args| cx.new_string([args[0] as u8])),
    Native::quiet("string_tolower", |cx, args| {
        let lower = cx.heap.text(args[0]).to_ascii_lowercase();
        cx.new_string(lower)
    }),
    Native::quiet("string_terminated", |cx, args| {
        Ok(before_terminator(cx, args[0], args[1] as usize)?.is_some().into())
    }),
    Native::quiet("string_to_chararray", |cx, args| {
        let text = cx.heap.text(args[0]).to_vec();
        cx.allocate(CHARACTERS.owner(), text.len() + 1, text.into_iter().map(Word::from))
    }),
    Native::quiet("string_from_chararray", |cx, args| {
        let length = cx.heap.length(ObjectId::of(args[0]));
        let text = before_terminator(cx, args[0], length)?;
        cx.new_string(text.unwrap_or_default())
    }),
    Native::quiet("char_ord", |_, args| Ok(args[0])),
    Native::quiet("char_chr", |_, args| Ok(args[0])),
];

fn join(cx: &mut NativeContext<'_>, args: &[Word]) -> Fallible<Word> {
    let [first, second] = [args[0], args[1]].map(|word| cx.heap.shared_text(word).cloned());
    cx.heap.new_string(&[&first.unwrap_or_default(), &second.unwrap_or_default()])
}

/// The characters before the first `'\0'`. `None` if there is none among the first `count`.
fn before_terminator(
    cx: &mut NativeContext<'_>,
    array: Word,
    count: usize,
) -> Fallible<Option<Vec<u8>>> {
    let mut text = Vec::new();
    for index in 0..count {
        match cx.element(array, index, &CHARACTERS)? {
            0 => return Ok(Some(text)),
            character => text.push(character as u8),
        }
    }
    Ok(None)
}

pub(crate) fn format(cx: &mut NativeContext<'_>, args: &[Value]) -> Fallible<Word> {
    if args.contains(&Value::Char(0)) {
        return refuse("`format` cannot put `'\\0'` into a string.");
    }
    let pieces = formatted(args);
    cx.heap.new_string(&pieces.iter().map(|piece| &**piece).collect::<Vec<_>>())
}

/// The pieces of text that a format and its values stand for. The front end has matched the two.
pub(super) fn formatted(args: &[Value]) -> Vec<Cow<'_, [u8]>> {
    let [Value::String(format), values @ ..] = args else { return Vec::new() };
    let (mut rest, mut values, mut pieces) = (&format[..], values.iter(), Vec::new());
    while let Some(percent) = rest.iter().position(|&byte| byte == b'%') {
        pieces.push(rest[..percent].into());
        let is_hole = rest.get(percent + 1) != Some(&b'%');
        pieces.push(match is_hole.then(|| values.next()).flatten() {
            Some(Value::String(text)) => Cow::from(&text[..]),
            Some(Value::Char(character)) => std::slice::from_ref(character).into(),
            Some(number) => number.to_string().into_bytes().into(),
            None => b"%".into(),
        });
        rest = rest.get(percent + 2..).unwrap_or_default();
    }
    pieces.push(rest.into());
    pieces
}
