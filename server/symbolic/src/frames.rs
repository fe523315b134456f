//! Write frames: which elements a loop or a callee can have changed.
//!
//! A havoc makes a new version of a field. Its frame says that this agrees with the version before,
//! outside some regions. The regions are read off the stores on paths that cover every iteration, or
//! every run of the callee. For a recursive callee they are a greatest fixpoint: its inner calls are
//! taken to keep to the regions found so far, until those cover all its stores.

use std::rc::Rc;

use heapsight_c0::{FunctionId, Type};
use rustc_hash::FxHashMap;

use crate::arithmetic::keep_holding;
use crate::executor::{Executor, Interruptible};
use crate::flow::{Context, Mode};
use crate::footprint::Runnable;
use crate::path_condition::{Atom, PathCondition};
use crate::state::{SymbolicHeap, SymbolicState};
use crate::terms::{FieldKey, TermId, TermIds, TermKind};

const STEPS_FOR_A_CALLEE: u64 = 4_000;
const MAX_ROUNDS: usize = 5;
/// A path with more stores to one field has no frame.
const MAX_STORES: usize = 24;

pub(crate) struct WriteFrame {
    pub(crate) before: TermId,
    pub(crate) regions: Vec<Region>,
}

/// The elements of one array that are within all the limits.
#[derive(Clone, PartialEq)]
pub(crate) struct Region {
    pub(crate) array: TermId,
    pub(crate) limits: Vec<Limit>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Limit {
    From(TermId),
    Below(TermId),
    UpTo(TermId),
}

/// A function's regions in each field that has some, in terms of `params`.
#[derive(PartialEq)]
pub(crate) struct CalleeFrame {
    params: TermIds,
    fields: Vec<(FieldKey, Vec<Region>)>,
}

#[derive(Default)]
pub(crate) struct CalleeFrames {
    known: FxHashMap<FunctionId, Option<Rc<CalleeFrame>>>,
    /// The functions whose frames are only hypotheses so far, the innermost last.
    open: Vec<FunctionId>,
}

impl CalleeFrames {
    pub(crate) fn is_being_found(&self) -> bool {
        !self.open.is_empty()
    }
}

impl Limit {
    pub(crate) fn on(self, index: TermId) -> Atom {
        match self {
            Limit::From(limit) => Atom::at_most(limit, index),
            Limit::Below(limit) => Atom::below(index, limit),
            Limit::UpTo(limit) => Atom::at_most(index, limit),
        }
    }

    fn map(self, change: impl Fn(TermId) -> TermId) -> Limit {
        match self {
            Limit::From(limit) => Limit::From(change(limit)),
            Limit::Below(limit) => Limit::Below(change(limit)),
            Limit::UpTo(limit) => Limit::UpTo(change(limit)),
        }
    }
}

impl Executor<'_> {
    /// The regions that cover each store on the way from the version `since` to one of the `states`.
    /// Their arrays must be `is_fixed`, and their limits are among the `anchors`.
    pub(crate) fn regions<'s>(
        &mut self,
        field: FieldKey,
        since: TermId,
        states: impl Iterator<Item = &'s SymbolicState>,
        is_fixed: impl Fn(&Self, TermId) -> bool,
        anchors: &[TermId],
    ) -> Option<Vec<Region>> {
        let all = Vec::from_iter(
            anchors.iter().flat_map(|&it| [Limit::From(it), Limit::Below(it), Limit::UpTo(it)]),
        );
        let mut regions: Vec<Region> = Vec::new();
        for state in states {
            for (array, index, premises) in self.stores_since(field, since, &state.heap)? {
                // An object of the iteration's or the call's own was in no version before.
                if self.terms.is_allocated_after(array, self.terms[since].time) {
                    continue;
                }
                if regions.iter().all(|it| it.array != array) {
                    regions.push(
                        is_fixed(self, array).then(|| Region { array, limits: all.clone() })?,
                    );
                }
                let limits = &mut regions.iter_mut().find(|it| it.array == array)?.limits;
                self.keep_limits(&state.condition, &premises, index, limits);
            }
        }
        Some(regions)
    }

    fn keep_limits(
        &mut self,
        condition: &PathCondition,
        premises: &[Atom],
        index: TermId,
        limits: &mut Vec<Limit>,
    ) {
        let claims = Vec::from_iter(limits.iter().map(|it| it.on(index)));
        keep_holding(limits, &self.consequences(condition, premises, &claims));
    }

    /// Each store's array and index, with what is known of the index. A region counts as one store.
    fn stores_since(
        &mut self,
        field: FieldKey,
        since: TermId,
        heap: &SymbolicHeap,
    ) -> Option<Vec<(TermId, TermId, Vec<Atom>)>> {
        let (mut version, mut stores) = (heap.version(field), Vec::new());
        for _ in 0..MAX_STORES {
            if version == since {
                return Some(stores);
            }
            if let (TermKind::Store, &[before, array, index, _]) =
                (self.terms[version].op, &self.terms[version].args[..])
            {
                stores.push((array, index, Vec::new()));
                version = before;
                continue;
            }
            let frame = Rc::clone(self.terms.frames.get(&(version, field))?);
            for Region { array, limits } in &frame.regions {
                let index = self.terms.unknown();
                stores.push((*array, index, limits.iter().map(|it| it.on(index)).collect()));
            }
            version = frame.before;
        }
        None
    }

    /// Frames the havoc by which a call with `args` has turned the heap `before` into that of `state`.
    pub(crate) fn frame_call(
        &mut self,
        function: FunctionId,
        args: &[TermId],
        before: &SymbolicHeap,
        state: &SymbolicState,
    ) {
        let Some(callee) = self.callee_frame(function) else { return };
        let actual = |param: TermId| {
            callee
                .params
                .iter()
                .position(|&it| it == param)
                .map_or(param, |it| state.condition.representative(args[it]))
        };
        for (field, regions) in &callee.fields {
            let region = |it: &Region| Region {
                array: actual(it.array),
                limits: it.limits.iter().map(|it| it.map(actual)).collect(),
            };
            let frame = WriteFrame {
                before: before.version(*field),
                regions: regions.iter().map(region).collect(),
            };
            if state.heap.version(*field) != frame.before {
                self.terms.frames.insert((state.heap.version(*field), *field), Rc::new(frame));
            }
        }
    }

    fn callee_frame(&mut self, function: FunctionId) -> Option<Rc<CalleeFrame>> {
        // What another function's hypothesis leads to must not be kept.
        if self.callee_frames.open.iter().rev().skip(1).any(|&it| it == function) {
            return None;
        }
        if let Some(known) = self.callee_frames.known.get(&function) {
            return known.clone();
        }
        let (_, body) = self.program.runnable_body(function)?;
        let footprint = self.footprints.of(Runnable::Function(function), false);
        let mut fields = Vec::from_iter(
            footprint.writes.fields.iter().filter(|it| it.is_in_array).map(|&it| (it, Vec::new())),
        );
        fields.sort_by_key(|it| it.0);
        let params: TermIds = body.params().iter().map(|_| self.terms.unknown()).collect();
        let mut guess = Some(Rc::new(CalleeFrame { params, fields }))
            .filter(|it| !it.fields.is_empty() && !footprint.writes.is_everything);
        self.callee_frames.open.push(function);
        for round in 1.. {
            self.callee_frames.known.insert(function, guess.clone());
            let Some(last) = guess else { break };
            let mut next = None;
            self.aside(STEPS_FOR_A_CALLEE, |it| {
                it.regions_of_call(function, &last).map(|it| next.replace(it).is_some())
            });
            if next.as_ref() == Some(&*last) {
                break;
            }
            guess = next.filter(|_| round < MAX_ROUNDS).map(Rc::new);
        }
        self.callee_frames.open.pop();
        self.callee_frames.known[&function].clone()
    }

    fn regions_of_call(
        &mut self,
        function: FunctionId,
        guess: &CalleeFrame,
    ) -> Interruptible<CalleeFrame> {
        let (params, start) = (guess.params.clone(), SymbolicState::new(&mut self.terms));
        let (heap, mut fields) = (Rc::clone(&start.heap), Vec::new());
        let Some((owner, body)) = self.program.runnable_body(function) else {
            return Ok(CalleeFrame { params, fields });
        };
        let states = self.assume_preconditions(function, start, &params)?;
        let ends = self.run(
            owner,
            body,
            &params,
            states,
            Context { mode: Mode::Assume, in_contract: false },
        )?;
        let numbers = Vec::from_iter(
            params.iter().zip(body.params()).filter(|it| it.1.ty == Type::Int).map(|it| *it.0),
        );
        for &(field, _) in &guess.fields {
            let regions = self.regions(
                field,
                heap.version(field),
                ends.iter().map(|it| &it.0),
                |_, it| params.contains(&it),
                &numbers,
            );
            fields.extend(regions.map(|it| (field, it)));
        }
        Ok(CalleeFrame { params, fields })
    }
}
