//! Concrete heaps, and concretisation: whether a view stands for a given heap.
//!
//! This follows the definitions on [`View`] alone, so it is an order that owes nothing to a domain's
//! join.

use crate::bits::BitIndex;
use crate::shapes::Count;
use crate::slice::Slot;
use crate::view::{Baseline, Subject, View};
use crate::vocabulary::{FieldId, Fields};

/// The fields of the one type: its flag comes first, then its three links.
pub(super) fn flag() -> FieldId {
    FieldId::new(0)
}

pub(super) fn link(index: usize) -> FieldId {
    FieldId::new(1 + index)
}

#[derive(Clone, Debug, Default)]
pub(super) struct ConcreteHeap {
    pub(super) objects: Vec<ConcreteObject>,
    /// The pointer variables, indexed by slot.
    pub(super) variables: [Option<usize>; 4],
    /// The one `int` variable.
    pub(super) counter: i32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ConcreteObject {
    pub(super) links: [Option<usize>; 3],
    pub(super) flag: bool,
    pub(super) data: i32,
}

impl ConcreteHeap {
    /// Whether the heap embeds in the view.
    pub(super) fn is_in(&self, view: &View) -> bool {
        let live = self.reached_by_variables(Fields::ALL);
        (view.may_have_garbage || !live.contains(&false))
            && EmbeddingSearch { heap: self, view, live, images: Vec::new() }.extend()
    }

    fn targets(&self, object: usize, along: Fields) -> impl Iterator<Item = usize> {
        let links = (0..3).filter(move |&index| along.has(link(index)));
        links.filter_map(move |index| self.objects[object].links[index])
    }

    fn reached(&self, starts: impl Iterator<Item = usize>, along: Fields) -> Vec<bool> {
        let (mut found, mut pending) = (vec![false; self.objects.len()], Vec::from_iter(starts));
        while let Some(object) = pending.pop() {
            if !std::mem::replace(&mut found[object], true) {
                pending.extend(self.targets(object, along));
            }
        }
        found
    }

    fn reached_by_variables(&self, along: Fields) -> Vec<bool> {
        self.reached(self.variables.into_iter().flatten(), along)
    }

    /// Whether `to` is one or more steps from `from`.
    fn leads(&self, from: usize, along: Fields, to: usize) -> bool {
        self.reached(self.targets(from, along), along)[to]
    }
}

/// Looks for a node for each object, by backtracking.
struct EmbeddingSearch<'a> {
    heap: &'a ConcreteHeap,
    view: &'a View,
    live: Vec<bool>,
    /// The node of each object so far. Garbage may have none, as a domain may have collected it.
    images: Vec<Option<usize>>,
}

impl EmbeddingSearch<'_> {
    fn extend(&mut self) -> bool {
        let object = self.images.len();
        if object == self.heap.objects.len() {
            return self.has_variables()
                && self.has_paths()
                && (0..self.view.nodes.len()).all(|node| self.fills(node));
        }
        let nodes = (0..self.view.nodes.len()).map(Some);
        for image in (!self.live[object]).then_some(None).into_iter().chain(nodes) {
            self.images.push(image);
            if image.is_none_or(|node| self.fits(object, node))
                && self.has_edges(object)
                && self.extend()
            {
                return true;
            }
            self.images.pop();
        }
        false
    }

    fn objects_of(&self, node: usize) -> impl Iterator<Item = usize> {
        (0..self.images.len()).filter(move |&object| self.images[object] == Some(node))
    }

    /// Whether all that the node says of each of its objects holds of this one.
    fn fits(&self, object: usize, index: usize) -> bool {
        let (heap, node) = (self.heap, &self.view.nodes[index]);
        let own = &heap.objects[object];
        let is_on_cycle = |&along: &Fields| {
            heap.leads(object, along, object) && heap.reached_by_variables(along)[object]
        };
        let points_back = |&(forward, back): &(FieldId, FieldId)| {
            let mut targets = heap.targets(object, Fields::of(forward));
            targets.all(|target| heap.targets(target, Fields::of(back)).eq([object]))
        };
        (node.count != Count::One || self.objects_of(index).count() == 1)
            && (0..3).all(|index| own.links[index].is_some() || node.null.has(link(index)))
            && (!own.flag || node.set.has(flag()))
            && !node.acyclic_along.iter().any(is_on_cycle)
            && node.mirrors.iter().all(points_back)
            && self.has_numbers(Subject::Node(index), object, object)
    }

    /// Whether each link between the newest object and the earlier ones has an edge.
    fn has_edges(&self, newest: usize) -> bool {
        let has_edge = |from: usize, index: usize| {
            let to = self.heap.objects[from].links[index];
            let Some(to) = to.filter(|&to| from.max(to) == newest) else { return true };
            let Some(source) = self.images[from] else { return true };
            self.view.edges.iter().enumerate().any(|(number, edge)| {
                (edge.from, edge.field, Some(edge.to)) == (source, link(index), self.images[to])
                    && self.has_numbers(Subject::Edge(number), from, to)
            })
        };
        (0..=newest).all(|from| (0..3).all(|index| has_edge(from, index)))
    }

    fn has_numbers(&self, subject: Subject, source: usize, target: usize) -> bool {
        let data = |object: usize| i64::from(self.heap.objects[object].data);
        self.view.differences.iter().filter(|it| it.subject == subject).all(|difference| {
            let baseline = match difference.from {
                Baseline::Zero => 0,
                Baseline::Slot(_) => self.heap.counter.into(),
                Baseline::Source => data(source),
            };
            (difference.range.low..=difference.range.high).contains(&(data(target) - baseline))
        })
    }

    fn has_variables(&self) -> bool {
        let mut variables = (0..).map(Slot).zip(self.heap.variables);
        variables
            .all(|(slot, object)| self.view.variable(slot) == object.and_then(|it| self.images[it]))
    }

    fn has_paths(&self) -> bool {
        self.view.paths.iter().all(|path| {
            let leads_to_all =
                |from| self.objects_of(path.to).all(|to| self.heap.leads(from, path.along, to));
            self.objects_of(path.from).all(leads_to_all)
        })
    }

    /// Whether the node has the objects that it must, and they are shared no more than it allows.
    fn fills(&self, index: usize) -> bool {
        let node = &self.view.nodes[index];
        let is_shared = |object: usize, along: Fields| {
            let kept = (0..self.images.len()).filter(|&it| self.images[it].is_some());
            kept.flat_map(|from| self.heap.targets(from, along)).filter(|&to| to == object).count()
                > 1
        };
        (node.count == Count::AnyNumber || self.objects_of(index).next().is_some())
            && self
                .objects_of(index)
                .all(|object| !node.unshared_along.iter().any(|&along| is_shared(object, along)))
    }
}
