//! The three-valued domain: canonical abstraction over three-valued logical structures, as in TVLA,
//! after Arnold, "Specialized 3-Valued Logic Shape Analysis Using Structure-Based Refinement and
//! Loose Embedding" (2006). Section numbers in this module are his.
//!
//! A structure stands for the heaps that embed in it. Before a link is read or written, meets with
//! small structures focus it (`refine`), and the result is coerced (`integrity`). Each predicate is
//! then updated by a rule of its own (`update`).
//!
//! The invariant is that a definite value holds of all the objects that its nodes stand for. Any
//! value may become ½, which loses only precision.
//!
//! Where it differs from the paper:
//!
//! - Reachability is kept between all nodes, and what a header points to counts as a variable's target.
//! - Structures whose nodes have the same canonical names are joined, not only those that embed.
//! - A summary node may be empty only once some structure has lacked it.

mod canonical;
mod integrity;
mod meet;
mod predicates;
mod refine;
mod structure;
#[cfg(test)]
mod tests;
mod update;
mod view;

use crate::bits::CAPACITY;
use crate::domain::{Cases, Domain, OrGiveUp};
use crate::options::Embedding;
use crate::reason::Reason;
use crate::slice::Slot;
use crate::view::View;
use crate::vocabulary::{FieldId, TypeId, Vocabulary};
use predicates::Predicates;
use refine::Refiners;
use structure::{Nodes, Structure};

/// The most unary predicates. Each pair of links that can point back at each other adds to them.
const MAX_PREDICATES: usize = 128;

/// Straight-line code is abstracted when it has made this many nodes.
const ABSTRACTION_THRESHOLD: usize = CAPACITY / 2;

/// The most optional nodes that strict embedding splits on. Each doubles the cases of a step.
const MAX_OPTIONAL: usize = 10;

pub(crate) struct ThreeValuedDomain<'a> {
    predicates: Predicates<'a>,
    refiners: Refiners,
    pub(crate) embedding: Embedding,
}

impl<'a> ThreeValuedDomain<'a> {
    /// Makes the domain, or returns `None` if the types have too many links.
    pub(crate) fn new(
        vocabulary: &'a Vocabulary,
        embedding: Embedding,
    ) -> Option<ThreeValuedDomain<'a>> {
        let predicates =
            Some(Predicates::new(vocabulary)).filter(|it| it.unary_count <= MAX_PREDICATES)?;
        Some(ThreeValuedDomain { refiners: Refiners::new(&predicates), predicates, embedding })
    }

    fn make_room(&mut self, structure: &mut Structure) -> OrGiveUp {
        if structure.types.len() >= ABSTRACTION_THRESHOLD {
            *structure = self.abstracted(structure)?;
        }
        Ok(())
    }

    fn focus(
        &self,
        structure: Structure,
        (base, field): (Slot, FieldId),
    ) -> OrGiveUp<Vec<Structure>> {
        let (source, mut cases, mut firm) =
            (structure.variables.base(base), Vec::new(), Vec::new());
        self.refiners
            .focus(&self.predicates, structure, (source, field), &mut |it| cases.push(it))?;
        for case in cases {
            self.firm_up(case, &mut |it| firm.push(it))?;
        }
        Ok(firm)
    }

    /// Under strict embedding, decides of each node that may be empty whether it is.
    fn firm_up(&self, structure: Structure, out: Cases<Structure>) -> OrGiveUp {
        if self.embedding == Embedding::Loose || structure.optional.is_empty() {
            out(structure);
            return Ok(());
        }
        if structure.optional.len() > MAX_OPTIONAL {
            return Err(Reason::TooLarge);
        }
        for empty in structure.optional.subsets() {
            let mut case = structure.only(&self.predicates, structure.nodes() - empty);
            case.optional = Nodes::NONE;
            if let Some(case) = integrity::enforce(&self.predicates, case) {
                out(case);
            }
        }
        Ok(())
    }

    fn canonical(&self, structure: &Structure, merges: bool) -> Structure {
        canonical::ordered(
            &self.predicates,
            &update::collect_garbage(&self.predicates, structure),
            merges,
        )
    }
}

impl Domain for ThreeValuedDomain<'_> {
    type State = Structure;
    type JoinKey = Vec<u8>;

    const MAX_APART: usize = 16;

    fn empty(&self) -> Structure {
        Structure::new(&self.predicates, &[], None)
    }

    fn cost(&self, structure: &Structure) -> usize {
        1 + structure.types.len() * self.predicates.binary_count / 16
    }

    fn input(
        &mut self,
        mut structure: Structure,
        to: Slot,
        ty: TypeId,
        out: Cases<Structure>,
    ) -> OrGiveUp {
        out(structure.clone());
        let root = update::add_input(&self.predicates, &mut structure, ty)?;
        structure.variables.set(to, Some(root));
        self.firm_up(structure, out)
    }

    fn copy(&mut self, structure: &mut Structure, to: Slot, from: Option<Slot>) {
        structure.variables.copy(to, from);
    }

    fn clear_slot(&mut self, structure: &mut Structure, slot: Slot) {
        structure.variables.set(slot, None);
    }

    fn alloc(&mut self, structure: &mut Structure, to: Slot, ty: TypeId) -> OrGiveUp {
        self.make_room(structure)?;
        let new = update::allocate(&self.predicates, structure, &[ty])?;
        structure.variables.set(to, Some(new));
        Ok(())
    }

    fn load(
        &mut self,
        mut structure: Structure,
        to: Slot,
        at: (Slot, FieldId),
        out: Cases<Structure>,
    ) -> OrGiveUp {
        self.make_room(&mut structure)?;
        for mut case in self.focus(structure, at)? {
            case.variables
                .set(to, case.target(self.predicates.link(at.1).edge, case.variables.base(at.0)));
            out(case);
        }
        Ok(())
    }

    fn store(
        &mut self,
        mut structure: Structure,
        at: (Slot, FieldId),
        value: Option<Slot>,
        out: Cases<Structure>,
    ) -> OrGiveUp {
        self.make_room(&mut structure)?;
        let (predicates, link) = (&self.predicates, self.predicates.link(at.1));
        let value = value.filter(|&slot| structure.variables.get(slot).is_some());
        let mut cases = self.focus(structure, at)?;
        // Whether the two objects point at each other must be definite too.
        for (slot, &(back, _)) in
            value.into_iter().flat_map(|slot| link.mirrors.iter().map(move |it| (slot, it)))
        {
            for case in std::mem::take(&mut cases) {
                match case
                    .row(predicates.link(back).edge, case.variables.base(slot))
                    .get(case.variables.base(at.0))
                {
                    Some(_) => cases.push(case),
                    None => cases.extend(self.focus(case, (slot, back))?),
                }
            }
        }
        for mut case in cases {
            let from = case.variables.base(at.0);
            update::unlink(predicates, &mut case, link, from);
            let Some(mut case) = integrity::enforce(predicates, case) else { continue };
            if let Some(slot) = value {
                let ends = (case.variables.base(at.0), case.variables.base(slot));
                update::relink(predicates, &mut case, link, ends);
            }
            out(case);
        }
        Ok(())
    }

    fn flag(&self, structure: &Structure, (base, field): (Slot, FieldId)) -> Option<bool> {
        structure.unary(self.predicates.flag(field)).get(structure.variables.base(base))
    }

    fn set_flag(
        &mut self,
        structure: &mut Structure,
        (base, field): (Slot, FieldId),
        value: Option<bool>,
    ) {
        let node = structure.variables.base(base);
        structure.unary_mut(self.predicates.flag(field)).set(node, value);
    }

    fn are_same(&self, structure: &Structure, left: Slot, right: Option<Slot>) -> bool {
        structure.variables.are_same(left, right)
    }

    fn abstracted(&mut self, structure: &Structure) -> OrGiveUp<Structure> {
        Ok(self.canonical(structure, true))
    }

    fn tidied(&mut self, structure: &Structure) -> OrGiveUp<Structure> {
        Ok(self.canonical(structure, false))
    }

    fn join_key(&mut self, structure: &Structure) -> Vec<u8> {
        canonical::spell(&self.predicates, structure, self.embedding)
    }

    fn join(&mut self, into: &mut Structure, other: &Structure) -> OrGiveUp<bool> {
        let joined = canonical::join(&self.predicates, into, other)?;
        Ok(std::mem::replace(into, joined) != *into)
    }

    fn view(&self, structure: &Structure) -> OrGiveUp<View> {
        Ok(view::of(&self.predicates, &update::collect_garbage(&self.predicates, structure)))
    }
}
