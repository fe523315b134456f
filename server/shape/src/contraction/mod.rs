//! The edge-contraction engine, after Lev-Ami, Immerman and Sagiv, "Abstraction for Shape Analysis
//! with Fast and Precise Transformers" (2006). Section numbers in this module are theirs.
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

use crate::attempts::Attempts;
use crate::bits::{CAPACITY, Member};
use crate::code::Slot;
use crate::domain::{Cases, Domain, Done};
use crate::view::View;
use crate::vocabulary::{FieldId, Fields, TypeId, Vocabulary};
use crate::{Join, Reason};
use distinct::Census;
use heap::{Heap, Link, NodeId, Nodes};
use part::Cut;

/// Of runs that look for the parent fields.
const MOST_TRIES: usize = 6;

/// For the partial join after the loose one. It seldom proves more, and on trees it has many states.
const MOST_RETRY_STEPS: u64 = 50_000;

const MOST_VIEWED: usize = 20_000;

/// Straight-line code is contracted when it has made this many nodes.
const CROWD: usize = CAPACITY - 8;

/// Starts cheaply, and keeps more states apart only for what is left.
pub(crate) fn prove(attempts: &mut Attempts, join: Join) {
    let Some(Contraction { layout, mut has_joined, .. }) = find_parents(attempts, join) else {
        return;
    };
    let Layout { vocabulary, backs, .. } = layout;
    let remembers_orders = attempts.code.repeats_comparisons;
    if remembers_orders && attempts.could_gain_from_precision() {
        let mut engine = Contraction::new(vocabulary, backs, join);
        attempts.run(&mut engine, true);
        has_joined = engine.has_joined;
    }
    if join == Join::Loose
        && has_joined
        && attempts.could_gain_from_precision()
        && attempts.doubts_links()
    {
        attempts.limit_steps(MOST_RETRY_STEPS);
        attempts.run(&mut Contraction::new(vocabulary, backs, Join::Partial), remembers_orders);
    }
}

/// Runs with one choice of parent fields after another. Gives the engine of a run whose heaps were
/// all admissible.
fn find_parents<'a>(attempts: &mut Attempts<'a>, join: Join) -> Option<Contraction<'a>> {
    let mut untried = vec![Fields::NONE];
    for _ in 0..MOST_TRIES {
        let backs = untried.pop().filter(|_| !attempts.is_over())?;
        let mut engine = Contraction::new(&attempts.code.vocabulary, backs, join);
        attempts.run(&mut engine, false);
        if !engine.has_met_sharing {
            return Some(engine);
        }
        untried.extend(engine.candidates.iter().rev().map(|&field| backs | Fields::of(field)));
    }
    None
}

pub(crate) struct Contraction<'a> {
    layout: Layout<'a>,
    /// Hash-consing: a heap's name is its place here.
    names: FxHashMap<Box<[u64]>, usize>,
    spelling: Vec<u64>,
    has_met_sharing: bool,
    has_joined: bool,
    /// Parent fields that might make the heaps admissible.
    candidates: Vec<FieldId>,
}

/// What all the heaps of one run share.
struct Layout<'a> {
    vocabulary: &'a Vocabulary,
    /// The parent fields, at most one for each type. The other links are *forward*.
    backs: Fields,
    join: Join,
    /// The room for each node's links and flags.
    width: usize,
}

impl Layout<'_> {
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

impl<'a> Contraction<'a> {
    pub(crate) fn new(vocabulary: &'a Vocabulary, backs: Fields, join: Join) -> Contraction<'a> {
        Contraction {
            layout: Layout { vocabulary, backs, join, width: vocabulary.width() },
            names: FxHashMap::default(),
            spelling: Vec::new(),
            has_met_sharing: false,
            has_joined: false,
            candidates: Vec::new(),
        }
    }

    fn make_room(&mut self, heap: &mut Heap) -> Done {
        if heap.types.len() >= CROWD || heap.regions.len() >= CROWD * CAPACITY {
            *heap = self.abstracted(heap)?;
        }
        Ok(())
    }
}

impl Domain for Contraction<'_> {
    type State = Heap;
    type Name = usize;

    const MOST_APART: usize = 8;
    const TABULATES: bool = true;

    fn empty(&self) -> Heap {
        Heap::default()
    }

    fn cost(&self, heap: &Heap) -> usize {
        1 + heap.types.len() / 16
    }

    fn input(&mut self, mut heap: Heap, to: Slot, ty: TypeId, out: Cases<Heap>) -> Done {
        out(heap.clone());
        let input = heap.add_node(&self.layout, ty, Link::Unread, None)?;
        heap.variables.set(to, Some(input));
        out(heap);
        Ok(())
    }

    fn copy(&mut self, heap: &mut Heap, to: Slot, from: Option<Slot>) {
        heap.variables.copy(to, from);
    }

    fn forget(&mut self, heap: &mut Heap, slot: Slot) {
        heap.variables.set(slot, None);
    }

    fn alloc(&mut self, heap: &mut Heap, to: Slot, ty: TypeId) -> Done {
        self.make_room(heap)?;
        let new = heap.add_node(&self.layout, ty, Link::Null, Some(false))?;
        heap.variables.set(to, Some(new));
        Ok(())
    }

    fn load(
        &mut self,
        mut heap: Heap,
        to: Slot,
        (base, field): (Slot, FieldId),
        out: Cases<Heap>,
    ) -> Done {
        self.make_room(&mut heap)?;
        let (layout, source) = (&self.layout, heap.variables.base(base));
        focus::focus(layout, heap, source, field, &mut |mut heap| {
            heap.variables.set(to, heap.targets(heap.link(layout, source, field)).first());
            out(heap);
        })
    }

    fn store(
        &mut self,
        mut heap: Heap,
        (base, field): (Slot, FieldId),
        value: Option<Slot>,
        out: Cases<Heap>,
    ) -> Done {
        self.make_room(&mut heap)?;
        let (layout, holder) = (&self.layout, heap.variables.base(base));
        let link = value.and_then(|it| heap.variables.get(it)).map_or(Link::Null, Link::Node);
        let old = heap.link(layout, holder, field);
        let mut write = |mut heap: Heap| {
            heap.set_link(layout, holder, field, link);
            out(heap);
        };
        if let Link::Region(id) = old {
            // Ways back may keep the region's objects alive, and its first must then be a node.
            let is_held = |exit: &heap::Exit| heap.back(layout, exit.to) == Some(Link::Up(id));
            if heap.exits_of(id).any(is_held) {
                return focus::focus(layout, heap, holder, field, &mut write);
            }
            heap.take_exits(id);
        }
        heap.may_have_garbage |= matches!(old, Link::Region(_) | Link::Unread);
        write(heap);
        Ok(())
    }

    fn flag(&self, heap: &Heap, (base, field): (Slot, FieldId)) -> Option<bool> {
        match heap.link(&self.layout, heap.variables.base(base), field) {
            Link::Flag(value) => value,
            _ => None,
        }
    }

    fn set_flag(&mut self, heap: &mut Heap, (base, field): (Slot, FieldId), value: Option<bool>) {
        heap.set_link(&self.layout, heap.variables.base(base), field, Link::Flag(value));
    }

    fn are_same(&self, heap: &Heap, left: Slot, right: Option<Slot>) -> bool {
        heap.variables.are_same(left, right)
    }

    fn overlap(&mut self, heap: &mut Heap, left: Slot, right: Slot, out: Cases<Heap>) -> Done {
        let pair = (heap.variables.base(left), heap.variables.base(right));
        let done = overlap::unify(
            &self.layout,
            heap.clone(),
            [pair][..].into(),
            overlap::MOST_FOCUSES,
            out,
        );
        heap.set_apart(pair.0, pair.1);
        done
    }

    fn settle_inputs(&mut self, heap: &mut Heap) {
        heap.apart.clear();
        heap.regions.iter_mut().for_each(|region| region.apart = Nodes::NONE);
    }

    fn cut_out(&mut self, heap: &Heap, params: &[(Slot, Slot)], has_anchors: bool) -> Done<Heap> {
        Cut::new(&self.layout, heap, params).part(has_anchors)
    }

    fn put_back(
        &mut self,
        heap: &Heap,
        params: &[(Slot, Slot)],
        exit: &Heap,
        result: Option<(Slot, Slot)>,
    ) -> Done<Heap> {
        Cut::new(&self.layout, heap, params).with_part(exit, result)
    }

    fn abstracted(&mut self, heap: &Heap) -> Done<Heap> {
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

    fn tidied(&mut self, heap: &Heap) -> Done<Heap> {
        let mut census = Census::of(&self.layout, heap);
        census.keep_all();
        contract::contract(&self.layout, heap, &mut census).ok_or(Reason::Sharing)
    }

    fn name(&mut self, heap: &Heap) -> usize {
        self.spelling.clear();
        join::spell(&self.layout, heap, &mut self.spelling);
        let next = self.names.len();
        match self.names.get(&self.spelling[..]) {
            Some(&name) => name,
            None => *self.names.entry(self.spelling[..].into()).or_insert(next),
        }
    }

    fn join(&mut self, into: &mut Heap, other: &Heap) -> Done<bool> {
        let has_grown = join::join(&self.layout, into, other);
        self.has_joined |= has_grown;
        Ok(has_grown)
    }

    fn view(&mut self, heap: &Heap) -> Done<View> {
        // Each unread link of each region may come to a node for every type.
        let links = heap.links.len() + heap.regions.len() * self.layout.width;
        if links * self.layout.vocabulary.types().len() > MOST_VIEWED {
            return Err(Reason::TooLarge);
        }
        let mut view = view::of(&self.layout, heap);
        view.may_have_garbage |= Census::of(&self.layout, heap).may_have_garbage;
        Ok(view)
    }
}
