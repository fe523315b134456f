//! Addresses in the heap, with their NULL and bounds checks.

use heapsight_c0::ir::Field;

use super::{FieldPosition, Heap, Word};
use crate::failure::{Fallible, fail};
use crate::{Cause, ObjectId, Slot, ValueSource};

/// A place as a running program names it, which may not exist.
#[derive(Clone, Copy)]
pub(crate) struct Address<'a> {
    pub(crate) base: Word,
    /// The element's index, or 0 if the object is no array.
    pub(crate) index: Word,
    pub(crate) position: FieldPosition,
    pub(crate) field: &'a Field,
}

impl<'a> Address<'a> {
    #[inline]
    pub(super) fn offset(self) -> usize {
        self.index as usize * self.position.stride as usize + self.position.offset as usize
    }

    pub(crate) fn slot(self) -> Slot<'a> {
        Slot { object: ObjectId::of(self.base), index: self.index as usize, field: self.field }
    }

    pub(super) fn key(self) -> (ObjectId, usize) {
        (ObjectId::of(self.base), self.offset())
    }
}

impl Heap {
    /// The word at `address`. It fails where a load or store would.
    #[inline(always)]
    pub(crate) fn probe(&mut self, address: Address<'_>) -> Fallible<&mut Word> {
        let Address { base, index, field, .. } = address;
        let Some(object) = self.objects.get_mut(ObjectId::of(base).0) else {
            return no_such_place(field, index, 0);
        };
        if index < object.length
            && let Some(word) = object.words.get_mut(address.offset())
        {
            return Ok(word);
        }
        no_such_place(field, index, object.length)
    }

    #[inline(always)]
    pub(crate) fn is_unchosen(&self, address: Address<'_>) -> bool {
        !self.unchosen.is_empty() && self.unchosen.contains(&address.key())
    }

    /// Stores `word` without telling an observer.
    #[inline(always)]
    pub(crate) fn write(&mut self, address: Address<'_>, word: Word) -> Fallible<()> {
        *self.probe(address)? = word;
        if !self.unchosen.is_empty() {
            self.unchosen.remove(&address.key());
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn source_at(&self, address: Address<'_>) -> Option<ValueSource> {
        self.sources.get(&address.key()).copied()
    }

    #[inline]
    pub(crate) fn note_source(&mut self, address: Address<'_>, source: Option<ValueSource>) {
        match source {
            Some(source) => _ = self.sources.insert(address.key(), source),
            None if self.sources.is_empty() => {}
            None => _ = self.sources.remove(&address.key()),
        }
    }
}

#[cold]
fn no_such_place<T>(field: &Field, index: Word, length: u32) -> Fallible<T> {
    fail(match field.is_in_array() {
        true => Cause::OutOfBounds { index: index.cast_signed(), length: length as usize },
        false => Cause::NullDereference,
    })
}
