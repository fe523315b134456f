//! Which units are mutually recursive, and which groups of them can be summarised side by side.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::AcqRel};

use heapsight_c0::{Program, parallel};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::units::{Layout, UnitId};

/// A group needs only those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct GroupId(usize);

pub(crate) struct Order {
    /// For each unit, what each of its code's targets is.
    needs: Rows<Option<UnitId>>,
    groups: Rows<UnitId>,
    group_of: Vec<GroupId>,
}

impl Order {
    pub(crate) fn of(program: &Program, layout: &Layout) -> Order {
        let mut needs = Rows::default();
        layout.units().for_each(|unit| needs.push(needs_of(program, layout, unit)));
        Order::by(needs)
    }

    /// For a program in which only the `edited` units are not as they were.
    pub(crate) fn after(
        self: &Arc<Order>,
        program: &Program,
        layout: &Layout,
        edited: &[UnitId],
    ) -> Arc<Order> {
        let changed: FxHashMap<UnitId, Vec<Option<UnitId>>> = (edited.iter())
            .map(|&unit| (unit, needs_of(program, layout, unit)))
            .filter(|(unit, needs)| needs != self.needs(*unit))
            .collect();
        if changed.is_empty() {
            return Arc::clone(self);
        }
        let mut needs = Rows::default();
        for unit in layout.units() {
            needs.push(changed.get(&unit).map_or(self.needs(unit), Vec::as_slice).iter().copied());
        }
        Arc::new(Order::by(needs))
    }

    fn by(needs: Rows<Option<UnitId>>) -> Order {
        let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(needs.len(), needs.items.len());
        (0..needs.len()).for_each(|_| _ = graph.add_node(()));
        for unit in 0..needs.len() {
            for needed in needs.row(unit).iter().flatten() {
                graph.add_edge(NodeIndex::new(unit), NodeIndex::new(needed.0), ());
            }
        }
        let (mut groups, mut group_of) = (Rows::default(), vec![GroupId(0); needs.len()]);
        for (group, component) in kosaraju_scc(&graph).into_iter().enumerate() {
            component.iter().for_each(|node| group_of[node.index()] = GroupId(group));
            groups.push(component.into_iter().map(|node| UnitId(node.index())));
        }
        Order { needs, groups, group_of }
    }

    pub(crate) fn needs(&self, unit: UnitId) -> &[Option<UnitId>] {
        self.needs.row(unit.0)
    }

    pub(crate) fn members(&self, group: GroupId) -> &[UnitId] {
        self.groups.row(group.0)
    }

    pub(crate) fn group_of(&self, unit: UnitId) -> GroupId {
        self.group_of[unit.0]
    }

    /// Visits each group after all that it needs. `visit` says whether it had work to do. All cores
    /// join in once that has often been so, or at once if many units are `expected` to need work.
    pub(crate) fn bottom_up(&self, expected: usize, visit: impl Fn(GroupId) -> bool + Sync) {
        let mut worked = 0;
        for group in 0..self.groups.len() {
            if parallel::is_worth_threads(worked.max(expected)) {
                return Frontier::from(self, group).visit_all(&visit);
            }
            worked += usize::from(visit(GroupId(group)));
        }
    }

    /// Callees before callers as far as a cycle allows, and the same wherever their text stands.
    pub(crate) fn canonical<R: Ord>(
        &self,
        group: GroupId,
        rank: impl Fn(UnitId) -> R,
    ) -> Vec<UnitId> {
        let members = self.members(group);
        let start = (members.len() > 1).then(|| members.iter().min_by_key(|&&it| rank(it)));
        let Some(&start) = start.flatten() else { return members.to_vec() };
        let mut unseen = FxHashSet::from_iter(members.iter().copied().filter(|&it| it != start));
        let (mut path, mut ordered) = (vec![(start, self.needs(start).iter())], Vec::new());
        while let Some((unit, needs)) = path.last_mut() {
            match needs.flatten().find(|needed| unseen.remove(needed)) {
                Some(&next) => path.push((next, self.needs(next).iter())),
                None => {
                    ordered.push(*unit);
                    path.pop();
                }
            }
        }
        ordered
    }
}

fn needs_of(program: &Program, layout: &Layout, unit: UnitId) -> Vec<Option<UnitId>> {
    let Some(unit) = layout.unit(program, unit) else { return Vec::new() };
    unit.code.targets().map(|target| unit.resolve(program, &target)).collect()
}

/// The groups that are left, by what they wait for.
struct Frontier {
    ready: Vec<usize>,
    users: Vec<Vec<usize>>,
    unmet_needs: Vec<AtomicUsize>,
}

impl Frontier {
    fn from(order: &Order, first: usize) -> Frontier {
        let count = order.groups.len();
        let (mut users, mut unmet_needs) = (vec![Vec::new(); count], vec![0; count]);
        for (group, unmet) in unmet_needs.iter_mut().enumerate().skip(first) {
            let needs = order.members(GroupId(group)).iter().flat_map(|&it| order.needs(it));
            for GroupId(needed) in needs.flatten().map(|&unit| order.group_of(unit)) {
                if (first..group).contains(&needed) {
                    users[needed].push(group);
                    *unmet += 1;
                }
            }
        }
        let ready = (first..count).filter(|&group| unmet_needs[group] == 0).collect();
        Frontier { ready, users, unmet_needs: unmet_needs.into_iter().map(Into::into).collect() }
    }

    fn visit_all(&self, visit: &(dyn Fn(GroupId) -> bool + Sync)) {
        rayon::scope(|scope| self.ready.iter().for_each(|&it| self.start(it, scope, visit)));
    }

    fn start<'a>(
        &'a self,
        group: usize,
        scope: &rayon::Scope<'a>,
        visit: &'a (dyn Fn(GroupId) -> bool + Sync),
    ) {
        scope.spawn(move |scope| {
            visit(GroupId(group));
            for &user in &self.users[group] {
                if self.unmet_needs[user].fetch_sub(1, AcqRel) == 1 {
                    self.start(user, scope, visit);
                }
            }
        });
    }
}

/// Many short lists in one allocation.
struct Rows<T> {
    items: Vec<T>,
    ends: Vec<usize>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Rows { items: Vec::new(), ends: Vec::new() }
    }
}

impl<T> Rows<T> {
    fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.ends.push(self.items.len());
    }

    fn row(&self, index: usize) -> &[T] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.items[start..self.ends[index]]
    }

    fn len(&self) -> usize {
        self.ends.len()
    }
}
