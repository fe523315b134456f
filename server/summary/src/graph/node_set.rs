//! Sets of nodes, as bits.

use std::fmt;

use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeSet {
    /// The last is not zero, so equal sets have equal words.
    words: SmallVec<[u64; 2]>,
}

impl Clone for NodeSet {
    fn clone(&self) -> NodeSet {
        NodeSet { words: SmallVec::from_slice(&self.words) }
    }
}

impl NodeSet {
    pub const fn new() -> NodeSet {
        NodeSet { words: SmallVec::new_const() }
    }

    pub fn of(node: NodeId) -> NodeSet {
        NodeSet::from_iter([node])
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Its member, if it has exactly one.
    pub fn only(&self) -> Option<NodeId> {
        self.iter().next().filter(|_| self.len() == 1)
    }

    pub fn contains(&self, node: NodeId) -> bool {
        self.words.get(node.0 / 64).is_some_and(|word| word >> (node.0 % 64) & 1 == 1)
    }

    /// Whether it was new.
    pub fn insert(&mut self, node: NodeId) -> bool {
        let is_new = !self.contains(node);
        if self.words.len() <= node.0 / 64 {
            self.words.resize(node.0 / 64 + 1, 0);
        }
        self.words[node.0 / 64] |= 1 << (node.0 % 64);
        is_new
    }

    /// Whether that added anything.
    pub fn add(&mut self, other: &NodeSet) -> bool {
        if self.words.len() < other.words.len() {
            self.words.resize(other.words.len(), 0);
        }
        let mut added = 0;
        for (word, other) in self.words.iter_mut().zip(&other.words) {
            added |= other & !*word;
            *word |= other;
        }
        added != 0
    }

    pub fn meets(&self, other: &NodeSet) -> bool {
        self.words.iter().zip(&other.words).any(|(word, other)| word & other != 0)
    }

    pub fn is_within(&self, other: &NodeSet) -> bool {
        self.words.len() <= other.words.len()
            && self.words.iter().zip(&other.words).all(|(word, other)| word & !other == 0)
    }

    pub fn within(&self, other: &NodeSet) -> NodeSet {
        NodeSet::trimmed(self.words.iter().zip(&other.words).map(|(word, other)| word & other))
    }

    pub fn without(&self, other: &NodeSet) -> NodeSet {
        let others = other.words.iter().chain(std::iter::repeat(&0));
        NodeSet::trimmed(self.words.iter().zip(others).map(|(word, other)| word & !other))
    }

    fn trimmed(words: impl Iterator<Item = u64>) -> NodeSet {
        let mut words: SmallVec<_> = words.collect();
        while words.last() == Some(&0) {
            words.pop();
        }
        NodeSet { words }
    }

    pub fn iter(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.words.iter().enumerate().flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| NodeId(index * 64 + rest.trailing_zeros() as usize))
        })
    }

    pub fn filter(&self, mut keep: impl FnMut(NodeId) -> bool) -> NodeSet {
        self.iter().filter(|&node| keep(node)).collect()
    }

    /// The union of the sets that `images` has for its members.
    pub fn through(&self, images: &[NodeSet]) -> NodeSet {
        self.iter().map(|node| &images[node.0]).collect()
    }
}

impl FromIterator<NodeId> for NodeSet {
    fn from_iter<I: IntoIterator<Item = NodeId>>(nodes: I) -> NodeSet {
        let mut set = NodeSet::new();
        for node in nodes {
            set.insert(node);
        }
        set
    }
}

impl<'a> FromIterator<&'a NodeSet> for NodeSet {
    fn from_iter<I: IntoIterator<Item = &'a NodeSet>>(sets: I) -> NodeSet {
        let mut union = NodeSet::new();
        for set in sets {
            union.add(set);
        }
        union
    }
}

impl fmt::Debug for NodeSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(|node| node.0)).finish()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn agrees_with_the_standard_set() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut draw =
                || (0..random.usize(..6)).map(|_| NodeId(random.usize(..20) * 11)).collect();
            let (a, b): (BTreeSet<NodeId>, BTreeSet<NodeId>) = (draw(), draw());
            let bits = |set: &BTreeSet<NodeId>| set.iter().copied().collect::<NodeSet>();
            assert_eq!(bits(&a).iter().collect::<BTreeSet<_>>(), a);
            assert_eq!(bits(&a).within(&bits(&b)), bits(&(&a & &b)));
            assert_eq!(bits(&a).without(&bits(&b)), bits(&(&a - &b)));
            assert_eq!(bits(&a).meets(&bits(&b)), !a.is_disjoint(&b));
            assert_eq!(bits(&a).is_within(&bits(&b)), a.is_subset(&b));
            let mut union = bits(&a);
            assert_eq!(union.add(&bits(&b)), !b.is_subset(&a));
            assert_eq!(union, bits(&(&a | &b)));
        }
    }
}
