//! Summarises a program bottom-up, one group of mutually recursive routines at a time.
//!
//! A group is cached by its own code and by the summaries that it uses. So an edit that leaves a
//! summary as it was costs its callers nothing.
//!
//! # Soundness of the cache key
//!
//! A key must cover all that the engine reads. It covers the strategy, each member's label, IR and
//! contract timings, and the identity of each target that the member names. The IR spells out its
//! types and fields, so no declaration is read. The engine can also apply a function that the
//! member never names, if a callee's summary holds its address. So a summary's fingerprint covers
//! those of the functions whose addresses it holds. Positions and variables' names are left out,
//! and no analysis holds any.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, OnceLock};

use heapsight_c0::cache::{Cache, Digest};
use heapsight_c0::{Function, FunctionId, ItemId, Name, Program, parallel};
use rustc_hash::FxHashMap;

use crate::engine::CalleeRef;
use crate::facts::Analysis;
use crate::group::{self, Dependency, RecursiveGroup};
use crate::order::{BottomUpOrder, GroupId};
use crate::routines::{Routine, RoutineId, RoutineTable};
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
pub(crate) struct SharedAnalysis {
    group: Arc<Vec<Analysis>>,
    index: usize,
    /// This flag and the next are copied from the member, to spare an edit a look at every
    /// analysis.
    has_stores: bool,
    has_contract_targets: bool,
}

impl SharedAnalysis {
    fn new(group: Arc<Vec<Analysis>>, index: usize) -> SharedAnalysis {
        let has_stores = !group[index].summary.effects.stores.is_empty();
        let has_contract_targets = !group[index].contract_targets().is_empty();
        SharedAnalysis { group, index, has_stores, has_contract_targets }
    }
}

impl From<Analysis> for SharedAnalysis {
    fn from(analysis: Analysis) -> SharedAnalysis {
        SharedAnalysis::new(Arc::new(vec![analysis]), 0)
    }
}

pub struct Summaries {
    strategy: Strategy,
    pub(crate) table: Arc<RoutineTable>,
    order: Arc<BottomUpOrder>,
    pub(crate) analyses: Vec<OnceLock<SharedAnalysis>>,
}

impl Summaries {
    pub fn compute(program: &Program, strategy: Strategy, cache: &SummaryCache) -> Summaries {
        Summaries::with_builtins(program, strategy, cache, standard_function)
    }

    /// The same as [`Summaries::compute`], for a program that was built after `last`. If only some
    /// bodies differ, it looks only at those, and at the users of the summaries that change.
    pub fn compute_after(
        (last_program, last): (&Program, &Summaries),
        program: &Program,
        strategy: Strategy,
        cache: &SummaryCache,
    ) -> Summaries {
        let items = program.edited_since(last_program).filter(|_| last.strategy == strategy);
        let Some(edited) = items.and_then(|items| last.table.routines_in(program, &items)) else {
            return Summaries::compute(program, strategy, cache);
        };
        let summaries = Summaries {
            strategy,
            table: Arc::clone(&last.table),
            order: last.order.after(program, &last.table, &edited),
            analyses: last.table.routines().map(|_| OnceLock::new()).collect(),
        };
        let mut is_edited = vec![false; summaries.analyses.len()];
        for routine in &edited {
            is_edited[routine.0] = true;
        }
        summaries.order.bottom_up(edited.len(), |group| {
            !summaries.take_over(last, group, &is_edited)
                && summaries.summarise(program, group, cache)
        });
        summaries
    }

    /// Summarises a program in which `builtin` supplies some of the functions that have no body.
    fn with_builtins(
        program: &Program,
        strategy: Strategy,
        cache: &SummaryCache,
        builtin: fn(&Function) -> Option<SharedAnalysis>,
    ) -> Summaries {
        let table = Arc::new(RoutineTable::of(program));
        let builtins = program.declarations.functions.iter().map(builtin);
        let mut analyses: Vec<OnceLock<SharedAnalysis>> =
            builtins.map(|known| known.map_or_else(OnceLock::new, OnceLock::from)).collect();
        analyses.resize_with(table.places.len(), OnceLock::new);
        let order = Arc::new(BottomUpOrder::of(program, &table));
        let summaries = Summaries { strategy, table, order, analyses };
        let missing = summaries.analyses.iter().filter(|it| it.get().is_none()).count();
        summaries.order.bottom_up(missing, |group| summaries.summarise(program, group, cache));
        summaries
    }

    pub fn strategy(&self) -> Strategy {
        self.strategy
    }

    /// A function's analysis, or `None` if it has an error or no body.
    pub fn function(&self, function: FunctionId) -> Option<&Analysis> {
        self.routine(function.into())
    }

    /// The routine of a contract, by its place in its item's IR.
    pub fn contract(&self, item: ItemId, index: usize) -> Option<RoutineId> {
        self.table.contract(item, index)
    }

    pub fn routine(&self, routine: RoutineId) -> Option<&Analysis> {
        self.analyses[routine.0].get().map(|shared| &shared.group[shared.index])
    }

    /// The contracts that store to anything, each with its item and its place in that item's IR.
    pub fn storing_contracts(&self) -> impl Iterator<Item = (RoutineId, ItemId, usize)> {
        self.routines_where(|it| it.has_stores).filter_map(|routine| {
            let (item, index) = self.table.places[routine.0]?;
            Some((routine, item, index?))
        })
    }

    /// See [`Analysis::contract_targets`].
    pub fn routines_with_contract_targets(&self) -> impl Iterator<Item = RoutineId> {
        self.routines_where(|it| it.has_contract_targets)
    }

    fn routines_where(&self, test: fn(&SharedAnalysis) -> bool) -> impl Iterator<Item = RoutineId> {
        self.table
            .routines()
            .filter(move |routine| self.analyses[routine.0].get().is_some_and(test))
    }

    /// Takes a group's analyses from `last`, if its members and all that they need are as they were.
    fn take_over(&self, last: &Summaries, group: GroupId, is_edited: &[bool]) -> bool {
        let address = |of: &Summaries, routine: RoutineId| {
            of.analyses[routine.0].get().map(|it| (Arc::as_ptr(&it.group), it.index))
        };
        let is_same = |&routine: &RoutineId| {
            self.order.group_of(routine) == group
                || address(self, routine) == address(last, routine)
        };
        let members = self.order.members(group);
        // A group without an edited member was connected before too, so it can only have shrunk.
        let is_unchanged = last.order.members(last.order.group_of(members[0])).len()
            == members.len()
            && members.iter().all(|&member| {
                !is_edited[member.0] && self.order.needs(member).iter().flatten().all(is_same)
            });
        for routine in members.iter().filter(|_| is_unchanged) {
            if let Some(shared) = last.analyses[routine.0].get() {
                _ = self.analyses[routine.0].set(shared.clone());
            }
        }
        is_unchanged
    }

    /// Finds or computes a group's analyses, and returns whether the cache lacked them.
    fn summarise(&self, program: &Program, group: GroupId, cache: &SummaryCache) -> bool {
        let routine = |id: RoutineId| self.table.routine(program, id);
        let members = self
            .order
            .canonical(group, |id| routine(id).map(|it| (it.code.is_contract, it.code.label)));
        let Some(routines) =
            members.iter().map(|&id| routine(id)).collect::<Option<Vec<Routine>>>()
        else {
            return false;
        };
        let positions: FxHashMap<RoutineId, usize> = members.iter().copied().zip(0..).collect();
        let find_routine = |id: RoutineId| match positions.get(&id) {
            Some(&position) => Some(Dependency::Member(position)),
            None => self.routine(id).map(Dependency::Finished),
        };
        let mut digest = Digest::default();
        digest.add(&self.strategy);
        for (&member, Routine { code, .. }) in members.iter().zip(&routines) {
            digest.add(&(code.label, code.body.fingerprint, code.is_contract, &code.contracts));
            for need in self.order.needs(member) {
                digest.add(&need.and_then(find_routine).map(Dependency::identity));
            }
        }
        let (key, mut is_new) = (digest.finish(), false);
        let analyses = cache.groups.get_or_compute(key, || {
            is_new = true;
            let codes = Vec::from_iter(routines.iter().map(|it| &it.code));
            cache.computed.fetch_add(codes.iter().filter(|it| !it.is_contract).count(), Relaxed);
            let find = |member: usize, target: &CalleeRef| {
                find_routine(routines[member].resolve(program, target)?)
            };
            group::analyse(&RecursiveGroup { codes: &codes, find: &find, key }, self.strategy)
        });
        for (index, routine) in members.iter().enumerate() {
            _ = self.analyses[routine.0].set(SharedAnalysis::new(Arc::clone(&analyses), index));
        }
        is_new
    }
}

/// The analysis of a standard library's function, or `None` for any other function.
fn standard_function(function: &Function) -> Option<SharedAnalysis> {
    static MODELLED: LazyLock<FxHashMap<Name, SharedAnalysis>> =
        LazyLock::new(|| parallel::alone(summarise_models));

    let library =
        function.library.as_ref().filter(|_| function.is_standard && !function.is_ambiguous)?;
    let modelled = MODELLED.get(&function.name).cloned();
    Some(modelled.unwrap_or_else(|| library::unmodelled(function, library).into()))
}

fn summarise_models() -> FxHashMap<Name, SharedAnalysis> {
    let (program, cache) = (library::models(), SummaryCache::default());
    let intrinsic = |function: &Function| library::intrinsic(function).map(SharedAnalysis::from);
    let summaries = Summaries::with_builtins(&program, Strategy::DEFAULT, &cache, intrinsic);
    let functions = program.declarations.functions.iter().zip(summaries.analyses);
    functions
        .filter_map(|(function, analysis)| Some((function.name.clone(), analysis.into_inner()?)))
        .collect()
}
