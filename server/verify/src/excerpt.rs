//! The part of a concrete heap that lies near some variables: as much as a picture can show.

use heapsight_c0::ir::Field;
use heapsight_c0::{Declarations, Name, Type};
use heapsight_interp::{Heap, ObjectId, Slot, Value};

const MAX_OBJECTS: usize = 16;
const MAX_SLOTS: usize = 8;

#[derive(Clone)]
pub struct HeapExcerpt {
    pub variables: Vec<(Name, Value)>,
    /// The objects nearest to the variables, nearest first. A value may point to one that is left out.
    pub objects: Vec<ExcerptObject>,
}

#[derive(Clone)]
pub struct ExcerptObject {
    pub id: ObjectId,
    /// The type of a pointer to it, or of the array.
    pub ty: Type,
    /// It was allocated during the call.
    pub is_new: bool,
    pub slots: Vec<ExcerptSlot>,
    /// It has further slots, which are too many, private, or behind an interface.
    pub has_more: bool,
}

#[derive(Clone)]
pub struct ExcerptSlot {
    pub index: usize,
    pub field: Field,
    pub value: Value,
    /// It held another value at the call.
    pub is_written: bool,
}

/// What decides how the objects of one run are shown.
#[derive(Clone, Copy)]
pub(crate) struct Excerpter<'a> {
    pub(crate) declarations: &'a Declarations,
    /// The heap at the call.
    pub(crate) before: &'a Heap,
    pub(crate) opaque: &'a [ObjectId],
}

impl Excerpter<'_> {
    /// Garbage is left out anyway if it might be a library's own.
    pub(crate) fn excerpt(
        self,
        heap: &Heap,
        variables: &[(Name, Value)],
        with_garbage: bool,
    ) -> HeapExcerpt {
        let read = |id| self.object(heap, id);
        let mut excerpt = HeapExcerpt { variables: variables.to_vec(), objects: Vec::new() };
        excerpt.add_reachable(variables.iter().filter_map(|(_, value)| value.object()), read);
        if with_garbage && self.opaque.is_empty() && self.declarations.privacy.is_empty() {
            excerpt.add_reachable(heap.objects(), read);
        }
        excerpt
    }

    fn object(self, heap: &Heap, id: ObjectId) -> ExcerptObject {
        let contents = Vec::from_iter(heap.contents(id).take(MAX_SLOTS + 1));
        let (count, is_opaque) = (contents.len(), self.opaque.contains(&id));
        let shown = contents.into_iter().take(MAX_SLOTS);
        let shown =
            shown.filter(|(_, field, _)| !is_opaque && !self.declarations.hides_field(field));
        let slots = Vec::from_iter(shown.map(|(index, field, value)| {
            let earlier = self.before.get(Slot { object: id, index, field: &field });
            ExcerptSlot { is_written: earlier.is_some_and(|it| it != value), index, field, value }
        }));
        ExcerptObject {
            id,
            ty: heap.type_of(id).cloned().unwrap_or_default(),
            is_new: self.before.type_of(id).is_none(),
            has_more: slots.len() < count,
            slots,
        }
    }
}

impl HeapExcerpt {
    fn add_reachable(
        &mut self,
        roots: impl Iterator<Item = ObjectId>,
        read: impl Fn(ObjectId) -> ExcerptObject,
    ) {
        let (mut done, mut next) = (self.objects.len(), Vec::from_iter(roots));
        loop {
            for id in next {
                if self.objects.len() < MAX_OBJECTS && self.objects.iter().all(|it| it.id != id) {
                    self.objects.push(read(id));
                }
            }
            let Some(object) = self.objects.get(done) else { return };
            next = object.slots.iter().filter_map(|slot| slot.value.object()).collect();
            done += 1;
        }
    }
}
