//! Allocation, and a conservative mark-and-sweep collector like that of compiled C0.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use heapsight_c0::Type;
use smallvec::SmallVec;

use super::word::FIRST_STRING;
use super::{Heap, HeapObject, LayoutId, Word};
use crate::failure::{Fallible, fail};
use crate::{Cause, ObjectId};

/// What an object or string costs beyond its contents. Fixed, so that every machine agrees on when
/// memory runs out.
const OVERHEAD_BYTES: usize = 32;

/// The least that may be allocated between two collections, while there is that much room.
pub(super) const COLLECTION_GAP_BYTES: usize = 4 << 20;

fn object_bytes(words: usize) -> usize {
    words.saturating_mul(size_of::<Word>()).saturating_add(OVERHEAD_BYTES)
}

impl Heap {
    pub(crate) fn layout_id(&mut self, ty: &Type) -> LayoutId {
        self.layouts.layout_id(ty).unwrap_or_else(|| Arc::make_mut(&mut self.layouts).intern(ty))
    }

    fn word_count(&self, layout: LayoutId, length: usize) -> usize {
        (self.layouts.layout(layout).extent.words as usize).saturating_mul(length)
    }

    pub(crate) fn bytes_needed(&self, layout: LayoutId, length: usize) -> usize {
        object_bytes(self.word_count(layout, length))
    }

    pub(crate) fn require_room(&self, bytes: usize) -> Fallible<()> {
        let fits = self.bytes.saturating_add(bytes) <= self.max_bytes;
        if fits { Ok(()) } else { fail(Cause::OutOfMemory) }
    }

    pub(crate) fn new_object(&mut self, layout: LayoutId, length: usize) -> Fallible<ObjectId> {
        let count = self.word_count(layout, length);
        self.require_room(object_bytes(count))?;
        let mut words = SmallVec::new();
        let (Ok(length), Ok(())) = (i32::try_from(length), words.try_reserve_exact(count)) else {
            return fail(Cause::OutOfMemory);
        };
        words.resize(count, 0);
        let object = HeapObject { layout, length: length.cast_unsigned(), words };
        let number = self.objects.insert(object).ok_or(Cause::OutOfMemory)?;
        self.bytes += object_bytes(count);
        Ok(ObjectId(number))
    }

    /// Allocates the concatenation of `parts`.
    pub(crate) fn new_string(&mut self, parts: &[&[u8]]) -> Fallible<Word> {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        if length == 0 {
            return Ok(0);
        }
        self.require_room(length + OVERHEAD_BYTES)?;
        let text = match parts {
            [only] => Arc::from(*only),
            _ => Arc::from(parts.concat()),
        };
        let number = self.strings.insert(text).ok_or(Cause::OutOfMemory)?;
        self.bytes += length + OVERHEAD_BYTES;
        Ok(FIRST_STRING + number)
    }

    pub(crate) fn wants_collection(&self, bytes_needed: usize) -> bool {
        self.bytes.saturating_add(bytes_needed) > self.next_collection.min(self.max_bytes)
    }

    /// The roots outside the stack: the inputs, and the options of `<args>`.
    pub(crate) fn outside_roots(&self) -> impl Iterator<Item = Word> {
        let inputs = self.inputs.ones().map(|number| ObjectId(number as u32).word());
        inputs.chain(self.options.iter().flat_map(|it| [it.name, it.target]))
    }

    /// Frees what neither `roots` nor [`Self::outside_roots`] lead to.
    pub(crate) fn collect(&mut self, roots: &[Word]) {
        let (objects, strings) = self.mark(roots);
        self.has_collected_objects |= self.objects.keep_only(&objects);
        self.strings.keep_only(&strings);
        self.unchosen.retain(|(object, _)| objects.contains(object.0 as usize));
        self.sources.retain(|(object, _), _| objects.contains(object.0 as usize));
        let objects = self.objects.iter().map(|(_, object)| object_bytes(object.words.len()));
        let strings = self.strings.iter().map(|(_, text)| text.len() + OVERHEAD_BYTES);
        self.bytes = objects.chain(strings).sum();

        // The gap grows with what a collection must look at, which keeps its share of time fixed.
        let tables = (self.objects.end() + self.strings.end()) * OVERHEAD_BYTES / 2;
        let gap = (self.bytes + size_of_val(roots)).max(tables).max(COLLECTION_GAP_BYTES);
        // A library function cannot collect midway, so half of the room is kept for it.
        self.next_collection = self.bytes + gap.min(self.max_bytes.saturating_sub(self.bytes) / 2);
    }

    fn mark(&self, roots: &[Word]) -> (FixedBitSet, FixedBitSet) {
        let mut objects = FixedBitSet::with_capacity(self.objects.end());
        let mut strings = FixedBitSet::with_capacity(self.strings.end());
        let outside: Vec<Word> = self.outside_roots().collect();
        let mut pending = vec![roots, &outside];
        while let Some(words) = pending.pop() {
            for &word in words {
                let string = word.wrapping_sub(FIRST_STRING) as usize;
                if string < strings.len() {
                    strings.insert(string);
                } else if let Some(object) = self.object(word)
                    && !objects.put(ObjectId::of(word).0 as usize)
                    && self.layouts.layout(object.layout).extent.has_references
                {
                    pending.push(&object.words);
                }
            }
        }
        (objects, strings)
    }
}
