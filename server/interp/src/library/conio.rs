//! `<conio>`.

use std::io::{BufRead, Read};

use heapsight_c0::library::PRINTF;

use super::context::{refuse, written};
use super::{Native, NativeContext, VOID, string};
use crate::failure::Fallible;
use crate::heap::Word;
use crate::{Stream::Stdout, Value, limits};

pub(super) const FUNCTIONS: &[Native] = &[
    Native::with_io("print", print),
    Native::with_io("println", |cx, args| print(cx, args).and_then(|_| cx.print(Stdout, "\n"))),
    Native::with_io("printint", |cx, args| cx.print(Stdout, args[0].cast_signed().to_string())),
    Native::with_io("printbool", |cx, args| cx.print(Stdout, (args[0] != 0).to_string())),
    Native::with_io("printchar", |cx, args| cx.print(Stdout, [args[0] as u8])),
    Native::with_io("flush", |cx, _| written(cx.io.flush())),
    Native::with_io("eof", eof),
    Native::with_io("readline", readline),
];

fn print(cx: &mut NativeContext<'_>, args: &[Word]) -> Fallible<Word> {
    written(cx.io.write(Stdout, cx.heap.text(args[0])))
}

pub(crate) fn printf(cx: &mut NativeContext<'_>, args: &[Value]) -> Fallible<Word> {
    cx.observer.input_output(PRINTF);
    for piece in string::formatted(args) {
        cx.print(Stdout, piece)?;
    }
    Ok(VOID)
}

/// A read error counts as the end of the input.
fn eof(cx: &mut NativeContext<'_>, _: &[Word]) -> Fallible<Word> {
    Ok(cx.io.stdin().fill_buf().map_or(true, <[u8]>::is_empty).into())
}

fn readline(cx: &mut NativeContext<'_>, _: &[Word]) -> Fallible<Word> {
    let mut line = Vec::new();
    match cx.io.stdin().take(limits::INPUT_BYTES as u64 + 1).read_until(b'\n', &mut line) {
        Ok(length) if length > limits::INPUT_BYTES => refuse("This line of input is too long."),
        Ok(_) => cx.new_line(&line),
        Err(error) => refuse(format!("The input cannot be read: {error}.")),
    }
}
