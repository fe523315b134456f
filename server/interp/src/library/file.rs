//! `<file>`. A file is read whole when it is opened, so a heap with open files can be cloned.

use std::sync::Arc;

use heapsight_c0::Type;

use super::context::{LazyNativeField, NativeField};
use super::{Native, NativeContext, OpaqueStruct};
use crate::failure::Fallible;
use crate::heap::{NULL, Word};

/// The hidden word is a string with the file's contents.
pub(super) fn file_struct() -> OpaqueStruct {
    OpaqueStruct::new("file", &[("closed", Type::Bool), ("position", Type::Int)], 1)
}

static CLOSED: LazyNativeField = LazyNativeField::new(|| NativeField::of(file_struct(), "closed"));
static POSITION: LazyNativeField =
    LazyNativeField::new(|| NativeField::of(file_struct(), "position"));

pub(super) const FUNCTIONS: &[Native] = &[
    Native::with_io("file_read", file_read),
    Native::quiet("file_closed", |cx, args| cx.get(args[0], &CLOSED)),
    Native::with_io("file_close", |cx, args| cx.set(args[0], &CLOSED, 1)),
    Native::with_io("file_eof", |cx, args| {
        Ok((cx.get(args[0], &POSITION)? as usize >= contents(cx, args[0]).len()).into())
    }),
    Native::with_io("file_readline", file_readline),
];

fn file_read(cx: &mut NativeContext<'_>, args: &[Word]) -> Fallible<Word> {
    let path = cx.path(args[0]);
    let Ok(bytes) = cx.io.read_file(&path) else { return Ok(NULL) };
    let contents = cx.new_string(bytes)?;
    cx.allocate(CLOSED.owner(), 1, [0, 0, contents])
}

fn contents(cx: &NativeContext<'_>, file: Word) -> Arc<[u8]> {
    let hidden = cx.heap.words(file).last();
    hidden.and_then(|&string| cx.heap.shared_text(string)).cloned().unwrap_or_default()
}

fn file_readline(cx: &mut NativeContext<'_>, args: &[Word]) -> Fallible<Word> {
    let (position, contents) = (cx.get(args[0], &POSITION)?, contents(cx, args[0]));
    let rest = contents.get(position as usize..).unwrap_or_default();
    let line = rest.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
    cx.set(args[0], &POSITION, position + line.len() as Word)?;
    cx.new_line(line)
}
