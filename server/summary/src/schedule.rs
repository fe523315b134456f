//! Summarises a program bottom-up, one group of mutually recursive units at a time.
//!
//! A group is cached by its own code and by the summaries that it uses. So an edit that leaves a
//! summary as it was costs its callers nothing.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use heapsight_c0::cache::{Cache, Fingerprint};
use heapsight_c0::{Function, FunctionId, ItemId, Program};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, NodeFiltered, Walker};
use rustc_hash::FxHashMap;

use crate::engine::{Code, Target};
use crate::group::{self, Analysis, Found, Group};
use crate::units::{Layout, UnitId};
use crate::{Strategy, library};

#[derive(Default)]
pub struct SummaryCache {
    groups: Cache<Vec<Analysis>>,
    computed: AtomicUsize,
}

impl SummaryCache {
    /// How many functions' summaries were not found here, and so were computed.
    pub fn computed(&self) -> usize {
        self.computed.load(Relaxed)
    }

    pub fn trim(&self) {
        self.groups.trim();
    }
}

/// One member of a cached group.
#[derive(Clone)]
pub(crate) struct Shared {
    group: Arc<Vec<Analysis>>,
    index: usize,
}

impl From<Analysis> for Shared {
    fn from(analysis: Analysis) -> Shared {
        Shared { group: Arc::new(vec![analysis]), index: 0 }
    }
}

pub struct Summaries {
    pub(crate) layout: Layout,
    pub(crate) analyses: Vec<Option<Shared>>,
}

impl Summaries {
    pub fn compute(program: &Program, strategy: Strategy, cache: &SummaryCache) -> Summaries {
        Summaries::with_builtins(program, strategy, cache, library::analysis)
    }

    /// `builtin` knows some of the functions that have no body.
    pub(crate) fn with_builtins(
        program: &Program,
        strategy: Strategy,
        cache: &SummaryCache,
        builtin: fn(&Function) -> Option<Shared>,
    ) -> Summaries {
        let (layout, codes) = Layout::of(program);
        let mut analyses: Vec<Option<Shared>> =
            program.declarations.functions.iter().map(builtin).collect();
        analyses.resize(codes.len(), None);
        let mut summaries = Summaries { layout, analyses };
        let graph = summaries.dependencies(program, &codes);
        for component in kosaraju_scc(&graph) {
            let members = in_canonical_order(&graph, component, &codes);
            let own_codes = members.iter().map(|unit| codes[unit.0].as_ref());
            let Some(own_codes) = own_codes.collect::<Option<Vec<&Code>>>() else { continue };
            let group = summaries.group(program, &members, &own_codes, strategy, cache);
            for (index, unit) in members.into_iter().enumerate() {
                summaries.analyses[unit.0] = Some(Shared { group: Arc::clone(&group), index });
            }
        }
        summaries
    }

    /// `None` if it has an error or no body.
    pub fn function(&self, function: FunctionId) -> Option<&Analysis> {
        self.unit(function.into())
    }

    /// The unit of a contract, by its place in its item's IR.
    pub fn contract(&self, item: ItemId, index: usize) -> Option<UnitId> {
        self.layout.contract(item, index)
    }

    pub fn unit(&self, unit: UnitId) -> Option<&Analysis> {
        self.analyses[unit.0].as_ref().map(|shared| &shared.group[shared.index])
    }

    fn dependencies(&self, program: &Program, codes: &[Option<Code>]) -> DiGraph<(), ()> {
        let mut graph = DiGraph::with_capacity(codes.len(), codes.len());
        codes.iter().for_each(|_| _ = graph.add_node(()));
        for (index, code) in codes.iter().enumerate() {
            for target in code.iter().flat_map(Code::targets) {
                if let Some(needed) = self.layout.resolve(program, UnitId(index), &target) {
                    graph.add_edge(NodeIndex::new(index), NodeIndex::new(needed.0), ());
                }
            }
        }
        graph
    }

    fn group(
        &self,
        program: &Program,
        members: &[UnitId],
        codes: &[&Code],
        strategy: Strategy,
        cache: &SummaryCache,
    ) -> Arc<Vec<Analysis>> {
        let positions: FxHashMap<UnitId, usize> = members.iter().copied().zip(0..).collect();
        let find = |member: usize, target: &Target| {
            let unit = self.layout.resolve(program, members[member], target)?;
            match positions.get(&unit) {
                Some(&position) => Some(Found::Member(position)),
                None => self.unit(unit).map(Found::Finished),
            }
        };
        let inputs = codes.iter().enumerate().map(|(member, code)| {
            let used =
                code.targets().map(|target| find(member, &target).map(|found| found.identity()));
            (
                code.label,
                code.body.fingerprint,
                code.is_contract,
                &code.contracts,
                used.collect::<Vec<_>>(),
            )
        });
        let key = Fingerprint::of(&(strategy, inputs.collect::<Vec<_>>()));
        cache.groups.get_or_compute(key, || {
            cache
                .computed
                .fetch_add(codes.iter().filter(|code| !code.is_contract).count(), Relaxed);
            group::analyse(&Group { codes, find: &find, key }, strategy)
        })
    }
}

/// Callees before callers as far as a cycle allows, and the same wherever the group's text stands.
fn in_canonical_order(
    graph: &DiGraph<(), ()>,
    component: Vec<NodeIndex>,
    codes: &[Option<Code>],
) -> Vec<UnitId> {
    let rank =
        |node: &&NodeIndex| codes[node.index()].as_ref().map(|code| (code.is_contract, code.label));
    let ordered = match component.iter().min_by_key(rank) {
        Some(&start) if component.len() > 1 => {
            let members: std::collections::HashSet<NodeIndex> = component.into_iter().collect();
            let inside = NodeFiltered::from_fn(graph, |node| members.contains(&node));
            DfsPostOrder::new(&inside, start).iter(&inside).collect()
        }
        _ => component,
    };
    ordered.into_iter().map(|node| UnitId(node.index())).collect()
}
