//! One state in terms that all domains share, from which queries, hovers and pictures are made.
//!
//! It is the logical structure of Lev-Ami et al., section 5.2: edges that may be there, paths that
//! must be, and what a domain knows of cycles and sharing.

mod display;
pub(crate) mod facts;
pub(crate) mod forms;
pub(crate) mod query;
pub(crate) mod sketch;

use std::sync::Arc;

use smallvec::SmallVec;

use crate::numbers::Interval;
use crate::shapes::Count;
use crate::slice::{NumberField, Slot, SlotFrame};
use crate::vocabulary::{FieldId, Fields, TypeId};

/// The views of a hover site's states, and its procedure's frame in them. It is `None` if the site
/// was given up on.
pub(crate) type SiteViews = Option<(Vec<Arc<View>>, SlotFrame)>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct View {
    /// The nodes, of which no two stand for the same object.
    pub(crate) nodes: Vec<AbstractNode>,
    /// The may-edges. Every link from one object to another is among these.
    pub(crate) edges: Vec<AbstractEdge>,
    pub(crate) paths: Vec<MustPath>,
    /// The variables that are not NULL. Each points to a node that is one object.
    pub(crate) variables: Vec<(Slot, usize)>,
    pub(crate) may_have_garbage: bool,
    /// The numeric conditions. Only a domain that follows numbers has any.
    pub(crate) differences: Vec<NumberDifference>,
    /// The links that such a domain takes for ways back. No order is reported along them.
    pub(crate) ways_back: Fields,
}

/// How far a number in some objects can be from another number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NumberDifference {
    pub(crate) subject: Subject,
    pub(crate) field: NumberField,
    pub(crate) from: Baseline,
    pub(crate) range: Interval,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    /// The one object of a node.
    Node(usize),
    /// The target of each link that an edge stands for.
    Edge(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Baseline {
    Zero,
    Slot(Slot),
    /// The same field of the object that has the link.
    Source,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AbstractNode {
    pub(crate) ty: TypeId,
    pub(crate) count: Count,
    /// Whether it is a part of the input that nothing has read.
    pub(crate) is_unread: bool,
    /// The links that may be NULL.
    pub(crate) null: Fields,
    /// The flags that may be set.
    pub(crate) set: Fields,
    /// Sets of links such that no object of this node that a variable reaches along one set is on a
    /// cycle within that set.
    pub(crate) acyclic_along: SmallVec<[Fields; 1]>,
    /// Sets of links such that no two links from one set lead to the same object of this node.
    pub(crate) unshared_along: SmallVec<[Fields; 1]>,
    /// Pairs of links such that, where the first leads to an object, that object's second leads
    /// back.
    pub(crate) mirrors: SmallVec<[(FieldId, FieldId); 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AbstractEdge {
    pub(crate) from: usize,
    pub(crate) field: FieldId,
    pub(crate) to: usize,
    /// A number shared by edges that together stand for at most one link.
    pub(crate) choice: Option<usize>,
    /// Whether the edge exists only if a node of [`Count::AnyNumber`] has no object.
    pub(crate) skips: bool,
}

/// A path that surely exists: each object of `from` leads to each of `to`, in one or more steps
/// along these links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MustPath {
    pub(crate) from: usize,
    pub(crate) along: Fields,
    pub(crate) to: usize,
}

impl AbstractNode {
    pub(crate) fn new(ty: TypeId, count: Count) -> AbstractNode {
        let (null, set, acyclic_along, unshared_along, mirrors) = Default::default();
        AbstractNode {
            ty,
            count,
            is_unread: false,
            null,
            set,
            acyclic_along,
            unshared_along,
            mirrors,
        }
    }
}

impl View {
    pub(crate) fn variable(&self, slot: Slot) -> Option<usize> {
        self.variables.iter().find(|it| it.0 == slot).map(|it| it.1)
    }

    /// At most this many edges and paths are looked at to find what one node reaches.
    pub(crate) fn search_cost(&self) -> usize {
        self.nodes.len() * (1 + self.edges.len() + self.paths.len())
    }

    pub(crate) fn edges_along(&self, along: Fields) -> impl Iterator<Item = &AbstractEdge> {
        self.edges.iter().filter(move |edge| along.has(edge.field))
    }

    /// For each node, whether it may be one or more steps from `start`.
    pub(crate) fn may_follow(&self, start: usize, along: Fields) -> Vec<bool> {
        let steps =
            |from| self.edges_along(along).filter(move |it| it.from == from).map(|it| it.to);
        self.search(start, steps)
    }

    /// For each node, whether all its objects are surely one or more steps from each of `start`'s.
    pub(crate) fn must_follow(&self, start: usize, along: Fields) -> Vec<bool> {
        self.search(start, |from| {
            let has_object = from == start || self.nodes[from].count != Count::AnyNumber;
            let leaves = move |path: &&MustPath| {
                has_object && path.from == from && along.includes(path.along)
            };
            self.paths.iter().filter(leaves).map(|it| it.to)
        })
    }

    /// For each node, whether it may be zero or more steps from `start`.
    pub(crate) fn may_reach(&self, start: usize, along: Fields) -> Vec<bool> {
        let mut reached = self.may_follow(start, along);
        reached[start] = true;
        reached
    }

    fn search<I: Iterator<Item = usize>>(
        &self,
        start: usize,
        next: impl Fn(usize) -> I,
    ) -> Vec<bool> {
        let mut found = vec![false; self.nodes.len()];
        let mut pending = vec![start];
        while let Some(node) = pending.pop() {
            pending.extend(next(node).filter(|&it| !std::mem::replace(&mut found[it], true)));
        }
        found
    }

    /// Whether surely no cycle is reachable.
    pub(crate) fn is_acyclic(&self, start: usize, along: Fields) -> bool {
        let reached = self.may_reach(start, along);
        let after =
            |node: usize| if reached[node] { self.may_follow(node, along) } else { Vec::new() };
        let follows: Vec<Vec<bool>> = (0..self.nodes.len()).map(after).collect();
        (0..self.nodes.len()).filter(|&node| reached[node] && follows[node][node]).all(|node| {
            let is_on_cycle =
                |edge: &&AbstractEdge| follows[node][edge.from] && follows[edge.to][node];
            let links: Fields =
                self.edges_along(along).filter(is_on_cycle).map(|it| it.field).collect();
            self.nodes[node].acyclic_along.iter().any(|it| it.includes(links))
        })
    }

    /// Whether surely each reachable object is reached in one way.
    pub(crate) fn is_tree(&self, start: usize, along: Fields) -> bool {
        let reached = self.may_reach(start, along);
        let is_unshared = |(index, node): (usize, &AbstractNode)| {
            let incoming = self.edges_along(along).filter(|it| reached[it.from] && it.to == index);
            let incoming: SmallVec<[&AbstractEdge; 4]> = incoming.collect();
            let links: Fields = incoming.iter().map(|it| it.field).collect();
            let is_one_link = match incoming[..] {
                [] => true,
                [only] if self.nodes[only.from].count == Count::One => true,
                [first, ..] => {
                    incoming.iter().all(|it| it.choice.is_some() && it.choice == first.choice)
                }
            };
            is_one_link || node.unshared_along.iter().any(|it| it.includes(links))
        };
        self.nodes.iter().enumerate().all(is_unshared) && self.is_acyclic(start, along)
    }

    /// Whether some object surely lies ahead of both, as a tail that two lists share does.
    pub(crate) fn surely_meet(&self, left: usize, right: usize) -> bool {
        let [left, right] = [left, right].map(|start| self.must_follow(start, Fields::ALL));
        self.nodes
            .iter()
            .enumerate()
            .any(|(it, node)| left[it] && right[it] && node.count != Count::AnyNumber)
    }

    /// Whether surely no tracked object is reachable from both.
    pub(crate) fn are_disjoint(&self, left: usize, right: usize) -> bool {
        let [left, right] = [left, right].map(|start| self.may_reach(start, Fields::ALL));
        !left.into_iter().zip(right).any(|(left, right)| left && right)
    }
}
