//! Sets of nodes, as bits.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

/// A bit set of nodes. It allocates only past 64 nodes, which few graphs have.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeSet {
    low: u64,
    /// The bits of the later nodes. The last word is not zero, so equal sets have equal words. The
    /// second box keeps the pointer thin.
    high: Option<Box<Box<[u64]>>>,
}

impl NodeSet {
    pub const fn new() -> NodeSet {
        NodeSet { low: 0, high: None }
    }

    #[inline]
    pub fn of(node: NodeId) -> NodeSet {
        NodeSet::from_iter([node])
    }

    fn high(&self) -> &[u64] {
        self.high.as_deref().map_or(&[], |words| words)
    }

    /// The high words, grown to at least `count`.
    #[cold]
    fn high_mut(&mut self, count: usize) -> &mut [u64] {
        if self.high().len() < count {
            let words = self.high().iter().copied().chain(std::iter::repeat(0));
            self.high = Some(Box::new(words.take(count).collect()));
        }
        self.high.as_deref_mut().map_or(&mut [], |words| words)
    }

    pub fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_none()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.high().iter().fold(self.low.count_ones(), |sum, it| sum + it.count_ones()) as usize
    }

    /// Its member, if it has exactly one.
    pub fn only(&self) -> Option<NodeId> {
        self.iter().next().filter(|_| self.len() == 1)
    }

    #[inline]
    pub fn contains(&self, node: NodeId) -> bool {
        let word = (node.0 / 64).checked_sub(1).map_or(Some(&self.low), |it| self.high().get(it));
        word.is_some_and(|word| word >> (node.0 % 64) & 1 == 1)
    }

    /// Adds `node`, and returns whether it was new.
    #[inline]
    pub fn insert(&mut self, node: NodeId) -> bool {
        let word = match node.0 / 64 {
            0 => &mut self.low,
            count => &mut self.high_mut(count)[count - 1],
        };
        set_bits(word, 1 << (node.0 % 64))
    }

    /// Adds all of `other`, and returns whether any was new.
    #[inline]
    pub fn add(&mut self, other: &NodeSet) -> bool {
        let grew = set_bits(&mut self.low, other.low);
        other.high.as_ref().is_some_and(|others| self.add_high(others)) || grew
    }

    #[cold]
    fn add_high(&mut self, others: &[u64]) -> bool {
        let pairs = self.high_mut(others.len()).iter_mut().zip(others);
        pairs.fold(false, |grew, (word, &other)| set_bits(word, other) | grew)
    }

    #[inline]
    pub fn meets(&self, other: &NodeSet) -> bool {
        self.low & other.low != 0
            || self.high().iter().zip(other.high()).any(|(word, other)| word & other != 0)
    }

    pub fn is_within(&self, other: &NodeSet) -> bool {
        self.without(other).is_empty()
    }

    #[inline]
    pub fn within(&self, other: &NodeSet) -> NodeSet {
        self.narrowed(other, |word, other| word & other)
    }

    #[inline]
    pub fn without(&self, other: &NodeSet) -> NodeSet {
        self.narrowed(other, |word, other| word & !other)
    }

    /// Combines the two sets word by word. `keep` must return a subset of its first argument.
    #[inline]
    fn narrowed(&self, other: &NodeSet, keep: impl Fn(u64, u64) -> u64) -> NodeSet {
        let high = self.high.as_ref().and_then(|words| narrowed_high(words, other.high(), &keep));
        let high = high.map(Box::new);
        NodeSet { low: keep(self.low, other.low), high }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = NodeId> + '_ {
        let (mut word, mut first, mut later) = (self.low, 0, self.high().iter());
        std::iter::from_fn(move || {
            while word == 0 {
                (word, first) = (*later.next()?, first + 64);
            }
            let node = NodeId(first + word.trailing_zeros() as usize);
            word &= word - 1;
            Some(node)
        })
    }

    pub fn filter(&self, mut keep: impl FnMut(NodeId) -> bool) -> NodeSet {
        self.iter().filter(|&node| keep(node)).collect()
    }

    /// The union of the sets that `images` has for its members.
    #[inline]
    pub fn through(&self, images: &[NodeSet]) -> NodeSet {
        self.iter().map(|node| &images[node.0]).collect()
    }
}

#[cold]
fn narrowed_high(
    words: &[u64],
    others: &[u64],
    keep: impl Fn(u64, u64) -> u64,
) -> Option<Box<[u64]>> {
    let kept = |index: usize| keep(words[index], others.get(index).map_or(0, |it| *it));
    let last = (0..words.len()).rfind(|&index| kept(index) != 0)?;
    Some((0..=last).map(kept).collect())
}

/// Sets `bits`, and returns whether any was not set yet.
fn set_bits(word: &mut u64, bits: u64) -> bool {
    let is_new = bits & !*word != 0;
    *word |= bits;
    is_new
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
