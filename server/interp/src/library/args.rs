//! `<args>`.

use heapsight_c0::Type;

use super::context::{LazyNativeField, NativeField};
use super::{Native, NativeContext, OpaqueStruct, VOID, parse};
use crate::failure::Fallible;
use crate::heap::{NULL, NamedOption, OptionKind, Word};

static ARGV: LazyNativeField = LazyNativeField::new(|| {
    let as_in_header = [("argc", Type::Int), ("argv", Type::String.array())];
    NativeField::of(OpaqueStruct::new("args", &as_in_header, 0), "argv")
});

pub(super) const FUNCTIONS: &[Native] = &[
    Native::quiet("args_flag", |cx, args| register(cx, args, OptionKind::Flag)),
    Native::quiet("args_int", |cx, args| register(cx, args, OptionKind::Int)),
    Native::quiet("args_string", |cx, args| register(cx, args, OptionKind::String)),
    Native::with_io("args_parse", args_parse),
];

/// Registers an option. It replaces any earlier one with the same name.
fn register(cx: &mut NativeContext<'_>, args: &[Word], kind: OptionKind) -> Fallible<Word> {
    let option = NamedOption { name: args[0], target: args[1], kind };
    match find(cx, cx.heap.text(option.name)) {
        Some(earlier) => cx.heap.options[earlier] = option,
        None => cx.heap.options.push(option),
    }
    Ok(VOID)
}

fn find(cx: &NativeContext<'_>, name: &[u8]) -> Option<usize> {
    cx.heap.options.iter().position(|option| cx.heap.text(option.name) == name)
}

fn decimal(word: &[u8]) -> Option<Word> {
    i32::try_from(parse::integer(word, 10)?).ok().map(i32::cast_unsigned)
}

fn args_parse(cx: &mut NativeContext<'_>, _: &[Word]) -> Fallible<Word> {
    let words = cx.io.arguments().to_vec();
    let (mut words, mut others) = (words.iter().map(String::as_bytes), Vec::new());
    while let Some(word) = words.next() {
        let Some(option) = find(cx, word).map(|index| cx.heap.options[index]) else {
            others.push(cx.new_string(word)?);
            continue;
        };
        let (ty, value) = match option.kind {
            OptionKind::Flag => (Type::Bool, Some(1)),
            OptionKind::Int => (Type::Int, words.next().and_then(decimal)),
            OptionKind::String => {
                (Type::String, words.next().map(|it| cx.new_string(it)).transpose()?)
            }
        };
        let Some(value) = value else { return Ok(NULL) };
        cx.set(option.target, &NativeField::cell(ty.pointer()), value)?;
    }
    let result = cx.allocate(ARGV.owner(), 1, [others.len() as Word])?;
    let argv = cx.allocate(&Type::String.array(), others.len(), others)?;
    cx.set(result, &ARGV, argv)?;
    Ok(result)
}
