//! Search-tree order without bounds in the nodes, which is beyond the paper.
//!
//! An edge relates an object only to its child, and a search tree's order is between an object and
//! all below it. So each object gets two ghost fields for each number: the range of keys that
//! belong at its place. A leaf takes its parent's range, cut off at the parent's key. Then the
//! edges say that ranges nest, and the order follows along any path. No code reads these fields, so
//! any values for them are sound.

use super::graph::{Graph, NodeId, NodeKind};
use super::identifiers::{FieldOwner, Identifier, ValueField};
use crate::numbers::{Id, Numbers, Sum};
use crate::slice::{NumberField, Slice};
use crate::vocabulary::TypeId;

/// The most numbers of one type that get a range.
const MAX_KEYS: usize = 2;

/// The numbers by which objects of this type might be ordered as a search tree.
pub(super) fn keys(slice: &Slice, ty: TypeId) -> impl Iterator<Item = NumberField> {
    let tracked = slice.vocabulary.ty(ty);
    let forks = slice.vocabulary.links_to(ty, tracked.links).len() > 1;
    slice.numbers_of(&tracked.pointer).filter(move |_| forks).take(MAX_KEYS)
}

/// If the node in focus is a leaf, gives it the range of its place.
pub(super) fn place_leaf<N: Numbers>(graph: &mut Graph<N>, leaf: NodeId, key: NumberField) {
    let ty = graph.node(leaf).ty;
    let between_such = graph.edges.iter().filter_map(|edge| Some((edge.from, edge.to?)));
    let links: Vec<(NodeId, NodeId)> =
        between_such.filter(|it| [it.0, it.1].map(|it| graph.node(it).ty) == [ty; 2]).collect();
    let parent = match Vec::from_iter(links.iter().filter(|it| it.1 == leaf))[..] {
        [] => None,
        [&(parent, _)] if graph.node(parent).kind == NodeKind::InFocus => Some(parent),
        _ => return,
    };
    if links.iter().any(|&(from, to)| from == leaf && Some(to) != parent) {
        return;
    }
    let id = |node, part: fn(NumberField) -> ValueField| {
        Id::from(Identifier::Field(FieldOwner::Node(node), part(key)))
    };
    let own = Sum::of(id(leaf, ValueField::Number));
    let (least, most) = match parent {
        // A root's range is all that its key could have been.
        None => {
            let range = graph.general.values.bounds(&own);
            (Sum::constant(range.low), Sum::constant(range.high))
        }
        Some(parent) => {
            let [cut, least, most] = [ValueField::Number, ValueField::Least, ValueField::Most]
                .map(|part| Sum::of(id(parent, part)));
            match graph.general.values.bounds(&own.minus(&cut)) {
                difference if difference.high <= 0 => (least, cut.offset(difference.high.max(-1))),
                difference if difference.low >= 0 => (cut.offset(difference.low.min(1)), most),
                _ => (least, most),
            }
        }
    };
    graph.assign(id(leaf, ValueField::Least), Some(least));
    graph.assign(id(leaf, ValueField::Most), Some(most));
}
