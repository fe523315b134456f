//! Canonical names, and the join of two contracted heaps that have one name (sections 4.2 and 6.2).
//!
//! Heaps with one name have the same nodes, which lead to each other alike. So the join works link
//! by link: it unites what may be so, and intersects what is known to be apart. Where only one side
//! has a region, the result may be empty. All these sets are finite, so the join is also a
//! widening.

use smallvec::SmallVec;

use super::heap::{Contents, FieldValue, NodeId, Region, RegionExit, RegionHeap};
use super::{HeapLayout, Join};
use crate::bits::{BitIndex, Bits};
use crate::vocabulary::FieldId;

/// Appends a contracted heap's canonical name to `name`. Only heaps with equal names are joined.
pub(super) fn spell(layout: &HeapLayout, heap: &RegionHeap, name: &mut Vec<u64>) {
    name.push(heap.variables.iter().len() as u64);
    name.extend(
        heap.variables.iter().map(|(slot, node)| u64::from(slot.0) << 8 | node.index() as u64),
    );
    for node in heap.nodes().iter() {
        let ty = heap.ty(node);
        let (forward, mut kinds) = (layout.forward(ty), SmallVec::<[u64; 4]>::new());
        name.push(ty.index() as u64);
        for field in forward.iter() {
            let link = heap.link(layout, node, field);
            name.push(heap.targets(link).word());
            match link {
                FieldValue::Unread => kinds.push(field.index() as u64),
                FieldValue::Region(id) if layout.join != Join::Loose => {
                    kinds.push(1 << 8 | field.index() as u64);
                    let mut exits: SmallVec<[&RegionExit; 4]> = heap.exits_of(id).collect();
                    exits.sort_unstable_by_key(|exit| exit.to);
                    kinds.extend(exits.iter().map(|exit| exit.fields.word()));
                    let inner = heap.region(id).contents.inner;
                    kinds.push(inner.filter(layout.join == Join::Relational).word());
                }
                _ => {}
            }
        }
        name.push(spell_back(layout, heap, node) << 16 | kinds.len() as u64);
        name.extend(kinds);
    }
}

/// A way back that mirrors a link is spelled as that link, be there a region on it or not.
fn spell_back(layout: &HeapLayout, heap: &RegionHeap, node: NodeId) -> u64 {
    let of_link = |holder: NodeId, field: Option<FieldId>| {
        (1 + holder.index() as u64) << 8 | field.map_or(0, |it| 1 + it.index() as u64)
    };
    match heap.back(layout, node) {
        Some(FieldValue::Unread) => 1,
        Some(FieldValue::Up(id)) => of_link(heap.region(id).holder, Some(heap.region(id).field)),
        Some(FieldValue::Node(holder)) => {
            let leads_here =
                |&link: &FieldId| heap.link(layout, holder, link) == FieldValue::Node(node);
            of_link(holder, layout.forward(heap.ty(holder)).iter().find(leads_here))
        }
        _ => 0,
    }
}

/// Joins `other` into a heap with the same name, and returns whether that grew.
pub(super) fn join(layout: &HeapLayout, into: &mut RegionHeap, other: &RegionHeap) -> bool {
    let mut has_grown = other.may_have_garbage && !into.may_have_garbage;
    into.may_have_garbage |= other.may_have_garbage;
    for (node, apart) in into.nodes().iter().zip(&mut into.apart) {
        has_grown |= !other.apart_from(node).includes(*apart);
        *apart = *apart & other.apart_from(node);
    }
    for node in into.nodes().iter() {
        let ty = into.ty(node);
        for flag in layout.vocabulary.ty(ty).flags.iter() {
            let own = into.link(layout, node, flag);
            if own != other.link(layout, node, flag) && own != FieldValue::Flag(None) {
                into.set_link(layout, node, flag, FieldValue::Flag(None));
                has_grown = true;
            }
        }
        for link in layout.forward(ty).iter() {
            has_grown |= join_link(layout, into, other, node, link);
        }
    }
    has_grown
}

fn join_link(
    layout: &HeapLayout,
    into: &mut RegionHeap,
    other: &RegionHeap,
    holder: NodeId,
    field: FieldId,
) -> bool {
    let own = into.link(layout, holder, field);
    let FieldValue::Region(theirs) = other.link(layout, holder, field) else {
        let FieldValue::Region(id) = own else { return false };
        return !std::mem::replace(&mut into.region_mut(id).may_be_empty, true);
    };
    let added = other.region(theirs);
    let id = match own {
        FieldValue::Region(id) => id,
        _ => {
            let (first_back, contents) = (Bits::NONE, Contents::default());
            let id = into
                .add_region(layout, Region { may_be_empty: true, first_back, contents, ..*added });
            for to in other.targets(FieldValue::Region(theirs)).iter() {
                into.exits.push(RegionExit { region: id, to, fields: Bits::NONE });
                if other.back(layout, to) == Some(FieldValue::Up(theirs)) {
                    into.set_back(layout, to, FieldValue::Up(id));
                }
            }
            id
        }
    };
    let region = into.region_mut(id);
    let before = *region;
    region.may_be_empty |= added.may_be_empty;
    region.first_back |= added.first_back;
    region.contents.add(&added.contents);
    region.apart = region.apart & added.apart;
    let mut has_grown = *region != before || own != FieldValue::Region(id);
    for exit in into.exits.iter_mut().filter(|exit| exit.region == id) {
        let fields =
            other.exits_of(theirs).filter(|it| it.to == exit.to).map(|it| it.fields).collect();
        has_grown |= !exit.fields.includes(fields);
        exit.fields |= fields;
    }
    has_grown
}
