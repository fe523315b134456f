//! Finds the parent fields of section 6.4 from the heap that is not admissible without them.

use super::HeapLayout;
use super::distinct::Census;
use super::heap::{FieldValue, NodeId, RegionHeap};
use crate::vocabulary::FieldId;

/// The links that could be a parent field, the likeliest first, if some nodes have stayed only
/// because they point at each other.
pub(super) fn candidates(layout: &HeapLayout, heap: &RegionHeap, census: &Census) -> Vec<FieldId> {
    let mirrors = |node: NodeId, field: FieldId| match heap.link(layout, node, field) {
        FieldValue::Node(other) => {
            let leads_back =
                |link| link != field && heap.link(layout, other, link) == FieldValue::Node(node);
            layout.forward(heap.ty(other)).iter().any(leads_back)
        }
        _ => false,
    };
    let mirroring = |node: NodeId| {
        let has_none = layout.back(heap.ty(node)).is_none();
        layout.forward(heap.ty(node)).filter(has_none).iter().filter(move |&it| mirrors(node, it))
    };
    if census.unnamed().iter().filter(|&node| mirroring(node).next().is_some()).count() < 2 {
        return Vec::new();
    }
    let found: Vec<FieldId> = census.live.iter().flat_map(mirroring).collect();
    let mut fields = found.clone();
    // A parent field mirrors every child link, and tends to be declared after them.
    fields.sort_unstable_by_key(|&field| (found.iter().filter(|&&it| it == field).count(), field));
    fields.dedup();
    fields.reverse();
    fields
}
