//! A program's loads and stores: checked, and shown to the observer.

use heapsight_c0::ir::Field;

use super::{Heap, Position, Word};
use crate::failure::{Fallible, fail};
use crate::{Cause, ObjectId, Observer, Slot, Source};

/// A place as a running program names it, which may not exist.
#[derive(Clone, Copy)]
pub(crate) struct Address<'a> {
    pub(crate) base: Word,
    /// 0 behind a pointer.
    pub(crate) index: Word,
    pub(crate) position: Position,
    pub(crate) field: &'a Field,
}

impl<'a> Address<'a> {
    #[inline]
    pub(super) fn offset(self) -> usize {
        self.index as usize * self.position.stride as usize + self.position.offset as usize
    }

    fn slot(self) -> Slot<'a> {
        Slot { object: ObjectId::of(self.base), index: self.index as usize, field: self.field }
    }

    pub(super) fn key(self) -> (ObjectId, usize) {
        (ObjectId::of(self.base), self.offset())
    }
}

impl Heap {
    /// Fails where a load or store would.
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

    /// A load that the observer sees only if it must choose the value.
    #[inline(always)]
    pub(crate) fn peek<O>(&mut self, address: Address<'_>, observer: &mut O) -> Fallible<Word>
    where
        O: Observer + ?Sized,
    {
        let word = *self.probe(address)?;
        if self.is_unchosen(address) { self.choose(address, observer) } else { Ok(word) }
    }

    #[inline(always)]
    pub(crate) fn load<O>(&mut self, address: Address<'_>, observer: &mut O) -> Fallible<Word>
    where
        O: Observer + ?Sized,
    {
        let word = self.peek(address, observer)?;
        if observer.is_watching() {
            observer.read(address.slot(), &self.decode(word, address.field.ty()));
        }
        Ok(word)
    }

    #[inline(always)]
    pub(crate) fn store<O>(
        &mut self,
        address: Address<'_>,
        word: Word,
        observer: &mut O,
    ) -> Fallible<()>
    where
        O: Observer + ?Sized,
    {
        *self.probe(address)? = word;
        if !self.unchosen.is_empty() {
            self.unchosen.remove(&address.key());
        }
        if observer.is_watching() {
            observer.write(address.slot(), &self.decode(word, address.field.ty()));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn source_at(&self, address: Address<'_>) -> Option<Source> {
        self.sources.get(&address.key()).copied()
    }

    #[inline]
    pub(crate) fn note_source(&mut self, address: Address<'_>, source: Option<Source>) {
        match source {
            Some(source) => _ = self.sources.insert(address.key(), source),
            None if self.sources.is_empty() => {}
            None => _ = self.sources.remove(&address.key()),
        }
    }

    #[cold]
    fn choose<O>(&mut self, address: Address<'_>, observer: &mut O) -> Fallible<Word>
    where
        O: Observer + ?Sized,
    {
        let value = observer.choose(address.slot(), self);
        let word = self.encode(&value, address.field.ty())?;
        self.store(address, word, &mut ())?;
        Ok(word)
    }
}

#[cold]
fn no_such_place<T>(field: &Field, index: Word, length: u32) -> Fallible<T> {
    fail(match field.is_in_array() {
        true => Cause::OutOfBounds { index: index.cast_signed(), length: length as usize },
        false => Cause::NullDereference,
    })
}
