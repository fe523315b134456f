//! Finds the parts of a program by position, for an editor.

use std::path::Path;

use crate::load::without_dots;
use crate::syntax::ast::{Item, Use};
use crate::{Anchor, Checked, FileId, ItemId, Program, Span, TextSize};

/// A top-level item, with what its check found.
#[derive(Clone, Copy)]
pub struct ProgramItem<'p> {
    pub id: ItemId,
    pub anchor: Anchor,
    pub syntax: &'p Item,
    pub checked: &'p Checked,
}

impl Program {
    pub fn item(&self, id: ItemId) -> ProgramItem<'_> {
        let (placed, checked) = &self.items[id.0];
        ProgramItem { id, anchor: placed.anchor, syntax: placed.syntax(), checked }
    }

    /// All items, in the order in which cc0 reads them.
    pub fn items(&self) -> impl Iterator<Item = ProgramItem<'_>> {
        (0..self.items.len()).map(|position| self.item(ItemId(position)))
    }

    pub fn items_in(&self, file: FileId) -> impl Iterator<Item = ProgramItem<'_>> {
        self.items().filter(move |item| item.anchor.file == file)
    }

    /// The id that an item starting at `offset` has, or would have.
    pub fn item_from(&self, file: FileId, offset: TextSize) -> ItemId {
        let next = self.items_in(file).find(|item| item.anchor.offset >= offset).map(|it| it.id);
        next.or_else(|| self.items_in(file).last().map(|last| ItemId(last.id.0 + 1)))
            // A file without items uses no other, so those loaded after it come after it.
            .or_else(|| self.items().find(|item| item.anchor.file > file).map(|it| it.id))
            .unwrap_or(ItemId(self.items.len()))
    }

    /// Where a place in an `earlier` program is now, if its item is as it was.
    pub fn follow(&self, earlier: &Program, at: Span) -> Option<Span> {
        let starts_above = |it: &ProgramItem| it.anchor.offset <= at.range.start();
        let old = earlier.items_in(at.file).take_while(starts_above).last()?;
        let (new, checked) = self.items.get(old.id.0)?;
        std::ptr::eq(old.checked, &**checked).then(|| new.anchor.span(at.range - old.anchor.offset))
    }

    /// The file that a `#use` in the file `from` names.
    pub fn used_file(&self, from: FileId, directive: &Use) -> Option<FileId> {
        let from = &self.files[from.0];
        let beside = |path: &Path| {
            without_dots(&path.parent().unwrap_or(Path::new("")).join(&directive.target))
        };
        let (path, identity) = (beside(&from.source.path), beside(&from.identity));
        let position = self.files.iter().position(|file| match directive.is_library {
            true => file.role.library().is_some_and(|name| *name == directive.target),
            false => file.identity == identity || without_dots(&file.source.path) == path,
        });
        position.map(FileId)
    }
}
