//! `<util>` and `<rand>`.

use heapsight_c0::Type;

use super::context::{LazyNativeField, NativeField};
use super::{Native, OpaqueStruct};

pub(super) fn rand_struct() -> OpaqueStruct {
    OpaqueStruct::new("rand", &[("seed", Type::Int)], 0)
}

static SEED: LazyNativeField = LazyNativeField::new(|| NativeField::of(rand_struct(), "seed"));

pub(super) const FUNCTIONS: &[Native] = &[
    Native::quiet("int_size", |_, _| Ok(i32::BITS / 8)),
    Native::quiet("int_max", |_, _| Ok(i32::MAX.cast_unsigned())),
    Native::quiet("int_min", |_, _| Ok(i32::MIN.cast_unsigned())),
    Native::quiet("abs", |_, args| Ok(args[0].cast_signed().unsigned_abs())),
    Native::quiet("max", |_, args| Ok(std::cmp::max_by_key(args[0], args[1], |x| x.cast_signed()))),
    Native::quiet("min", |_, args| Ok(std::cmp::min_by_key(args[0], args[1], |x| x.cast_signed()))),
    Native::quiet("int2hex", |cx, args| cx.new_string(format!("{:08X}", args[0]))),
    Native::quiet("init_rand", |cx, args| cx.allocate(SEED.owner(), 1, [args[0]])),
    Native::quiet("rand", |cx, args| {
        let next = cx.get(args[0], &SEED)?.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        cx.set(args[0], &SEED, next)?;
        Ok(next)
    }),
];
