//! A ranking by links: the number of objects that a pointer reaches.
//!
//! That number falls if each step moves the pointer along those links, if its object lies on no cycle,
//! and if the step changes no link that lies ahead. So a step may write the object that it has just
//! left, an object that it has made, and one that the pointer does not reach. Cycles and reachability
//! are for the shape domains to decide.

use std::rc::Rc;

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Type};

use crate::executor::Executor;
use crate::ranking::{Ranked, Step};
use crate::state::{SymbolicHeap, SymbolicState};
use crate::terms::{FieldKey, TermId, TermKind};

/// How many links one step is followed through.
const MAX_LINKS: usize = 4;

/// It ends if, before each step, `variable` is on no cycle along `links` and reaches none of `apart`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Descent {
    pub variable: Name,
    pub links: Vec<Field>,
    /// The variables through which a step writes those links.
    pub apart: Vec<Name>,
}

/// The state before any step.
pub(crate) struct StepStart<'a> {
    pub(crate) heap: &'a Rc<SymbolicHeap>,
    /// The variables in scope, with their values.
    pub(crate) variables: Vec<(&'a Name, TermId)>,
    /// The first term that is newer.
    pub(crate) horizon: TermId,
}

impl Executor<'_> {
    pub(crate) fn rank_by_links(
        &mut self,
        variables: &[Ranked],
        steps: &[Step],
        start: &StepStart,
    ) -> Option<Descent> {
        let mut pointers =
            variables.iter().enumerate().filter(|it| matches!(it.1.ty, Type::Pointer(_)));
        pointers.find_map(|(nth, &Ranked { name, before, .. })| {
            let mut descent =
                Descent { variable: name.clone(), links: Vec::new(), apart: Vec::new() };
            for (state, after) in steps {
                self.follow_links(state, [before, after[nth]], start, &mut descent)?;
            }
            for (state, _) in steps {
                for link in descent.links.iter().map(FieldKey::of) {
                    let mut written =
                        self.written_between(start.heap.version(link), state.heap.version(link))?;
                    written.retain(|&it| !self.are_equal(state, it, before));
                    self.set_apart(state, &written, start, &mut descent.apart)?;
                }
            }
            (!descent.apart.contains(name)).then_some(descent)
        })
    }

    /// Adds the links that lead from `before` to `after`, as they were at the start of the step.
    fn follow_links(
        &mut self,
        state: &SymbolicState,
        [before, mut after]: [TermId; 2],
        start: &StepStart,
        descent: &mut Descent,
    ) -> Option<()> {
        for _ in 0..MAX_LINKS {
            let (TermKind::Load(link), &[version, from, index]) =
                (self.terms[after].op, &self.terms[after].args[..])
            else {
                return None;
            };
            let field = self.terms.fields.get(&link).filter(|_| !link.is_in_array)?.clone();
            if let Some(written) = self.written_between(start.heap.version(link), version) {
                self.set_apart(state, &written, start, &mut descent.apart)?;
            } else {
                // The load has looked past stores that came before the step.
                let mut then = SymbolicState { heap: Rc::clone(start.heap), ..state.clone() };
                let held = then.load(&mut self.terms, link, [from, index]);
                self.are_equal(&then, held, after).then_some(())?;
            }
            if !descent.links.contains(&field) {
                descent.links.push(field);
            }
            if self.are_equal(state, from, before) {
                return Some(());
            }
            after = from;
        }
        None
    }

    /// The objects whose stores have made one version of a field from another.
    fn written_between(&self, earlier: TermId, mut later: TermId) -> Option<Vec<TermId>> {
        let mut objects = Vec::new();
        while later != earlier {
            let (TermKind::Store, &[before, object, ..]) =
                (self.terms[later].op, &self.terms[later].args[..])
            else {
                return None;
            };
            objects.push(object);
            later = before;
        }
        Some(objects)
    }

    /// Adds a variable for each of the objects that is not new. `None` if one has no variable.
    fn set_apart(
        &self,
        state: &SymbolicState,
        objects: &[TermId],
        start: &StepStart,
        apart: &mut Vec<Name>,
    ) -> Option<()> {
        let is_new = |it: TermId| self.terms[it].op == TermKind::Object && it >= start.horizon;
        for &object in objects.iter().filter(|&&it| !is_new(it)) {
            let (name, _) =
                start.variables.iter().find(|it| self.are_equal(state, it.1, object))?;
            if !apart.contains(name) {
                apart.push((*name).clone());
            }
        }
        Some(())
    }

    fn are_equal(&self, state: &SymbolicState, one: TermId, other: TermId) -> bool {
        state.condition.are_equal(&self.terms, one, other) == Some(true)
    }
}
