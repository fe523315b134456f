//! The names and struct layouts that bundles keep private.

use std::collections::BTreeSet;

use crate::load::Loaded;
use crate::syntax::ast::Item;
use crate::syntax::outline::{self, GlobalName};
use crate::{Name, Type};

/// Stands for a private name, as in the course's own `typedef ______* stack_t;`.
pub const BLANK: &str = "______";

#[derive(Clone, Default, Hash)]
pub struct Privacy {
    /// The names that private text declares and that no public declaration mentions.
    names: BTreeSet<GlobalName>,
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
                        public.extend(outline::head_types(item).filter_map(GlobalName::of_type));
                        continue;
                    }
                    if let Item::Struct { name, fields: Some(_) } = item {
                        privacy.layouts.insert(name.name.clone());
                    }
                    privacy.names.insert(key);
                    let tags = outline::head_types(item).filter_map(GlobalName::of_type);
                    privacy.names.extend(tags.filter(|key| matches!(key, GlobalName::Struct(_))));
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
        self.names.contains(&GlobalName::Function(name.clone()))
    }

    pub fn hides_typedef(&self, name: &Name) -> bool {
        self.names.contains(&GlobalName::Type(name.clone()))
    }

    pub fn hides_fields_of(&self, tag: &str) -> bool {
        self.layouts.contains(tag)
    }

    pub(crate) fn hides_name_of(&self, ty: &Type) -> bool {
        match ty {
            Type::Struct(tag) => self.names.contains(&GlobalName::Struct(tag.clone())),
            Type::Function(name) => self.hides_typedef(name),
            _ => false,
        }
    }
}
