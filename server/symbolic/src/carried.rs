//! Invariants that carry a specification along a loop.
//!
//! A loop that starts at the argument of a recursive specification most likely walks the same links. So
//! the candidates say that the specification gives the same of the loop's pointer, with its own counter,
//! or its result, moved by as much as one of the loop's counters. Each is proved by induction.

use std::rc::Rc;

use heapsight_c0::Type;
use heapsight_c0::ir::{BinaryOp, Body};

use crate::executor::{Executor, Interruptible};
use crate::flow::{Context, Mode, Path};
use crate::path_condition::Atom;
use crate::state::{FoldedCall, SymbolicHeap, SymbolicState};
use crate::terms::TermId;

const MAX_CANDIDATES: usize = 8;
const STEPS_FOR_A_CANDIDATE: u64 = 1_500;

#[derive(Clone)]
pub(crate) struct Carried {
    call: Rc<FoldedCall>,
    /// What that call has given.
    result: TermId,
    /// The position of the argument that the loop's pointer takes, and that pointer's local.
    pointer: (usize, usize),
    shift: Option<Shift>,
}

#[derive(Clone, Copy)]
struct Shift {
    /// The argument that moves, or else it is the result.
    position: Option<usize>,
    op: BinaryOp,
    /// The counter's local, and its first value.
    counter: (usize, TermId),
}

impl Executor<'_> {
    /// The candidates for a loop that assigns `variables`. Looking for them unfolds calls in `entering`.
    pub(crate) fn carried_candidates(
        &mut self,
        body: &Body,
        variables: &[usize],
        entering: &mut Path,
    ) -> Interruptible<Vec<Carried>> {
        self.attempt(STEPS_FOR_A_CANDIDATE, |it| {
            if let Some(state) = it.follow_sure_splits(entering.state.clone())? {
                entering.state = state;
            }
            Ok(true)
        })?;
        let (Path { locals, state }, mut candidates) = (&*entering, Vec::new());
        let counters = variables
            .iter()
            .filter(|&&it| body.locals[it].ty == Type::Int)
            .map(|&it| (it, locals[it]));
        for call in state.folded.iter().rev() {
            let types = self.param_types(call.function);
            let mut pairs =
                (0..call.args.len()).flat_map(|it| variables.iter().map(move |&local| (it, local)));
            let start = pairs.find(|&(position, local)| {
                matches!(types[position], Type::Pointer(_))
                    && types[position] == body.locals[local].ty
                    && state
                        .condition
                        .entails(&self.terms, Atom::Equal(call.args[position], locals[local]))
            });
            let Some(pointer) = start.filter(|_| self.is_recursive(call.function)) else {
                continue;
            };
            let result = state.condition.representative(call.result);
            let varies = self.varying_arguments(call.function)?;
            let gives_number =
                self.program.declarations.functions[call.function.0.0].signature.result
                    == Type::Int;
            let moving =
                (0..types.len()).filter(|&it| varies[it] && types[it] == Type::Int).map(Some);
            let shifts = moving.chain(gives_number.then_some(None)).flat_map(|position| {
                let ways =
                    counters.clone().flat_map(|it| [(BinaryOp::Subtract, it), (BinaryOp::Add, it)]);
                ways.map(move |(op, counter)| Some(Shift { position, op, counter }))
            });
            let shifts = [None].into_iter().chain(shifts).filter(|_| varies[pointer.0]);
            candidates.extend(shifts.map(|shift| Carried {
                call: Rc::clone(call),
                result,
                pointer,
                shift,
            }));
        }
        candidates.truncate(MAX_CANDIDATES);
        Ok(candidates)
    }

    /// Whether it holds in each of `starts`, and each of the paths `back` from `head` keeps it.
    pub(crate) fn is_inductive(
        &mut self,
        carried: &Carried,
        starts: &[Path],
        head: &Path,
        back: &[Path],
    ) -> Interruptible<bool> {
        self.attempt(STEPS_FOR_A_CANDIDATE, |this| {
            let mut ends = starts.to_vec();
            for path in back {
                let states = this.assume_carried(
                    carried,
                    path.state.clone(),
                    &head.locals,
                    &head.state.heap,
                )?;
                ends.extend(
                    states.into_iter().map(|state| Path { locals: path.locals.clone(), state }),
                );
            }
            for Path { locals, state } in ends {
                for (state, claim) in this.evaluate_carried(carried, state, &locals, Mode::Prove)? {
                    if !this.proves(&state, claim)? {
                        return Ok(false);
                    }
                }
            }
            Ok(true)
        })
    }

    /// The cases of `state` in which it held of these locals, on that heap.
    pub(crate) fn assume_carried(
        &mut self,
        carried: &Carried,
        mut state: SymbolicState,
        locals: &[TermId],
        heap: &Rc<SymbolicHeap>,
    ) -> Interruptible<Vec<SymbolicState>> {
        let now = std::mem::replace(&mut state.heap, Rc::clone(heap));
        let cases = self.evaluate_carried(carried, state, locals, Mode::Assume)?.into_iter();
        let cases = cases.filter_map(|(state, claim)| state.assuming(&mut self.terms, claim));
        Ok(cases.map(|state| SymbolicState { heap: Rc::clone(&now), ..state }).collect())
    }

    /// Makes the call, and gives each state after it with what is claimed of the result.
    fn evaluate_carried(
        &mut self,
        Carried { call, result, pointer, shift }: &Carried,
        mut state: SymbolicState,
        locals: &[TermId],
        mode: Mode,
    ) -> Interruptible<Vec<(SymbolicState, Atom)>> {
        let (mut args, mut expected) = (call.args.clone(), *result);
        args[pointer.0] = locals[pointer.1];
        if let Some(Shift { position, op, counter: (local, first) }) = *shift {
            let moved = position.map_or(&mut expected, |it| &mut args[it]);
            let distance =
                state.condition.compute(&mut self.terms, BinaryOp::Subtract, locals[local], first);
            *moved = state.condition.compute(&mut self.terms, op, *moved, distance);
        }
        let context = Context { mode, in_contract: call.in_contract };
        let outcomes = self.call_again(state, call.function, &args, context)?;
        Ok(outcomes
            .into_iter()
            .map(|(state, result)| (state, Atom::Equal(result, expected)))
            .collect())
    }
}
