//! Interprocedural analysis of recursion: tabulation on local heaps, with cutpoints.
//!
//! A call gets the part of the heap that its arguments reach. Each such part is an *entry*, with
//! the exits found for it so far, and the entries of a recursive group are run until none changes.
//!
//! An exit may stand in for the part in any caller, because a callee can touch only what its
//! arguments reach. The objects of the part that the rest of the heap points to are *cutpoints*.
//! Each keeps a slot that the callee never writes, so it stays one node and the outside links can
//! be restored. A call that changes nothing and returns no object needs none, as its caller keeps
//! its own heap.
//!
//! An entry starts with no exits, and its readers run again whenever it gains one. By induction on
//! the depth of calls, the final exits cover every call that returns.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::alarms::{AlarmMode, NestedAlarms};
use super::scalars::{ScalarConstant, Scalars};
use super::table::StateTable;
use super::{AbstractState, CallContext, FixpointEngine, States};
use crate::domain::{Domain, MAX_CUTPOINTS, OrGiveUp};
use crate::reason::Reason;
use crate::slice::{ProcedureId, Rvalue, Slot, SlotFrame};

/// The slot of an entry's result. The cutpoints come before it, and the callee's slots after.
const RESULT: Slot = Slot(MAX_CUTPOINTS);
const INNER: SlotFrame = SlotFrame { start: MAX_CUTPOINTS + 1 };

pub(super) struct Tabulation<D: Domain> {
    entries: Vec<CallEntry<D>>,
    places: FxHashMap<(CallQuestion, Scalars, D::JoinKey), Vec<usize>>,
    /// The groups that are being solved, the innermost last.
    solving: Vec<Solving>,
    /// How often an entry has been read before its group was solved.
    pub(super) early_reads: usize,
}

/// What a caller asks of a procedure. Entries are shared only among equal questions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CallQuestion {
    procedure: ProcedureId,
    mode: AlarmMode,
    /// Whether the heap at the exits matters, or only the result.
    wants_heap: bool,
}

struct CallEntry<D: Domain> {
    question: CallQuestion,
    start: AbstractState<D::State>,
    exits: StateTable<D>,
    /// Why the call may stop the run, for a contract that makes it.
    failure: Option<Reason>,
    imprecision: Option<Reason>,
    lost: Option<Reason>,
    /// The entries whose runs have used these exits.
    readers: BTreeSet<usize>,
}

/// The worklist of one recursive group.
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

impl<D: Domain> FixpointEngine<'_, D> {
    /// Runs a recursive call by its table. `bound` is the frame in which the states hold the
    /// callee's parameters.
    pub(super) fn tabulate(
        &mut self,
        (procedure, bound): (ProcedureId, SlotFrame),
        result: Option<Slot>,
        wants_heap: bool,
        states: &States<D>,
    ) -> OrGiveUp<States<D>> {
        let question = CallQuestion { procedure, mode: self.alarms.mode, wants_heap };
        let params = self.config.slice.procedure(procedure).params.iter();
        let params: Vec<(Slot, Slot)> =
            params.map(|&it| (bound.slot(it), INNER.slot(it))).collect();
        let mut after = Vec::new();
        self.spend_on(states)?;
        for state in states {
            let mut outside = AbstractState {
                scalars: state.scalars.clone(),
                heap: self.domain.tidied(&state.heap)?,
            };
            let exits = match state.scalars.is_blind {
                true => vec![self.blind(Scalars::default())],
                false => self.exits(question, &outside, &params)?,
            };
            for &(param, _) in params.iter() {
                outside.scalars.set(param, None);
            }
            for exit in exits {
                let mut scalars = outside.scalars.clone();
                if let Some(to) = result {
                    scalars
                        .set(to, exit.scalars.flag(Rvalue::Flag(RESULT)).map(ScalarConstant::Flag));
                }
                after.push(match (exit.scalars.is_blind, wants_heap) {
                    (true, _) => self.blind(scalars),
                    (false, true) => {
                        let moved = result.map(|to| (RESULT, to));
                        AbstractState {
                            scalars,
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
                        for &(param, _) in params.iter() {
                            self.domain.clear_slot(&mut heap, param);
                        }
                        AbstractState { scalars, heap }
                    }
                });
            }
        }
        Ok(self.thinned(after))
    }

    fn exits(
        &mut self,
        question: CallQuestion,
        outside: &AbstractState<D::State>,
        params: &[(Slot, Slot)],
    ) -> OrGiveUp<States<D>> {
        let mut scalars = Scalars::default();
        for &(from, to) in params {
            scalars.set(to, outside.scalars.flag(Rvalue::Flag(from)).map(ScalarConstant::Flag));
        }
        let part = self.domain.cut_out(&outside.heap, params, question.wants_heap)?;
        let start = AbstractState { scalars, heap: self.domain.abstracted(&part)? };
        let key = (question, start.scalars.clone(), self.domain.join_key(&start.heap));
        let Tabulation { entries, places, solving, early_reads } = &mut self.tabulation;
        let alike = places.entry(key).or_default();
        let found = alike.iter().copied().find(|&place| entries[place].start.heap == start.heap);
        let place = found.unwrap_or(entries.len());
        if found.is_none() {
            alike.push(place);
            let (exits, failure, imprecision, lost, readers) = Default::default();
            entries.push(CallEntry { question, start, exits, failure, imprecision, lost, readers });
        }
        let group = self.config.slice.procedure(question.procedure).group;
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
        if let Some(reason) = &entry.failure {
            self.alarms.raise(None, reason);
        }
        self.alarms.imprecision = entry.imprecision.clone().or(self.alarms.imprecision.take());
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
        while let Some(place) = self.tabulation.solving.last_mut().and_then(|innermost| {
            innermost.running = innermost.stale.pop_last()?;
            Some(innermost.running)
        }) {
            if self.run_entry(place) {
                let Tabulation { entries, solving, .. } = &mut self.tabulation;
                if let Some(group) = solving.last_mut() {
                    group.stale.extend(&entries[place].readers);
                }
            }
        }
        self.tabulation.solving.pop();
        self.tabulation.early_reads = early_reads;
    }

    /// Runs one entry, and returns whether its readers must run again.
    fn run_entry(&mut self, place: usize) -> bool {
        let CallEntry { question, ref start, .. } = self.tabulation.entries[place];
        let (procedure, start) =
            (self.config.slice.procedure(question.procedure), vec![start.clone()]);
        let outer = self.alarms.enter(question.mode);
        let returned = self.run(procedure, INNER, Some(RESULT), &mut CallContext::default(), start);
        let NestedAlarms { failure, imprecision } = self.alarms.leave(outer);

        let entry = &mut self.tabulation.entries[place];
        let grown = returned.and_then(|mut exits| {
            if !question.wants_heap {
                for exit in &mut exits {
                    exit.heap = self.domain.empty();
                }
            }
            self.spent += exits.len() as u64;
            entry.exits.add_abstracted(self.domain, &exits)
        });
        self.peak_states = self.peak_states.max(entry.exits.len());
        let mut has_changed = grown.as_ref().is_ok_and(|it| !it.is_empty());
        for (old, new) in [
            (&mut entry.failure, failure),
            (&mut entry.imprecision, imprecision),
            (&mut entry.lost, grown.err()),
        ] {
            has_changed |= old.is_none() && new.is_some();
            *old = old.take().or(new);
        }
        has_changed
    }
}
