//! One path's state: its condition, its heap, and the calls that it has made but not unfolded.
//!
//! The heap has one array for each field, in the sense of the theory of arrays: a version of the
//! field is a chain of stores on an unknown. Different fields never alias in C0.

use std::collections::BTreeSet;
use std::rc::Rc;

use heapsight_c0::Span;
use rustc_hash::FxHashMap;

use crate::footprint::Writes;
use crate::frames::Region;
use crate::loop_facts::LoopHead;
use crate::obstacle::Obstacle;
use crate::path_condition::{Atom, PathCondition};
use crate::separation::{Event, History, Separation};
use crate::terms::{DirectCallee, FieldKey, TermId, TermIds, TermKind, Terms};
use crate::walks::Progress;

/// How many stores a load or a call looks past.
const MAX_STORES: usize = 24;
const MAX_FOLDED: usize = 64;
const MAX_WALKS: usize = 8;

/// A version of each field: what it holds in all objects. An object that unseen code is yet to
/// allocate already holds what that code will leave in it, so its doing so makes no new version.
#[derive(Clone)]
pub(crate) struct SymbolicHeap {
    pub(crate) written: FxHashMap<FieldKey, TermId>,
    /// The version of every other field.
    pub(crate) rest: TermId,
    /// How it has come about, if that is being kept.
    pub(crate) history: Option<Rc<History>>,
}

impl PartialEq for SymbolicHeap {
    fn eq(&self, other: &SymbolicHeap) -> bool {
        (&self.written, self.rest) == (&other.written, other.rest)
    }
}

impl SymbolicHeap {
    fn unknown(terms: &mut Terms, origin: Obstacle) -> Rc<SymbolicHeap> {
        Rc::new(SymbolicHeap {
            written: FxHashMap::default(),
            rest: terms.unknown_from(origin),
            history: None,
        })
    }

    pub(crate) fn without_history(&self) -> Rc<SymbolicHeap> {
        Rc::new(SymbolicHeap { history: None, ..self.clone() })
    }

    pub(crate) fn version(&self, field: FieldKey) -> TermId {
        self.written.get(&field).copied().unwrap_or(self.rest)
    }
}

/// A deterministic call that has returned. Unfolding it, on the heap of its time, tells what its
/// result means. A join keeps it, so it must rest on nothing that only one path knows.
pub(crate) struct FoldedCall {
    pub(crate) result: TermId,
    pub(crate) returns: TermId,
    pub(crate) function: DirectCallee,
    pub(crate) args: TermIds,
    pub(crate) heap: Rc<SymbolicHeap>,
    pub(crate) in_contract: bool,
}

#[derive(Clone)]
pub(crate) struct SymbolicState {
    pub(crate) condition: PathCondition,
    pub(crate) heap: Rc<SymbolicHeap>,
    pub(crate) folded: Vec<Rc<FoldedCall>>,
    pub(crate) progress: Vec<Progress>,
    /// Whether some run on this path may have called a recursive function.
    pub(crate) may_have_recursed: bool,
    pub(crate) loop_head: Option<Rc<LoopHead>>,
    /// Whether each run on this path has seen a recursive call of the function return.
    pub(crate) has_recursed: bool,
    /// The latest comparison in the code whose obligation is at stake, for explaining an alarm.
    pub(crate) last_test: Option<(Span, [TermId; 2])>,
    /// The operands of the latest comparison, in any code, that could have gone either way.
    pub(crate) last_decision: Option<[TermId; 2]>,
}

/// An object and an index, which is zero for no array.
pub(crate) type Address = [TermId; 2];

impl SymbolicState {
    pub(crate) fn new(terms: &mut Terms) -> SymbolicState {
        SymbolicState::on(SymbolicHeap::unknown(terms, Obstacle::Input(None)))
    }

    pub(crate) fn on(heap: Rc<SymbolicHeap>) -> SymbolicState {
        let (condition, folded, progress, loop_head, last_test, last_decision) = Default::default();
        let (has_recursed, may_have_recursed) = (false, false);
        SymbolicState {
            condition,
            heap,
            folded,
            progress,
            may_have_recursed,
            loop_head,
            has_recursed,
            last_test,
            last_decision,
        }
    }

    pub(crate) fn assuming(mut self, terms: &mut Terms, atom: Atom) -> Option<SymbolicState> {
        self.condition.assume(terms, atom).then_some(self)
    }

    pub(crate) fn fold(&mut self, call: FoldedCall) {
        if self.folded.len() == MAX_FOLDED {
            self.folded.remove(MAX_FOLDED / 2);
        }
        self.folded.push(Rc::new(call));
    }

    pub(crate) fn note(&mut self, progress: Progress) {
        self.progress.retain(|it| it.of != progress.of);
        if self.progress.len() == MAX_WALKS {
            self.progress.remove(MAX_WALKS / 2);
        }
        self.progress.push(progress);
    }

    pub(crate) fn load(&mut self, terms: &mut Terms, field: FieldKey, at: Address) -> TermId {
        let separation = Separation::of(terms, &self.condition, &self.heap);
        let version =
            separation.map_or(self.heap.version(field), |it| it.version_for(field, at[0]));
        self.load_from(terms, field, version, at)
    }

    /// Reads past the stores that surely miss, and stops at one that may or may not hit.
    fn load_from(
        &mut self,
        terms: &mut Terms,
        field: FieldKey,
        mut version: TermId,
        [base, index]: Address,
    ) -> TermId {
        for _ in 0..MAX_STORES {
            let &[before, its_base, its_index, value] = &terms[version].args[..] else {
                if terms
                    .is_allocated_after(self.condition.representative(base), terms[version].time)
                {
                    return TermId::ZERO;
                }
                let is_apart = |region: &Region| {
                    self.condition.are_equal(terms, base, region.array) == Some(false)
                };
                match terms
                    .frames
                    .get(&(version, field))
                    .filter(|it| it.regions.iter().all(is_apart))
                {
                    Some(frame) => version = frame.before,
                    None => break,
                }
                continue;
            };
            let same = |a, b| self.condition.are_equal(terms, a, b);
            match (same(base, its_base), same(index, its_index)) {
                (Some(true), Some(true)) => return value,
                (Some(false), _) | (_, Some(false)) => version = before,
                _ => break,
            }
        }
        self.condition.apply(terms, TermKind::Load(field), &[version, base, index])
    }

    /// For a load that stopped at a store: the ways in which it can have hit it, or missed it.
    pub(crate) fn cases_of_load(&self, terms: &mut Terms, load: TermId) -> Vec<SymbolicState> {
        let (TermKind::Load(field), &[version, base, index]) =
            (terms[load].op, &terms[load].args[..])
        else {
            return vec![self.clone()];
        };
        let &[before, its_base, its_index, value] = &terms[version].args[..] else {
            return vec![self.clone()];
        };
        let (same_base, same_index) = (Atom::Equal(base, its_base), Atom::Equal(index, its_index));
        let ways: [(&[Atom], bool); 3] = [
            (&[same_base, same_index], true),
            (&[same_base, same_index.negated()], false),
            (&[same_base.negated()], false),
        ];
        let cases = ways.into_iter().filter_map(|(atoms, is_hit)| {
            if atoms.iter().any(|atom| self.condition.entails(terms, atom.negated())) {
                return None;
            }
            let mut case = atoms.iter().try_fold(self.clone(), |it, &c| it.assuming(terms, c))?;
            let found =
                if is_hit { value } else { case.load_from(terms, field, before, [base, index]) };
            case.assuming(terms, Atom::Equal(load, found))
        });
        cases.collect()
    }

    pub(crate) fn store(&mut self, terms: &mut Terms, field: FieldKey, at: Address, value: TermId) {
        let [base, index, value] =
            [at[0], at[1], value].map(|it| self.condition.representative(it));
        let args = TermIds::from_buf([self.heap.version(field), base, index, value]);
        let history =
            History::after(terms, &self.heap, Event::Store { field, object: at[0], value });
        let heap = Rc::make_mut(&mut self.heap);
        heap.written.insert(field, terms.intern(TermKind::Store, args));
        heap.history = history;
    }

    pub(crate) fn havoc(&mut self, terms: &mut Terms, writes: &Writes, origin: Obstacle) {
        let has_history = self.heap.history.is_some();
        if writes.is_everything {
            self.heap = SymbolicHeap::unknown(terms, origin);
        } else if !writes.fields.is_empty() {
            let version = terms.unknown_from(origin);
            let versions = writes.fields.iter().map(|&field| (field, version));
            Rc::make_mut(&mut self.heap).written.extend(versions);
        }
        if has_history && !writes.is_empty() {
            Rc::make_mut(&mut self.heap).history = Some(History::unknown(terms));
        }
    }

    /// The latest time at which a pointer's object can have been allocated. An index has no say in that.
    pub(crate) fn allocation_time(&self, terms: &Terms, pointer: TermId) -> u32 {
        let class = self.condition.representative(pointer);
        let members =
            self.condition.representatives.iter().filter(|it| *it.1 == class).map(|it| *it.0);
        let time = |member: TermId| match (terms[member].op, &terms[member].args[..]) {
            (TermKind::Load(_), &[version, array, _]) => terms[version].time.max(terms[array].time),
            _ => terms[member].time,
        };
        members.map(time).fold(time(class), u32::min)
    }

    /// The versions of the fields that a call reads, without the last stores to objects that are too
    /// new for it to reach.
    ///
    /// The call reaches only what its arguments and the links that it reads lead to. Neither holds an
    /// object allocated after its own time, so `newest` grows to the latest of those times.
    pub(crate) fn versions_seen(
        &self,
        terms: &Terms,
        references: impl Iterator<Item = TermId>,
        reads: &BTreeSet<FieldKey>,
    ) -> TermIds {
        let mut newest = references.map(|it| self.allocation_time(terms, it)).fold(0, u32::max);
        loop {
            let seen = |&field: &FieldKey| {
                let earlier = |&version: &TermId| match terms[version].args[..] {
                    [before, base, ..] if terms.is_allocated_after(base, newest) => Some(before),
                    _ => None,
                };
                let last = self.heap.version(field);
                std::iter::successors(Some(last), earlier).take(MAX_STORES).last().unwrap_or(last)
            };
            let versions: TermIds = reads.iter().map(seen).collect();
            let links = versions.iter().zip(reads).filter(|(_, read)| read.holds_references);
            match links.map(|(&version, _)| terms[version].time).max() {
                Some(time) if time > newest => newest = time,
                _ => return versions,
            }
        }
    }

    pub(crate) fn join(
        &self,
        other: &SymbolicState,
        terms: &mut Terms,
        origin: Obstacle,
        choice: Atom,
    ) -> SymbolicState {
        let (one, two) = (&self.heap, &other.heap);
        let mut heap = Rc::clone(one);
        if one != two {
            let unknown = terms.unknown_from(origin);
            let common = |a: TermId, b: TermId| if a == b { a } else { unknown };
            let fields = one.written.keys().chain(two.written.keys());
            let written =
                fields.map(|&it| (it, common(one.version(it), two.version(it)))).collect();
            heap =
                Rc::new(SymbolicHeap { written, rest: common(one.rest, two.rest), history: None });
        }
        // Equal heaps may have come from different bases, whose premises held on one path alone.
        if [one, two].iter().any(|it| it.history.is_some()) && !Rc::ptr_eq(one, two) {
            Rc::make_mut(&mut heap).history = Some(History::unknown(terms));
        }
        let condition = self.condition.join(&other.condition, terms, choice);
        let progress =
            self.progress.iter().filter(|it| other.progress.contains(it)).cloned().collect();
        let mut joined = SymbolicState {
            condition,
            progress,
            may_have_recursed: self.may_have_recursed || other.may_have_recursed,
            has_recursed: self.has_recursed && other.has_recursed,
            last_test: self.last_test,
            last_decision: self.last_decision,
            ..SymbolicState::on(heap)
        };
        for call in self.folded.iter().chain(&other.folded) {
            let has_returned = [self, other]
                .iter()
                .all(|it| it.condition.representative(call.returns) == TermId::TRUE);
            if has_returned
                && joined.folded.len() < MAX_FOLDED
                && joined.folded.iter().all(|it| it.result != call.result)
            {
                let is_on_both =
                    [self, other].iter().all(|it| it.folded.iter().any(|it| Rc::ptr_eq(it, call)));
                joined.folded.push(match is_on_both || call.heap.history.is_none() {
                    true => Rc::clone(call),
                    // The other path may have got to an equal heap by other writes.
                    false => Rc::new(FoldedCall {
                        args: call.args.clone(),
                        heap: call.heap.without_history(),
                        ..**call
                    }),
                });
            }
        }
        joined
    }
}
