//! The joined states at one point.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::State;
use super::known::Known;
use crate::domain::{Domain, Done};

pub(super) struct Table<D: Domain> {
    places: FxHashMap<(Known, D::Name), usize>,
    states: Vec<State<D::State>>,
}

impl<D: Domain> Default for Table<D> {
    fn default() -> Self {
        Table { places: FxHashMap::default(), states: Vec::new() }
    }
}

impl<D: Domain> Table<D> {
    /// Abstracts a state and joins it in. Gives its place, if that is news.
    pub(super) fn add(&mut self, domain: &mut D, state: &State<D::State>) -> Done<Option<usize>> {
        let (mut known, heap) = (state.known.clone(), domain.abstracted(&state.heap)?);
        known.forget_numbers();
        Ok(match self.places.entry((known.clone(), domain.name(&heap))) {
            Entry::Occupied(entry) => {
                let place = *entry.get();
                domain.join(&mut self.states[place].heap, &heap).then_some(place)
            }
            Entry::Vacant(entry) => {
                self.states.push(State { known, heap });
                Some(*entry.insert(self.states.len() - 1))
            }
        })
    }

    /// Gives the table's states that are new or have grown.
    pub(super) fn add_all(
        &mut self,
        domain: &mut D,
        states: &[State<D::State>],
    ) -> Done<Vec<State<D::State>>> {
        let added = states.iter().filter_map(|state| self.add(domain, state).transpose());
        let mut changed = added.collect::<Done<Vec<usize>>>()?;
        changed.sort_unstable();
        changed.dedup();
        Ok(changed.into_iter().map(|place| self.states[place].clone()).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn into_states(self) -> Vec<State<D::State>> {
        self.states
    }
}
