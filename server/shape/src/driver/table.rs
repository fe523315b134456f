//! The joined states at one point.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::State;
use super::known::Known;
use crate::domain::{Domain, Done};

type Join<D> = fn(&mut D, &mut <D as Domain>::State, &<D as Domain>::State) -> Done<bool>;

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
    /// Joins in a state without abstracting it.
    pub(super) fn add(&mut self, domain: &mut D, state: &State<D::State>) -> Done {
        let heap = domain.tidied(&state.heap)?;
        self.join(domain, state.known.clone(), heap, D::join).map(drop)
    }

    /// Gives the state's place, if it is news.
    fn join(
        &mut self,
        domain: &mut D,
        mut known: Known,
        heap: D::State,
        join: Join<D>,
    ) -> Done<Option<usize>> {
        known.forget_numbers();
        match self.places.entry((known.clone(), domain.name(&heap))) {
            Entry::Occupied(entry) => {
                let place = *entry.get();
                Ok(join(domain, &mut self.states[place].heap, &heap)?.then_some(place))
            }
            Entry::Vacant(entry) => {
                self.states.push(State { known, heap });
                Ok(Some(*entry.insert(self.states.len() - 1)))
            }
        }
    }

    /// Abstracts states and joins them in. Gives those of the table that are new or have grown.
    pub(super) fn add_abstracted(
        &mut self,
        domain: &mut D,
        states: &[State<D::State>],
    ) -> Done<Vec<State<D::State>>> {
        let mut changed = Vec::new();
        for State { known, heap } in states {
            let heap = domain.abstracted(heap)?;
            changed.extend(self.join(domain, known.clone(), heap, D::widen)?);
        }
        changed.sort_unstable();
        changed.dedup();
        Ok(changed.into_iter().map(|place| self.states[place].clone()).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn states(&self) -> &[State<D::State>] {
        &self.states
    }

    pub(super) fn into_states(self) -> Vec<State<D::State>> {
        self.states
    }
}
