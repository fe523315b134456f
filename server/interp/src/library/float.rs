//! `<fpt>` and `<dub>`. As in cc0, they print whole lines, to standard error.

use std::sync::LazyLock;

use heapsight_c0::Type;

use super::{Native, NativeContext, OpaqueStruct};
use crate::Stream;
use crate::failure::Fallible;
use crate::heap::Word;

/// The hidden words are the number's low and high bits.
pub(super) fn dub_struct() -> OpaqueStruct {
    OpaqueStruct::new("dub", &[], 2)
}

static DUB: LazyLock<Type> = LazyLock::new(|| Type::Struct(dub_struct().name).pointer());

pub(super) const FUNCTIONS: &[Native] = &[
    Native::quiet("fadd", |_, args| Ok((fpt(args[0]) + fpt(args[1])).to_bits())),
    Native::quiet("fsub", |_, args| Ok((fpt(args[0]) - fpt(args[1])).to_bits())),
    Native::quiet("fmul", |_, args| Ok((fpt(args[0]) * fpt(args[1])).to_bits())),
    Native::quiet("fdiv", |_, args| Ok((fpt(args[0]) / fpt(args[1])).to_bits())),
    Native::quiet("fless", |_, args| Ok((fpt(args[0]) < fpt(args[1])).into())),
    Native::quiet("itof", |_, args| Ok((args[0].cast_signed() as f32).to_bits())),
    Native::quiet("ftoi", |_, args| Ok(truncated(fpt(args[0]).into()))),
    Native::with_io("print_fpt", |cx, args| print_line(cx, six_digits(fpt(args[0]).into()))),
    Native::with_io("print_int", |cx, args| print_line(cx, args[0].cast_signed().to_string())),
    Native::with_io("print_hex", |cx, args| print_line(cx, format!("0x{:08X}", args[0]))),
    Native::quiet("dadd", |cx, args| new_dub(cx, dub(cx, args[0]) + dub(cx, args[1]))),
    Native::quiet("dsub", |cx, args| new_dub(cx, dub(cx, args[0]) - dub(cx, args[1]))),
    Native::quiet("dmul", |cx, args| new_dub(cx, dub(cx, args[0]) * dub(cx, args[1]))),
    Native::quiet("ddiv", |cx, args| new_dub(cx, dub(cx, args[0]) / dub(cx, args[1]))),
    Native::quiet("dless", |cx, args| Ok((dub(cx, args[0]) < dub(cx, args[1])).into())),
    Native::quiet("itod", |cx, args| new_dub(cx, args[0].cast_signed().into())),
    Native::quiet("dtoi", |cx, args| Ok(truncated(dub(cx, args[0])))),
    Native::with_io("print_dub", |cx, args| print_line(cx, six_digits(dub(cx, args[0])))),
];

fn fpt(word: Word) -> f32 {
    f32::from_bits(word)
}

/// NULL, the default `dub`, is zero.
fn dub(cx: &NativeContext<'_>, pointer: Word) -> f64 {
    match *cx.heap.words(pointer) {
        [low, high] => f64::from_bits((u64::from(high) << 32) | u64::from(low)),
        _ => 0.0,
    }
}

fn new_dub(cx: &mut NativeContext<'_>, number: f64) -> Fallible<Word> {
    let bits = number.to_bits();
    cx.allocate(&DUB, 1, [bits as Word, (bits >> 32) as Word])
}

/// A number that no `int` can hold gives the smallest, as on x86.
fn truncated(number: f64) -> Word {
    let fits = number < -f64::from(i32::MIN);
    (if fits { number as i32 } else { i32::MIN }).cast_unsigned()
}

fn print_line(cx: &mut NativeContext<'_>, text: String) -> Fallible<Word> {
    cx.print(Stream::Stderr, text + "\n")
}

/// The number as C's `%g` writes it.
fn six_digits(number: f64) -> String {
    let scientific = format!("{number:.5e}");
    let Some((digits, Ok(exponent))) = scientific.split_once('e').map(|(it, e)| (it, e.parse()))
    else {
        return scientific.to_lowercase();
    };
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    match exponent {
        -4..6i32 => trimmed(&format!("{number:.*}", (5 - exponent) as usize)),
        _ => format!("{}e{exponent:+03}", trimmed(digits)),
    }
}
