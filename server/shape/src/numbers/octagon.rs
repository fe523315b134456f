//! Octagons: bounds on `x`, `x - y` and `x + y`, as a matrix of differences (Miné).
//!
//! Each id has two *places*, `2k` for `+x` and `2k + 1` for `-x`. An entry bounds its row's place
//! minus its column's from above. Since every number is an `int`, each entry is finite. The matrix is
//! kept closed, which is for precision alone: each entry is true in any case.

use smallvec::SmallVec;

use super::{Id, Interval, MAX, MIN, Numbers, Sign, Sum};

/// The most ids of one octagon. What is learnt of any further id is dropped.
const MAX_IDS: usize = 32;
const MAX_PLACES: usize = 2 * MAX_IDS;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Octagon {
    ids: SmallVec<[Id; 12]>,
    entries: Vec<i64>,
}

fn opposite(place: usize) -> usize {
    place ^ 1
}

/// The most that a place can be in any `int`.
fn ceiling(place: usize) -> i64 {
    if place.is_multiple_of(2) { MAX } else { -MIN }
}

impl Octagon {
    fn size(&self) -> usize {
        2 * self.ids.len()
    }

    fn get(&self, row: usize, column: usize) -> i64 {
        self.entries[row * self.size() + column]
    }

    fn place(&self, (sign, id): (Sign, Id)) -> Option<usize> {
        Some(2 * self.ids.iter().position(|&it| it == id)? + usize::from(sign == Sign::Minus))
    }

    fn most(&self, place: usize) -> i64 {
        self.get(place, opposite(place)).div_euclid(2)
    }

    /// The same octagon over these ids. One that is new may be any `int`.
    fn over(&self, ids: &[Id]) -> Octagon {
        let (size, old_size) = (2 * ids.len(), self.size());
        let (mut old, mut least) = ([None; MAX_PLACES], [0; MAX_PLACES]);
        for (index, &id) in ids.iter().enumerate() {
            let plus = self.place((Sign::Plus, id));
            for new in [2 * index, 2 * index + 1] {
                old[new] = plus.map(|plus| (plus + new % 2) as u8);
                least[opposite(new)] = old[new].map_or(ceiling(new), |it| self.most(it.into()));
            }
        }
        let (old, least) = (&old[..size], &least[..size]);
        let mut entries = Vec::with_capacity(size * size);
        for (row, old_row) in old.iter().enumerate() {
            let most = least[opposite(row)];
            match old_row {
                Some(old_row) => {
                    let known = &self.entries[usize::from(*old_row) * old_size..][..old_size];
                    let entry = |(old, least): (&Option<u8>, &i64)| {
                        old.map_or(most + least, |it| known[usize::from(it)])
                    };
                    entries.extend(old.iter().zip(least).map(entry));
                }
                None => {
                    entries.extend(least.iter().map(|least| most + least));
                    entries[row * size + row] = 0;
                }
            }
        }
        Octagon { ids: ids.into(), entries }
    }

    fn copy_of_row(&self, row: usize) -> Vec<i64> {
        self.entries[row * self.size()..][..self.size()].to_vec()
    }

    /// Makes places for these ids, as far as there is room.
    fn admit(&mut self, wanted: impl IntoIterator<Item = Id>) {
        let mut ids = self.ids.clone();
        for id in wanted {
            if !ids.contains(&id) && ids.len() < MAX_IDS {
                ids.push(id);
            }
        }
        if ids.len() > self.ids.len() {
            *self = self.over(&ids);
        }
    }

    /// Bounds one place minus another, and follows that up in quadratic time. The matrix is closed
    /// again once it is strengthened.
    fn constrain(&mut self, from: usize, to: usize, bound: i64) -> bool {
        if self.get(from, to) <= bound {
            return true;
        }
        if self.get(to, from) + bound < 0 {
            return false;
        }
        let (size, [not_from, not_to]) = (self.size(), [from, to].map(opposite));
        let [after, after_twin] = [to, not_from].map(|row| self.copy_of_row(row));
        for row in self.entries.chunks_exact_mut(size) {
            // A path may take the new edge, its twin, or both.
            let (direct, twin) = (row[from] + bound, row[not_to] + bound);
            if direct >= row[to] && twin >= row[not_from] {
                continue;
            }
            let to_after = direct.min(twin + after_twin[from] + bound);
            let to_after_twin = twin.min(direct + after[not_to] + bound);
            for ((entry, after), after_twin) in row.iter_mut().zip(&after).zip(&after_twin) {
                *entry = (*entry).min(to_after + after).min(to_after_twin + after_twin);
            }
        }
        (0..size).all(|place| self.get(place, place) >= 0)
    }

    /// Rounds each id's bounds to integers, and lets them bound its pairs.
    fn strengthen(&mut self) -> bool {
        let size = self.size();
        let least: Vec<i64> = (0..size).map(|place| self.most(opposite(place))).collect();
        for (index, row) in self.entries.chunks_exact_mut(size.max(1)).enumerate() {
            let most = least[opposite(index)];
            for (entry, least) in row.iter_mut().zip(&least) {
                *entry = (*entry).min(most + least);
            }
        }
        (0..size).all(|place| self.get(place, place) >= 0)
    }

    /// Computes the closure, by Floyd-Warshall. The octagon must not be empty.
    fn close(&mut self) {
        let size = self.size();
        for middle in 0..size {
            let onward = self.copy_of_row(middle);
            for row in self.entries.chunks_exact_mut(size) {
                let first = row[middle];
                for (entry, second) in row.iter_mut().zip(&onward) {
                    *entry = (*entry).min(first + second);
                }
            }
        }
        self.strengthen();
    }

    /// The most that the terms can add up to, by the best pair and the others alone.
    fn most_of(&self, terms: &[(Sign, Id)]) -> i64 {
        let places: SmallVec<[Option<usize>; 4]> =
            terms.iter().map(|&term| self.place(term)).collect();
        let alone = |(place, term): (&Option<usize>, &(Sign, Id))| {
            place.map_or(ceiling(usize::from(term.0 == Sign::Minus)), |it| self.most(it))
        };
        let mut gain = 0;
        for (index, &one) in places.iter().flatten().enumerate() {
            for &other in places.iter().flatten().skip(index + 1) {
                gain = gain.max(self.most(one) + self.most(other) - self.get(one, opposite(other)));
            }
        }
        places.iter().zip(terms).map(alone).sum::<i64>() - gain
    }

    /// Combines two matrices entry by entry, over the ids of both.
    fn combined(
        &self,
        other: &Octagon,
        entry: impl Fn((usize, usize), i64, i64) -> i64,
    ) -> Octagon {
        let mut both = self.clone();
        both.admit(other.ids.iter().copied());
        let (size, theirs) = (both.size(), other.over(&both.ids));
        let places = (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
        for ((own, &theirs), at) in both.entries.iter_mut().zip(&theirs.entries).zip(places) {
            *own = entry(at, *own, theirs);
        }
        both
    }

    fn without_free_ids(self) -> Octagon {
        let is_free = |place: usize| {
            let is_implied = |other: usize| {
                other == place
                    || self.get(place, other) >= ceiling(place) + self.most(opposite(other))
            };
            self.most(place) == ceiling(place) && (0..self.size()).all(is_implied)
        };
        let bound = self
            .ids
            .iter()
            .enumerate()
            .filter(|(index, _)| !(is_free(2 * index) && is_free(2 * index + 1)));
        let ids: SmallVec<[Id; 12]> = bound.map(|(_, &id)| id).collect();
        if ids.len() == self.ids.len() { self } else { self.over(&ids) }
    }
}

impl Numbers for Octagon {
    fn ids(&self) -> &[Id] {
        &self.ids
    }

    fn bounds(&self, sum: &Sum) -> Interval {
        let below = self.most_of(&sum.clone().negated().terms);
        Interval { low: sum.constant - below, high: sum.constant + self.most_of(&sum.terms) }
    }

    fn assume(&mut self, sum: &Sum) -> bool {
        let Interval { low, high } = self.bounds(sum);
        if low > 0 || high <= 0 {
            return high <= 0;
        }
        self.admit(sum.terms.iter().map(|term| term.1));
        let places: Option<SmallVec<[usize; 3]>> =
            sum.terms.iter().map(|&term| self.place(term)).collect();
        match places.as_deref() {
            Some(&[only]) => {
                self.constrain(only, opposite(only), -2 * sum.constant) && self.strengthen()
            }
            Some(&[one, other]) => {
                self.constrain(one, opposite(other), -sum.constant) && self.strengthen()
            }
            _ => true,
        }
    }

    fn assign(&mut self, id: Id, sum: &Sum) {
        self.admit(sum.terms.iter().map(|term| term.1).chain([id]));
        let Some(plus) = self.place((Sign::Plus, id)) else { return };
        let size = self.size();
        let rows = [sum.clone(), sum.clone().negated()].map(|value| -> Vec<i64> {
            let most = self.bounds(&value).high;
            let source = value
                .terms
                .first()
                .and_then(|&term| self.place(term))
                .filter(|_| value.terms.len() == 1);
            let entry = |column: usize| match source {
                _ if column / 2 == plus / 2 => 2 * most,
                Some(source) => self.get(source, column) + value.constant,
                None => {
                    let other = Sum::of(self.ids[column / 2]);
                    let difference = value.clone().minus(&if column.is_multiple_of(2) {
                        other
                    } else {
                        other.negated()
                    });
                    difference.constant + self.most_of(&difference.terms)
                }
            };
            (0..size).map(entry).collect()
        });
        for (row, entries) in (plus..).zip(rows) {
            for (column, entry) in entries.into_iter().enumerate() {
                let entry = if row == column { 0 } else { entry };
                self.entries[row * size + column] = entry;
                self.entries[opposite(column) * size + opposite(row)] = entry;
            }
        }
    }

    fn rename(&mut self, name: impl Fn(Id) -> Option<Id>) {
        let kept: SmallVec<[Id; 12]> =
            self.ids.iter().copied().filter(|&id| name(id).is_some()).collect();
        if kept.len() < self.ids.len() {
            *self = self.over(&kept);
        }
        self.ids = kept.into_iter().filter_map(name).collect();
    }

    fn meet(&mut self, other: &Octagon) -> bool {
        if self.ids.is_empty() {
            self.clone_from(other);
            return true;
        }
        if other.ids.len() > self.ids.len() && other.ids.len() + self.ids.len() <= MAX_IDS {
            // Starting from the larger one leaves fewer bounds to add.
            let smaller = std::mem::replace(self, other.clone());
            return self.meet(&smaller);
        }
        self.admit(other.ids.iter().copied());
        let place = |&id| self.place((Sign::Plus, id));
        let pluses: SmallVec<[Option<usize>; MAX_IDS]> = other.ids.iter().map(place).collect();
        let own = |place: usize| Some(pluses[place / 2]? + place % 2);
        // Bounds on single ids go first, as they settle most pairs.
        for is_single in [true, false] {
            let mut has_changed = false;
            for (row, from) in (0..other.size()).filter_map(|row| Some((row, own(row)?))) {
                let columns =
                    if is_single { opposite(row)..opposite(row) + 1 } else { 0..row & !1 };
                for (column, to) in columns.filter_map(|column| Some((column, own(column)?))) {
                    if other.get(row, column) < self.get(from, to) {
                        has_changed = true;
                        if !self.constrain(from, to, other.get(row, column)) {
                            return false;
                        }
                    }
                }
            }
            if has_changed && !self.strengthen() {
                return false;
            }
        }
        true
    }

    fn join(&self, other: &Octagon) -> Octagon {
        self.combined(other, |_, own, theirs| own.max(theirs)).without_free_ids()
    }

    /// Widening with thresholds. Each entry stays or rises to at least that of `next`, so the
    /// result covers both.
    ///
    /// The closure afterwards can lower a relaxed entry again through others that are still
    /// growing. Such a chain is bounded only by the range of `int`, and in practice by the step
    /// budget.
    fn widen(&self, next: &Octagon) -> Octagon {
        let mut widened = self.combined(next, |(row, column), old, new| {
            // These thresholds keep `<`, `<=` and the signs.
            let scale = if row == opposite(column) { 2 } else { 1 };
            let stop = [-scale, 0, scale].into_iter().find(|&it| it >= new);
            if new <= old { old } else { stop.unwrap_or(ceiling(row) + ceiling(opposite(column))) }
        });
        widened.close();
        widened.without_free_ids()
    }

    fn includes(&self, other: &Octagon) -> bool {
        let aligned;
        let theirs = match self.ids == other.ids {
            true => other,
            false => {
                aligned = other.over(&self.ids);
                &aligned
            }
        };
        self.entries.iter().zip(&theirs.entries).all(|(own, theirs)| theirs <= own)
    }
}
