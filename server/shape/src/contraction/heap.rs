//! A state of the contraction domain.
//!
//! A *node* is one object. A *region* is a summary node of the paper: the objects that one link of
//! a node leads to, up to the next nodes. They form a tree, and nothing else points into it but the
//! *ways back*, which are parent pointers. The links that leave a region are its *exits*, each to a
//! different node.
//!
//! Every operation keeps these invariants. They are why a path through a region surely exists, and
//! why a store to a node is a strong update.

use smallvec::SmallVec;

use super::HeapLayout;
use crate::bits::{BitIndex, Bits, CAPACITY, member};
use crate::domain::OrGiveUp;
use crate::reason::Reason;
use crate::variables::PointerVariables;
use crate::vocabulary::{FieldId, Fields, TypeId};

member!(NodeId);
pub(super) type Nodes = Bits<NodeId>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RegionId(pub(super) u16);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct RegionHeap {
    pub(super) variables: PointerVariables<NodeId>,
    /// The type of each node.
    pub(super) types: SmallVec<[TypeId; 16]>,
    /// The fields of all nodes, with [`HeapLayout::width`] entries for each.
    pub(super) links: Vec<FieldValue>,
    /// The regions. One that no link leads to any more stays until the next contraction.
    pub(super) regions: Vec<Region>,
    pub(super) exits: Vec<RegionExit>,
    pub(super) may_have_garbage: bool,
    /// For each node, the nodes known to be other objects. Missing entries are empty. It is used
    /// only while the preconditions run: see [`super::overlap`].
    pub(super) apart: Vec<Nodes>,
}

/// What a field of a node holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum FieldValue {
    Null,
    /// An input that nothing has read.
    Unread,
    Node(NodeId),
    Region(RegionId),
    /// A way back to the object whose link is this region's exit to the node.
    Up(RegionId),
    /// A flag's value, or `None` if it may be either.
    Flag(Option<bool>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Region {
    pub(super) holder: NodeId,
    pub(super) field: FieldId,
    /// Whether it may have no object. The holder's link then leads to the one exit, or is NULL if
    /// there is none.
    pub(super) may_be_empty: bool,
    /// What the way back of its first object may be.
    pub(super) first_back: Bits<Back>,
    pub(super) contents: Contents,
    /// The nodes that each of its objects is apart from.
    pub(super) apart: Nodes,
}

/// What the fields of a region's objects may hold, exits apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Contents {
    /// The links that may lead to another object of the region: the paper's self-loops.
    pub(super) inner: Fields,
    /// The links that may be NULL, and the flags that may be false.
    pub(super) null: Fields,
    /// The links that may be unread inputs, and the flags that may be true.
    pub(super) other: Fields,
    /// For each [`Back`], the inner links whose targets may have such a way back.
    pub(super) backs: [Fields; 3],
}

/// What an object in a region has in its parent field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Back {
    /// The object whose link leads to it.
    Mirror,
    /// NULL. An object with no parent field counts as this too.
    Null,
    Unread,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RegionExit {
    pub(super) region: RegionId,
    pub(super) to: NodeId,
    /// The fields of which one is the link that leaves the region.
    pub(super) fields: Fields,
}

impl BitIndex for Back {
    fn new(index: usize) -> Back {
        [Back::Mirror, Back::Null, Back::Unread][index]
    }

    fn index(self) -> usize {
        self as usize
    }
}

impl Contents {
    pub(super) fn add(&mut self, other: &Contents) {
        self.inner |= other.inner;
        self.null |= other.null;
        self.other |= other.other;
        for (own, other) in self.backs.iter_mut().zip(other.backs) {
            *own |= other;
        }
    }

    pub(super) fn only(mut self, fields: Fields) -> Contents {
        let sets = [&mut self.inner, &mut self.null, &mut self.other];
        for set in sets.into_iter().chain(&mut self.backs) {
            *set = *set & fields;
        }
        self
    }

    /// Records that `links` may lead to objects of the region that have one of these ways back.
    pub(super) fn add_inner(&mut self, links: Fields, backs: Bits<Back>) {
        self.inner |= links;
        for back in backs.iter() {
            self.backs[back.index()] |= links;
        }
    }

    pub(super) fn backs_after(&self, link: FieldId) -> Bits<Back> {
        Bits::<Back>::below(3).iter().filter(|back| self.backs[back.index()].has(link)).collect()
    }

    pub(super) fn inner_is_mirrored(&self) -> bool {
        (self.backs[Back::Null.index()] | self.backs[Back::Unread.index()]).is_empty()
    }

    pub(super) fn flag(&self, flag: FieldId) -> Option<bool> {
        (self.null.has(flag) != self.other.has(flag)).then(|| self.other.has(flag))
    }
}

impl Region {
    /// Whether the ways back surely lead from each of its objects to the holder.
    pub(super) fn is_mirrored(&self) -> bool {
        self.first_back == Bits::of(Back::Mirror) && self.contents.inner_is_mirrored()
    }
}

impl RegionHeap {
    pub(super) fn nodes(&self) -> Nodes {
        Nodes::below(self.types.len())
    }

    pub(super) fn ty(&self, node: NodeId) -> TypeId {
        self.types[node.index()]
    }

    pub(super) fn link(&self, layout: &HeapLayout, node: NodeId, field: FieldId) -> FieldValue {
        self.links[layout.place(node, field)]
    }

    pub(super) fn set_link(
        &mut self,
        layout: &HeapLayout,
        node: NodeId,
        field: FieldId,
        link: FieldValue,
    ) {
        self.links[layout.place(node, field)] = link;
    }

    /// The node's parent field, or `None` if its type has none.
    pub(super) fn back(&self, layout: &HeapLayout, node: NodeId) -> Option<FieldValue> {
        layout.back(self.ty(node)).map(|field| self.link(layout, node, field))
    }

    pub(super) fn set_back(&mut self, layout: &HeapLayout, node: NodeId, link: FieldValue) {
        if let Some(field) = layout.back(self.ty(node)) {
            self.set_link(layout, node, field, link);
        }
    }

    /// Adds a node whose links all hold `link`, and whose flags all hold `flag`.
    pub(super) fn add_node(
        &mut self,
        layout: &HeapLayout,
        ty: TypeId,
        link: FieldValue,
        flag: Option<bool>,
    ) -> OrGiveUp<NodeId> {
        if self.types.len() == CAPACITY {
            return Err(Reason::TooLarge);
        }
        let (node, tracked) = (NodeId::new(self.types.len()), layout.vocabulary.ty(ty));
        self.types.push(ty);
        self.links.resize(self.links.len() + layout.width, FieldValue::Null);
        for field in tracked.links.iter() {
            self.set_link(layout, node, field, link);
        }
        for field in tracked.flags.iter() {
            self.set_link(layout, node, field, FieldValue::Flag(flag));
        }
        Ok(node)
    }

    pub(super) fn region(&self, id: RegionId) -> &Region {
        &self.regions[usize::from(id.0)]
    }

    pub(super) fn region_mut(&mut self, id: RegionId) -> &mut Region {
        &mut self.regions[usize::from(id.0)]
    }

    pub(super) fn next_region(&self) -> RegionId {
        RegionId(self.regions.len() as u16)
    }

    /// Adds a region, and points its holder's link to it.
    pub(super) fn add_region(&mut self, layout: &HeapLayout, region: Region) -> RegionId {
        let id = self.next_region();
        self.regions.push(region);
        self.set_link(layout, region.holder, region.field, FieldValue::Region(id));
        id
    }

    pub(super) fn exits_of(&self, region: RegionId) -> impl Iterator<Item = &RegionExit> {
        self.exits.iter().filter(move |exit| exit.region == region)
    }

    pub(super) fn take_exits(&mut self, region: RegionId) -> SmallVec<[RegionExit; 4]> {
        self.exits.extract_if(.., |exit| exit.region == region).collect()
    }

    /// The next nodes along a link. A way back into a region has none.
    pub(super) fn targets(&self, link: FieldValue) -> Nodes {
        match link {
            FieldValue::Node(node) => Nodes::of(node),
            FieldValue::Region(region) => self.exits_of(region).map(|exit| exit.to).collect(),
            _ => Nodes::NONE,
        }
    }
}
