//! The fixpoint over one group of mutually recursive procedures. It starts from summaries that
//! never return, and analyses a member again whenever a summary that it used has changed.

use std::cell::RefCell;
use std::collections::BTreeSet;

use heapsight_c0::cache::Fingerprint;

use crate::engine::{Callee, Callees, Code, Details, Engine, OverBudget, Target};
use crate::facts::{Analysis, Facts};
use crate::graph::{Constant, NodeSet, Site, Summary};
use crate::strategy::{Naming, Strategy};

/// Operations on node sets that one unit may take before a coarser strategy is tried: this many,
/// and some for each of its steps, up to a ceiling that bounds the memory too.
const BASE_BUDGET: usize = 400_000;
const BUDGET_PER_STEP: usize = 200;
const MAX_BUDGET: usize = 2_000_000;

pub(crate) struct Group<'a> {
    pub(crate) codes: &'a [&'a Code<'a>],
    /// Resolves a target of the member at this index. `None` if it has an error or no body.
    pub(crate) find: &'a dyn Fn(usize, &Target) -> Option<Found<'a>>,
    pub(crate) key: Fingerprint,
}

#[derive(Clone, Copy)]
pub(crate) enum Found<'a> {
    Member(usize),
    Finished(&'a Analysis),
}

impl Found<'_> {
    pub(crate) fn identity(self) -> Fingerprint {
        match self {
            Found::Member(position) => Fingerprint::of(&position),
            Found::Finished(analysis) => analysis.fingerprint,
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
pub(crate) fn analyse(group: &Group, asked: Strategy) -> Vec<Analysis> {
    let mut strategies = std::iter::successors(Some(asked), |strategy| strategy.coarser());
    let solved = strategies.find_map(|strategy| Some((strategy, solve(group, strategy).ok()?)));
    let (used, solved) = solved.expect("the coarsest strategy has no budget");
    let finish = |(member, (summary, details))| {
        let analysis = finish(group, member, summary, details, asked);
        Analysis { is_over_budget: analysis.is_over_budget || used != asked, ..analysis }
    };
    solved.into_iter().enumerate().map(finish).collect()
}

fn solve(group: &Group, strategy: Strategy) -> Result<Vec<(Summary, Details)>, OverBudget> {
    let budget = |code: &Code| match strategy.coarser() {
        Some(_) => MAX_BUDGET.min(BASE_BUDGET + BUDGET_PER_STEP * code.body.steps().count()),
        None => usize::MAX,
    };
    let never_returns = |code: &&Code| {
        (
            Summary { params: vec![NodeSet::new(); code.body.param_count], ..Summary::default() },
            Details::default(),
        )
    };
    let mut engines: Vec<Engine> =
        group.codes.iter().map(|code| Engine::new(code, strategy, budget(code))).collect();
    let mut solved: Vec<(Summary, Details)> = group.codes.iter().map(never_returns).collect();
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
    group: &'a Group<'g>,
    member: usize,
    solved: &'a [(Summary, Details)],
    /// For each member, those that have used its summary.
    users: &'a RefCell<Vec<BTreeSet<usize>>>,
}

impl Callees for Lookup<'_, '_> {
    fn get(&self, target: &Target) -> Option<Callee<'_>> {
        Some(match (self.group.find)(self.member, target)? {
            Found::Finished(analysis) => Callee { summary: &analysis.summary, is_recursive: false },
            Found::Member(callee) => {
                self.users.borrow_mut()[callee].insert(self.member);
                Callee { summary: &self.solved[callee].0, is_recursive: true }
            }
        })
    }
}

fn finish(
    group: &Group,
    member: usize,
    mut summary: Summary,
    details: Details,
    strategy: Strategy,
) -> Analysis {
    let code = group.codes[member];
    let facts = Facts::new(&summary, &code.allocation_sites());
    let mut pointed_to = Vec::new();
    for (index, node) in summary.nodes.iter_mut().enumerate() {
        node.sites.clear();
        // Callers rename each node anyway. Without its statement, more edits leave it the same.
        if strategy.naming == Naming::FullCloning {
            node.name = Site::of(&(code.label, index)).into();
        }
        // A caller may come to call it, so that caller depends on its summary too.
        if let Some(Constant::Function(name)) = &node.constant {
            pointed_to.push((group.find)(member, &Target::Function(name.clone())).map(|found| {
                match found {
                    Found::Member(_) => group.key,
                    finished => finished.identity(),
                }
            }));
        }
    }
    let fingerprint = Fingerprint::of(&(&summary, pointed_to));
    let is_recursive = code
        .targets()
        .any(|target| matches!((group.find)(member, &target), Some(Found::Member(_))));
    Analysis {
        summary,
        facts,
        is_over_budget: details.was_too_large,
        is_recursive,
        details,
        fingerprint,
    }
}
