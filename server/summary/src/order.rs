//! The bottom-up order: the strongly connected components, or *groups*, of the graph of which
//! routine needs whose summary. Groups that do not need each other are visited in parallel.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::AcqRel};

use heapsight_c0::{Program, parallel};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::routines::{RoutineId, RoutineTable};

/// A group's index in topological order: it needs only those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct GroupId(usize);

pub(crate) struct BottomUpOrder {
    /// For each routine, the one that each of its targets resolves to.
    needs: FlatLists<Option<RoutineId>>,
    groups: FlatLists<RoutineId>,
    group_of: Vec<GroupId>,
}

impl BottomUpOrder {
    pub(crate) fn of(program: &Program, table: &RoutineTable) -> BottomUpOrder {
        let mut needs = FlatLists::default();
        for routine in table.routines() {
            needs.push(needs_of(program, table, routine));
        }
        BottomUpOrder::by(needs)
    }

    /// The order for a program in which only the `edited` routines have changed.
    pub(crate) fn after(
        self: &Arc<BottomUpOrder>,
        program: &Program,
        table: &RoutineTable,
        edited: &[RoutineId],
    ) -> Arc<BottomUpOrder> {
        let changed: FxHashMap<RoutineId, Vec<Option<RoutineId>>> = (edited.iter())
            .map(|&routine| (routine, needs_of(program, table, routine)))
            .filter(|(routine, needs)| needs != self.needs(*routine))
            .collect();
        if changed.is_empty() {
            return Arc::clone(self);
        }
        let mut needs = FlatLists::default();
        for routine in table.routines() {
            needs.push(
                changed.get(&routine).map_or(self.needs(routine), Vec::as_slice).iter().copied(),
            );
        }
        Arc::new(BottomUpOrder::by(needs))
    }

    fn by(needs: FlatLists<Option<RoutineId>>) -> BottomUpOrder {
        let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(needs.len(), needs.items.len());
        for _ in 0..needs.len() {
            graph.add_node(());
        }
        for routine in 0..needs.len() {
            for needed in needs.list(routine).iter().flatten() {
                graph.add_edge(NodeIndex::new(routine), NodeIndex::new(needed.0), ());
            }
        }
        let (mut groups, mut group_of) = (FlatLists::default(), vec![GroupId(0); needs.len()]);
        for (group, component) in kosaraju_scc(&graph).into_iter().enumerate() {
            for node in &component {
                group_of[node.index()] = GroupId(group);
            }
            groups.push(component.into_iter().map(|node| RoutineId(node.index())));
        }
        BottomUpOrder { needs, groups, group_of }
    }

    pub(crate) fn needs(&self, routine: RoutineId) -> &[Option<RoutineId>] {
        self.needs.list(routine.0)
    }

    pub(crate) fn members(&self, group: GroupId) -> &[RoutineId] {
        self.groups.list(group.0)
    }

    pub(crate) fn group_of(&self, routine: RoutineId) -> GroupId {
        self.group_of[routine.0]
    }

    /// Visits each group after all that it needs. `visit` says whether it had work to do. All cores
    /// join in once that has often been so, or at once if many routines are `expected` to need
    /// work.
    pub(crate) fn bottom_up(&self, expected: usize, visit: impl Fn(GroupId) -> bool + Sync) {
        let mut worked = 0;
        for group in 0..self.groups.len() {
            if parallel::is_worth_threads(worked.max(expected)) {
                return Frontier::from(self, group).visit_all(&visit);
            }
            worked += usize::from(visit(GroupId(group)));
        }
    }

    /// A group's members, callees before callers as far as a cycle allows. The order does not
    /// depend on where their text stands, so moving a function keeps the cache key.
    pub(crate) fn canonical<R: Ord>(
        &self,
        group: GroupId,
        rank: impl Fn(RoutineId) -> R,
    ) -> Vec<RoutineId> {
        let members = self.members(group);
        let start = (members.len() > 1).then(|| members.iter().min_by_key(|&&it| rank(it)));
        let Some(&start) = start.flatten() else { return members.to_vec() };
        let mut unseen = FxHashSet::from_iter(members.iter().copied().filter(|&it| it != start));
        let (mut path, mut ordered) = (vec![(start, self.needs(start).iter())], Vec::new());
        while let Some((routine, needs)) = path.last_mut() {
            match needs.flatten().find(|needed| unseen.remove(needed)) {
                Some(&next) => path.push((next, self.needs(next).iter())),
                None => {
                    ordered.push(*routine);
                    path.pop();
                }
            }
        }
        ordered
    }
}

fn needs_of(program: &Program, table: &RoutineTable, routine: RoutineId) -> Vec<Option<RoutineId>> {
    let Some(routine) = table.routine(program, routine) else { return Vec::new() };
    routine.code.targets().map(|target| routine.resolve(program, &target)).collect()
}

/// The groups that are left, by what they wait for.
struct Frontier {
    ready: Vec<usize>,
    users: Vec<Vec<usize>>,
    unmet_needs: Vec<AtomicUsize>,
}

impl Frontier {
    fn from(order: &BottomUpOrder, first: usize) -> Frontier {
        let count = order.groups.len();
        let (mut users, mut unmet_needs) = (vec![Vec::new(); count], vec![0; count]);
        for (group, unmet) in unmet_needs.iter_mut().enumerate().skip(first) {
            let needs = order.members(GroupId(group)).iter().flat_map(|&it| order.needs(it));
            for GroupId(needed) in needs.flatten().map(|&routine| order.group_of(routine)) {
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
        rayon::scope(|scope| {
            for &group in &self.ready {
                self.start(group, scope, visit);
            }
        });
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
struct FlatLists<T> {
    items: Vec<T>,
    ends: Vec<usize>,
}

impl<T> Default for FlatLists<T> {
    fn default() -> Self {
        FlatLists { items: Vec::new(), ends: Vec::new() }
    }
}

impl<T> FlatLists<T> {
    fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.ends.push(self.items.len());
    }

    fn list(&self, index: usize) -> &[T] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.items[start..self.ends[index]]
    }

    fn len(&self) -> usize {
        self.ends.len()
    }
}
