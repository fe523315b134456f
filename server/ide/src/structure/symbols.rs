//! The outline of a file, and the search for a name in all open programs.

use heapsight_c0::syntax::ast::{Binding, Item};
use heapsight_c0::{FileId, Name, Program, ProgramItem, TextRange};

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
pub fn search_symbols<'s>(snapshots: &[&'s Snapshot], query: &str) -> Vec<FoundSymbol<'s>> {
    let query = query.to_ascii_lowercase();
    let mut found = Vec::new();
    for Snapshot { program, .. } in snapshots {
        for item in program.items() {
            let Some(entry) = entry(program, item) else { continue };
            let fields = entry.children.iter().map(|field| (field, Some(entry.name.clone())));
            for (entry, container) in [(&entry, None)].into_iter().chain(fields) {
                let span = heapsight_c0::Span { file: item.anchor.file, range: entry.name_range };
                if let Some(place) = FileRange::of(program, span)
                    && let Some(rank) = rank(&entry.name, &query)
                {
                    let (name, kind) = (entry.name.clone(), entry.kind);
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
    let (name, kind, detail, fields) = match item.syntax {
        Item::Use(_) => return None,
        Item::Struct { name, fields } => (name, NameKind::Struct, None, fields.as_deref()),
        Item::Typedef(it) => (&it.name, NameKind::Type, Some(it.ty.to_string()), None),
        Item::FunctionType(it) => (&it.name, NameKind::Type, Some(Head::of(it).text), None),
        Item::Function(it) => (&it.name, NameKind::Function, Some(Head::of(it).text), None),
    };
    let fields = fields.into_iter().flatten().filter(|field| !field.name.range.is_empty());
    Some(OutlineEntry {
        name: name.name.clone(),
        kind,
        detail,
        range: names::item_span(program, item).range,
        name_range: absolute(name.range),
        children: fields.map(field).collect(),
    })
}
