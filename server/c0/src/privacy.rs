//! What bundles keep to themselves, and how diagnostics keep it so.

use std::collections::BTreeSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::Field;
use crate::load::Loaded;
use crate::project::outline::{self, Key};
use crate::syntax::ast::Item;
use crate::{Declarations, Name, Program, Span, Symbol, TextRange, Type, Usage, bundle};

/// Stands for a private name, as in the course's own `typedef ______* stack_t;`.
pub const BLANK: &str = "______";

#[derive(Clone, Default, Hash)]
pub struct Privacy {
    /// Declared in private text, and written in no public declaration.
    names: BTreeSet<Key>,
    /// The structs whose fields are listed in private text.
    layouts: BTreeSet<Name>,
}

impl Privacy {
    pub(crate) fn of(loaded: &Loaded) -> Privacy {
        let (mut privacy, mut public) = (Privacy::default(), BTreeSet::new());
        if loaded.files.iter().all(|file| file.source.hidden.is_empty()) {
            return privacy;
        }
        for source in loaded.files.iter().map(|file| &file.source) {
            for (offset, chunk) in &source.syntax.chunks {
                for item in &chunk.items {
                    let Some((key, range)) = outline::declared(item) else { continue };
                    if !source.hides(offset + range.start()) {
                        public.insert(key);
                        public.extend(outline::head_types(item).filter_map(Key::of_type));
                        continue;
                    }
                    if let Item::Struct { name, fields: Some(_) } = item {
                        privacy.layouts.insert(name.name.clone());
                    }
                    privacy.names.insert(key);
                    let tags = outline::head_types(item).filter_map(Key::of_type);
                    privacy.names.extend(tags.filter(|key| matches!(key, Key::Struct(_))));
                }
            }
        }
        privacy.names.retain(|key| !public.contains(key));
        privacy
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && self.layouts.is_empty()
    }

    pub fn hides_function(&self, name: &Name) -> bool {
        self.names.contains(&Key::Function(name.clone()))
    }

    pub fn hides_typedef(&self, name: &Name) -> bool {
        self.names.contains(&Key::Type(name.clone()))
    }

    pub fn hides_fields_of(&self, tag: &str) -> bool {
        self.layouts.contains(tag)
    }

    pub(crate) fn hides_name_of(&self, ty: &Type) -> bool {
        match ty {
            Type::Struct(tag) => self.names.contains(&Key::Struct(tag.clone())),
            Type::Function(name) => self.hides_typedef(name),
            _ => false,
        }
    }
}

impl Declarations {
    /// The type of what `path` names in an `object`, unless it goes through a private field.
    pub fn public_part<'a>(&'a self, object: &'a Type, path: &[Name]) -> Option<&'a Type> {
        path.iter().try_fold(object, |ty, name| match ty {
            Type::Struct(tag) if !self.privacy.hides_fields_of(tag) => {
                self.structure(tag)?.field(name)
            }
            _ => None,
        })
    }

    pub fn hides_field(&self, field: &Field) -> bool {
        let object = field.owner().target().filter(|_| !self.privacy.is_empty());
        let is_ours =
            |object: &&Type| matches!(object, Type::Struct(tag) if self.structure(tag).is_some());
        object
            .filter(is_ours)
            .is_some_and(|object| self.public_part(object, field.path()).is_none())
    }

    /// The types of the fields that `path` names in any public struct.
    pub fn public_parts_named(&self, path: &[Name]) -> Vec<Type> {
        let part = |tag: &Name| self.public_part(&Type::Struct(tag.clone()), path).cloned();
        self.structs.keys().filter_map(part).collect()
    }
}

impl Program {
    pub(crate) fn private_calls(&self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        if self.declarations.privacy.is_empty() {
            return found;
        }
        for (anchor, checked) in self.checked_items() {
            if self.source(anchor.file).bundle.is_some() {
                continue;
            }
            for mention in checked.mentions.iter().filter(|it| it.usage != Usage::Declares) {
                if let Symbol::Function(name) = &mention.symbol
                    && self.declarations.privacy.hides_function(name)
                    && let Some(function) = self.declarations.function(name)
                {
                    let bundle = self.bundle_name(self.name_span(function.first));
                    let message = format!(
                        "`{name}` is private to `{bundle}`. Use only the functions in its interface."
                    );
                    found.push(Diagnostic::new(
                        Code::PrivateCall,
                        anchor.span(mention.range),
                        message,
                    ));
                }
            }
        }
        found
    }

    /// `diagnostics` without anything that points into private text or quotes it.
    pub fn conceal(&self, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let mut shown: Vec<Diagnostic> = Vec::new();
        for mut diagnostic in diagnostics {
            diagnostic.notes.retain(|note| !self.is_hidden(note.at));
            // A fault of the whole file has no text to quote.
            let is_about_file = diagnostic.at.range == TextRange::default();
            if is_about_file || !self.is_hidden(diagnostic.at) {
                shown.push(diagnostic);
            } else if diagnostic.is_error() {
                let stand_in = self.stand_in(&diagnostic);
                if !shown.contains(&stand_in) {
                    shown.push(stand_in);
                }
            }
        }
        shown
    }

    /// What can be said of an error in private text.
    fn stand_in(&self, error: &Diagnostic) -> Diagnostic {
        let bundle = self.bundle_name(error.at);
        let named = self.declarations.function(&self.source(error.at.file).slice(error.at.range));
        let public = named.and_then(|function| self.public_declarations(function).next());
        match (error.code, error.notes.first(), public) {
            (Code::NameClash, Some(earlier), _) => {
                let message = format!("`{bundle}` uses this name too. Choose another name.");
                Diagnostic::new(Code::NameClash, earlier.at, message)
            }
            (Code::MissingDefinition, _, Some(public)) => {
                Diagnostic::new(error.code, public.name_span(), &error.message)
            }
            _ => {
                let message = format!(
                    "The private part of `{bundle}` has an error in this program. Check that the \
                     files before it define all that its interface asks for."
                );
                let start = Span { file: error.at.file, range: TextRange::default() };
                Diagnostic::new(Code::BadBundle, start, message)
            }
        }
    }

    /// Of the bundle that `at` is in.
    pub fn bundle_name(&self, at: Span) -> String {
        let source = self.source(at.file);
        bundle::name(source.bundle.as_ref().unwrap_or(&source.path))
    }
}
