//! The disjunction of states at one point, with one state for each join key.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::AbstractState;
use super::scalars::Scalars;
use crate::domain::{Domain, OrGiveUp};

type JoinOperator<D> =
    fn(&mut D, &mut <D as Domain>::State, &<D as Domain>::State) -> OrGiveUp<bool>;

pub(super) struct StateTable<D: Domain> {
    places: FxHashMap<(Scalars, D::JoinKey), usize>,
    states: Vec<AbstractState<D::State>>,
}

impl<D: Domain> Default for StateTable<D> {
    fn default() -> Self {
        StateTable { places: FxHashMap::default(), states: Vec::new() }
    }
}

impl<D: Domain> StateTable<D> {
    /// Joins in a state without abstracting it.
    pub(super) fn add(&mut self, domain: &mut D, state: &AbstractState<D::State>) -> OrGiveUp {
        let heap = domain.tidied(&state.heap)?;
        self.join(domain, state.scalars.clone(), heap, D::join).map(drop)
    }

    /// Joins in a state, and returns its entry's index if that is new or has grown.
    fn join(
        &mut self,
        domain: &mut D,
        mut scalars: Scalars,
        heap: D::State,
        join: JoinOperator<D>,
    ) -> OrGiveUp<Option<usize>> {
        scalars.havoc_numbers();
        match self.places.entry((scalars.clone(), domain.join_key(&heap))) {
            Entry::Occupied(entry) => {
                let place = *entry.get();
                Ok(join(domain, &mut self.states[place].heap, &heap)?.then_some(place))
            }
            Entry::Vacant(entry) => {
                self.states.push(AbstractState { scalars, heap });
                Ok(Some(*entry.insert(self.states.len() - 1)))
            }
        }
    }

    /// Abstracts states and widens the table with them. Returns the entries that are new or have
    /// grown.
    pub(super) fn add_abstracted(
        &mut self,
        domain: &mut D,
        states: &[AbstractState<D::State>],
    ) -> OrGiveUp<Vec<AbstractState<D::State>>> {
        let mut changed = Vec::new();
        for AbstractState { scalars, heap } in states {
            let heap = domain.abstracted(heap)?;
            changed.extend(self.join(domain, scalars.clone(), heap, D::widen)?);
        }
        changed.sort_unstable();
        changed.dedup();
        Ok(changed.into_iter().map(|place| self.states[place].clone()).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn states(&self) -> &[AbstractState<D::State>] {
        &self.states
    }

    pub(super) fn into_states(self) -> Vec<AbstractState<D::State>> {
        self.states
    }
}
