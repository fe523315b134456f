//! Relations on nodes. None holds an empty set, so equal relations compare equal.

use heapsight_c0::ir::Field;

use super::sorted_map::SortedMap;
use super::{NodeId, NodeSet};

static NONE: NodeSet = NodeSet::new();

/// A multimap from keys to nodes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sets<K>(SortedMap<K, NodeSet>);

/// Fields of nodes.
pub type Slots = Sets<Field>;

/// The edges on one field: the targets of each source.
pub type Edges = Sets<NodeId>;

impl<K> Default for Sets<K> {
    fn default() -> Self {
        Sets(SortedMap::new())
    }
}

impl<K: Ord + Clone> Sets<K> {
    pub fn get(&self, key: &K) -> &NodeSet {
        self.0.get(key).unwrap_or(&NONE)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&K, &NodeSet)> {
        self.0.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn with_capacity(keys: usize) -> Sets<K> {
        Sets(SortedMap::with_capacity(keys))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn nodes(&self) -> NodeSet {
        self.0.values().collect()
    }

    /// Adds `nodes` under `key`, and returns whether any was new.
    pub(crate) fn add(&mut self, key: &K, nodes: &NodeSet) -> bool {
        !nodes.is_empty() && self.0.entry(key).add(nodes)
    }

    pub(crate) fn add_all(&mut self, other: &Sets<K>) -> bool {
        if self.is_empty() {
            self.clone_from(other);
            return !other.is_empty();
        }
        other.iter().fold(false, |grew, (key, nodes)| self.add(key, nodes) | grew)
    }

    pub(crate) fn remove(&mut self, key: &K) {
        self.0.remove(key);
    }

    pub(crate) fn remove_from(&mut self, first: &K) {
        self.0.remove_from(first);
    }

    pub(crate) fn map(&self, change: impl Fn(&K, &NodeSet) -> NodeSet) -> Sets<K> {
        Sets(self.0.filter_map(|key, nodes| Some(change(key, nodes)).filter(|it| !it.is_empty())))
    }
}

impl Edges {
    pub(crate) fn connect(&mut self, sources: &NodeSet, targets: &NodeSet) -> bool {
        sources.iter().fold(false, |grew, source| self.add(&source, targets) | grew)
    }

    /// Both ends of all its edges.
    pub(crate) fn ends(&self) -> NodeSet {
        let mut ends = self.nodes();
        ends.add(&self.iter().map(|(&source, _)| source).collect());
        ends
    }

    pub(crate) fn through(&self, images: &[NodeSet]) -> Edges {
        let mut translated = Edges::with_capacity(self.len());
        for (source, targets) in self.iter() {
            translated.connect(&images[source.0], &targets.through(images));
        }
        translated
    }
}

/// Pointers written into fields: the paper's internal edges.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Links(SortedMap<Field, Edges>);

impl Links {
    pub fn on(&self, field: &Field) -> &Edges {
        static NO_EDGES: Edges = Sets(SortedMap::new());
        self.0.get(field).unwrap_or(&NO_EDGES)
    }

    pub fn by_field(&self) -> impl Iterator<Item = (&Field, &Edges)> {
        self.0.iter()
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &Field, &NodeSet)> {
        self.by_field().flat_map(|(field, edges)| {
            edges.iter().map(move |(&source, targets)| (source, field, targets))
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.0.values().map(Edges::len).sum()
    }

    pub(crate) fn connect(&mut self, sources: &NodeSet, field: &Field, targets: &NodeSet) -> bool {
        !sources.is_empty() && !targets.is_empty() && self.0.entry(field).connect(sources, targets)
    }

    pub(crate) fn add_all(&mut self, other: &Links) -> bool {
        other
            .by_field()
            .fold(false, |grew, (field, edges)| self.0.entry(field).add_all(edges) | grew)
    }

    pub(crate) fn clear(&mut self, source: NodeId, field: &Field) {
        if let Some(edges) = self.0.get_mut(field) {
            edges.remove(&source);
            if edges.is_empty() {
                self.0.remove(field);
            }
        }
    }

    /// Adds `roots`, and all that they lead to, to `reached`, which must be closed already.
    pub(crate) fn extend_reach(&self, reached: &mut NodeSet, roots: &NodeSet) -> bool {
        let mut frontier = roots.without(reached);
        let grows = !frontier.is_empty();
        while reached.add(&frontier) {
            let next =
                frontier.iter().flat_map(|node| self.0.values().map(move |edges| edges.get(&node)));
            frontier = next.collect::<NodeSet>().without(reached);
        }
        grows
    }

    pub(crate) fn reach(&self, roots: &NodeSet) -> NodeSet {
        let mut reached = NodeSet::new();
        self.extend_reach(&mut reached, roots);
        reached
    }

    pub(crate) fn starting_in(&self, sources: &NodeSet) -> Links {
        self.map(|edges| {
            edges.map(
                |&source, targets| {
                    if sources.contains(source) { targets.clone() } else { NodeSet::new() }
                },
            )
        })
    }

    pub(crate) fn through(&self, images: &[NodeSet]) -> Links {
        self.map(|edges| edges.through(images))
    }

    fn map(&self, change: impl Fn(&Edges) -> Edges) -> Links {
        Links(self.0.filter_map(|_, edges| Some(change(edges)).filter(|it| !it.is_empty())))
    }
}
