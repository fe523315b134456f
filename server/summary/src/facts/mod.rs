//! What a summary says about purity, reads, writes, results and escapes.
//!
//! The facts hold for every aliasing of the inputs. They leave out what the targets of pending
//! calls do themselves, and take those targets to write nothing.

mod access_path;
mod automaton;
mod escape;
mod examples;
mod flows;
mod meaning;
mod paths;
mod public;
mod regex;
mod sketch;

use std::sync::OnceLock;

use heapsight_c0::Name;

use crate::graph::{CallKind, NodeSet, Site, Summary};
use crate::{Analysis, ContractTarget};
pub use access_path::{AccessPath, Alias, Root};
pub use escape::Escape;
use meaning::Meaning;
pub use paths::Paths;
pub use sketch::{Detail, Sketch};
#[cfg(test)]
pub(crate) use {access_path::Step, regex::Regex, regex::Times};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purity {
    /// The function writes no memory that existed before the call.
    Pure,
    /// The function is pure if those that it calls through its inputs are.
    Conditional,
    Impure,
    /// The function, or something that it calls, has an error or no body.
    Unknown,
}

impl Purity {
    pub fn as_str(self) -> &'static str {
        match self {
            Purity::Pure => "pure",
            Purity::Conditional => "conditional",
            Purity::Impure => "impure",
            Purity::Unknown => "unknown",
        }
    }
}

pub struct Facts {
    pub purity: Purity,
    /// How far each of the body's allocations escapes, in the order of its steps.
    pub escapes: Vec<Escape>,
    allocated: Vec<NodeSet>,
    /// The access paths, computed on demand: they cost more than the rest, and most are never
    /// shown.
    paths: OnceLock<Paths>,
    /// The written paths alone, which are all that an inlay hint needs.
    writes: OnceLock<Vec<AccessPath>>,
}

impl Facts {
    pub(crate) fn new(summary: &Summary, allocations: &[Site]) -> Facts {
        let (meaning, effects) = (Meaning::of(summary), &summary.effects);
        let purity = if opaque_callees(summary).next().is_some() {
            Purity::Unknown
        } else if effects.stores.nodes().meets(&meaning.old) {
            Purity::Impure
        } else if effects.pending.values().any(|call| meaning.is_inhabited(&call.pointer)) {
            Purity::Conditional
        } else {
            Purity::Pure
        };
        let nodes_of = |site| summary.nodes_where(|node| node.sites.contains(site));
        let allocated: Vec<NodeSet> = allocations.iter().map(nodes_of).collect();
        Facts {
            purity,
            escapes: escape::of_each(summary, &meaning, &allocated),
            allocated,
            paths: OnceLock::new(),
            writes: OnceLock::new(),
        }
    }
}

impl Analysis {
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
        let meaning = Meaning::of(&self.summary);
        let written = self.summary.effects.stores.iter().flat_map(|(_, nodes)| nodes.iter());
        written.map(|node| meaning.roots[node.0].len() + meaning.beyond[node.0].len()).sum()
    }

    /// The functions with an error or no body that it calls. An empty name is a contract.
    pub fn opaque_callees(&self) -> impl Iterator<Item = &Name> {
        opaque_callees(&self.summary)
    }
}

fn opaque_callees(summary: &Summary) -> impl Iterator<Item = &Name> {
    summary.effects.pending.keys().filter_map(|key| match &key.kind {
        CallKind::Opaque(name) => Some(name),
        CallKind::Pointer(_) => None,
    })
}
