//! Translates a heap to a view, by theorem 1 of the paper.

use super::HeapLayout;
use super::heap::{Back, FieldValue, NodeId, Region, RegionHeap, RegionId};
use crate::bits::{BitIndex, Bits};
use crate::shapes::Count;
use crate::view::{AbstractEdge, AbstractNode, MustPath, View};
use crate::vocabulary::{FieldId, Fields, TypeId};

/// Builds the view. Each node keeps its number, and a region becomes one node for each type in it.
pub(super) fn of(layout: &HeapLayout, heap: &RegionHeap) -> View {
    let view = View {
        nodes: heap.types.iter().map(|&ty| AbstractNode::new(ty, Count::One)).collect(),
        variables: heap.variables.numbered(),
        may_have_garbage: heap.may_have_garbage,
        ..View::default()
    };
    let mut builder = ViewBuilder { layout, heap, view };
    for node in heap.nodes().iter() {
        let tracked = layout.vocabulary.ty(heap.ty(node));
        for field in (tracked.links | tracked.flags).iter() {
            builder.field(node, field);
        }
    }
    builder.view
}

struct ViewBuilder<'a> {
    layout: &'a HeapLayout<'a>,
    heap: &'a RegionHeap,
    view: View,
}

/// A view's nodes that start at `first`, one for each of these types.
#[derive(Clone, Copy)]
struct NodeGroup {
    first: usize,
    types: Bits<TypeId>,
}

impl NodeGroup {
    fn node(self, ty: TypeId) -> usize {
        self.first + (self.types & Bits::below(ty.index())).len()
    }

    fn nodes(self) -> impl Iterator<Item = (usize, TypeId)> {
        (self.first..).zip(self.types.iter())
    }
}

impl ViewBuilder<'_> {
    fn field(&mut self, node: NodeId, field: FieldId) {
        let (from, only) = (node.index(), Fields::of(field));
        match self.heap.link(self.layout, node, field) {
            FieldValue::Null => self.view.nodes[from].null |= only,
            FieldValue::Flag(value) => {
                self.view.nodes[from].set |= only.filter(value != Some(false))
            }
            FieldValue::Unread => self.unread(from, field),
            FieldValue::Node(to) => {
                self.edge(from, field, to.index());
                self.path(from, only, to.index());
                self.mirror(
                    from,
                    field,
                    self.heap.back(self.layout, to) == Some(FieldValue::Node(node)),
                );
            }
            FieldValue::Region(id) => self.region(id),
            // This edge is added with the region's exits.
            FieldValue::Up(_) => {}
        }
    }

    fn edge(&mut self, from: usize, field: FieldId, to: usize) -> &mut AbstractEdge {
        self.view.edges.push_mut(AbstractEdge { from, field, to, choice: None, skips: false })
    }

    fn path(&mut self, from: usize, along: Fields, to: usize) {
        self.view.paths.push(MustPath { from, along, to });
    }

    fn mirror(&mut self, from: usize, link: FieldId, is_mirrored: bool) {
        let back = self.layout.back(self.layout.vocabulary.target(link)).filter(|_| is_mirrored);
        self.view.nodes[from].mirrors.extend(back.map(|back| (link, back)));
    }

    /// Adds a summary node for each type that `along` leads to from `root`. They are unshared along
    /// `links`.
    fn group(&mut self, root: TypeId, along: Fields, links: Fields) -> NodeGroup {
        let types = self.layout.vocabulary.types_from(root, along);
        let group = NodeGroup { first: self.view.nodes.len(), types };
        let tree = |ty| AbstractNode {
            unshared_along: [links].into(),
            ..AbstractNode::new(ty, Count::AnyNumber)
        };
        self.view.nodes.extend(types.iter().map(tree));
        group
    }

    fn unread(&mut self, from: usize, field: FieldId) {
        let vocabulary = self.layout.vocabulary;
        let group = self.group(vocabulary.target(field), Fields::ALL, Fields::ALL);
        self.view.nodes[from].null.add(field);
        self.edge(from, field, group.node(vocabulary.target(field)));
        for (index, ty) in group.nodes() {
            let (node, tracked) = (&mut self.view.nodes[index], vocabulary.ty(ty));
            (node.is_unread, node.null, node.set) = (true, tracked.links, tracked.flags);
            node.acyclic_along.push(Fields::ALL);
            for link in tracked.links.iter() {
                self.edge(index, link, group.node(vocabulary.target(link)));
            }
        }
    }

    fn region(&mut self, id: RegionId) {
        let (layout, region) = (self.layout, self.heap.region(id));
        let (holder, root) = (region.holder.index(), layout.vocabulary.target(region.field));
        let group = self.group(root, region.contents.inner, layout.all_forward());
        if !region.may_be_empty {
            self.view.nodes[group.node(root)].count = Count::OneOrMore;
        } else if self.heap.exits_of(id).next().is_none() {
            self.view.nodes[holder].null.add(region.field);
        }
        self.edge(holder, region.field, group.node(root));
        self.backs(group.node(root), root, region.first_back, holder);
        let is_off_cycles = !self.leads_to_holder(id);
        for (index, ty) in group.nodes() {
            self.view.nodes[index]
                .acyclic_along
                .extend(is_off_cycles.then(|| layout.all_forward()));
            self.path(holder, region.contents.inner | Fields::of(region.field), index);
            self.members(region, group, (index, ty));
        }
        self.exits(id, group);
        self.mirrors(id, group);
    }

    fn members(&mut self, region: &Region, group: NodeGroup, (index, ty): (usize, TypeId)) {
        let (vocabulary, contents) = (self.layout.vocabulary, &region.contents);
        let forward = self.layout.forward(ty);
        self.view.nodes[index].null |= contents.null & forward;
        self.view.nodes[index].set = contents.other & vocabulary.ty(ty).flags;
        for link in (contents.other & forward).iter() {
            self.unread(index, link);
        }
        for link in (contents.inner & forward).iter() {
            let target = vocabulary.target(link);
            self.edge(index, link, group.node(target));
            self.backs(group.node(target), target, contents.backs_after(link), index);
        }
        if region.is_mirrored() && self.layout.back(ty).is_some() {
            self.path(index, self.layout.backs, region.holder.index());
        }
    }

    /// Adds the ways back of the objects that a link of `holder` leads to.
    fn backs(&mut self, from: usize, ty: TypeId, backs: Bits<Back>, holder: usize) {
        let Some(field) = self.layout.back(ty) else { return };
        for back in backs.iter() {
            match back {
                Back::Mirror => _ = self.edge(from, field, holder),
                Back::Null => _ = self.view.nodes[from].null.add(field),
                Back::Unread => self.unread(from, field),
            }
        }
    }

    fn exits(&mut self, id: RegionId, group: NodeGroup) {
        let (layout, heap, region) = (self.layout, self.heap, self.heap.region(id));
        let (holder, contents) = (region.holder.index(), &region.contents);
        for exit in heap.exits_of(id) {
            let (to, choice) = (exit.to.index(), Some(self.view.edges.len()));
            let back = layout.back(heap.ty(exit.to)).filter(|_| self.is_mirrored(id, exit.to));
            let owners = exit.fields.iter().map(|it| (it, layout.vocabulary.field(it).owner));
            let inside =
                owners.filter(|it| group.types.has(it.1)).map(|it| (group.node(it.1), it.0));
            for (from, link) in inside.chain(region.may_be_empty.then_some((holder, region.field)))
            {
                let edge = self.edge(from, link, to);
                (edge.choice, edge.skips) = (choice, from == holder);
                if let Some(back) = back {
                    self.edge(to, back, from).skips = from == holder;
                }
            }
            let along = contents.inner | exit.fields;
            self.path(holder, along | Fields::of(region.field), to);
            // In a list, each object leads to the end.
            if along.len() == 1
                && group.types.len() == 1
                && !along.meets(contents.null | contents.other)
            {
                self.path(group.first, along, to);
            }
            if back.is_some() && region.is_mirrored() {
                self.path(to, layout.backs, holder);
            }
        }
    }

    /// Notes the links whose every target points back.
    fn mirrors(&mut self, id: RegionId, group: NodeGroup) {
        let (heap, region) = (self.heap, self.heap.region(id));
        let unmirrored = heap.exits_of(id).filter(|exit| !self.is_mirrored(id, exit.to));
        let unmirrored: Vec<Fields> = unmirrored.map(|exit| exit.fields).collect();
        let is_first_mirrored = region.first_back == Bits::of(Back::Mirror)
            && (!region.may_be_empty || unmirrored.is_empty());
        self.mirror(region.holder.index(), region.field, is_first_mirrored);
        let odd = unmirrored.into_iter().collect::<Fields>() | region.contents.other;
        for (index, ty) in group.nodes() {
            for link in (self.layout.forward(ty) - odd).iter() {
                let backs = region.contents.backs_after(link);
                self.mirror(index, link, backs.without(Back::Mirror).is_empty());
            }
        }
    }

    fn is_mirrored(&self, region: RegionId, exit: NodeId) -> bool {
        self.heap.back(self.layout, exit) == Some(FieldValue::Up(region))
    }

    fn leads_to_holder(&self, id: RegionId) -> bool {
        let (layout, heap) = (self.layout, self.heap);
        let next = |node| {
            let links = layout.forward(heap.ty(node)).iter();
            links.map(|link| heap.targets(heap.link(layout, node, link))).collect()
        };
        heap.targets(FieldValue::Region(id)).closure(next).has(heap.region(id).holder)
    }
}
