//! Every mention of a name, in its program and in those that share it.

use std::path::Path;

use heapsight_c0::{FileId, Name, Program, Span, Symbol, TextRange, TextSize, Usage};
use rustc_hash::FxHashSet;

use crate::Snapshot;
use crate::names::{FileRange, NameTarget};

pub struct Reference<'s> {
    pub place: FileRange<'s>,
    pub usage: Usage,
}

impl Snapshot {
    /// The name at `offset`, if other programs can share it.
    pub fn global_name_at(&self, file: FileId, offset: TextSize) -> Option<&Name> {
        let target = NameTarget::at(&self.program, file, offset)?;
        (!matches!(target.symbol, Symbol::Variable(_))).then(|| target.name())
    }

    /// The mentions of the name at `offset`, by file and then in the order of the text. `others`
    /// are the programs that may share it.
    pub fn references<'s>(
        &'s self,
        file: FileId,
        offset: TextSize,
        others: &[&'s Snapshot],
    ) -> Vec<Reference<'s>> {
        let Some(target) = NameTarget::at(&self.program, file, offset) else { return Vec::new() };
        let mut found = Vec::new();
        for Snapshot { program, .. } in self.sharing(&target, others) {
            found.extend(target.mentions(program).into_iter().filter_map(|(span, usage)| {
                Some(Reference { place: FileRange::of(program, span)?, usage })
            }));
        }
        found.sort_by_key(|reference| reference.place.key());
        found.dedup_by_key(|reference| reference.place.key());
        found
    }

    /// The references in the same file.
    pub fn highlights(&self, file: FileId, offset: TextSize) -> Vec<(TextRange, Usage)> {
        let identity = &self.program.files[file.0].identity;
        let references = self.references(file, offset, &[]).into_iter();
        let in_file = references.filter(|it| it.place.file.identity == *identity);
        in_file.map(|it| (it.place.range, it.usage)).collect()
    }

    /// This program, and those of `others` in which the target's name means the same thing. It does
    /// where two programs have a mention of it in common, so two students' `pop`s stay apart.
    pub(crate) fn sharing<'s>(
        &'s self,
        target: &NameTarget,
        others: &[&'s Snapshot],
    ) -> Vec<&'s Snapshot> {
        let mut sharing = vec![self];
        if matches!(target.symbol, Symbol::Variable(_)) {
            return sharing;
        }
        let mut known = mention_keys(&self.program, target);
        let mut apart: Vec<_> =
            others.iter().map(|&other| (other, mention_keys(&other.program, target))).collect();
        while let Some(index) = apart.iter().position(|(_, keys)| !keys.is_disjoint(&known)) {
            let (other, keys) = apart.remove(index);
            known.extend(keys);
            sharing.push(other);
        }
        sharing
    }
}

fn mention_keys<'p>(program: &'p Program, target: &NameTarget) -> FxHashSet<(&'p Path, TextRange)> {
    let key = |(span, _): (Span, Usage)| (&*program.files[span.file.0].identity, span.range);
    target.mentions(program).into_iter().map(key).collect()
}
