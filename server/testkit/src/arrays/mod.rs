//! Programs over arrays and numbers, with specifications of ranges.
//!
//! A proof is most likely wrong where it is nearly right. So a program starts out as correct code, with
//! each specification in one of several forms, and then gets a few mistakes. Others are random statements
//! between random claims about ranges.

mod algorithms;
mod ranges;
mod statements;

use fastrand::Rng;
use heapsight_c0::{Program, Type, fixture};
use heapsight_interp::{Heap, Slot, Value};

use crate::mutants::mutate_numbers;

const EDGES: [i32; 6] = [i32::MIN, i32::MIN + 1, -0x4000_0000, 0x4000_0000, i32::MAX - 1, i32::MAX];

/// Its function `test` comes last, and has only arrays and numbers as parameters.
pub fn generate(random: &mut Rng) -> (String, Program) {
    let test = match random.u8(..3) {
        0 => statements::function(random),
        _ => algorithms::any(random).to_owned(),
    };
    let [specifications, test] = [ranges::used_by(&test, random), test].map(|it| {
        // The lines that start with a blank are those that get mistakes.
        it.replace("\n//@", "\n //@")
    });
    let whole = |specifications: &str, test: &str| format!("#use <util>\n{specifications}{test}");
    let mut parts = [specifications, test];
    for _ in 0..[0, 1, 1, 1, 2, 3][random.usize(..6)] {
        let (mut changed, part) = (parts.clone(), usize::from(random.u8(..4) > 0));
        changed[part] = mutate_numbers(&parts[part], random);
        if fixture::program(&whole(&changed[0], &changed[1])).diagnostics.is_empty() {
            parts = changed;
        }
    }
    let text = whole(&parts[0], &parts[1]);
    let program = fixture::program(&text);
    (text, program)
}

/// Arguments for such a function: short arrays, often sorted and sometimes one and the same, and
/// numbers that are mostly lengths or indices. With `has_edges`, some are at the edges of `int`.
pub fn arguments(
    params: &[Type],
    heap: &mut Heap,
    has_edges: bool,
    random: &mut Rng,
) -> Vec<Value> {
    let length = random.usize(..7);
    let number = |usual: i32, random: &mut Rng| match has_edges && random.u8(..4) == 0 {
        true => EDGES[random.usize(..EDGES.len())],
        false => usual,
    };
    let mut args: Vec<Value> = Vec::new();
    for ty in params {
        let earlier = args.iter().find(|it| it.object().is_some()).cloned();
        args.push(match (ty, earlier) {
            (Type::Int, _) => {
                let usual = [0, length as i32, random.i32(-1..=length as i32 + 1)];
                Value::Int(number(usual[random.usize(..3)], random))
            }
            (_, Some(same)) if random.u8(..4) == 0 => same,
            _ => {
                let length = if random.u8(..6) == 0 { random.usize(..7) } else { length };
                let mut elements =
                    Vec::from_iter((0..length).map(|_| number(random.i32(-1..4), random)));
                elements[..if random.bool() { length } else { random.usize(..=length) }]
                    .sort_unstable();
                let object = heap.alloc_array(ty, length).expect("the array is small");
                for ((index, field, _), value) in
                    Vec::from_iter(heap.contents(object)).into_iter().zip(elements)
                {
                    heap.set(Slot { object, index, field: &field }, &Value::Int(value))
                        .expect("it holds numbers");
                }
                Value::Object(object)
            }
        });
    }
    args
}
