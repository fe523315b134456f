//! Which units are mutually recursive, and which groups of them can be summarised side by side.

use std::sync::atomic::{AtomicUsize, Ordering::AcqRel};

use heapsight_c0::{Program, parallel};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use crate::engine::Code;
use crate::units::{Layout, UnitId};

/// A group needs only those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct GroupId(usize);

pub(crate) struct Order {
    /// For each unit, what its [`Code::targets`] are.
    needs: Rows<Option<UnitId>>,
    groups: Rows<UnitId>,
    /// Each unit's group, and its position there.
    places: Vec<(GroupId, usize)>,
}

impl Order {
    pub(crate) fn of(program: &Program, layout: &Layout, codes: &[Option<Code>]) -> Order {
        let mut needs = Rows::default();
        let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(codes.len(), 2 * codes.len());
        codes.iter().for_each(|_| _ = graph.add_node(()));
        for (unit, code) in codes.iter().enumerate() {
            let targets = code.iter().flat_map(Code::targets);
            needs.push(targets.map(|target| layout.resolve(program, UnitId(unit), &target)));
            for needed in needs.row(unit).iter().flatten() {
                graph.add_edge(NodeIndex::new(unit), NodeIndex::new(needed.0), ());
            }
        }
        let places = vec![Default::default(); codes.len()];
        let mut order = Order { needs, groups: Rows::default(), places };
        for (group, component) in kosaraju_scc(&graph).into_iter().enumerate() {
            let members = Vec::from_iter(component.into_iter().map(|node| UnitId(node.index())));
            let members = order.canonical(members, codes);
            for (position, member) in members.iter().enumerate() {
                order.places[member.0] = (GroupId(group), position);
            }
            order.groups.push(members);
        }
        order
    }

    pub(crate) fn needs(&self, unit: UnitId) -> &[Option<UnitId>] {
        self.needs.row(unit.0)
    }

    pub(crate) fn members(&self, group: GroupId) -> &[UnitId] {
        self.groups.row(group.0)
    }

    pub(crate) fn place(&self, unit: UnitId) -> (GroupId, usize) {
        self.places[unit.0]
    }

    /// Visits each group after all that it needs. `visit` says whether it had work to do, and once
    /// that has often been so, all cores join in.
    pub(crate) fn bottom_up(&self, visit: impl Fn(GroupId) -> bool + Sync) {
        let mut worked = 0;
        for group in 0..self.groups.len() {
            if parallel::is_worth_threads(worked) {
                return Frontier::from(self, group).visit_all(&visit);
            }
            worked += usize::from(visit(GroupId(group)));
        }
    }

    /// Callees before callers as far as a cycle allows, and the same wherever their text stands.
    fn canonical(&self, members: Vec<UnitId>, codes: &[Option<Code>]) -> Vec<UnitId> {
        let rank = |unit: &&UnitId| codes[unit.0].as_ref().map(|it| (it.is_contract, it.label));
        let start = members.iter().min_by_key(rank).filter(|_| members.len() > 1);
        let Some(&start) = start else { return members };
        let mut unseen = FxHashSet::from_iter(members.into_iter().filter(|&it| it != start));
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
            for (GroupId(needed), _) in needs.flatten().map(|&unit| order.place(unit)) {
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
