//! Bounds the work of repairs. A step is a byte parsed, so every machine gives the same answer.

use std::cell::Cell;

/// The budget of one broken item. Past it, the rest of the item is left out.
const ITEM_STEPS: usize = 1_000_000;

/// The budget of one file. Past it, the rest of the file is left out.
pub(in crate::syntax) const FILE_STEPS: usize = 3 * ITEM_STEPS;

/// The fixed cost of starting a parse, or of reporting an error.
const OVERHEAD: usize = 200;

#[derive(Default)]
pub(super) struct Budget {
    spent: Cell<usize>,
}

impl Budget {
    pub(super) fn charge(&self, bytes: usize) {
        self.spent.set(self.spent.get() + bytes + OVERHEAD);
    }

    pub(super) fn affords(&self, bytes: usize) -> bool {
        self.spent.get() + bytes < ITEM_STEPS
    }

    /// What an item with so many errors takes from its file's budget.
    pub(super) fn total(&self, errors: usize) -> usize {
        (self.spent.get() + errors * OVERHEAD).min(ITEM_STEPS)
    }
}
