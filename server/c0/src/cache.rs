//! Caches keyed by content, so that nothing is ever invalidated.

use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

/// A hash long enough to stand for what was hashed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
// A `u128`'s own alignment would pad all that holds one.
#[repr(Rust, packed(8))]
pub struct Fingerprint(u128);

impl Fingerprint {
    pub fn of(value: &impl Hash) -> Fingerprint {
        let mut digest = Digest::default();
        digest.add(value);
        digest.finish()
    }

    pub fn of_text(text: &str) -> Fingerprint {
        Fingerprint(xxh3_128(text.as_bytes()))
    }

    pub fn short(self) -> u64 {
        self.0 as u64
    }
}

/// Makes one fingerprint of many values.
#[derive(Default)]
pub struct Digest(Xxh3Default);

impl Digest {
    pub fn add(&mut self, value: &impl Hash) {
        value.hash(&mut self.0);
    }

    pub fn finish(&self) -> Fingerprint {
        Fingerprint(self.0.digest128())
    }
}

/// A memo table, keyed by the fingerprint of everything that a result was computed from.
pub struct Cache<V> {
    entries: DashMap<Fingerprint, CacheEntry<V>, FxBuildHasher>,
    round: AtomicU64,
    /// Insertions since the last scan for unused entries.
    insertions: AtomicUsize,
}

struct CacheEntry<V> {
    value: Arc<V>,
    last_used: AtomicU64,
}

/// Unused entries that are kept, so that an undo or a repaired typo finds its old results.
const SPARE_ENTRIES: usize = 64;
const INSERTIONS_PER_TRIM: usize = 32;

impl<V> Default for Cache<V> {
    fn default() -> Self {
        Cache { entries: DashMap::default(), round: 0.into(), insertions: 0.into() }
    }
}

impl<V> Cache<V> {
    pub fn get_or_compute(&self, key: Fingerprint, compute: impl FnOnce() -> V) -> Arc<V> {
        self.get(key).unwrap_or_else(|| self.insert(key, compute()))
    }

    pub fn get(&self, key: Fingerprint) -> Option<Arc<V>> {
        let entry = self.entries.get(&key)?;
        entry.last_used.store(self.round.load(Relaxed), Relaxed);
        Some(Arc::clone(&entry.value))
    }

    pub fn insert(&self, key: Fingerprint, value: V) -> Arc<V> {
        let (value, last_used) = (Arc::new(value), self.round.load(Relaxed).into());
        self.insertions.fetch_add(1, Relaxed);
        self.entries.insert(key, CacheEntry { value: Arc::clone(&value), last_used });
        value
    }

    /// Drops the oldest entries that nobody holds, if there are many. Call it between analyses.
    pub fn trim(&self) {
        self.trim_sparing(SPARE_ENTRIES);
    }

    /// Like [`Cache::trim`], but keeps `spare` unused entries, for values so small that more of
    /// them are worth keeping.
    pub fn trim_sparing(&self, spare: usize) {
        let round = self.round.fetch_add(1, Relaxed);
        // A scan is linear in the cache's size, so it waits for enough insertions to pay for it.
        if self.insertions.load(Relaxed) < INSERTIONS_PER_TRIM.max(self.entries.len() / 8) {
            return;
        }
        self.insertions.store(0, Relaxed);
        let mut unused: Vec<(u64, Fingerprint)> = Vec::new();
        for entry in &self.entries {
            match Arc::strong_count(&entry.value) {
                1 => unused.push((entry.last_used.load(Relaxed), *entry.key())),
                // A held value is in use, though snapshots pass it on without a lookup.
                _ => entry.last_used.store(round, Relaxed),
            }
        }
        let spare = spare.max((self.entries.len() - unused.len()) / 3);
        if unused.len() > spare {
            unused.sort_unstable();
            for (_, key) in &unused[..unused.len() - spare] {
                self.entries.remove(key);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trimming_bounds_the_cache_and_spares_what_is_held() {
        let cache = Cache::default();
        let held = cache.get_or_compute(Fingerprint::of(&0), || 0);
        for n in 1..2_000 {
            cache.get_or_compute(Fingerprint::of(&n), || n);
            cache.trim();
        }
        assert!(cache.entries.len() <= 2 * SPARE_ENTRIES + 1);
        assert_eq!(cache.get_or_compute(Fingerprint::of(&0), || -1), held);
        assert_eq!(*cache.get_or_compute(Fingerprint::of(&1_999), || -1), 1_999);
    }

    #[test]
    fn what_was_held_until_just_now_is_not_the_oldest() {
        let cache = Cache::default();
        let mut held = Some(cache.insert(Fingerprint::of(&0), 0));
        for n in 1..1_000 + INSERTIONS_PER_TRIM {
            held.take_if(|_| n == 1_000);
            cache.insert(Fingerprint::of(&n), n);
            cache.trim();
        }
        assert!(cache.get(Fingerprint::of(&0)).is_some());
    }
}
