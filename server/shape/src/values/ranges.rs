//! Search-tree order without bounds in the nodes, which is beyond the paper.
//!
//! An edge relates an object only to its child, and a search tree's order is between an object and
//! all below it. So each object gets two made-up fields for each number: the range of keys that
//! belong at its place. A leaf takes its parent's range, cut off at the parent's key. Then the edges
//! say that ranges nest, and the order follows along any path. No code reads these fields, so any
//! values for them are sound.

use super::graph::{Graph, Kind, NodeId};
use super::names::{Name, Object, Part};
use crate::code::{Code, NumberField};
use crate::numbers::{Id, Numbers, Sum};
use crate::vocabulary::TypeId;

/// Of one type's numbers that get a range.
const MOST_KEYS: usize = 2;

/// The numbers by which objects of this type might be ordered as a search tree.
pub(super) fn keys(code: &Code, ty: TypeId) -> impl Iterator<Item = NumberField> {
    let tracked = code.vocabulary.ty(ty);
    let forks = code.vocabulary.links_to(ty, tracked.links).len() > 1;
    code.numbers_of(&tracked.pointer).filter(move |_| forks).take(MOST_KEYS)
}

/// If the node in focus is a leaf, gives it the range of its place.
pub(super) fn place_leaf<N: Numbers>(graph: &mut Graph<N>, leaf: NodeId, key: NumberField) {
    let ty = graph.node(leaf).ty;
    let between_such = graph.edges.iter().filter_map(|edge| Some((edge.from, edge.to?)));
    let links: Vec<(NodeId, NodeId)> =
        between_such.filter(|it| [it.0, it.1].map(|it| graph.node(it).ty) == [ty; 2]).collect();
    let parent = match Vec::from_iter(links.iter().filter(|it| it.1 == leaf))[..] {
        [] => None,
        [&(parent, _)] if graph.node(parent).kind == Kind::InFocus => Some(parent),
        _ => return,
    };
    if links.iter().any(|&(from, to)| from == leaf && Some(to) != parent) {
        return;
    }
    let id =
        |node, part: fn(NumberField) -> Part| Id::from(Name::Field(Object::Node(node), part(key)));
    let own = Sum::of(id(leaf, Part::Number));
    let (least, most) = match parent {
        // A root's range is all that its key could have been.
        None => {
            let range = graph.general.values.bounds(&own);
            (Sum::constant(range.low), Sum::constant(range.high))
        }
        Some(parent) => {
            let [cut, least, most] =
                [Part::Number, Part::Least, Part::Most].map(|part| Sum::of(id(parent, part)));
            match graph.general.values.bounds(&own.minus(&cut)) {
                difference if difference.high <= 0 => (least, cut.offset(difference.high.max(-1))),
                difference if difference.low >= 0 => (cut.offset(difference.low.min(1)), most),
                _ => (least, most),
            }
        }
    };
    graph.assign(id(leaf, Part::Least), Some(least));
    graph.assign(id(leaf, Part::Most), Some(most));
}
