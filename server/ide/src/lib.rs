//! What the editor and the command line show, in plain Rust types and a student's words.
//!
//! It knows neither the protocol nor the disk. This crate is part of heapsight and offers no public
//! API: anything in it may change in any release.

pub mod call_hierarchy;
mod cc0_refusals;
pub mod completion;
mod contracts;
mod cursor;
mod effects_comment;
mod fixes;
#[cfg(test)]
mod fixture;
pub mod folding;
pub mod graph_view;
pub mod heap_view;
mod hints;
mod hover;
mod markdown;
pub mod measures;
mod name_hover;
mod names;
mod navigation;
mod numbers;
mod pasted;
pub mod picture;
mod private_graph;
pub mod proof_views;
pub mod proofs;
pub mod references;
pub mod rename;
pub mod report;
pub mod semantic_tokens;
pub mod signature_help;
pub mod symbols;
#[cfg(test)]
mod tests;
mod unused_result;
mod warnings;
pub mod wording;
mod written;

use std::sync::Arc;

use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{ItemCache, Options, Program, SourceFile, Sources};
use heapsight_summary::{Strategy, Summaries, SummaryCache};
pub use hints::{Hint, HintKind, HintMemory};
pub use hover::{Hover, HoverPicture};
pub use names::{NameKind, Place};
pub use written::Head;

/// Everything in them is keyed by content, so any number of programs can share them.
#[derive(Default)]
pub struct Caches {
    items: ItemCache,
    summaries: SummaryCache,
    proofs: Arc<proofs::ProofCache>,
}

impl Caches {
    pub fn summaries_computed(&self) -> usize {
        self.summaries.computed()
    }

    /// Keeps them bounded. Call it between analyses.
    pub fn trim(&self) {
        self.items.trim();
        self.summaries.trim();
        self.proofs.trim();
    }
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub options: Options,
    pub strategy: Strategy,
    /// Off under `--no-purity-check`.
    pub checks_purity: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { options: Options::default(), strategy: Strategy::DEFAULT, checks_purity: true }
    }
}

/// One program at one moment. It never changes, so it can be asked from any thread.
pub struct Snapshot {
    pub program: Arc<Program>,
    pub summaries: Summaries,
    strategy: Strategy,
    checks_purity: bool,
}

impl Snapshot {
    pub fn new(
        given: &[Arc<SourceFile>],
        sources: &dyn Sources,
        settings: &Settings,
        caches: &Caches,
    ) -> Snapshot {
        Snapshot::after(None, given, sources, settings, caches)
    }

    /// The same as [`Snapshot::new`], but sooner if `last` differs only inside some bodies.
    pub fn after(
        last: Option<&Snapshot>,
        given: &[Arc<SourceFile>],
        sources: &dyn Sources,
        settings: &Settings,
        caches: &Caches,
    ) -> Snapshot {
        let (Settings { options, strategy, .. }, cache) = (settings, &caches.summaries);
        let last = last.map(|it| (&*it.program, &it.summaries));
        let program =
            Program::build_after(last.map(|it| it.0), given, sources, options, &caches.items);
        let summaries = match last {
            Some(last) => Summaries::compute_after(last, &program, *strategy, cache),
            None => Summaries::compute(&program, *strategy, cache),
        };
        Snapshot {
            program: Arc::new(program),
            summaries,
            strategy: settings.strategy,
            checks_purity: settings.checks_purity,
        }
    }

    /// Of all its files, in the order of their text.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut diagnostics = self.program.diagnostics.clone();
        if self.checks_purity {
            diagnostics.extend(contracts::impure(self));
            diagnostics.extend(cc0_refusals::find(self));
        }
        // The comments are written with the default's facts.
        if self.strategy == Strategy::DEFAULT {
            diagnostics.extend(effects_comment::stale(self));
        }
        diagnostics.extend(unused_result::find(self));
        diagnostics.extend(warnings::find(&self.program));
        let mut diagnostics = self.program.conceal(diagnostics);
        diagnostics.sort_by_key(|it| (it.at.file, it.at.range.start()));
        diagnostics
    }
}
