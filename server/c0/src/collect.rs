//! Gathers the [`Declarations`], and reports those that clash. Of two, the first counts.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cache::Digest;
use crate::declarations::*;
use crate::diagnostic::{Code, Diagnostic};
use crate::load::Loaded;
use crate::privacy::Privacy;
use crate::project::outline;
use crate::syntax::Chunk;
use crate::syntax::ast::{self, Binding, Ident, Item};
use crate::{Anchor, Name, Role, Signature, Span, Type};

pub(crate) const MAIN: &str = "main";

pub(crate) struct PlacedItem {
    pub(crate) anchor: Anchor,
    pub(crate) chunk: Arc<Chunk>,
    pub(crate) index: usize,
}

impl PlacedItem {
    pub(crate) fn syntax(&self) -> &Item {
        &self.chunk.items[self.index]
    }

    /// Empty for a `#use`.
    pub(crate) fn name_span(&self) -> Span {
        self.anchor.span(outline::declared(self.syntax()).map(|it| it.1).unwrap_or_default())
    }
}

/// The items as [`collect`] gives them.
pub(crate) fn place(loaded: &Loaded) -> Vec<PlacedItem> {
    let mut items = Vec::new();
    for &file in &loaded.order {
        let chunks = &loaded.files[file.0].source.syntax.chunks;
        items.reserve(chunks.len());
        items.extend(chunks.iter().flat_map(|(offset, chunk)| {
            let anchor = Anchor { file, offset: *offset };
            (0..chunk.items.len()).map(move |index| PlacedItem {
                anchor,
                chunk: Arc::clone(chunk),
                index,
            })
        }));
    }
    items
}

pub(crate) fn collect(loaded: &Loaded) -> (Arc<Declarations>, Vec<PlacedItem>, Vec<Diagnostic>) {
    let mut collector = Collector::default();
    collector.found.is_incomplete = loaded.is_incomplete;
    let privacy = Privacy::of(loaded);
    collector.digest('p', &privacy);
    collector.found.privacy = privacy;
    for &file in &loaded.order {
        let file_role = &loaded.files[file.0].role;
        if let Some(library) = file_role.library() {
            collector
                .found
                .libraries
                .entry(library.clone())
                .or_insert(ItemId(collector.items.len()));
            collector.digest('l', &(library, collector.items.len()));
        }
        for (offset, chunk) in &loaded.files[file.0].source.syntax.chunks {
            let anchor = Anchor { file, offset: *offset };
            collector.note_lost_names(chunk);
            for (index, item) in chunk.items.iter().enumerate() {
                let site =
                    Site { id: ItemId(collector.items.len()), anchor, role: file_role, chunk };
                collector.items.push(PlacedItem { anchor, chunk: Arc::clone(chunk), index });
                collector.item(&site, item);
            }
        }
    }
    collector.digest('i', &loaded.is_incomplete);
    collector.found.fingerprint = collector.digest.finish();
    (Arc::new(collector.found), collector.items, collector.diagnostics)
}

struct Site<'a> {
    id: ItemId,
    anchor: Anchor,
    role: &'a Role,
    chunk: &'a Chunk,
}

#[derive(Default)]
struct Collector {
    found: Declarations,
    digest: Digest,
    /// Structs that a library declares and keeps to itself, with that library.
    opaque_structs: FxHashMap<Name, Name>,
    items: Vec<PlacedItem>,
    diagnostics: Vec<Diagnostic>,
}

impl Collector {
    /// `kind` tells facts of one layout from those of another.
    fn digest(&mut self, kind: char, fact: &impl std::hash::Hash) {
        self.digest.add(&(kind, fact));
    }

    fn note_lost_names(&mut self, chunk: &Chunk) {
        // What a body loses is local to it.
        if chunk.definition().is_none() && !chunk.damage.lost_names.is_empty() {
            self.found.lost_names.extend(chunk.damage.lost_names.iter().cloned());
            self.digest('n', &chunk.damage.lost_names);
        }
    }

    fn clash(&mut self, site: &Site, name: &Ident, message: String, earlier: Option<ItemId>) {
        self.found.has_clashes = true;
        if site.chunk.damage.touches(name.range) {
            return;
        }
        let diagnostic = Diagnostic::new(Code::NameClash, site.anchor.span(name.range), message);
        self.diagnostics.push(match earlier {
            Some(earlier) => {
                diagnostic.with_note(self.items[earlier.0].name_span(), "The earlier one is here.")
            }
            None => diagnostic,
        });
    }

    fn item(&mut self, site: &Site, item: &Item) {
        let scope = self.found.seen_from(site.id);
        match item {
            Item::Use(_) => {}
            Item::Struct { name, fields: Some(fields) } => self.structure(site, name, fields),
            Item::Struct { name, fields: None } => {
                if let Some(library) = site.role.library() {
                    self.opaque_structs.insert(name.name.clone(), library.clone());
                }
            }
            Item::Typedef(binding) => {
                let ty = Some(scope.resolve(&binding.ty)).filter(|ty| *ty != Type::Void);
                self.typedef(site, &binding.name, ty.unwrap_or(Type::Error), None);
            }
            Item::FunctionType(syntax) => {
                let ty = Type::Function(syntax.name.name.clone());
                self.typedef(site, &syntax.name, ty, Some(signature(scope, syntax)));
            }
            Item::Function(syntax) => self.function(site, syntax, signature(scope, syntax)),
        }
    }

    fn structure(&mut self, site: &Site, tag: &Ident, fields: &[Binding]) {
        let name = &tag.name;
        if let Some(earlier) = self.found.structure(name) {
            let message = format!("`struct {name}` is already defined.");
            return self.clash(site, tag, message, Some(earlier.item));
        }
        if let (Some(library), None) = (self.opaque_structs.get(name), site.role.library()) {
            let message = format!("`struct {name}` belongs to `<{library}>`. Choose another name.");
            self.clash(site, tag, message, None);
        }
        let scope = self.found.seen_from(site.id);
        let field = |field: &Binding| {
            let ty = Some(scope.resolve(&field.ty)).filter(|ty| scope.has_size(ty));
            (field.name.name.clone(), ty.unwrap_or(Type::Error))
        };
        let definition = StructDefinition {
            fields: fields.iter().map(field).collect(),
            item: site.id,
            is_damaged: site.chunk.damage.changes_flow,
        };
        self.digest('s', &(site.id, name, &definition.fields, definition.is_damaged));
        self.found.structs.insert(name.clone(), definition);
    }

    fn typedef(&mut self, site: &Site, ident: &Ident, ty: Type, signature: Option<Arc<Signature>>) {
        let name = &ident.name;
        if let Some(earlier) = self.found.typedef(name) {
            let message = format!("The type `{name}` is already defined.");
            return self.clash(site, ident, message, Some(earlier.item));
        }
        let function = self.found.function(name).map(|function| function.first);
        if function.is_some() || name == MAIN {
            let message = format!("`{name}` is a function's name, so it cannot name a type too.");
            return self.clash(site, ident, message, function);
        }
        let innermost = ty.innermost();
        let needs_name =
            matches!(innermost, Type::Struct(_)) || self.found.privacy.hides_name_of(innermost);
        if needs_name && !self.found.privacy.hides_typedef(name) {
            self.found.aliases.entry(ty.clone()).or_insert_with(|| name.clone());
        }
        self.digest('t', &(site.id, name, &ty, &signature));
        self.found.typedefs.insert(name.clone(), Typedef { ty, signature, item: site.id });
    }

    fn function(&mut self, site: &Site, syntax: &ast::Function, signature: Arc<Signature>) {
        let (ident, name) = (&syntax.name, &syntax.name.name);
        if let Some(typedef) = self.found.typedef(name) {
            let message = format!("`{name}` is a type's name, so it cannot name a function too.");
            return self.clash(site, ident, message, Some(typedef.item));
        }
        self.digest('f', &(site.id, name, &signature, syntax.body.is_some()));
        let id = self.found.function_id(name).unwrap_or_else(|| {
            let id = FunctionId(self.found.functions.len());
            self.found.function_ids.insert(name.clone(), id);
            self.found.functions.push(Function {
                name: name.clone(),
                signature: Arc::clone(&signature),
                prototypes: Vec::new(),
                definition: None,
                library: None,
                is_standard: false,
                is_ambiguous: false,
                first: site.id,
            });
            id
        });
        let conflict = self.conflict(site, id, syntax, &signature);
        let function = &mut self.found.functions[id.0];
        function.is_ambiguous |= conflict.is_some() || function.signature != signature;
        if let (Some(library), None) = (site.role.library(), &function.library) {
            function.library = Some(library.clone());
            function.is_standard = matches!(site.role, Role::StandardLibrary(_));
        }
        if syntax.body.is_none() {
            function.prototypes.push(site.id);
        } else if function.definition.is_none() {
            function.definition = Some(site.id);
        }
        if let Some((message, earlier)) = conflict {
            self.clash(site, ident, message, earlier);
        }
    }

    /// What is wrong with one more declaration of function `id`, and where the other one is.
    fn conflict(
        &self,
        site: &Site,
        id: FunctionId,
        syntax: &ast::Function,
        signature: &Signature,
    ) -> Option<(String, Option<ItemId>)> {
        let Function { name, signature: first, library, first: earliest, definition, .. } =
            &self.found.functions[id.0];
        let (defines, defined) = (syntax.body.is_some(), *definition);
        let differs =
            |other: &Signature| other != signature && !other.has_error() && !signature.has_error();
        match (library, site.role.library()) {
            (Some(library), None) if defines || differs(first) => Some((
                format!("`<{library}>` already has a function `{name}`. Choose another name."),
                None,
            )),
            (None, Some(library)) if defined.is_some() => Some((
                format!("`<{library}>` has a function `{name}`, and so has this program."),
                defined,
            )),
            _ if defines && defined.is_some() => {
                Some((format!("`{name}` is already defined."), defined))
            }
            _ if name == MAIN && differs(&Signature { params: Vec::new(), result: Type::Int }) => {
                Some(("`main` must be declared as `int main()`.".to_owned(), None))
            }
            _ if name != MAIN && differs(first) => {
                let params: Vec<String> =
                    first.params.iter().map(|ty| self.found.show(ty)).collect();
                let head =
                    format!("{} {name}({})", self.found.show(&first.result), params.join(", "));
                Some((
                    format!("`{name}` was declared with other types, as `{head}`."),
                    Some(*earliest),
                ))
            }
            _ => None,
        }
    }
}

pub(crate) fn signature(scope: Scope, syntax: &ast::Function) -> Arc<Signature> {
    let small = |ty: Type| if ty.is_small() { ty } else { Type::Error };
    let params = syntax.params.iter().map(|param| small(scope.resolve(&param.ty))).collect();
    let result = match scope.resolve(&syntax.result) {
        Type::Void => Type::Void,
        other => small(other),
    };
    Arc::new(Signature { params, result })
}
