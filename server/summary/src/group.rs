//! The fixpoint over one group of mutually recursive routines. It starts from summaries that
//! never return, and analyses a member again whenever a summary that it used has changed.

use std::cell::RefCell;
use std::collections::BTreeSet;

use heapsight_c0::cache::Fingerprint;

use crate::engine::{
    CalleeRef, CalleeSummary, Callees, OverBudget, RoutineCode, Summariser, SummaryDetails,
};
use crate::facts::{Analysis, Facts};
use crate::graph::{Constant, NodeSet, SiteId, Summary};
use crate::strategy::{Naming, Strategy};

/// Operations on node sets that one routine may take before a coarser strategy is tried: this many,
/// and some for each of its steps, up to a ceiling that bounds the memory too.
const BASE_BUDGET: usize = 400_000;
const BUDGET_PER_STEP: usize = 200;
const MAX_BUDGET: usize = 2_000_000;

pub(crate) struct RecursiveGroup<'a> {
    pub(crate) codes: &'a [&'a RoutineCode<'a>],
    /// Resolves a target of the member at this index. `None` if it has an error or no body.
    pub(crate) find: &'a dyn Fn(usize, &CalleeRef) -> Option<Dependency<'a>>,
    pub(crate) key: Fingerprint,
}

#[derive(Clone, Copy)]
pub(crate) enum Dependency<'a> {
    Member(usize),
    Finished(&'a Analysis),
}

impl Dependency<'_> {
    pub(crate) fn identity(self) -> Fingerprint {
        match self {
            Dependency::Member(position) => Fingerprint::of(&position),
            Dependency::Finished(analysis) => analysis.fingerprint,
        }
    }
}

/// Summarises a group, by ever coarser strategies until one stays within its budget.
///
/// # Soundness of the fallback
///
/// An attempt that runs out is thrown away for the whole group, so no unfinished fixpoint is ever
/// used. The next starts from nothing, and every strategy is sound by itself. The last has no
/// budget, so there is always an answer. A summary means the same whichever strategy made it, so
/// callers need not know.
pub(crate) fn analyse(group: &RecursiveGroup, asked: Strategy) -> Vec<Analysis> {
    let mut strategies = std::iter::successors(Some(asked), |strategy| strategy.coarser());
    let solved = strategies.find_map(|strategy| Some((strategy, solve(group, strategy).ok()?)));
    let (used, solved) = solved.expect("the coarsest strategy has no budget");
    let finish = |(member, (summary, details))| {
        let analysis = finish(group, member, summary, details, asked);
        Analysis { is_over_budget: analysis.is_over_budget || used != asked, ..analysis }
    };
    solved.into_iter().enumerate().map(finish).collect()
}

fn solve(
    group: &RecursiveGroup,
    strategy: Strategy,
) -> Result<Vec<(Summary, SummaryDetails)>, OverBudget> {
    let budget = |code: &RoutineCode| match strategy.coarser() {
        Some(_) => MAX_BUDGET.min(BASE_BUDGET + BUDGET_PER_STEP * code.body.steps().count()),
        None => usize::MAX,
    };
    let never_returns = |code: &&RoutineCode| {
        (
            Summary { params: vec![NodeSet::new(); code.body.param_count], ..Summary::default() },
            SummaryDetails::default(),
        )
    };
    let mut engines: Vec<Summariser> =
        group.codes.iter().map(|code| Summariser::new(code, strategy, budget(code))).collect();
    let mut solved: Vec<(Summary, SummaryDetails)> =
        group.codes.iter().map(never_returns).collect();
    let users = RefCell::new(vec![BTreeSet::new(); solved.len()]);
    let mut stale: BTreeSet<usize> = (0..solved.len()).collect();
    let mut next = 0;
    while let Some(&member) = stale.range(next..).next().or(stale.first()) {
        stale.remove(&member);
        let result =
            engines[member].summarise(&Lookup { group, member, solved: &solved, users: &users })?;
        if result.0 != solved[member].0 {
            stale.extend(&users.borrow()[member]);
        }
        (solved[member], next) = (result, member + 1);
    }
    Ok(solved)
}

struct Lookup<'a, 'g> {
    group: &'a RecursiveGroup<'g>,
    member: usize,
    solved: &'a [(Summary, SummaryDetails)],
    /// For each member, those that have used its summary.
    users: &'a RefCell<Vec<BTreeSet<usize>>>,
}

impl Callees for Lookup<'_, '_> {
    fn get(&self, target: &CalleeRef) -> Option<CalleeSummary<'_>> {
        Some(match (self.group.find)(self.member, target)? {
            Dependency::Finished(analysis) => {
                CalleeSummary { summary: &analysis.summary, is_recursive: false }
            }
            Dependency::Member(callee) => {
                self.users.borrow_mut()[callee].insert(self.member);
                CalleeSummary { summary: &self.solved[callee].0, is_recursive: true }
            }
        })
    }
}

fn finish(
    group: &RecursiveGroup,
    member: usize,
    mut summary: Summary,
    details: SummaryDetails,
    strategy: Strategy,
) -> Analysis {
    let code = group.codes[member];
    let facts = Facts::new(&summary, &code.allocation_sites());
    let mut pointed_to = Vec::new();
    for (index, node) in summary.nodes.iter_mut().enumerate() {
        node.sites.clear();
        // Callers rename each node anyway. Without its statement, more edits leave it the same.
        if strategy.naming == Naming::FullCloning {
            node.name = SiteId::of(&(code.label, index)).into();
        }
        // A caller may come to call it, so that caller depends on its summary too.
        if let Some(Constant::Function(name)) = &node.constant {
            pointed_to.push((group.find)(member, &CalleeRef::Function(name.clone())).map(
                |found| match found {
                    Dependency::Member(_) => group.key,
                    finished => finished.identity(),
                },
            ));
        }
    }
    let fingerprint = Fingerprint::of(&(&summary, pointed_to));
    let is_recursive = code
        .targets()
        .any(|target| matches!((group.find)(member, &target), Some(Dependency::Member(_))));
    Analysis {
        summary,
        facts,
        is_over_budget: details.was_too_large,
        is_recursive,
        details,
        fingerprint,
    }
}
