//! Runs recursive calls by tabulation.
//!
//! A call gets the part of the heap that its arguments reach. Each such part is an *entry*, with the
//! exits found for it so far, and a group's entries are run until none changes. The objects that the
//! rest of the heap points to keep a variable, an *anchor*, by which an exit is put back. A call that
//! changes nothing and gives no object needs none.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::doubts::{Findings, Mode};
use super::known::{Constant, Known};
use super::table::Table;
use super::{Context, Driver, Frame, State, States};
use crate::Reason;
use crate::code::{PlanId, Slot, Value};
use crate::domain::{Domain, Done, MOST_ANCHORS};

/// In an entry's states, the anchors come first, then the result, then the callee's slots.
const RESULT: Slot = Slot(MOST_ANCHORS);
const INNER: Frame = Frame { start: MOST_ANCHORS + 1 };

pub(super) struct Tabulation<D: Domain> {
    entries: Vec<Entry<D>>,
    places: FxHashMap<(Question, Known, D::Name), Vec<usize>>,
    /// The groups that are being solved, the innermost last.
    solving: Vec<Solving>,
    /// How often an entry has been read before its group was solved.
    pub(super) early_reads: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Question {
    plan: PlanId,
    mode: Mode,
    /// Whether the heap at the exits matters, or only the result.
    wants_heap: bool,
}

struct Entry<D: Domain> {
    question: Question,
    start: State<D::State>,
    exits: Table<D>,
    /// Why the call may stop the run, for a contract that makes it.
    failure: Option<Reason>,
    guess: Option<Reason>,
    lost: Option<Reason>,
    /// The entries whose runs have used these exits.
    readers: BTreeSet<usize>,
}

struct Solving {
    group: Option<usize>,
    running: usize,
    stale: BTreeSet<usize>,
}

impl<D: Domain> Default for Tabulation<D> {
    fn default() -> Self {
        Tabulation {
            entries: Vec::new(),
            places: FxHashMap::default(),
            solving: Vec::new(),
            early_reads: 0,
        }
    }
}

impl<D: Domain> Driver<'_, D> {
    /// `bound` is the frame in which the states hold the callee's parameters.
    pub(super) fn tabulate(
        &mut self,
        (plan, bound): (PlanId, Frame),
        result: Option<Slot>,
        wants_heap: bool,
        states: &States<D>,
    ) -> Done<States<D>> {
        let question = Question { plan, mode: self.doubts.mode, wants_heap };
        let params = self.task.code.plan(plan).params.iter();
        let params: Vec<(Slot, Slot)> =
            params.map(|&it| (bound.slot(it), INNER.slot(it))).collect();
        let mut after = Vec::new();
        self.spend_on(states)?;
        for state in states {
            let mut outside =
                State { known: state.known.clone(), heap: self.domain.tidied(&state.heap)? };
            let exits = match state.known.is_blind {
                true => vec![self.blind(Known::default())],
                false => self.exits(question, &outside, &params)?,
            };
            params.iter().for_each(|&(param, _)| outside.known.set(param, None));
            for exit in exits {
                let mut known = outside.known.clone();
                result.inspect(|&to| {
                    known.set(to, exit.known.flag(Value::Flag(RESULT)).map(Constant::Flag))
                });
                after.push(match (exit.known.is_blind, wants_heap) {
                    (true, _) => self.blind(known),
                    (false, true) => {
                        let moved = result.map(|to| (RESULT, to));
                        State {
                            known,
                            heap: self.domain.put_back(
                                &outside.heap,
                                &params,
                                &exit.heap,
                                moved,
                            )?,
                        }
                    }
                    (false, false) => {
                        let mut heap = outside.heap.clone();
                        params.iter().for_each(|&(param, _)| self.domain.forget(&mut heap, param));
                        State { known, heap }
                    }
                });
            }
        }
        Ok(self.thinned(after))
    }

    fn exits(
        &mut self,
        question: Question,
        outside: &State<D::State>,
        params: &[(Slot, Slot)],
    ) -> Done<States<D>> {
        let mut known = Known::default();
        for &(from, to) in params {
            known.set(to, outside.known.flag(Value::Flag(from)).map(Constant::Flag));
        }
        let part = self.domain.cut_out(&outside.heap, params, question.wants_heap)?;
        let start = State { known, heap: self.domain.abstracted(&part)? };
        let key = (question, start.known.clone(), self.domain.name(&start.heap));
        let Tabulation { entries, places, solving, early_reads } = &mut self.tabulation;
        let alike = places.entry(key).or_default();
        let found = alike.iter().copied().find(|&place| entries[place].start.heap == start.heap);
        let place = found.unwrap_or(entries.len());
        if found.is_none() {
            alike.push(place);
            let (exits, failure, guess, lost, readers) = Default::default();
            entries.push(Entry { question, start, exits, failure, guess, lost, readers });
        }
        let group = self.task.code.plan(question.plan).group;
        match solving.last_mut().filter(|it| it.group == group) {
            Some(solving) => {
                *early_reads += 1;
                entries[place].readers.insert(solving.running);
                solving.stale.extend(found.is_none().then_some(place));
            }
            None if found.is_none() => self.solve(group, place),
            None => {}
        }
        let entry = &self.tabulation.entries[place];
        entry.failure.iter().for_each(|reason| self.doubts.add(None, reason));
        self.doubts.guess = entry.guess.clone().or(self.doubts.guess.take());
        entry.lost.clone().map_or_else(|| Ok(entry.exits.states().to_vec()), Err)
    }

    fn solve(&mut self, group: Option<usize>, first: usize) {
        let early_reads = self.tabulation.early_reads;
        self.tabulation.solving.push(Solving {
            group,
            running: first,
            stale: BTreeSet::from([first]),
        });
        // The newest entry goes first, since older ones wait for it.
        while let Some(place) = self.tabulation.solving.last_mut().and_then(|it| {
            it.running = it.stale.pop_last()?;
            Some(it.running)
        }) {
            if self.run_entry(place) {
                let Tabulation { entries, solving, .. } = &mut self.tabulation;
                solving
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.stale.extend(&entries[place].readers));
            }
        }
        self.tabulation.solving.pop();
        self.tabulation.early_reads = early_reads;
    }

    /// Gives whether its readers must run again.
    fn run_entry(&mut self, place: usize) -> bool {
        let Entry { question, ref start, .. } = self.tabulation.entries[place];
        let (plan, start) = (self.task.code.plan(question.plan), vec![start.clone()]);
        let outer = self.doubts.enter(question.mode);
        let returned = self.run(plan, INNER, Some(RESULT), &mut Context::default(), start);
        let Findings { failure, guess } = self.doubts.leave(outer);

        let entry = &mut self.tabulation.entries[place];
        let grown = returned.and_then(|mut exits| {
            if !question.wants_heap {
                exits.iter_mut().for_each(|exit| exit.heap = self.domain.empty());
            }
            self.spent += exits.len() as u64;
            entry.exits.add_abstracted(self.domain, &exits)
        });
        self.most_states = self.most_states.max(entry.exits.len());
        let mut has_changed = grown.as_ref().is_ok_and(|it| !it.is_empty());
        for (known, new) in [
            (&mut entry.failure, failure),
            (&mut entry.guess, guess),
            (&mut entry.lost, grown.err()),
        ] {
            has_changed |= known.is_none() && new.is_some();
            *known = known.take().or(new);
        }
        has_changed
    }
}
