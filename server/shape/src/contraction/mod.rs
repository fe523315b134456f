//! The contraction domain: a shape abstraction for lists and trees by edge contraction, after
//! Lev-Ami, Immerman and Sagiv, "Abstraction for Shape Analysis with Fast and Precise Transformers"
//! (2006). Section numbers in this module are theirs.
//!
//! Abstraction contracts the objects that are neither named nor shared into tree-shaped summary
//! nodes (`contract`). A load materialises one object from such a node (`focus`), so that every
//! store is a strong update. Recursion is tabulated on local heaps with cutpoints (`part`).
//!
//! Where it differs from the paper:
//!
//! - A region also knows which of its fields may be NULL, and what its flags may be.
//! - Garbage is collected and remembered, not refused.
//! - A heap is admissible if few enough of its nodes are shared, whatever its cycles.
//! - There is a third join, [`Join::Loose`], which is tried before the paper's.

mod contract;
mod distinct;
mod focus;
mod heap;
mod join;
mod overlap;
mod parents;
mod part;
mod view;

use rustc_hash::FxHashMap;

use crate::bits::{BitIndex, CAPACITY};
use crate::domain::{Cases, Domain, OrGiveUp};
use crate::options::Join;
use crate::reason::Reason;
use crate::slice::Slot;
use crate::view::View;
use crate::vocabulary::{FieldId, Fields, TypeId, Vocabulary};
use distinct::Census;
use heap::{FieldValue, NodeId, Nodes, RegionHeap};
use part::Cut;

const MAX_VIEWED: usize = 20_000;

/// Straight-line code is contracted when it has made this many nodes.
const ABSTRACTION_THRESHOLD: usize = CAPACITY - 8;

pub(crate) struct ContractionDomain<'a> {
    layout: HeapLayout<'a>,
    /// The canonical names seen so far, interned. A heap's join key is its name's number.
    names: FxHashMap<Box<[u64]>, usize>,
    spelling: Vec<u64>,
    pub(crate) has_met_sharing: bool,
    pub(crate) has_joined: bool,
    /// Parent fields that might make the heaps admissible.
    pub(crate) candidates: Vec<FieldId>,
}

/// What all the heaps of one run share.
struct HeapLayout<'a> {
    vocabulary: &'a Vocabulary,
    /// The parent fields, at most one for each type. The other links are *forward*.
    backs: Fields,
    join: Join,
    /// The room for each node's links and flags.
    width: usize,
}

impl HeapLayout<'_> {
    fn place(&self, node: NodeId, field: FieldId) -> usize {
        node.index() * self.width + self.vocabulary.field(field).position
    }

    fn has_backs(&self) -> bool {
        !self.backs.is_empty()
    }

    fn back(&self, ty: TypeId) -> Option<FieldId> {
        (self.vocabulary.ty(ty).links & self.backs).first()
    }

    fn forward(&self, ty: TypeId) -> Fields {
        self.vocabulary.ty(ty).links - self.backs
    }

    fn all_forward(&self) -> Fields {
        Fields::ALL - self.backs
    }
}

impl<'a> ContractionDomain<'a> {
    pub(crate) fn new(
        vocabulary: &'a Vocabulary,
        backs: Fields,
        join: Join,
    ) -> ContractionDomain<'a> {
        ContractionDomain {
            layout: HeapLayout { vocabulary, backs, join, width: vocabulary.width() },
            names: FxHashMap::default(),
            spelling: Vec::new(),
            has_met_sharing: false,
            has_joined: false,
            candidates: Vec::new(),
        }
    }

    pub(crate) fn parent_fields(&self) -> Fields {
        self.layout.backs
    }

    fn make_room(&mut self, heap: &mut RegionHeap) -> OrGiveUp {
        if heap.types.len() >= ABSTRACTION_THRESHOLD
            || heap.regions.len() >= ABSTRACTION_THRESHOLD * CAPACITY
        {
            *heap = self.abstracted(heap)?;
        }
        Ok(())
    }
}

impl Domain for ContractionDomain<'_> {
    type State = RegionHeap;
    type JoinKey = usize;

    const MAX_APART: usize = 8;
    const TABULATES: bool = true;

    fn empty(&self) -> RegionHeap {
        RegionHeap::default()
    }

    fn cost(&self, heap: &RegionHeap) -> usize {
        1 + heap.types.len() / 16
    }

    fn input(
        &mut self,
        mut heap: RegionHeap,
        to: Slot,
        ty: TypeId,
        out: Cases<RegionHeap>,
    ) -> OrGiveUp {
        out(heap.clone());
        let input = heap.add_node(&self.layout, ty, FieldValue::Unread, None)?;
        heap.variables.set(to, Some(input));
        out(heap);
        Ok(())
    }

    fn copy(&mut self, heap: &mut RegionHeap, to: Slot, from: Option<Slot>) {
        heap.variables.copy(to, from);
    }

    fn clear_slot(&mut self, heap: &mut RegionHeap, slot: Slot) {
        heap.variables.set(slot, None);
    }

    fn alloc(&mut self, heap: &mut RegionHeap, to: Slot, ty: TypeId) -> OrGiveUp {
        self.make_room(heap)?;
        let new = heap.add_node(&self.layout, ty, FieldValue::Null, Some(false))?;
        heap.variables.set(to, Some(new));
        Ok(())
    }

    fn load(
        &mut self,
        mut heap: RegionHeap,
        to: Slot,
        (base, field): (Slot, FieldId),
        out: Cases<RegionHeap>,
    ) -> OrGiveUp {
        self.make_room(&mut heap)?;
        let (layout, source) = (&self.layout, heap.variables.base(base));
        focus::focus(layout, heap, source, field, &mut |mut heap| {
            heap.variables.set(to, heap.targets(heap.link(layout, source, field)).first());
            out(heap);
        })
    }

    fn store(
        &mut self,
        mut heap: RegionHeap,
        (base, field): (Slot, FieldId),
        value: Option<Slot>,
        out: Cases<RegionHeap>,
    ) -> OrGiveUp {
        self.make_room(&mut heap)?;
        let (layout, holder) = (&self.layout, heap.variables.base(base));
        let link =
            value.and_then(|it| heap.variables.get(it)).map_or(FieldValue::Null, FieldValue::Node);
        let old = heap.link(layout, holder, field);
        let mut write = |mut heap: RegionHeap| {
            heap.set_link(layout, holder, field, link);
            out(heap);
        };
        if let FieldValue::Region(id) = old {
            // Ways back may keep the region's objects alive, and its first must then be a node.
            let is_held =
                |exit: &heap::RegionExit| heap.back(layout, exit.to) == Some(FieldValue::Up(id));
            if heap.exits_of(id).any(is_held) {
                return focus::focus(layout, heap, holder, field, &mut write);
            }
            heap.take_exits(id);
        }
        heap.may_have_garbage |= matches!(old, FieldValue::Region(_) | FieldValue::Unread);
        write(heap);
        Ok(())
    }

    fn flag(&self, heap: &RegionHeap, (base, field): (Slot, FieldId)) -> Option<bool> {
        match heap.link(&self.layout, heap.variables.base(base), field) {
            FieldValue::Flag(value) => value,
            _ => None,
        }
    }

    fn set_flag(
        &mut self,
        heap: &mut RegionHeap,
        (base, field): (Slot, FieldId),
        value: Option<bool>,
    ) {
        heap.set_link(&self.layout, heap.variables.base(base), field, FieldValue::Flag(value));
    }

    fn are_same(&self, heap: &RegionHeap, left: Slot, right: Option<Slot>) -> bool {
        heap.variables.are_same(left, right)
    }

    fn overlap(
        &mut self,
        heap: &mut RegionHeap,
        left: Slot,
        right: Slot,
        out: Cases<RegionHeap>,
    ) -> OrGiveUp {
        let pair = (heap.variables.base(left), heap.variables.base(right));
        let done = overlap::unify(
            &self.layout,
            heap.clone(),
            [pair][..].into(),
            overlap::MAX_FOCUSES,
            out,
        );
        heap.set_apart(pair.0, pair.1);
        done
    }

    fn settle_inputs(&mut self, heap: &mut RegionHeap) {
        heap.apart.clear();
        for region in &mut heap.regions {
            region.apart = Nodes::NONE;
        }
    }

    fn cut_out(
        &mut self,
        heap: &RegionHeap,
        params: &[(Slot, Slot)],
        has_cutpoints: bool,
    ) -> OrGiveUp<RegionHeap> {
        Cut::new(&self.layout, heap, params).part(has_cutpoints)
    }

    fn put_back(
        &mut self,
        heap: &RegionHeap,
        params: &[(Slot, Slot)],
        exit: &RegionHeap,
        result: Option<(Slot, Slot)>,
    ) -> OrGiveUp<RegionHeap> {
        Cut::new(&self.layout, heap, params).with_part(exit, result)
    }

    fn abstracted(&mut self, heap: &RegionHeap) -> OrGiveUp<RegionHeap> {
        let mut census = Census::of(&self.layout, heap);
        let candidates = parents::candidates(&self.layout, heap, &census);
        let contracted =
            candidates.is_empty().then(|| contract::contract(&self.layout, heap, &mut census));
        contracted.flatten().ok_or_else(|| {
            self.has_met_sharing = true;
            if self.candidates.is_empty() {
                self.candidates = candidates;
            }
            Reason::Sharing
        })
    }

    fn tidied(&mut self, heap: &RegionHeap) -> OrGiveUp<RegionHeap> {
        let mut census = Census::of(&self.layout, heap);
        census.keep_all();
        contract::contract(&self.layout, heap, &mut census).ok_or(Reason::Sharing)
    }

    fn join_key(&mut self, heap: &RegionHeap) -> usize {
        self.spelling.clear();
        join::spell(&self.layout, heap, &mut self.spelling);
        let next = self.names.len();
        match self.names.get(&self.spelling[..]) {
            Some(&name) => name,
            None => *self.names.entry(self.spelling[..].into()).or_insert(next),
        }
    }

    fn join(&mut self, into: &mut RegionHeap, other: &RegionHeap) -> OrGiveUp<bool> {
        let has_grown = join::join(&self.layout, into, other);
        self.has_joined |= has_grown;
        Ok(has_grown)
    }

    fn view(&self, heap: &RegionHeap) -> OrGiveUp<View> {
        // Each unread link of each region may come to a node for every type.
        let links = heap.links.len() + heap.regions.len() * self.layout.width;
        if links * self.layout.vocabulary.types().len() > MAX_VIEWED {
            return Err(Reason::TooLarge);
        }
        let mut view = view::of(&self.layout, heap);
        view.may_have_garbage |= Census::of(&self.layout, heap).may_have_garbage;
        Ok(view)
    }
}
