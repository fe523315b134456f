//! What a loop that counts through an array has found of each element.
//!
//! If it writes nothing and its counter rises by one in each turn, then for each value that the counter
//! has passed, there was a turn that came round. To run that turn again tells what it checked.

use std::rc::Rc;

use heapsight_c0::ir::Body;
use heapsight_c0::{Declaration, Type};

use super::facts::Claim;
use super::flow::{Context, Frame, Mode, Path, loops_of};
use super::loops::Changes;
use super::state::{Memory, State, Turns};
use super::terms::{FieldId, Op, Value};
use super::{Prover, Run};

/// What all the paths into a loop have in common.
pub(super) struct Start {
    locals: Vec<Option<Value>>,
    memory: Rc<Memory>,
}

pub(super) struct Counted<'p> {
    owner: Declaration<'p>,
    body: &'p Body,
    in_contract: bool,
    blocks: (usize, usize),
    /// Of the locals, only those that no turn changes.
    start: Start,
    counter: usize,
    first: Value,
    /// Those that it reads, of arrays.
    fields: Vec<FieldId>,
}

/// Of a counted loop, by its number.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Turn {
    of: usize,
    counter: Value,
}

impl Start {
    pub(super) fn of(paths: &[Path]) -> Option<Start> {
        let (first, others) = paths.split_first()?;
        let common = |(local, &value): (usize, &Value)| {
            others.iter().all(|path| path.locals[local] == value).then_some(value)
        };
        others.iter().all(|path| path.state.memory == first.state.memory).then(|| Start {
            locals: first.locals.iter().enumerate().map(common).collect(),
            memory: Rc::clone(&first.state.memory),
        })
    }
}

impl<'p> Prover<'p> {
    /// Gives the loop a number if its first turn, which ends in `second`, counts.
    pub(super) fn count(
        &mut self,
        frame: Frame<'_, 'p>,
        blocks: (usize, usize),
        mut start: Start,
        changes: &Changes,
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
        changes.locals.iter().for_each(|&local| start.locals[local] = None);
        let of = self.counted.len();
        let counted = Counted { owner, body, in_contract, blocks, start, counter, first, fields };
        self.counted.push(Rc::new(counted));
        second.iter_mut().for_each(|it| it.state.note(Turns { of, end: it.locals[counter] }));
        Some(of)
    }

    /// For any later turn, which starts with the locals `before`.
    pub(super) fn count_on(&self, of: usize, before: &[Value], after: &mut [Path]) {
        let counter = self.counted[of].counter;
        if self.steps_up(counter, before[counter], after) {
            after.iter_mut().for_each(|it| it.state.note(Turns { of, end: it.locals[counter] }));
        }
    }

    fn steps_up(&self, local: usize, before: Value, after: &[Path]) -> bool {
        after.iter().all(|Path { locals, state }| {
            let claims =
                [Claim::Within(locals[local], before, 1), Claim::Within(before, locals[local], -1)];
            claims.into_iter().all(|claim| state.facts.knows(&self.terms, claim))
        })
    }

    /// A turn that surely came round, and whose counter is the index of one of the loads among `values`.
    pub(super) fn turn_for(
        &self,
        state: &State,
        values: &[Value],
        is_new: impl Fn(Turn) -> bool,
    ) -> Option<Turn> {
        state.turns.iter().rev().find_map(|&Turns { of, end }| {
            let Counted { first, fields, .. } = &*self.counted[of];
            let loads = values.iter().rev().map(|&it| &self.terms[it]);
            let loads =
                loads.filter(|it| matches!(it.op, Op::Load(field) if fields.contains(&field)));
            let turns = loads.map(|load| Turn { of, counter: state.facts.leader(load.args[2]) });
            turns.filter(|&it| is_new(it)).find(|it| {
                let claims =
                    [Claim::Within(*first, it.counter, 0), Claim::Within(it.counter, end, -1)];
                claims.into_iter().all(|claim| state.facts.knows(&self.terms, claim))
            })
        })
    }

    /// Runs it again, as it was run, and gives the states in which it comes round.
    pub(super) fn repeat_turn(&mut self, mut state: State, turn: Turn) -> Run<Vec<State>> {
        let counted = Rc::clone(&self.counted[turn.of]);
        let Counted { owner, body, in_contract, blocks, ref start, counter, .. } = *counted;
        self.spend(1 + body.blocks.len() / 16 + start.locals.len() / 16)?;
        let locals = start.locals.iter().map(|it| it.unwrap_or_else(|| self.terms.unknown()));
        let mut locals = Vec::from_iter(locals);
        locals[counter] = turn.counter;
        let now = std::mem::replace(&mut state.memory, Rc::clone(&start.memory));
        let context = Context { mode: Mode::Assume, in_contract };
        let frame = Frame { owner, body, context, loops: &loops_of(body), nesting: 1 };
        let back = self.sweep(frame, blocks, vec![Path { locals, state }])?.remove(&blocks.0);
        let states = back.into_iter().flatten().map(|path| path.state);
        Ok(states.map(|state| State { memory: Rc::clone(&now), ..state }).collect())
    }
}
