//! The meet of two structures: some structures that between them describe each heap that both do.
//!
//! An object is described by a node on each side, so the meet's nodes are pairs. A node that is one
//! object is in exactly one pair, and each choice of those gives a structure. Two summary nodes
//! need no choice, since their pair may be empty.

use smallvec::SmallVec;

use super::predicates::{Binary, Predicates};
use super::structure::{NodeId, Nodes, Row, Structure};
use crate::bits::{BitIndex, CAPACITY};
use crate::domain::{Cases, OrGiveUp};
use crate::reason::Reason;

pub(super) fn meet(
    predicates: &Predicates,
    left: &Structure,
    right: &Structure,
    out: Cases<Structure>,
) -> OrGiveUp {
    let has_all = |one: &Structure, other: &Structure| {
        one.is_open || other.variables.iter().all(|it| one.variables.get(it.0).is_some())
    };
    if !has_all(left, right) || !has_all(right, left) {
        return Ok(());
    }
    let partners = right.nodes().iter().map(|node| partners(left, right, node)).collect();
    Matching { predicates, left, right, partners, pairs: SmallVec::new(), out }
        .place(right.single(), left.single())
}

/// The left nodes that agree with a right one on all that is said of one object.
fn partners(left: &Structure, right: &Structure, node: NodeId) -> Nodes {
    let types = right.types[node.index()];
    let mut partners: Nodes =
        left.nodes().iter().filter(|it| left.types[it.index()].meets(types)).collect();
    for (own, theirs) in left.unary_rows().iter().zip(right.unary_rows()) {
        partners = partners - own.meet(Row::all(theirs.get(node))).contradictions();
    }
    for (slot, target) in right.variables.iter() {
        if let Some(own) = left.variables.get(slot) {
            partners =
                if target == node { partners & Nodes::of(own) } else { partners.without(own) };
        }
    }
    partners
}

struct Matching<'a> {
    predicates: &'a Predicates<'a>,
    left: &'a Structure,
    right: &'a Structure,
    /// The left nodes that each right node may be paired with.
    partners: SmallVec<[Nodes; 4]>,
    pairs: SmallVec<[(NodeId, NodeId); 16]>,
    out: Cases<'a, Structure>,
}

impl Matching<'_> {
    /// Pairs off the nodes of each side that are one object and have no partner yet.
    fn place(&mut self, mut rights: Nodes, mut lefts: Nodes) -> OrGiveUp {
        if let Some(right) = rights.pop() {
            for left in (self.partners[right.index()] & (lefts | self.left.summary)).iter() {
                if self.agrees((left, right)) {
                    self.with((left, right), rights, lefts.without(left))?;
                }
            }
        } else if let Some(left) = lefts.pop() {
            for right in self.right.summary.iter() {
                if self.partners[right.index()].has(left) {
                    self.with((left, right), rights, lefts)?;
                }
            }
        } else {
            if let Some(both) = self.finish()? {
                (self.out)(both);
            }
        }
        Ok(())
    }

    fn with(&mut self, pair: (NodeId, NodeId), rights: Nodes, lefts: Nodes) -> OrGiveUp {
        self.pairs.push(pair);
        self.place(rights, lefts)?;
        self.pairs.pop();
        Ok(())
    }

    /// Whether a new pair agrees with the pairs so far on each binary predicate. This only prunes
    /// the search.
    fn agrees(&self, new: (NodeId, NodeId)) -> bool {
        let agree = |predicate, from: (NodeId, NodeId), to: (NodeId, NodeId)| {
            let values = self
                .left
                .row(predicate, from.0)
                .get(to.0)
                .zip(self.right.row(predicate, from.1).get(to.1));
            values.is_none_or(|(left, right)| left == right)
        };
        (0..self.predicates.binary_count).map(Binary).all(|predicate| {
            self.pairs.iter().all(|&old| agree(predicate, old, new) && agree(predicate, new, old))
        })
    }

    fn finish(&self) -> OrGiveUp<Option<Structure>> {
        let (left, right, mut pairs) = (self.left, self.right, self.pairs.clone());
        for theirs in right.summary.iter() {
            pairs.extend(
                (self.partners[theirs.index()] & left.summary).iter().map(|own| (own, theirs)),
            );
        }
        if pairs.len() > CAPACITY {
            return Err(Reason::TooLarge);
        }
        pairs.sort_unstable();
        let those = |test: &dyn Fn((NodeId, NodeId)) -> bool| -> Nodes {
            (0..pairs.len()).filter(|&index| test(pairs[index])).map(NodeId::new).collect()
        };
        let summary = those(&|pair| left.summary.has(pair.0) && right.summary.has(pair.1));
        // A summary node that has objects has them in one of its pairs.
        let mut optional = summary;
        let of_left =
            (left.summary - left.optional).iter().map(|node| those(&|pair| pair.0 == node));
        let of_right =
            (right.summary - right.optional).iter().map(|node| those(&|pair| pair.1 == node));
        for pieces in of_left.chain(of_right) {
            if pieces.is_empty() {
                return Ok(None);
            }
            optional = optional - pieces.filter(pieces.len() == 1);
        }
        let project = |structure: &Structure, side: fn(&(NodeId, NodeId)) -> NodeId| {
            let sources: SmallVec<[Nodes; 16]> =
                pairs.iter().map(|pair| Nodes::of(side(pair))).collect();
            structure.projected(self.predicates, &sources)
        };
        let (mut both, theirs) = (project(left, |pair| pair.0), project(right, |pair| pair.1));
        both.combine(&theirs, Row::meet);
        for (own, &theirs) in both.types.iter_mut().zip(&theirs.types) {
            *own = *own & theirs;
        }
        for (slot, node) in theirs.variables.iter() {
            both.variables.set(slot, Some(node));
        }
        (both.summary, both.optional) = (summary, optional);
        both.is_open &= right.is_open;
        both.may_have_garbage &= right.may_have_garbage;
        Ok(both.consistent(self.predicates))
    }
}
