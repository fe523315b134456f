//! One analysis of one document, which requests read and proofs add to.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use heapsight_c0::cancel::Cancel;
use heapsight_c0::diagnostic::{Code, Diagnostic, Fix};
use heapsight_c0::{FileId, TextRange, TextSize};
use heapsight_summary::Strategy;

use super::document::{Document, DocumentId};
use crate::assists::{AllowScope, allow_fix, only_silences};
use crate::{Caches, FileProofs, Hint, HintMemory, Hover, HoverPicture, Snapshot};

/// A document as it was analysed at one moment. Only its proofs change afterwards.
pub struct Revision {
    pub document: DocumentId,
    /// The editor's number for the text that was analysed.
    pub version: i32,
    pub snapshot: Snapshot,
    /// The document among the files of `snapshot`.
    pub file: FileId,
    /// The other open documents among those files, if their own programs have this one too.
    pub(super) open_beside: Vec<FileId>,
    /// The diagnostics of `file` that need no proof.
    diagnostics: Vec<Diagnostic>,
    proofs: Mutex<FileProofs>,
    /// The same program under the strategy that was last asked for, if that is not the snapshot's.
    restated: Mutex<Option<Snapshot>>,
    hint_memory: Arc<Mutex<HintMemory>>,
    pub(super) caches: Arc<Caches>,
    /// The flag that stops its proofs. It is set once the revision is out of date.
    pub(super) cancel: Cancel,
}

impl Revision {
    pub(super) fn new<P>(
        document: &Document<P>,
        snapshot: Snapshot,
        file: FileId,
        open_beside: Vec<FileId>,
        diagnostics: Vec<Diagnostic>,
        caches: Arc<Caches>,
    ) -> Revision {
        Revision {
            document: document.id.clone(),
            version: document.version,
            snapshot,
            file,
            open_beside,
            diagnostics,
            proofs: Mutex::new(FileProofs::none(file)),
            restated: Mutex::default(),
            hint_memory: Arc::clone(&document.hint_memory),
            caches,
            cancel: Cancel::default(),
        }
    }

    /// The proofs that have arrived so far.
    pub fn proofs(&self) -> MutexGuard<'_, FileProofs> {
        self.proofs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The document's diagnostics so far, in the order of the text.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut all = self.diagnostics.clone();
        all.extend(self.proofs().warnings(&self.snapshot));
        all.sort_by_key(|it| it.at.range.start());
        all
    }

    /// The diagnostics that touch `range`, with all of their quick fixes. A warning that has no fix
    /// of its own to allow it gets one for its line.
    pub fn diagnostics_with_fixes(
        &self,
        range: TextRange,
        is_main_near: &dyn Fn() -> bool,
    ) -> Vec<Diagnostic> {
        let touched = self.diagnostics.iter().filter(|it| it.at.range.intersect(range).is_some());
        let mut all = Vec::from_iter(touched.cloned());
        all.extend(self.proofs().warnings_with_fixes(&self.snapshot, range, is_main_near));
        for Diagnostic { code, at, fixes, .. } in &mut all {
            if !fixes.iter().any(only_silences) {
                fixes.extend(allow_fix(&self.snapshot.program, &[*code], *at, AllowScope::Line));
            }
        }
        all
    }

    /// The edits on offer at `range` that mend no diagnostic.
    pub fn assists(&self, range: TextRange) -> Vec<Fix> {
        let invariants = self.proofs().invariants_assist(&self.snapshot, range.start());
        invariants.into_iter().chain(self.snapshot.assists(self.file, range)).collect()
    }

    /// The inlay hints and check marks in `range`, in the order of the text.
    pub fn hints(&self, range: TextRange, strategy: Strategy) -> Vec<Hint> {
        let mut memory = self.hint_memory.lock().unwrap_or_else(PoisonError::into_inner);
        let mut hints = self.under(strategy, |it| it.hints(self.file, range, &mut memory));
        hints.extend(self.proofs().marks(&self.snapshot, range));
        hints.sort_by_key(|hint| hint.offset);
        hints
    }

    pub fn hover(
        &self,
        offset: TextSize,
        style: HoverPicture,
        strategy: Strategy,
    ) -> Option<Hover> {
        self.under(strategy, |snapshot| self.proofs().hover(snapshot, offset, style))
    }

    /// Only hints and hovers go by another strategy. Errors and proofs keep to the snapshot's own.
    fn under<R>(&self, strategy: Strategy, ask: impl FnOnce(&Snapshot) -> R) -> R {
        if strategy == self.snapshot.strategy {
            return ask(&self.snapshot);
        }
        let mut restated = self.restated.lock().unwrap_or_else(PoisonError::into_inner);
        restated.take_if(|it| it.strategy != strategy);
        ask(restated.get_or_insert_with(|| self.snapshot.under(strategy, &self.caches)))
    }

    pub(super) fn contains(&self, identity: &Path) -> bool {
        self.snapshot.program.files.iter().any(|file| file.identity == identity)
    }

    /// Whether a change to a file or folder can matter. A failed `#use` may be waiting for any
    /// file.
    pub(super) fn may_depend_on(&self, changed: &Path) -> bool {
        let program = &self.snapshot.program;
        program.files.iter().any(|file| file.identity.starts_with(changed))
            || program.diagnostics.iter().any(|it| it.code == Code::BadUse)
    }
}
