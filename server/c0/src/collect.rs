//! Gathers the [`Declarations`], and reports those that clash. Of two that clash, the first counts.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cache::Digest;
use crate::declarations::*;
use crate::diagnostic::{Code, Diagnostic};
use crate::load::Loaded;
use crate::privacy::Privacy;
use crate::syntax::Chunk;
use crate::syntax::ast::{self, Binding, Ident, Item};
use crate::syntax::outline;
use crate::{Anchor, Name, Role, Signature, Span, Type};

pub(crate) struct PlacedItem {
    pub(crate) anchor: Anchor,
    pub(crate) chunk: Arc<Chunk>,
    pub(crate) index: usize,
}

impl PlacedItem {
    pub(crate) fn syntax(&self) -> &Item {
        &self.chunk.items[self.index]
    }

    /// The span of the declared name. It is empty for a `#use`.
    pub(crate) fn name_span(&self) -> Span {
        self.anchor.span(outline::declared(self.syntax()).map(|it| it.1).unwrap_or_default())
    }
}

/// The same items that [`collect`] returns, without the work of collecting declarations.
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
                let cx = ItemContext {
                    id: ItemId(collector.items.len()),
                    anchor,
                    role: file_role,
                    chunk,
                };
                collector.items.push(PlacedItem { anchor, chunk: Arc::clone(chunk), index });
                collector.item(&cx, item);
            }
        }
    }
    collector.digest('i', &loaded.is_incomplete);
    collector.found.fingerprint = collector.digest.finish();
    (Arc::new(collector.found), collector.items, collector.diagnostics)
}

/// The item being collected, and where it stands.
struct ItemContext<'a> {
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
    /// Adds a fact to the fingerprint. `kind` keeps different sorts of fact from hashing alike.
    fn digest(&mut self, kind: char, fact: &impl std::hash::Hash) {
        self.digest.add(&(kind, fact));
    }

    fn note_lost_names(&mut self, chunk: &Chunk) {
        // Names lost in a broken body are local to it.
        if chunk.definition().is_none() && !chunk.damage.lost_names.is_empty() {
            self.found.lost_names.extend(chunk.damage.lost_names.iter().cloned());
            self.digest('n', &chunk.damage.lost_names);
        }
    }

    fn clash(&mut self, cx: &ItemContext, name: &Ident, message: String, earlier: Option<ItemId>) {
        self.found.has_clashes = true;
        if cx.chunk.damage.touches(name.range) {
            return;
        }
        let diagnostic = Diagnostic::new(Code::NameClash, cx.anchor.span(name.range), message);
        self.diagnostics.push(match earlier {
            Some(earlier) => {
                diagnostic.with_note(self.items[earlier.0].name_span(), "The earlier one is here.")
            }
            None => diagnostic,
        });
    }

    fn item(&mut self, cx: &ItemContext, item: &Item) {
        let scope = self.found.seen_from(cx.id);
        match item {
            Item::Use(_) => {}
            Item::Struct { name, fields: Some(fields) } => self.structure(cx, name, fields),
            Item::Struct { name, fields: None } => {
                if let Some(library) = cx.role.library() {
                    self.opaque_structs.insert(name.name.clone(), library.clone());
                }
            }
            Item::Typedef(binding) => {
                let ty = Some(scope.resolve(&binding.ty)).filter(|ty| *ty != Type::Void);
                self.typedef(cx, &binding.name, ty.unwrap_or(Type::Error), None);
            }
            Item::FunctionType(syntax) => {
                let ty = Type::Function(syntax.name.name.clone());
                self.typedef(cx, &syntax.name, ty, Some(signature(scope, syntax)));
            }
            Item::Function(syntax) => self.function(cx, syntax, signature(scope, syntax)),
        }
    }

    fn structure(&mut self, cx: &ItemContext, tag: &Ident, fields: &[Binding]) {
        let name = &tag.name;
        if let Some(earlier) = self.found.structure(name) {
            let message = format!("`struct {name}` is already defined.");
            return self.clash(cx, tag, message, Some(earlier.item));
        }
        if let (Some(library), None) = (self.opaque_structs.get(name), cx.role.library()) {
            let message = format!("`struct {name}` belongs to `<{library}>`. Choose another name.");
            self.clash(cx, tag, message, None);
        }
        let scope = self.found.seen_from(cx.id);
        let field = |field: &Binding| {
            let ty = Some(scope.resolve(&field.ty)).filter(|ty| scope.has_size(ty));
            (field.name.name.clone(), ty.unwrap_or(Type::Error))
        };
        let definition = StructDefinition {
            fields: fields.iter().map(field).collect(),
            item: cx.id,
            is_damaged: cx.chunk.damage.changes_flow,
        };
        self.digest('s', &(cx.id, name, &definition.fields, definition.is_damaged));
        self.found.structs.insert(name.clone(), definition);
    }

    fn typedef(
        &mut self,
        cx: &ItemContext,
        ident: &Ident,
        ty: Type,
        signature: Option<Arc<Signature>>,
    ) {
        let name = &ident.name;
        if let Some(earlier) = self.found.typedef(name) {
            let message = format!("The type `{name}` is already defined.");
            return self.clash(cx, ident, message, Some(earlier.item));
        }
        let function = self.found.function(name).map(|function| function.first);
        if function.is_some() || name == MAIN {
            let message = format!("`{name}` is a function's name, so it cannot name a type too.");
            return self.clash(cx, ident, message, function);
        }
        let innermost = ty.innermost();
        let needs_name =
            matches!(innermost, Type::Struct(_)) || self.found.privacy.hides_name_of(innermost);
        if needs_name && !self.found.privacy.hides_typedef(name) {
            self.found.aliases.entry(ty.clone()).or_insert_with(|| name.clone());
        }
        self.digest('t', &(cx.id, name, &ty, &signature));
        self.found.typedefs.insert(name.clone(), Typedef { ty, signature, item: cx.id });
    }

    fn function(&mut self, cx: &ItemContext, syntax: &ast::Function, signature: Arc<Signature>) {
        let (ident, name) = (&syntax.name, &syntax.name.name);
        if let Some(typedef) = self.found.typedef(name) {
            let message = format!("`{name}` is a type's name, so it cannot name a function too.");
            return self.clash(cx, ident, message, Some(typedef.item));
        }
        self.digest('f', &(cx.id, name, &signature, syntax.body.is_some()));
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
                first: cx.id,
            });
            id
        });
        let conflict = self.conflict(cx, id, syntax, &signature);
        let function = &mut self.found.functions[id.0];
        function.is_ambiguous |= conflict.is_some() || function.signature != signature;
        if let (Some(library), None) = (cx.role.library(), &function.library) {
            function.library = Some(library.clone());
            function.is_standard = matches!(cx.role, Role::StandardLibrary(_));
        }
        if syntax.body.is_none() {
            function.prototypes.push(cx.id);
        } else if function.definition.is_none() {
            function.definition = Some(cx.id);
        }
        if let Some((message, earlier)) = conflict {
            self.clash(cx, ident, message, earlier);
        }
    }

    /// What is wrong with one more declaration of function `id`, and where the other one is.
    fn conflict(
        &self,
        cx: &ItemContext,
        id: FunctionId,
        syntax: &ast::Function,
        signature: &Signature,
    ) -> Option<(String, Option<ItemId>)> {
        let Function { name, signature: first, library, first: earliest, definition, .. } =
            &self.found.functions[id.0];
        let (defines, defined) = (syntax.body.is_some(), *definition);
        let differs =
            |other: &Signature| other != signature && !other.has_error() && !signature.has_error();
        match (library, cx.role.library()) {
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
