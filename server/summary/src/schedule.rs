//! Summarises a program bottom-up, one group of mutually recursive units at a time.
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

use crate::engine::Target;
use crate::facts::Analysis;
use crate::group::{self, Found, Group};
use crate::order::{GroupId, Order};
use crate::units::{Layout, Unit, UnitId};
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
    /// This flag and the next are copied from the member, to spare an edit a look at every
    /// analysis.
    has_stores: bool,
    has_contract_targets: bool,
}

impl Shared {
    fn new(group: Arc<Vec<Analysis>>, index: usize) -> Shared {
        let has_stores = !group[index].summary.effects.stores.is_empty();
        let has_contract_targets = !group[index].contract_targets().is_empty();
        Shared { group, index, has_stores, has_contract_targets }
    }
}

impl From<Analysis> for Shared {
    fn from(analysis: Analysis) -> Shared {
        Shared::new(Arc::new(vec![analysis]), 0)
    }
}

pub struct Summaries {
    strategy: Strategy,
    pub(crate) layout: Arc<Layout>,
    order: Arc<Order>,
    pub(crate) analyses: Vec<OnceLock<Shared>>,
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
        let Some(edited) = items.and_then(|items| last.layout.units_in(program, &items)) else {
            return Summaries::compute(program, strategy, cache);
        };
        let summaries = Summaries {
            strategy,
            layout: Arc::clone(&last.layout),
            order: last.order.after(program, &last.layout, &edited),
            analyses: last.layout.units().map(|_| OnceLock::new()).collect(),
        };
        let mut is_edited = vec![false; summaries.analyses.len()];
        for unit in &edited {
            is_edited[unit.0] = true;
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
        builtin: fn(&Function) -> Option<Shared>,
    ) -> Summaries {
        let layout = Arc::new(Layout::of(program));
        let builtins = program.declarations.functions.iter().map(builtin);
        let mut analyses: Vec<OnceLock<Shared>> =
            builtins.map(|known| known.map_or_else(OnceLock::new, OnceLock::from)).collect();
        analyses.resize_with(layout.places.len(), OnceLock::new);
        let order = Arc::new(Order::of(program, &layout));
        let summaries = Summaries { strategy, layout, order, analyses };
        let missing = summaries.analyses.iter().filter(|it| it.get().is_none()).count();
        summaries.order.bottom_up(missing, |group| summaries.summarise(program, group, cache));
        summaries
    }

    pub fn strategy(&self) -> Strategy {
        self.strategy
    }

    /// A function's analysis, or `None` if it has an error or no body.
    pub fn function(&self, function: FunctionId) -> Option<&Analysis> {
        self.unit(function.into())
    }

    /// The unit of a contract, by its place in its item's IR.
    pub fn contract(&self, item: ItemId, index: usize) -> Option<UnitId> {
        self.layout.contract(item, index)
    }

    pub fn unit(&self, unit: UnitId) -> Option<&Analysis> {
        self.analyses[unit.0].get().map(|shared| &shared.group[shared.index])
    }

    /// The contracts that store to anything, each with its item and its place in that item's IR.
    pub fn storing_contracts(&self) -> impl Iterator<Item = (UnitId, ItemId, usize)> {
        self.units_where(|it| it.has_stores).filter_map(|unit| {
            let (item, index) = self.layout.places[unit.0]?;
            Some((unit, item, index?))
        })
    }

    /// See [`Analysis::contract_targets`].
    pub fn units_with_contract_targets(&self) -> impl Iterator<Item = UnitId> {
        self.units_where(|it| it.has_contract_targets)
    }

    fn units_where(&self, test: fn(&Shared) -> bool) -> impl Iterator<Item = UnitId> {
        self.layout.units().filter(move |unit| self.analyses[unit.0].get().is_some_and(test))
    }

    /// Takes a group's analyses from `last`, if its members and all that they need are as they were.
    fn take_over(&self, last: &Summaries, group: GroupId, is_edited: &[bool]) -> bool {
        let address = |of: &Summaries, unit: UnitId| {
            of.analyses[unit.0].get().map(|it| (Arc::as_ptr(&it.group), it.index))
        };
        let is_same = |&unit: &UnitId| {
            self.order.group_of(unit) == group || address(self, unit) == address(last, unit)
        };
        let members = self.order.members(group);
        // A group without an edited member was connected before too, so it can only have shrunk.
        let is_unchanged = last.order.members(last.order.group_of(members[0])).len()
            == members.len()
            && members.iter().all(|&member| {
                !is_edited[member.0] && self.order.needs(member).iter().flatten().all(is_same)
            });
        for unit in members.iter().filter(|_| is_unchanged) {
            if let Some(shared) = last.analyses[unit.0].get() {
                _ = self.analyses[unit.0].set(shared.clone());
            }
        }
        is_unchanged
    }

    /// Finds or computes a group's analyses, and returns whether the cache lacked them.
    fn summarise(&self, program: &Program, group: GroupId, cache: &SummaryCache) -> bool {
        let unit = |id: UnitId| self.layout.unit(program, id);
        let members = self
            .order
            .canonical(group, |id| unit(id).map(|it| (it.code.is_contract, it.code.label)));
        let Some(units) = members.iter().map(|&id| unit(id)).collect::<Option<Vec<Unit>>>() else {
            return false;
        };
        let positions: FxHashMap<UnitId, usize> = members.iter().copied().zip(0..).collect();
        let find_unit = |id: UnitId| match positions.get(&id) {
            Some(&position) => Some(Found::Member(position)),
            None => self.unit(id).map(Found::Finished),
        };
        let mut digest = Digest::default();
        digest.add(&self.strategy);
        for (&member, Unit { code, .. }) in members.iter().zip(&units) {
            digest.add(&(code.label, code.body.fingerprint, code.is_contract, &code.contracts));
            for need in self.order.needs(member) {
                digest.add(&need.and_then(find_unit).map(Found::identity));
            }
        }
        let (key, mut is_new) = (digest.finish(), false);
        let analyses = cache.groups.get_or_compute(key, || {
            is_new = true;
            let codes = Vec::from_iter(units.iter().map(|it| &it.code));
            cache.computed.fetch_add(codes.iter().filter(|it| !it.is_contract).count(), Relaxed);
            let find =
                |member: usize, target: &Target| find_unit(units[member].resolve(program, target)?);
            group::analyse(&Group { codes: &codes, find: &find, key }, self.strategy)
        });
        for (index, unit) in members.iter().enumerate() {
            _ = self.analyses[unit.0].set(Shared::new(Arc::clone(&analyses), index));
        }
        is_new
    }
}

/// The analysis of a standard library's function, or `None` for any other function.
fn standard_function(function: &Function) -> Option<Shared> {
    static MODELLED: LazyLock<FxHashMap<Name, Shared>> =
        LazyLock::new(|| parallel::alone(summarise_models));

    let library =
        function.library.as_ref().filter(|_| function.is_standard && !function.is_ambiguous)?;
    let modelled = MODELLED.get(&function.name).cloned();
    Some(modelled.unwrap_or_else(|| library::unmodelled(function, library).into()))
}

fn summarise_models() -> FxHashMap<Name, Shared> {
    let (program, cache) = (library::models(), SummaryCache::default());
    let intrinsic = |function: &Function| library::intrinsic(function).map(Shared::from);
    let summaries = Summaries::with_builtins(&program, Strategy::DEFAULT, &cache, intrinsic);
    let functions = program.declarations.functions.iter().zip(summaries.analyses);
    functions
        .filter_map(|(function, analysis)| Some((function.name.clone(), analysis.into_inner()?)))
        .collect()
}
