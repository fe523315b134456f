//! Searches the heap for a query, and charges the work to the run's steps.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use heapsight_c0::Type;
use heapsight_c0::ir::Field;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::failure::{Fallible, fail};
use crate::heap::{Address, FieldPosition, LayoutId, Word};
use crate::{Cause, Heap, ObjectId, Observer, Slot};

pub(super) type Objects = FxHashSet<Word>;

#[derive(Clone, Copy)]
pub(super) enum Follow<'a> {
    All,
    Only(&'a [Field]),
    /// All but the slots that are still unchosen, which can only lead to more inputs.
    Chosen,
}

#[derive(Clone, Copy)]
pub(super) enum Garbage {
    /// Unreachable objects are still in the heap.
    Found {
        count: usize,
        first: Word,
    },
    Collected,
}

pub(crate) struct Walker<'a> {
    heap: &'a mut Heap,
    /// The observer is asked for choices, but told of no reads: a query is no part of what a
    /// program does.
    observer: &'a mut dyn Observer,
    steps_left: &'a mut u64,
    reference_fields: FxHashMap<LayoutId, Rc<[(Field, FieldPosition)]>>,
}

impl<'a> Walker<'a> {
    pub(crate) fn new(
        heap: &'a mut Heap,
        observer: &'a mut dyn Observer,
        steps_left: &'a mut u64,
    ) -> Self {
        Walker { heap, observer, steps_left, reference_fields: FxHashMap::default() }
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Fallible<()> {
        let left = self.steps_left.checked_sub(steps as u64);
        *self.steps_left = left.unwrap_or(0);
        if left.is_some() { Ok(()) } else { fail(Cause::StepLimit) }
    }

    pub(super) fn type_of(&self, word: Word) -> Option<&Type> {
        self.heap.type_of(ObjectId::of(word))
    }

    pub(super) fn is_object(&self, word: Word) -> bool {
        self.type_of(word).is_some()
    }

    pub(super) fn same(&self, left: Word, right: Word) -> bool {
        self.heap.identity(left) == self.heap.identity(right)
    }

    /// The word in a field, or `None` if `object` has no such field.
    pub(super) fn field(&mut self, object: Word, field: &Field) -> Fallible<Option<Word>> {
        let address = self.heap.address(Slot { object: ObjectId::of(object), index: 0, field });
        address.map(|address| self.heap.peek(address, self.observer)).transpose()
    }

    /// Adds the object that each slot holds, as often as it is held.
    pub(super) fn successors(
        &mut self,
        base: Word,
        follow: Follow,
        out: &mut Vec<Word>,
    ) -> Fallible<()> {
        self.spend(1)?;
        let Some(layout) = self.heap.layout_with_references(base) else { return Ok(()) };
        let length = self.heap.length(ObjectId::of(base));
        for (field, position) in self.reference_fields(layout)?.iter() {
            if matches!(follow, Follow::Only(fields) if !fields.contains(field)) {
                self.spend(1)?;
                continue;
            }
            self.spend(length)?;
            for index in 0..length as Word {
                let address = Address { base, index, position: *position, field };
                if !matches!(follow, Follow::Chosen) || !self.heap.is_unchosen(address) {
                    let word = self.heap.peek(address, self.observer)?;
                    if self.is_object(word) {
                        out.push(word);
                    }
                }
            }
        }
        Ok(())
    }

    fn reference_fields(&mut self, layout: LayoutId) -> Fallible<Rc<[(Field, FieldPosition)]>> {
        if !self.reference_fields.contains_key(&layout) {
            self.spend(self.heap.layouts.layout(layout).extent.words as usize)?;
            let layouts = &self.heap.layouts;
            let fields =
                layouts.fields(&layouts.layout(layout).ty).filter(|it| it.ty().is_reference());
            let placed = fields.filter_map(|field| layouts.position(&field).map(|at| (field, at)));
            self.reference_fields.insert(layout, placed.collect());
        }
        Ok(Rc::clone(&self.reference_fields[&layout]))
    }

    /// The objects among `pending`, and all that they lead to.
    pub(super) fn reach(&mut self, mut pending: Vec<Word>, follow: Follow) -> Fallible<Objects> {
        self.spend(pending.len())?;
        let mut reached = Objects::default();
        while let Some(word) = pending.pop() {
            if self.is_object(word) && reached.insert(word) {
                self.successors(word, follow, &mut pending)?;
            }
        }
        Ok(reached)
    }

    pub(super) fn is_tree(&mut self, root: Word) -> Fallible<bool> {
        let (mut pending, mut reached) = (vec![root], Objects::default());
        while let Some(word) = pending.pop() {
            if !reached.insert(word) {
                return Ok(false);
            }
            self.successors(word, Follow::All, &mut pending)?;
        }
        Ok(true)
    }

    pub(super) fn is_acyclic(&mut self, start: Word) -> Fallible<bool> {
        let mut pending = vec![start];
        // The depth-first path from `start`, each object with the length of `pending` when it was
        // entered.
        let mut way: Vec<(Word, usize)> = Vec::new();
        let mut is_on_way: FxHashMap<Word, bool> = FxHashMap::default();
        while let Some(word) = pending.pop() {
            while let Some((done, _)) = way.pop_if(|(_, below)| *below > pending.len()) {
                is_on_way.insert(done, false);
            }
            match is_on_way.entry(word) {
                Entry::Occupied(seen) if *seen.get() => return Ok(false),
                Entry::Occupied(_) => {}
                Entry::Vacant(new) => {
                    new.insert(true);
                    way.push((word, pending.len()));
                    self.successors(word, Follow::All, &mut pending)?;
                }
            }
        }
        Ok(true)
    }

    /// The objects that neither `held` nor the roots outside the run lead to, if there are any.
    pub(super) fn garbage(&mut self, held: &[Word]) -> Fallible<Option<Garbage>> {
        if self.heap.has_collected_objects {
            return Ok(Some(Garbage::Collected));
        }
        let roots = held.iter().copied().chain(self.heap.outside_roots()).collect();
        let reached = self.reach(roots, Follow::Chosen)?;
        let objects = self.heap.objects().map(ObjectId::word);
        let lost = Vec::from_iter(objects.filter(|object| !reached.contains(object)));
        self.spend(lost.len())?;
        Ok(lost.first().map(|&first| Garbage::Found { count: lost.len(), first }))
    }
}
