//! Focus, or materialisation: takes one object out of a region, in every way that fits (section
//! 4.2).
//!
//! The cases together cover the heap. A region is a tree, so each exit lies behind exactly one link
//! of the new object or above it, and every such division is tried.

use std::cell::Cell;

use smallvec::SmallVec;

use super::heap::{
    Back, Contents, FieldValue, NodeId, Nodes, Region, RegionExit, RegionHeap, RegionId,
};
use super::{HeapLayout, Join};
use crate::bits::{BitIndex, Bits};
use crate::domain::{Cases, OrGiveUp};
use crate::reason::Reason;
use crate::vocabulary::{FieldId, Fields, TypeId};

/// The choices that one focus may look at before it gives up.
const MAX_CHOICES: usize = 8192;

/// Splits a heap into cases in which the link is NULL or leads to a node.
pub(super) fn focus(
    layout: &HeapLayout,
    mut heap: RegionHeap,
    node: NodeId,
    field: FieldId,
    out: Cases<RegionHeap>,
) -> OrGiveUp {
    match heap.link(layout, node, field) {
        FieldValue::Unread => {
            let mut null = heap.clone();
            null.set_link(layout, node, field, FieldValue::Null);
            out(null);
            let input =
                heap.add_node(layout, layout.vocabulary.target(field), FieldValue::Unread, None)?;
            heap.set_link(layout, node, field, FieldValue::Node(input));
            out(heap);
            Ok(())
        }
        FieldValue::Region(region) => RegionSplit::new(layout, heap, region, out).first(out),
        FieldValue::Up(region) => RegionSplit::new(layout, heap, region, out).before(node, out),
        FieldValue::Null | FieldValue::Node(_) | FieldValue::Flag(_) => {
            out(heap);
            Ok(())
        }
    }
}

/// A region that is taken to have objects, and the heap from which its exits are removed.
struct RegionSplit<'a> {
    layout: &'a HeapLayout<'a>,
    heap: RegionHeap,
    region: Region,
    exits: SmallVec<[RegionExit; 4]>,
    /// The exits' nodes whose way back leads into the region.
    mirroring: Nodes,
    choices: Cell<usize>,
}

/// What a link of the new node holds, or the link to the region's first object.
#[derive(Clone, Copy)]
enum Piece {
    Null,
    Unread,
    Node(NodeId),
    Region { exits: Nodes, inner: Fields, may_be_empty: bool },
}

type Pieces = SmallVec<[(FieldId, Piece); 4]>;

/// What lies between the region's holder and the new node.
#[derive(Clone, Copy)]
struct Above {
    /// `None` if the new node is the region's first object.
    rest: Option<Prefix>,
    back: Back,
}

#[derive(Clone, Copy)]
struct Prefix {
    exits: Nodes,
    inner: Fields,
    /// The links by which it may lead to the new node.
    links: Fields,
}

impl<'a> RegionSplit<'a> {
    /// Starts to split a region, and emits at once the case in which it is empty.
    fn new(
        layout: &'a HeapLayout<'a>,
        mut heap: RegionHeap,
        id: RegionId,
        out: Cases<RegionHeap>,
    ) -> RegionSplit<'a> {
        let (region, exits) = (*heap.region(id), heap.take_exits(id));
        let mirrors = |node: &NodeId| heap.back(layout, *node) == Some(FieldValue::Up(id));
        let mirroring = exits.iter().map(|exit| exit.to).filter(mirrors).collect();
        let split = RegionSplit { layout, heap, region, exits, mirroring, choices: Cell::new(0) };
        if region.may_be_empty {
            let mut heap = split.heap.clone();
            let part = split.exits.first().map_or(Piece::Null, |exit| Piece::Node(exit.to));
            split.attach(&mut heap, (region.holder, region.field), part, Bits::NONE);
            out(heap);
        }
        split
    }

    /// Materialises the region's first object.
    fn first(&self, out: Cases<RegionHeap>) -> OrGiveUp {
        let ty = self.layout.vocabulary.target(self.region.field);
        let mut ways = Vec::new();
        self.divide(self.layout.forward(ty), self.all_exits(), &mut Pieces::new(), &mut ways)?;
        for (parts, _) in ways.iter().filter(|(_, left)| left.is_empty()) {
            for above in self.as_first(ty).filter(|above| self.uses_all(parts, above)) {
                out(self.build(ty, parts, above)?);
            }
        }
        Ok(())
    }

    /// Materialises the object whose link is the exit to `node`.
    fn before(&self, node: NodeId, out: Cases<RegionHeap>) -> OrGiveUp {
        for link in self.exit(node).fields.iter() {
            let ty = self.layout.vocabulary.field(link).owner;
            let (mut parts, mut ways) =
                (Pieces::from_slice(&[(link, Piece::Node(node))]), Vec::new());
            let others = self.all_exits().without(node);
            self.divide(self.layout.forward(ty).without(link), others, &mut parts, &mut ways)?;
            for (parts, left) in &ways {
                let is_first =
                    left.is_empty() && self.layout.vocabulary.target(self.region.field) == ty;
                let aboves =
                    self.as_first(ty).filter(|_| is_first).chain(self.as_later(ty, *left)?);
                for above in aboves.filter(|above| self.uses_all(parts, above)) {
                    out(self.build(ty, parts, above)?);
                }
            }
        }
        Ok(())
    }

    fn all_exits(&self) -> Nodes {
        self.exits.iter().map(|exit| exit.to).collect()
    }

    fn exit(&self, node: NodeId) -> &RegionExit {
        self.exits.iter().find(|exit| exit.to == node).expect("the region has an exit to it")
    }

    /// Shares out some of the exits among the links. Each way comes with the exits left over.
    fn divide(
        &self,
        mut links: Fields,
        exits: Nodes,
        parts: &mut Pieces,
        ways: &mut Vec<(Pieces, Nodes)>,
    ) -> OrGiveUp {
        let Some(link) = links.pop() else {
            ways.push((parts.clone(), exits));
            return Ok(());
        };
        for share in exits.subsets() {
            self.count_choice()?;
            for part in self.parts_for(link, share)? {
                parts.push((link, part));
                self.divide(links, exits - share, parts, ways)?;
                parts.pop();
            }
        }
        Ok(())
    }

    /// The values that a link can hold if it leads to exactly these exits.
    fn parts_for(&self, link: FieldId, exits: Nodes) -> OrGiveUp<SmallVec<[Piece; 4]>> {
        let contents = &self.region.contents;
        let end = match exits.only() {
            Some(node) => self.exit(node).fields.has(link).then_some(Piece::Node(node)),
            None => (exits.is_empty() && contents.null.has(link)).then_some(Piece::Null),
        };
        let may_be_empty = self.layout.join == Join::Loose && end.is_some();
        let mut parts = SmallVec::new();
        if contents.inner.has(link) {
            let ends = exits.iter().map(|node| self.exit(node).fields).collect();
            let inners = self.inners(self.layout.vocabulary.target(link), ends)?;
            parts.extend(inners.into_iter().map(|inner| Piece::Region {
                exits,
                inner,
                may_be_empty,
            }));
        }
        parts.extend(end.filter(|_| parts.is_empty() || !may_be_empty));
        parts.extend((exits.is_empty() && contents.other.has(link)).then_some(Piece::Unread));
        Ok(parts)
    }

    /// The sets of inner links for a smaller region that starts with this type and has such exits.
    /// Under the relational join a region surely has each of its inner links, so all are tried.
    fn inners(
        &self,
        first: TypeId,
        exits: SmallVec<[Fields; 4]>,
    ) -> OrGiveUp<SmallVec<[Fields; 1]>> {
        let vocabulary = self.layout.vocabulary;
        let most = self.region.contents.inner;
        let most = most & vocabulary.fields_from(first, most);
        let has_room = |&inner: &Fields| {
            let present = vocabulary.fields_from(first, inner);
            let usable = exits.iter().fold(inner, |all, &it| all | it) & present;
            let forks = |ty| (vocabulary.ty(ty).links & usable).len() > 1;
            present.includes(inner)
                && exits.iter().all(|it| it.meets(present))
                && (exits.len() <= 1 || vocabulary.types().iter().any(forks))
        };
        let count = if self.layout.join == Join::Relational { MAX_CHOICES } else { 1 };
        let mut inners = SmallVec::new();
        for inner in most.subsets().take(count) {
            self.count_choice()?;
            inners.extend(Some(inner).filter(has_room));
        }
        Ok(inners)
    }

    fn count_choice(&self) -> OrGiveUp {
        self.choices.update(|count| count + 1);
        if self.choices.get() < MAX_CHOICES { Ok(()) } else { Err(Reason::TooLarge) }
    }

    fn as_first(&self, ty: TypeId) -> impl Iterator<Item = Above> {
        let backs = self.layout.back(ty).map_or(Bits::of(Back::Null), |_| self.region.first_back);
        backs.iter().map(|back| Above { rest: None, back })
    }

    fn as_later(&self, ty: TypeId, exits: Nodes) -> OrGiveUp<Vec<Above>> {
        let (vocabulary, contents) = (self.layout.vocabulary, &self.region.contents);
        let mut aboves = Vec::new();
        for link in vocabulary.links_to(ty, contents.inner).iter() {
            let links = Fields::of(link);
            let ends = exits.iter().map(|node| self.exit(node).fields).chain([links]).collect();
            let backs =
                self.layout.back(ty).map_or(Bits::of(Back::Null), |_| contents.backs_after(link));
            for inner in self.inners(vocabulary.target(self.region.field), ends)? {
                let rest = Some(Prefix { exits, inner, links });
                aboves.extend(backs.iter().map(|back| Above { rest, back }));
            }
        }
        Ok(aboves)
    }

    /// Whether the pieces have between them each inner link that the region is known to have.
    fn uses_all(&self, parts: &Pieces, above: &Above) -> bool {
        let of_part = |&(link, part): &(FieldId, Piece)| match part {
            Piece::Region { inner, .. } => inner | Fields::of(link),
            _ => Fields::NONE,
        };
        let used = parts.iter().map(of_part).chain(above.rest.map(|it| it.inner | it.links));
        self.layout.join != Join::Relational
            || used.collect::<Fields>() == self.region.contents.inner
    }

    fn build(&self, ty: TypeId, parts: &Pieces, above: Above) -> OrGiveUp<RegionHeap> {
        let (layout, region, mut heap) = (self.layout, &self.region, self.heap.clone());
        let node = heap.add_node(layout, ty, FieldValue::Null, None)?;
        for other in region.apart.iter() {
            heap.set_apart(node, other);
        }
        for flag in layout.vocabulary.ty(ty).flags.iter() {
            heap.set_link(layout, node, flag, FieldValue::Flag(region.contents.flag(flag)));
        }
        for &(link, part) in parts {
            self.attach(&mut heap, (node, link), part, region.contents.backs_after(link));
        }
        let mirror = match above.rest {
            None => {
                heap.set_link(layout, region.holder, region.field, FieldValue::Node(node));
                FieldValue::Node(region.holder)
            }
            Some(Prefix { exits, inner, links }) => {
                let (id, part) =
                    (heap.next_region(), Piece::Region { exits, inner, may_be_empty: false });
                self.attach(&mut heap, (region.holder, region.field), part, region.first_back);
                heap.exits.push(RegionExit { region: id, to: node, fields: links });
                FieldValue::Up(id)
            }
        };
        heap.set_back(
            layout,
            node,
            [mirror, FieldValue::Null, FieldValue::Unread][above.back.index()],
        );
        Ok(heap)
    }

    fn attach(
        &self,
        heap: &mut RegionHeap,
        (holder, field): (NodeId, FieldId),
        part: Piece,
        first_back: Bits<Back>,
    ) {
        let (layout, vocabulary) = (self.layout, self.layout.vocabulary);
        let (link, mirror) = match part {
            Piece::Null => (FieldValue::Null, FieldValue::Null),
            Piece::Unread => (FieldValue::Unread, FieldValue::Null),
            Piece::Node(node) => (FieldValue::Node(node), FieldValue::Node(holder)),
            Piece::Region { exits, inner, may_be_empty } => {
                let present = vocabulary.fields_from(vocabulary.target(field), inner);
                let contents = Contents { inner, ..self.region.contents }.only(present);
                let region =
                    Region { holder, field, may_be_empty, first_back, contents, ..self.region };
                let id = heap.add_region(layout, region);
                let exit =
                    |to| RegionExit { region: id, to, fields: self.exit(to).fields & present };
                heap.exits.extend(exits.iter().map(exit));
                (FieldValue::Region(id), FieldValue::Up(id))
            }
        };
        heap.set_link(layout, holder, field, link);
        for node in (heap.targets(link) & self.mirroring).iter() {
            heap.set_back(layout, node, mirror);
        }
    }
}
