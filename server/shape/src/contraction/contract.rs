//! The abstraction: collects garbage, contracts each edge between two nodes that are not distinct,
//! and numbers the rest in an order that their links decide (sections 3 and 4.2).
//!
//! Contraction loses no heap. An object that is not distinct has one forward link into it, so such
//! objects form trees, and a region records every value that their fields held.

use smallvec::SmallVec;

use super::HeapLayout;
use super::distinct::Census;
use super::heap::{Back, Contents, FieldValue, NodeId, Nodes, Region, RegionExit, RegionHeap};
use crate::bits::{BitIndex, Bits, CAPACITY};
use crate::vocabulary::{FieldId, Fields};

/// Abstracts a heap, or returns `None` if it is not admissible.
pub(super) fn contract(
    layout: &HeapLayout,
    old: &RegionHeap,
    census: &mut Census,
) -> Option<RegionHeap> {
    while census.is_admissible() {
        let new = RegionHeap {
            may_have_garbage: old.may_have_garbage || census.may_have_garbage,
            links: Vec::with_capacity((census.distinct.len() + 1) * layout.width),
            ..RegionHeap::default()
        };
        let (numbers, order) = ([None; CAPACITY], SmallVec::new());
        match (Contractor { layout, old, census, has_apart: old.has_apart(), new, numbers, order })
            .run()
        {
            Ok(new) => return Some(new),
            Err(Fork(node)) => _ = census.distinct.add(node?),
        }
    }
    None
}

/// A failed contraction: two paths through one region would lead to the same node. It holds the
/// node at which they part, which must become distinct, or `None` if they part inside an older
/// region.
struct Fork(Option<NodeId>);

struct Contractor<'a> {
    layout: &'a HeapLayout<'a>,
    old: &'a RegionHeap,
    census: &'a Census,
    has_apart: bool,
    new: RegionHeap,
    /// The new number of each old node.
    numbers: [Option<NodeId>; CAPACITY],
    /// The old node behind each new one.
    order: SmallVec<[NodeId; 16]>,
}

/// All that one link of a distinct node leads to, up to the next ones.
#[derive(Default)]
struct Gathered {
    has_objects: bool,
    may_be_empty: bool,
    first_back: Bits<Back>,
    contents: Contents,
    /// The old nodes that one of the objects is not known to be apart from.
    near: Nodes,
    /// The old distinct nodes at which it ends, each with the links that may lead to it and whether
    /// its way back mirrors them.
    exits: SmallVec<[(NodeId, Fields, bool); 4]>,
}

/// The links by which the gathering may have arrived at an object or at NULL.
#[derive(Clone, Copy)]
struct Arrival {
    /// Whether the distinct node's own link may lead there.
    is_first: bool,
    /// The links of contracted objects that may lead there.
    links: Fields,
}

impl Contractor<'_> {
    fn run(mut self) -> Result<RegionHeap, Fork> {
        let (layout, old) = (self.layout, self.old);
        self.new.variables = old.variables.moved(|node| Some(self.number(node)));
        let mut done = 0;
        while let Some(&source) = self.order.get(done) {
            let (node, ty) = (NodeId::new(done), old.ty(source));
            for link in layout.forward(ty).iter() {
                self.copy_link(source, node, link)?;
            }
            self.copy_back(source, node);
            done += 1;
        }
        let moved = |nodes: Nodes| {
            nodes.iter().filter_map(|it| self.numbers[it.index()]).collect::<Nodes>()
        };
        if self.has_apart {
            for region in &mut self.new.regions {
                region.apart = moved(region.apart);
            }
            self.new.apart =
                self.order.iter().map(|&source| moved(old.apart_from(source))).collect();
        }
        Ok(self.new)
    }

    /// Returns a node's new number. The first call copies the node, with its flags and unread
    /// links.
    fn number(&mut self, old: NodeId) -> NodeId {
        *self.numbers[old.index()].get_or_insert_with(|| {
            let start = old.index() * self.layout.width;
            self.new.links.extend_from_slice(&self.old.links[start..start + self.layout.width]);
            self.new.types.push(self.old.ty(old));
            self.order.push(old);
            NodeId::new(self.order.len() - 1)
        })
    }

    fn copy_link(&mut self, source: NodeId, holder: NodeId, field: FieldId) -> Result<(), Fork> {
        let layout = self.layout;
        if matches!(self.old.link(layout, source, field), FieldValue::Null | FieldValue::Unread) {
            return Ok(());
        }
        let mut gathered = Gathered::default();
        let arrival = Arrival { is_first: true, links: Fields::NONE };
        self.gather(&mut gathered, source, field, arrival)?;
        let Gathered { has_objects, may_be_empty, first_back, contents, near, exits } = gathered;
        // This set holds old numbers until all nodes have their new ones.
        let apart = self.census.distinct.filter(self.has_apart) - near;
        let region = has_objects.then(|| {
            self.new.add_region(
                layout,
                Region { holder, field, may_be_empty, first_back, contents, apart },
            )
        });
        for (target, fields, is_mirrored) in exits {
            let to = self.number(target);
            match region {
                Some(region) => self.new.exits.push(RegionExit { region, to, fields }),
                None => self.new.set_link(layout, holder, field, FieldValue::Node(to)),
            }
            if is_mirrored {
                self.new.set_back(
                    layout,
                    to,
                    region.map_or(FieldValue::Node(holder), FieldValue::Up),
                );
            }
        }
        Ok(())
    }

    /// Copies a node's way back. One that mirrors a link is set when that link is copied, so here
    /// its holder is only queued.
    fn copy_back(&mut self, source: NodeId, node: NodeId) {
        match self.old.back(self.layout, source) {
            Some(FieldValue::Node(target)) if self.census.distinct.has(target) => {
                let target = self.number(target);
                self.new.set_back(self.layout, node, FieldValue::Node(target));
            }
            Some(FieldValue::Node(target)) => _ = self.number(self.census.distinct_above(target)),
            Some(FieldValue::Up(region)) => {
                self.number(self.census.distinct_above(self.old.region(region).holder));
            }
            _ => {}
        }
    }

    /// Adds what an old link leads to, and returns the distinct nodes at which that ends.
    fn gather(
        &self,
        into: &mut Gathered,
        holder: NodeId,
        field: FieldId,
        arrival: Arrival,
    ) -> Result<Nodes, Fork> {
        match self.old.link(self.layout, holder, field) {
            FieldValue::Null => into.end(arrival),
            FieldValue::Unread => into.contents.other |= arrival.links,
            FieldValue::Node(node) => {
                return self.gather_node(into, node, arrival, FieldValue::Node(holder));
            }
            FieldValue::Region(id) => {
                let region = self.old.region(id);
                into.enter(arrival, region.first_back);
                into.contents.add(&region.contents);
                into.near |= Nodes::ALL - region.apart;
                let mut ends = Nodes::NONE;
                for exit in self.old.exits_of(id) {
                    let mut next = Arrival { is_first: false, links: exit.fields };
                    if region.may_be_empty {
                        next = Arrival { links: arrival.links | exit.fields, ..arrival };
                    }
                    let found = self.gather_node(into, exit.to, next, FieldValue::Up(id))?;
                    if found.meets(ends) {
                        return Err(Fork(None));
                    }
                    ends |= found;
                }
                if region.may_be_empty && self.old.exits_of(id).next().is_none() {
                    into.end(arrival);
                }
                return Ok(ends);
            }
            FieldValue::Up(_) | FieldValue::Flag(_) => {
                unreachable!("only a forward link is gathered")
            }
        }
        Ok(Nodes::NONE)
    }

    /// Adds an old node and what it leads to. `mirror` is the way back that would mirror the link
    /// to it.
    fn gather_node(
        &self,
        into: &mut Gathered,
        node: NodeId,
        arrival: Arrival,
        mirror: FieldValue,
    ) -> Result<Nodes, Fork> {
        let (layout, ty) = (self.layout, self.old.ty(node));
        let back = self.old.back(layout, node);
        if self.census.distinct.has(node) {
            into.may_be_empty |= arrival.is_first;
            into.exits.push((node, arrival.links, back == Some(mirror)));
            return Ok(Nodes::of(node));
        }
        let forward = layout.forward(ty);
        let back = match back {
            Some(FieldValue::Unread) => Bits::of(Back::Unread),
            Some(FieldValue::Null) => Bits::of(Back::Null),
            Some(_) => Bits::of(Back::Mirror),
            // No way back passes through an object that leads nowhere.
            None if forward.is_empty() => Bits::NONE,
            None => Bits::of(Back::Null),
        };
        into.enter(arrival, back);
        if self.has_apart {
            let alike: Nodes =
                self.old.nodes().iter().filter(|&other| self.old.ty(other) == ty).collect();
            into.near |= alike - self.old.apart_from(node);
        }
        for flag in layout.vocabulary.ty(ty).flags.iter() {
            let value = self.old.link(layout, node, flag);
            into.contents.null |= Fields::of(flag).filter(value != FieldValue::Flag(Some(true)));
            into.contents.other |= Fields::of(flag).filter(value != FieldValue::Flag(Some(false)));
        }
        let mut ends = Nodes::NONE;
        for link in forward.iter() {
            let found = self.gather(
                into,
                node,
                link,
                Arrival { is_first: false, links: Fields::of(link) },
            )?;
            if found.meets(ends) {
                return Err(Fork(Some(node)));
            }
            ends |= found;
        }
        Ok(ends)
    }
}

impl Gathered {
    fn enter(&mut self, arrival: Arrival, back: Bits<Back>) {
        self.has_objects = true;
        self.first_back |= back.filter(arrival.is_first);
        self.contents.add_inner(arrival.links, back);
    }

    fn end(&mut self, arrival: Arrival) {
        self.may_be_empty |= arrival.is_first;
        self.contents.null |= arrival.links;
    }
}
