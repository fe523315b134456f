//! A state of the contraction engine.
//!
//! A *node* is one object. A *region* is a summary node of the paper: the objects that one link of
//! a node leads to, up to the next nodes. They form a tree, and nothing else points into it but the
//! ways back. The links that leave a region are its *exits*, each to a different node.

use smallvec::SmallVec;

use super::HeapLayout;
use crate::bits::{Bits, CAPACITY, Member, member};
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
    /// By node.
    pub(super) types: SmallVec<[TypeId; 16]>,
    /// [`HeapLayout::width`] for each node.
    pub(super) links: Vec<FieldValue>,
    /// Until the next contraction, also those that no link leads to any more.
    pub(super) regions: Vec<Region>,
    pub(super) exits: Vec<RegionExit>,
    pub(super) may_have_garbage: bool,
    /// By node, as far as it goes, while the preconditions run: see [`super::overlap`].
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
    /// `None` if it may be either.
    Flag(Option<bool>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Region {
    pub(super) holder: NodeId,
    pub(super) field: FieldId,
    /// Then the holder's link is the one exit, or NULL if there is none.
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
    /// Another of its objects: the paper's self-loops.
    pub(super) inner: Fields,
    /// NULL, or a flag that is not set.
    pub(super) null: Fields,
    /// An unread input, or a flag that is set.
    pub(super) other: Fields,
    /// For each [`Back`], the inner links whose targets may have such a way back.
    pub(super) backs: [Fields; 3],
}

/// What an object in a region has in its parent field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Back {
    /// The object whose link leads to it.
    Mirror,
    /// NULL, or it has no such field.
    Null,
    Unread,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RegionExit {
    pub(super) region: RegionId,
    pub(super) to: NodeId,
    /// One of these is the link.
    pub(super) fields: Fields,
}

impl Member for Back {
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
        self.backs.iter_mut().zip(other.backs).for_each(|(own, other)| *own |= other);
    }

    pub(super) fn only(mut self, fields: Fields) -> Contents {
        let sets = [&mut self.inner, &mut self.null, &mut self.other];
        sets.into_iter().chain(&mut self.backs).for_each(|set| *set = *set & fields);
        self
    }

    /// `links` lead to objects of the region with one of these ways back.
    pub(super) fn add_inner(&mut self, links: Fields, backs: Bits<Back>) {
        self.inner |= links;
        backs.iter().for_each(|back| self.backs[back.index()] |= links);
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

    /// `None` if its type has no parent field.
    pub(super) fn back(&self, layout: &HeapLayout, node: NodeId) -> Option<FieldValue> {
        layout.back(self.ty(node)).map(|field| self.link(layout, node, field))
    }

    pub(super) fn set_back(&mut self, layout: &HeapLayout, node: NodeId, link: FieldValue) {
        if let Some(field) = layout.back(self.ty(node)) {
            self.set_link(layout, node, field, link);
        }
    }

    /// All its links are `link`, and its flags `flag`.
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
        tracked.links.iter().for_each(|field| self.set_link(layout, node, field, link));
        tracked
            .flags
            .iter()
            .for_each(|field| self.set_link(layout, node, field, FieldValue::Flag(flag)));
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

    /// Its holder's link then leads to it.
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

    /// The next nodes along a link that is no way back through a region.
    pub(super) fn targets(&self, link: FieldValue) -> Nodes {
        match link {
            FieldValue::Node(node) => Nodes::of(node),
            FieldValue::Region(region) => self.exits_of(region).map(|exit| exit.to).collect(),
            _ => Nodes::NONE,
        }
    }
}
