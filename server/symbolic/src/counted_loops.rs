//! What a loop that counts through an array has found of each element.
//!
//! If it writes nothing and its counter rises by one in each iteration, then each value that the
//! counter has passed had an iteration that reached the back edge. That is a universally quantified
//! fact. It is instantiated at an index by replaying that iteration, on the heap of that time and with
//! the loop's other variables havocked.

use std::rc::Rc;

use heapsight_c0::ir::{Body, Loop};
use heapsight_c0::{Declaration, Type};

use crate::executor::{Executor, Interruptible};
use crate::flow::{Context, Frame, Mode, Path};
use crate::loops::LoopEffects;
use crate::path_condition::Atom;
use crate::state::{CompletedIterations, SymbolicHeap, SymbolicState};
use crate::terms::{FieldKey, TermId, TermKind};

/// What all the paths into a loop have in common.
pub(crate) struct LoopEntry {
    locals: Vec<Option<TermId>>,
    heap: Rc<SymbolicHeap>,
}

pub(crate) struct CountedLoop<'p> {
    owner: Declaration<'p>,
    body: &'p Body,
    in_contract: bool,
    repeated: Loop,
    /// It keeps only the locals that no iteration changes.
    start: LoopEntry,
    counter: usize,
    first: TermId,
    /// The fields of array elements that it reads.
    fields: Vec<FieldKey>,
}

/// One iteration of the counted loop numbered `of`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Iteration {
    of: usize,
    counter: TermId,
}

impl LoopEntry {
    pub(crate) fn of(paths: &[Path]) -> Option<LoopEntry> {
        let (first, others) = paths.split_first()?;
        let common = |(local, &value): (usize, &TermId)| {
            others.iter().all(|path| path.locals[local] == value).then_some(value)
        };
        others.iter().all(|path| path.state.heap == first.state.heap).then(|| LoopEntry {
            locals: first.locals.iter().enumerate().map(common).collect(),
            heap: Rc::clone(&first.state.heap),
        })
    }
}

impl<'p> Executor<'p> {
    /// Gives the loop a number if its first iteration, which ends in `second`, counts up by one.
    pub(crate) fn count(
        &mut self,
        frame: Frame<'p>,
        repeated: Loop,
        mut start: LoopEntry,
        changes: &LoopEffects,
        second: &mut [Path],
    ) -> Option<usize> {
        let Frame { owner, body, context: Context { mode, in_contract }, .. } = frame;
        let reads = changes.footprint.reads.iter().copied();
        let fields = Vec::from_iter(reads.filter(|it| it.is_in_array));
        // An induction may assume its hypothesis of no call that a contract under proof makes.
        if mode == Mode::Prove || fields.is_empty() || !changes.footprint.writes.is_empty() {
            return None;
        }
        let numbers = changes.locals.iter().filter(|&&it| body.locals[it].ty == Type::Int);
        let (counter, first) = numbers
            .filter_map(|&local| Some((local, start.locals[local]?)))
            .find(|&(local, first)| self.steps_up(local, first, second))?;
        for &local in &changes.locals {
            start.locals[local] = None;
        }
        let of = self.counted.len();
        let counted =
            CountedLoop { owner, body, in_contract, repeated, start, counter, first, fields };
        self.counted.push(Rc::new(counted));
        for path in second {
            path.state.note(CompletedIterations { of, end: path.locals[counter] });
        }
        Some(of)
    }

    /// Does the same for any later iteration, which starts with the locals `before`.
    pub(crate) fn note_later_iteration(&self, of: usize, before: &[TermId], after: &mut [Path]) {
        let counter = self.counted[of].counter;
        if self.steps_up(counter, before[counter], after) {
            for path in after {
                path.state.note(CompletedIterations { of, end: path.locals[counter] });
            }
        }
    }

    fn steps_up(&self, local: usize, before: TermId, after: &[Path]) -> bool {
        after.iter().all(|Path { locals, state }| {
            let atoms = [
                Atom::DifferenceAtMost(locals[local], before, 1),
                Atom::DifferenceAtMost(before, locals[local], -1),
            ];
            atoms.into_iter().all(|atom| state.condition.entails(&self.terms, atom))
        })
    }

    /// An iteration that surely completed, and whose counter is the index of one of the loads among `values`.
    pub(crate) fn iteration_for(
        &self,
        state: &SymbolicState,
        values: &[TermId],
        is_new: impl Fn(Iteration) -> bool,
    ) -> Option<Iteration> {
        state.completed.iter().rev().find_map(|&CompletedIterations { of, end }| {
            let CountedLoop { first, fields, .. } = &*self.counted[of];
            let loads = values.iter().rev().map(|&it| &self.terms[it]);
            let loads = loads
                .filter(|it| matches!(it.op, TermKind::Load(field) if fields.contains(&field)));
            let completed = loads.map(|load| Iteration {
                of,
                counter: state.condition.representative(load.args[2]),
            });
            completed.filter(|&it| is_new(it)).find(|it| {
                let atoms = [
                    Atom::DifferenceAtMost(*first, it.counter, 0),
                    Atom::DifferenceAtMost(it.counter, end, -1),
                ];
                atoms.into_iter().all(|atom| state.condition.entails(&self.terms, atom))
            })
        })
    }

    /// Runs an iteration again, and gives the states in which it reaches the back edge.
    pub(crate) fn replay_iteration(
        &mut self,
        mut state: SymbolicState,
        iteration: Iteration,
    ) -> Interruptible<Vec<SymbolicState>> {
        let counted = Rc::clone(&self.counted[iteration.of]);
        let CountedLoop { owner, body, in_contract, repeated, ref start, counter, .. } = *counted;
        self.spend(1 + body.blocks.len() / 16 + start.locals.len() / 16)?;
        let locals = start.locals.iter().map(|it| it.unwrap_or_else(|| self.terms.unknown()));
        let mut locals = Vec::from_iter(locals);
        locals[counter] = iteration.counter;
        let now = std::mem::replace(&mut state.heap, Rc::clone(&start.heap));
        let context = Context { mode: Mode::Assume, in_contract };
        let frame = Frame { owner, body, context, nesting: 1 };
        let back = self
            .sweep(frame, repeated.blocks().into_inner(), vec![Path { locals, state }])?
            .remove(&repeated.head.index());
        let states = back.into_iter().flatten().map(|path| path.state);
        Ok(states.map(|state| SymbolicState { heap: Rc::clone(&now), ..state }).collect())
    }
}
