//! Equal arguments give equal results. That is said of two applications only once a model denies it,
//! as in dynamic Ackermann reduction.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::encode::{Encoder, differ};
use crate::linear::Linear;
use crate::problem::Op;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Uninterpreted(u32),
    Operation(Op),
}

pub(crate) type Arguments = SmallVec<[Linear; 2]>;

#[derive(Clone)]
pub(crate) struct Application {
    function: Function,
    args: Arguments,
    result: Linear,
}

impl Function {
    fn commutes(self) -> bool {
        matches!(self, Function::Operation(Op::Multiply | Op::And))
    }
}

impl Encoder {
    /// The result of an application, which `define` makes unless there is one already.
    pub(crate) fn application(
        &mut self,
        function: Function,
        args: Arguments,
        define: impl FnOnce(&mut Encoder) -> Linear,
    ) -> Linear {
        let is_same = |it: &&Application| {
            it.function == function
                && (it.args == args || function.commutes() && it.args.iter().rev().eq(&args))
        };
        if let Some(known) = self.applications.iter().find(is_same) {
            return known.result.clone();
        }
        let result = define(self);
        self.applications.push(Application { function, args, result: result.clone() });
        result
    }

    /// Gives whether it has added a lemma.
    pub(crate) fn refine_applications(&mut self, model: &[i128]) -> bool {
        self.search.steps += self.applications.len() as u64 / 2;
        let mut seen = FxHashMap::default();
        let mut lemmas = Vec::new();
        for application @ Application { function, args, result } in &self.applications {
            let mut values: SmallVec<[i128; 2]> = args.iter().map(|it| it.value(model)).collect();
            let is_swapped = function.commutes() && values[0] > values[1];
            if is_swapped {
                values.reverse();
            }
            let &mut (first, was_swapped) =
                seen.entry((*function, values)).or_insert((application, is_swapped));
            if first.result.value(model) != result.value(model) {
                let mut others = Vec::from_iter(&first.args);
                if was_swapped != is_swapped {
                    others.reverse();
                }
                let exceptions = Vec::from_iter(
                    args.iter().zip(others).flat_map(|(one, other)| differ(one, other)),
                );
                lemmas.push((exceptions, first.result.clone(), result.clone()));
            }
        }
        for (exceptions, one, other) in &lemmas {
            self.equate_unless(exceptions, one, other);
        }
        !lemmas.is_empty()
    }
}
