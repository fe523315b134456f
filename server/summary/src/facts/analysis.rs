//! A finished summary with its facts, as clients see it.

use std::collections::BTreeSet;

use heapsight_c0::Name;
use heapsight_c0::cache::Fingerprint;

use super::denotation::Denotation;
use super::{AccessPath, Facts, Paths, Root, opaque_callees, paths};
use crate::engine::{ContractTarget, SummaryDetails};
use crate::graph::{NodeSet, Summary};

/// All that is known of one function or contract.
pub struct Analysis {
    pub summary: Summary,
    pub facts: Facts,
    /// Whether a budget made it coarser than its strategy would. It is sound all the same.
    pub is_over_budget: bool,
    /// Whether it can come to call itself, perhaps through a pointer or a contract.
    pub is_recursive: bool,
    pub(crate) details: SummaryDetails,
    /// A hash of all that a caller's summary can depend on.
    pub(crate) fingerprint: Fingerprint,
}

impl Analysis {
    pub(crate) fn of_builtin(summary: Summary) -> Analysis {
        let (facts, fingerprint) = (Facts::new(&summary, &[]), Fingerprint::of(&summary));
        Analysis {
            summary,
            facts,
            is_over_budget: false,
            is_recursive: false,
            details: SummaryDetails::default(),
            fingerprint,
        }
    }

    /// The targets of the pointer calls, its own or its callees', that are resolved here.
    pub fn resolved(&self) -> &BTreeSet<Name> {
        &self.details.resolved
    }

    pub fn contract_targets(&self) -> &BTreeSet<ContractTarget> {
        &self.details.contract_targets
    }

    pub fn paths(&self) -> &Paths {
        self.facts.paths.get_or_init(|| Paths::of(&self.summary, self.facts.writes.get().cloned()))
    }

    /// The writes of [`Analysis::paths`], without the cost of the other paths.
    pub fn writes(&self) -> &[AccessPath] {
        match self.facts.paths.get() {
            Some(paths) => &paths.writes,
            None if self.summary.effects.stores.is_empty() => &[],
            None => self.facts.writes.get_or_init(|| paths::writes(&self.summary)),
        }
    }

    /// Whether one of its writes, in a contract's call of it, hits memory older than the contract.
    pub fn breaks_contract(&self, write: &AccessPath, call: &ContractTarget) -> bool {
        let read = self.summary.read_edges(|read| &read.initial);
        let guards = call.guarded.iter().filter(|guard| write.root == Root::Param(guard.position));
        guards.into_iter().any(|guard| {
            let step = |nodes: NodeSet, field| {
                nodes.iter().map(|node| read.on(field).get(&node)).collect()
            };
            let old = read.reach(
                &guard.fields.iter().fold(self.summary.params[guard.position].clone(), step),
            );
            write.slots.iter().any(|(node, _)| old.contains(*node))
        })
    }

    /// The paper's count (8.1): each written field of a node, once for each parameter above it.
    pub fn side_effects(&self) -> usize {
        let denotation = Denotation::of(&self.summary);
        let written = self.summary.effects.stores.iter().flat_map(|(_, nodes)| nodes.iter());
        written.map(|node| denotation.roots[node.0].len() + denotation.beyond[node.0].len()).sum()
    }

    /// The functions with an error or no body that it calls. An empty name is a contract.
    pub fn opaque_callees(&self) -> impl Iterator<Item = &Name> {
        opaque_callees(&self.summary)
    }
}
