//! What a summary says about purity, reads, writes, results and escapes.
//!
//! They hold for every aliasing of the inputs. They leave out what the targets of pending calls do
//! themselves, and take those targets to write nothing.

mod access_path;
mod automaton;
mod escape;
mod flows;
mod meaning;
mod paths;
mod regex;

use std::sync::OnceLock;

use heapsight_c0::Name;

use crate::Analysis;
use crate::graph::{CallKind, Site, Summary};
pub use access_path::{AccessPath, Alias, Root};
pub use escape::Escape;
use meaning::Meaning;
pub use paths::Paths;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purity {
    /// It writes no memory that existed before the call.
    Pure,
    /// It is pure if the functions that it calls through its inputs are.
    Conditional,
    Impure,
    /// It, or something that it calls, has an error or no body.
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
    /// For each of the body's allocations, in the order of its steps.
    pub escapes: Vec<Escape>,
    /// Most are never looked at, and they cost more than the rest.
    paths: OnceLock<Paths>,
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
        Facts {
            purity,
            escapes: escape::of_sites(summary, &meaning, allocations),
            paths: OnceLock::new(),
        }
    }
}

impl Analysis {
    pub fn paths(&self) -> &Paths {
        self.facts.paths.get_or_init(|| Paths::of(&self.summary))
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
