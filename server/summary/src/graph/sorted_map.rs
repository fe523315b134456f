//! A map in one sorted vector. A graph has very many maps with very few entries, for which a B-tree
//! would take ten times the memory.

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SortedMap<K, V>(Vec<(K, V)>);

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        SortedMap::new()
    }
}

impl<K, V> SortedMap<K, V> {
    pub(super) const fn new() -> Self {
        SortedMap(Vec::new())
    }

    pub(super) fn with_capacity(keys: usize) -> Self {
        SortedMap(Vec::with_capacity(keys))
    }
}

impl<K: Ord + Clone, V: Default> SortedMap<K, V> {
    fn find(&self, key: &K) -> Result<usize, usize> {
        match self.0.last() {
            // Most maps are filled in order.
            Some((last, _)) if last >= key => self.0.binary_search_by(|(it, _)| it.cmp(key)),
            _ => Err(self.0.len()),
        }
    }

    pub(super) fn get(&self, key: &K) -> Option<&V> {
        self.find(key).ok().map(|index| &self.0[index].1)
    }

    pub(super) fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.find(key).ok().map(|index| &mut self.0[index].1)
    }

    /// The value at `key`, after inserting a default one if there was none.
    pub(super) fn entry(&mut self, key: &K) -> &mut V {
        let index = self.find(key).unwrap_or_else(|index| {
            self.0.insert(index, (key.clone(), V::default()));
            index
        });
        &mut self.0[index].1
    }

    pub(super) fn remove(&mut self, key: &K) {
        if let Ok(index) = self.find(key) {
            self.0.remove(index);
        }
    }

    pub(super) fn remove_from(&mut self, first: &K) {
        self.0.truncate(self.0.partition_point(|(key, _)| key < first));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        self.0.iter().map(|(key, value)| (key, value))
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &V> {
        self.0.iter().map(|(_, value)| value)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn filter_map(&self, change: impl Fn(&K, &V) -> Option<V>) -> Self {
        let changed =
            self.iter().filter_map(|(key, old)| change(key, old).map(|new| (key.clone(), new)));
        SortedMap(changed.collect())
    }
}
