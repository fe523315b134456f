//! What a summary says about purity, reads, writes, results and escapes.
//!
//! The facts hold for every aliasing of the inputs. They leave out what the targets of pending
//! calls do themselves, and take those targets to write nothing.

mod access_path;
mod analysis;
mod automaton;
mod denotation;
mod drawable;
mod escape;
mod examples;
mod flows;
mod outline;
mod paths;
mod public;
mod regex;

use std::sync::OnceLock;

use heapsight_c0::Name;

use crate::graph::{CallKind, NodeSet, SiteId, Summary};
pub use access_path::{AccessPath, Alias, Root};
pub use analysis::Analysis;
use denotation::Denotation;
pub use drawable::{Detail, DrawableSummary};
pub use escape::Escape;
pub use examples::Region;
pub use outline::PathEnd;
pub use paths::Paths;
#[cfg(test)]
pub(crate) use {access_path::PathStep, regex::Regex, regex::Times};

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
    pub(crate) fn new(summary: &Summary, allocations: &[SiteId]) -> Facts {
        let (denotation, effects) = (Denotation::of(summary), &summary.effects);
        let purity = if opaque_callees(summary).next().is_some() {
            Purity::Unknown
        } else if effects.stores.nodes().meets(&denotation.old) {
            Purity::Impure
        } else if effects.pending.values().any(|call| denotation.is_inhabited(&call.pointer)) {
            Purity::Conditional
        } else {
            Purity::Pure
        };
        let nodes_of = |site| summary.nodes_where(|node| node.sites.contains(site));
        let allocated: Vec<NodeSet> = allocations.iter().map(nodes_of).collect();
        Facts {
            purity,
            escapes: escape::of_each(summary, &denotation, &allocated),
            allocated,
            paths: OnceLock::new(),
            writes: OnceLock::new(),
        }
    }
}

fn opaque_callees(summary: &Summary) -> impl Iterator<Item = &Name> {
    summary.effects.pending.keys().filter_map(|key| match &key.kind {
        CallKind::Opaque(name) => Some(name),
        CallKind::Pointer(_) => None,
    })
}
