//! The outline of a file, and the search for a name in many files.

use std::iter::once;

use heapsight_c0::syntax::ast::{Binding, Ident, Item};
use heapsight_c0::{FileId, Name, Program, ProgramFile, ProgramItem, Role, TextRange};

use crate::Snapshot;
use crate::messages::written::Head;
use crate::names::{self, FileRange, NameKind};

pub struct OutlineEntry {
    pub name: Name,
    pub kind: NameKind,
    pub detail: Option<String>,
    pub range: TextRange,
    pub name_range: TextRange,
    /// A struct's fields.
    pub children: Vec<OutlineEntry>,
}

pub struct FoundSymbol<'s> {
    pub name: Name,
    pub kind: NameKind,
    /// A field's struct.
    pub container: Option<Name>,
    pub place: FileRange<'s>,
}

impl Snapshot {
    pub fn outline(&self, file: FileId) -> Vec<OutlineEntry> {
        self.program.items_in(file).filter_map(|item| entry(&self.program, item)).collect()
    }
}

/// The symbols whose names hold the letters of `query` in order, in either case, the closest first.
pub fn search_symbols<'s>(
    files: impl IntoIterator<Item = &'s ProgramFile>,
    query: &str,
) -> Vec<FoundSymbol<'s>> {
    let query = query.to_ascii_lowercase();
    let mut found = Vec::new();
    for file in files.into_iter().filter(|it| !matches!(it.role, Role::StandardLibrary(_))) {
        for (offset, item) in file.source.items() {
            let Some((own, kind, fields)) = declared(item) else { continue };
            let fields = fields.iter().map(|it| (&it.name, NameKind::Field, Some(&own.name)));
            for (Ident { name, range }, kind, container) in once((own, kind, None)).chain(fields) {
                let place = FileRange { file, range: range + offset };
                if let Some(rank) = rank(name, &query)
                    && !range.is_empty()
                    && !file.source.hides(place.range.start())
                {
                    let (name, container) = (name.clone(), container.cloned());
                    found.push((rank, FoundSymbol { name, kind, container, place }));
                }
            }
        }
    }
    found.sort_by_key(|(rank, symbol)| (*rank, symbol.place.key()));
    found.dedup_by_key(|(_, symbol)| symbol.place.key());
    found.into_iter().map(|(_, symbol)| symbol).collect()
}

/// How well `name` matches, if it does. Lower is closer.
fn rank(name: &str, query: &str) -> Option<usize> {
    let name = name.to_ascii_lowercase();
    let mut letters = name.chars();
    let is_scattered = query.chars().all(|wanted| letters.any(|letter| letter == wanted));
    let matches = [name == query, name.starts_with(query), name.contains(query), is_scattered];
    matches.into_iter().position(|is_match| is_match)
}

/// The name that an item declares, with its kind and its fields.
fn declared(item: &Item) -> Option<(&Ident, NameKind, &[Binding])> {
    Some(match item {
        Item::Use(_) => return None,
        Item::Struct { name, fields } => {
            (name, NameKind::Struct, fields.as_deref().unwrap_or_default())
        }
        Item::Typedef(it) => (&it.name, NameKind::Type, &[]),
        Item::FunctionType(it) => (&it.name, NameKind::Type, &[]),
        Item::Function(it) => (&it.name, NameKind::Function, &[]),
    })
}

fn entry(program: &Program, item: ProgramItem) -> Option<OutlineEntry> {
    names::public_item(program, item.id)?;
    let absolute = |range| item.anchor.span(range).range;
    let field = |Binding { ty, name }: &Binding| OutlineEntry {
        name: name.name.clone(),
        kind: NameKind::Field,
        detail: Some(ty.to_string()),
        range: absolute(ty.range.cover(name.range)),
        name_range: absolute(name.range),
        children: Vec::new(),
    };
    let (name, kind, fields) = declared(item.syntax)?;
    let detail = match item.syntax {
        Item::Use(_) | Item::Struct { .. } => None,
        Item::Typedef(it) => Some(it.ty.to_string()),
        Item::FunctionType(it) | Item::Function(it) => Some(Head::of(it).text),
    };
    let fields = fields.iter().filter(|field| !field.name.range.is_empty());
    Some(OutlineEntry {
        name: name.name.clone(),
        kind,
        detail,
        range: names::item_span(program, item).range,
        name_range: absolute(name.range),
        children: fields.map(field).collect(),
    })
}
