//! What the editor and the command line show, in plain Rust types and a student's words.
//!
//! A [`Snapshot`] is one program with its summaries, and each feature is a question put to one:
//! `diagnostics`, `assists`, `hover`, `hints`, `navigation`, `completion` and `structure`. Proofs
//! take longer, and collect beside it in a [`FileProofs`]. `session` keeps both up to date as the
//! user types. The features share `names`, `cursor` and `report` to read the program, and
//! `messages` and `pictures` to show it.
//!
//! It knows neither the protocol nor the disk. This crate is part of heapsight and offers no public
//! API: anything in it may change in any release.

pub mod assists;
pub mod completion;
mod cursor;
pub mod diagnostics;
pub mod file_proofs;
#[cfg(test)]
mod fixture;
mod hints;
mod hover;
pub mod messages;
mod names;
pub mod navigation;
pub mod pictures;
pub mod report;
pub mod session;
pub mod structure;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use file_proofs::FileProofs;
use heapsight_c0::{ItemCache, Options, Program, SourceFile, Sources};
use heapsight_summary::{Strategy, Summaries, SummaryCache};
use heapsight_verify::Verifier;
use heapsight_verify::cache::ProofCache;
pub use hints::{Hint, HintKind, HintMemory};
pub use hover::{Hover, HoverPicture, ShapeView};
pub use messages::written::Head;
pub use names::{FileRange, NameKind};

/// The results of earlier analyses. They are keyed by content, so any programs can share them.
#[derive(Default)]
pub struct Caches {
    items: ItemCache,
    summaries: SummaryCache,
    proofs: Arc<ProofCache>,
}

impl Caches {
    pub fn summaries_computed(&self) -> usize {
        self.summaries.computed()
    }

    pub fn items(&self) -> &ItemCache {
        &self.items
    }

    pub fn proofs(&self) -> &Arc<ProofCache> {
        &self.proofs
    }

    /// Keeps the caches bounded. Call it between analyses.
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
    /// Whether contracts must be pure. `--no-purity-check` turns it off.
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
    /// Make it on the thread that proves.
    pub fn verifier(&self) -> Verifier<'_> {
        Verifier::new(&self.program, &self.summaries)
    }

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
}
