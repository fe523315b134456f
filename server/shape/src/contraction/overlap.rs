//! Makes two input objects one, when a precondition finds their pointers equal.
//!
//! While the preconditions run, a heap is its input unfolded to a tree: each unread link gives a new
//! node, even if the object has one already. Nodes that a comparison has found to differ are *apart*.

use smallvec::SmallVec;

use super::HeapLayout;
use super::focus::focus;
use super::heap::{FieldValue, NodeId, Nodes, RegionHeap};
use crate::bits::BitIndex;
use crate::domain::{Cases, OrGiveUp};
use crate::reason::Reason;

/// The focuses that one unification may make. Without a limit, two regions would be matched object
/// by object for ever.
pub(super) const MAX_FOCUSES: usize = 3;

type Pairs = SmallVec<[(NodeId, NodeId); 4]>;

/// Emits the heaps in which the two nodes of each pair are one object.
pub(super) fn unify(
    layout: &HeapLayout,
    mut heap: RegionHeap,
    mut pairs: Pairs,
    focuses: usize,
    out: Cases<RegionHeap>,
) -> OrGiveUp {
    while let Some(&(kept, gone)) = pairs.last() {
        if heap.apart_from(kept).has(gone) || heap.ty(kept) != heap.ty(gone) {
            return Ok(());
        }
        let links = layout.vocabulary.ty(heap.ty(kept)).links.filter(kept != gone);
        let unclear = links.iter().find_map(|field| {
            let is_clear = |node| {
                !matches!(heap.link(layout, node, field), FieldValue::Region(_) | FieldValue::Up(_))
            };
            let are_read = [kept, gone]
                .iter()
                .all(|&node| heap.link(layout, node, field) != FieldValue::Unread);
            [kept, gone]
                .into_iter()
                .find(|&node| are_read && !is_clear(node))
                .map(|node| (node, field))
        });
        if let Some((node, field)) = unclear {
            let (left, mut cases) = (focuses.checked_sub(1).ok_or(Reason::Sharing)?, Vec::new());
            focus(layout, heap, node, field, &mut |case| cases.push(case))?;
            for case in cases {
                unify(layout, case, pairs.clone(), left, out)?;
            }
            return Ok(());
        }
        pairs.pop();
        if kept != gone && !merge(layout, &mut heap, (kept, gone), &mut pairs)? {
            return Ok(());
        }
    }
    out(heap);
    Ok(())
}

/// Merges `gone` into `kept`, and returns whether their fields can agree. The targets that must
/// then be one object are added to `pairs`.
fn merge(
    layout: &HeapLayout,
    heap: &mut RegionHeap,
    (kept, gone): (NodeId, NodeId),
    pairs: &mut Pairs,
) -> OrGiveUp<bool> {
    let tracked = layout.vocabulary.ty(heap.ty(kept));
    for field in (tracked.links | tracked.flags).iter() {
        let both = match (heap.link(layout, kept, field), heap.link(layout, gone, field)) {
            (FieldValue::Unread | FieldValue::Flag(None), link)
            | (link, FieldValue::Unread | FieldValue::Flag(None)) => link,
            (FieldValue::Node(one), FieldValue::Node(other)) => {
                pairs.push((one, other));
                FieldValue::Node(one)
            }
            (one, other) if one == other => one,
            _ => return Ok(false),
        };
        heap.set_link(layout, kept, field, both);
        heap.set_link(layout, gone, field, FieldValue::Null);
    }
    let image = |node: NodeId| if node == gone { kept } else { node };
    for pair in pairs.iter_mut() {
        *pair = (image(pair.0), image(pair.1));
    }
    heap.variables = heap.variables.moved(|node| Some(image(node)));
    for link in heap.links.iter_mut().filter(|link| **link == FieldValue::Node(gone)) {
        *link = FieldValue::Node(kept);
    }
    for other in heap.apart_from(gone).iter() {
        heap.set_apart(kept, other);
    }
    for region in &mut heap.regions {
        region.holder = image(region.holder);
        region.apart |= Nodes::of(kept).filter(region.apart.has(gone));
    }
    let has_both = |region| {
        [kept, gone].iter().all(|&node| heap.targets(FieldValue::Region(region)).has(node))
    };
    if heap.exits.iter().any(|exit| has_both(exit.region)) {
        return Err(Reason::Sharing);
    }
    for exit in &mut heap.exits {
        exit.to = image(exit.to);
    }
    Ok(true)
}

impl RegionHeap {
    pub(super) fn has_apart(&self) -> bool {
        !self.apart.is_empty() || self.regions.iter().any(|region| !region.apart.is_empty())
    }

    pub(super) fn apart_from(&self, node: NodeId) -> Nodes {
        self.apart.get(node.index()).copied().unwrap_or_default()
    }

    pub(super) fn set_apart(&mut self, one: NodeId, other: NodeId) {
        self.apart.resize(self.apart.len().max(one.max(other).index() + 1), Nodes::NONE);
        self.apart[one.index()].add(other);
        self.apart[other.index()].add(one);
    }
}
