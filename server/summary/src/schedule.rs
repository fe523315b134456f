//! Summarises a program bottom-up, one group of mutually recursive units at a time.
//!
//! A group is cached by its own code and by the summaries that it uses. So an edit that leaves a
//! summary as it was costs its callers nothing.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use heapsight_c0::cache::{Cache, Digest, Fingerprint};
use heapsight_c0::{Function, FunctionId, ItemId, Program};
use smallvec::SmallVec;

use crate::engine::{Code, Target};
use crate::group::{self, Analysis, Found, Group};
use crate::order::{GroupId, Order};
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
    pub(crate) analyses: Vec<OnceLock<Shared>>,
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
        let builtins = program.declarations.functions.iter().map(builtin);
        let mut analyses: Vec<OnceLock<Shared>> =
            builtins.map(|it| it.map_or_else(OnceLock::new, OnceLock::from)).collect();
        analyses.resize_with(codes.len(), OnceLock::new);
        let order = Order::of(program, &layout, &codes);
        let summaries = Summaries { layout, analyses };
        let run =
            Run { summaries: &summaries, program, codes: &codes, order: &order, strategy, cache };
        order.bottom_up(|group| run.summarise(group));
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
        self.analyses[unit.0].get().map(|shared| &shared.group[shared.index])
    }
}

struct Run<'a> {
    summaries: &'a Summaries,
    program: &'a Program,
    codes: &'a [Option<Code<'a>>],
    order: &'a Order,
    strategy: Strategy,
    cache: &'a SummaryCache,
}

impl Run<'_> {
    /// Whether the cache lacked it.
    fn summarise(&self, group: GroupId) -> bool {
        let members = self.order.members(group);
        let code = |unit: &UnitId| self.codes[unit.0].as_ref();
        let Some(codes) = members.iter().map(code).collect::<Option<SmallVec<[&Code; 1]>>>() else {
            return false;
        };
        let key = self.key(group, &codes);
        let known = self.cache.groups.get(key);
        let is_new = known.is_none();
        let analyses = known.unwrap_or_else(|| {
            let functions = codes.iter().filter(|code| !code.is_contract).count();
            self.cache.computed.fetch_add(functions, Relaxed);
            let find = |member: usize, target: &Target| {
                self.find(
                    group,
                    self.summaries.layout.resolve(self.program, members[member], target)?,
                )
            };
            let analyses =
                group::analyse(&Group { codes: &codes, find: &find, key }, self.strategy);
            self.cache.groups.insert(key, analyses)
        });
        for (index, unit) in members.iter().enumerate() {
            _ = self.summaries.analyses[unit.0].set(Shared { group: Arc::clone(&analyses), index });
        }
        is_new
    }

    fn find(&self, from: GroupId, unit: UnitId) -> Option<Found<'_>> {
        match self.order.place(unit) {
            (group, position) if group == from => Some(Found::Member(position)),
            _ => self.summaries.unit(unit).map(Found::Finished),
        }
    }

    fn key(&self, group: GroupId, codes: &[&Code]) -> Fingerprint {
        let mut digest = Digest::default();
        digest.add(&self.strategy);
        for (&member, code) in self.order.members(group).iter().zip(codes) {
            digest.add(&(code.label, code.body.fingerprint, code.is_contract, &code.contracts));
            for need in self.order.needs(member) {
                digest.add(&need.and_then(|unit| self.find(group, unit)).map(Found::identity));
            }
        }
        digest.finish()
    }
}
