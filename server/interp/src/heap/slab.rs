//! A slab: numbered entries, whose numbers are used again once they are freed.

use fixedbitset::FixedBitSet;

#[derive(Clone)]
pub(super) struct Slab<T> {
    entries: Vec<Option<T>>,
    free: Vec<u32>,
}

impl<T> Slab<T> {
    pub(super) fn new() -> Slab<T> {
        Slab { entries: Vec::new(), free: Vec::new() }
    }

    /// One more than the highest number given so far.
    pub(super) fn end(&self) -> usize {
        self.entries.len()
    }

    /// Adds an entry and returns its number. `None` if the system has no memory for it.
    pub(super) fn insert(&mut self, entry: T) -> Option<u32> {
        if let Some(number) = self.free.pop() {
            self.entries[number as usize] = Some(entry);
            return Some(number);
        }
        self.entries.try_reserve(1).ok()?;
        self.entries.push(Some(entry));
        Some(self.entries.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> Option<&T> {
        self.entries.get(number as usize)?.as_ref()
    }

    #[inline]
    pub(super) fn get_mut(&mut self, number: u32) -> Option<&mut T> {
        self.entries.get_mut(number as usize)?.as_mut()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u32, &T)> {
        (0..).zip(&self.entries).filter_map(|(number, entry)| Some((number, entry.as_ref()?)))
    }

    /// Frees the entries that are not `marked`, and returns whether there were any.
    pub(super) fn keep_only(&mut self, marked: &FixedBitSet) -> bool {
        let before = self.free.len();
        for number in marked.zeroes() {
            if self.entries[number].take().is_some() {
                self.free.push(number as u32);
            }
        }
        self.free.len() > before
    }
}
