//! Cuts out the part of a heap that a call's arguments reach, and puts back what became of it.

use smallvec::SmallVec;

use super::HeapLayout;
use super::distinct::neighbours;
use super::heap::{FieldValue, NodeId, Nodes, Region, RegionExit, RegionHeap};
use crate::bits::{BitIndex, CAPACITY};
use crate::domain::{MAX_CUTPOINTS, OrGiveUp};
use crate::reason::Reason;
use crate::slice::Slot;

/// For each node of one heap, the corresponding node of another.
type Images = [Option<NodeId>; CAPACITY];

pub(super) struct Cut<'a> {
    layout: &'a HeapLayout<'a>,
    whole: &'a RegionHeap,
    /// Each parameter's slot in the whole and in the part.
    params: &'a [(Slot, Slot)],
    /// The nodes that the arguments reach. The links decide their order, so that like calls get
    /// like parts.
    inside: SmallVec<[NodeId; 16]>,
    outside: Nodes,
}

impl<'a> Cut<'a> {
    /// Finds the part that the parameters reach in a heap without garbage.
    pub(super) fn new(
        layout: &'a HeapLayout<'a>,
        whole: &'a RegionHeap,
        params: &'a [(Slot, Slot)],
    ) -> Cut<'a> {
        let (mut inside, mut seen) = (SmallVec::<[NodeId; 16]>::new(), Nodes::NONE);
        inside.extend(
            params.iter().filter_map(|it| whole.variables.get(it.0)).filter(|&it| seen.add(it)),
        );
        let mut done = 0;
        while let Some(&node) = inside.get(done) {
            inside.extend(neighbours(layout, whole, node, false).iter().filter(|&it| seen.add(it)));
            done += 1;
        }
        Cut { layout, whole, params, inside, outside: whole.nodes() - seen }
    }

    fn other_variables(&self) -> impl Iterator<Item = (Slot, NodeId)> {
        self.whole.variables.iter().filter(|it| self.params.iter().all(|param| param.0 != it.0))
    }

    /// The nodes inside that something outside points to, each with its slot.
    fn cutpoints(&self) -> impl Iterator<Item = (Slot, NodeId)> {
        let linked =
            self.outside.iter().map(|node| neighbours(self.layout, self.whole, node, false));
        let held: Nodes = linked.chain(self.other_variables().map(|it| Nodes::of(it.1))).collect();
        (0..).map(Slot).zip(self.inside.iter().copied().filter(move |&node| held.has(node)))
    }

    pub(super) fn part(&self, has_cutpoints: bool) -> OrGiveUp<RegionHeap> {
        let mut part =
            RegionHeap { may_have_garbage: self.whole.may_have_garbage, ..RegionHeap::default() };
        let images = self.copy(self.inside.iter().copied(), [None; CAPACITY], &mut part)?;
        let params = self
            .params
            .iter()
            .filter_map(|&(from, to)| Some((to, self.whole.variables.get(from)?)));
        for (slot, node) in params {
            part.variables.set(slot, images[node.index()]);
        }
        for (slot, node) in self.cutpoints().filter(|_| has_cutpoints) {
            if slot.0 == MAX_CUTPOINTS {
                return Err(Reason::Sharing);
            }
            part.variables.set(slot, images[node.index()]);
        }
        Ok(part)
    }

    /// The whole heap with `exit` in place of the part. `result` has the slot of the call's result
    /// in `exit`, and the slot that receives it.
    pub(super) fn with_part(
        &self,
        exit: &RegionHeap,
        result: Option<(Slot, Slot)>,
    ) -> OrGiveUp<RegionHeap> {
        let mut images = [None; CAPACITY];
        for (slot, node) in self.cutpoints() {
            images[node.index()] = exit.variables.get(slot);
        }
        let mut heap = RegionHeap { variables: Default::default(), ..exit.clone() };
        let images = self.copy(self.outside.iter(), images, &mut heap)?;
        for (slot, node) in self.other_variables() {
            heap.variables.set(slot, images[node.index()]);
        }
        if let Some((from, to)) = result {
            heap.variables.set(to, exit.variables.get(from));
        }
        Ok(heap)
    }

    /// Copies some nodes of the whole into a heap, with their regions. Every other node that they
    /// lead to must be in `images`.
    fn copy(
        &self,
        nodes: impl Iterator<Item = NodeId>,
        mut images: Images,
        into: &mut RegionHeap,
    ) -> OrGiveUp<Images> {
        let (layout, whole, nodes) =
            (self.layout, self.whole, nodes.collect::<SmallVec<[NodeId; 16]>>());
        for &node in &nodes {
            images[node.index()] =
                Some(into.add_node(layout, whole.ty(node), FieldValue::Null, None)?);
        }
        let image =
            |node: NodeId| images[node.index()].expect("the cut is closed but for its cutpoints");
        let moved =
            |nodes: Nodes| nodes.iter().filter_map(|it| images[it.index()]).collect::<Nodes>();
        let mut ups = Vec::new();
        for &node in &nodes {
            for other in moved(whole.apart_from(node)).iter() {
                into.set_apart(image(node), other);
            }
            let tracked = layout.vocabulary.ty(whole.ty(node));
            for field in (tracked.links | tracked.flags).iter() {
                match whole.link(layout, node, field) {
                    FieldValue::Node(to) => {
                        into.set_link(layout, image(node), field, FieldValue::Node(image(to)))
                    }
                    FieldValue::Up(id) => ups.push((image(node), *whole.region(id))),
                    FieldValue::Region(id) => {
                        let old = whole.region(id);
                        let region = into.add_region(
                            layout,
                            Region { holder: image(node), apart: moved(old.apart), ..*old },
                        );
                        into.exits.extend(whole.exits_of(id).map(|exit| RegionExit {
                            region,
                            to: image(exit.to),
                            ..*exit
                        }));
                        // A precondition may have found two cutpoints to be one object.
                        if into.targets(FieldValue::Region(region)).len()
                            < whole.exits_of(id).count()
                        {
                            return Err(Reason::Sharing);
                        }
                    }
                    link => into.set_link(layout, image(node), field, link),
                }
            }
        }
        for (node, region) in ups {
            if let FieldValue::Region(id) = into.link(layout, image(region.holder), region.field) {
                into.set_back(layout, node, FieldValue::Up(id));
            }
        }
        Ok(images)
    }
}
