//! The atomic formulas (Fig. 5 of Lev-Ami et al.), and the shorthands.

use heapsight_c0::ir::Term;

use super::{Evaluator, TermLink, Truth};
use crate::shapes::Count;
use crate::view::{AbstractNode, View};
use crate::vocabulary::{FieldId, Fields};

impl Evaluator<'_> {
    pub(super) fn equal(&self, left: Term, right: Term) -> Truth {
        let (one, other) = (self.node(left), self.node(right));
        let is_single = one.is_none_or(|node| self.view.nodes[node].count == Count::One);
        Truth::of(left == right || (one == other && is_single), one == other)
    }

    pub(super) fn edge(&self, from: Term, field: FieldId, to: Term) -> Truth {
        let Some(source) = self.node(from) else { return Truth::No };
        let is_mirrored = |&(holder, link, object): &TermLink| {
            let mirrors = |node: usize| self.view.nodes[node].mirrors.contains(&(link, field));
            object == from && self.node(holder).is_some_and(mirrors)
        };
        if let Some(&(holder, ..)) = self.granted.iter().find(|it| is_mirrored(it)) {
            return self.equal(holder, to);
        }
        let (held, target) = (self.held(from, field), self.node(to));
        let is_single = target.is_none_or(|node| self.view.nodes[node].count == Count::One);
        let is_loop = from == to && self.has_no_cycle(source, Fields::of(field));
        let is_sure = is_single && !held.is_empty() && held.iter().all(|&it| it == target);
        Truth::of(is_sure, held.contains(&target) && !is_loop)
    }

    pub(super) fn path(&self, from: Term, along: Fields, to: Term) -> Truth {
        let (Some(start), Some(end)) = (self.node(from), self.node(to)) else { return Truth::No };
        let is_loop = from == to && self.view.is_acyclic(start, along);
        let is_possible = self.view.may_follow(start, along)[end] && !is_loop;
        Truth::of(self.view.must_follow(start, along)[end], is_possible)
    }

    fn has_no_cycle(&self, node: usize, along: Fields) -> bool {
        self.view.nodes[node].acyclic_along.iter().any(|it| it.includes(along))
    }

    /// Evaluates `acyclic` or `tree`: a property that NULL has and that a cycle rules out.
    pub(super) fn shaped(&self, term: Term, is_so: fn(&View, usize, Fields) -> bool) -> Truth {
        let Some(start) = self.node(term) else { return Truth::Yes };
        let reached = self.view.must_follow(start, Fields::ALL);
        let is_on_cycle = |node: usize| {
            (node == start || (reached[node] && self.view.nodes[node].count != Count::AnyNumber))
                && self.view.must_follow(node, Fields::ALL)[node]
        };
        let is_sure = is_so(self.view, start, Fields::ALL) && !self.may_leave(start);
        Truth::of(is_sure, is_sure || !(0..reached.len()).any(is_on_cycle))
    }

    /// Whether untracked memory may be reachable.
    pub(super) fn may_leave(&self, start: usize) -> bool {
        let leaves = |node: &AbstractNode| {
            let is_pointer = |flag| self.vocabulary.field(flag).field.ty().is_reference();
            self.vocabulary.ty(node.ty).has_other_references || node.set.iter().any(is_pointer)
        };
        let reached = self.view.may_reach(start, Fields::ALL);
        self.sees_untracked
            && self
                .view
                .nodes
                .iter()
                .zip(reached)
                .any(|(node, is_reached)| is_reached && leaves(node))
    }
}
