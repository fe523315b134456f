//! What a program declares, without the bodies. It is all that one item's check knows of the
//! others, so an edit inside a body spreads no further. It holds no positions, so such an edit
//! leaves it as it is.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cache::Fingerprint;
use crate::ir::Field;
use crate::privacy::{BLANK, Privacy};
use crate::syntax::ast::{BaseType, TypeRef, TypeSuffix};
use crate::{Name, Signature, Type, library, limits};

pub(crate) const MAIN: &str = "main";

/// An item's index in the order in which cc0 reads a program. It sees only the items before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ItemId(pub usize);

/// An index into [`Declarations::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(pub usize);

#[derive(Default)]
pub struct Declarations {
    pub functions: Vec<Function>,
    pub privacy: Privacy,
    pub(crate) function_ids: FxHashMap<Name, FunctionId>,
    pub(crate) typedefs: FxHashMap<Name, Typedef>,
    pub(crate) structs: FxHashMap<Name, StructDefinition>,
    /// The name by which messages call a type that is built on a struct.
    pub(crate) aliases: FxHashMap<Type, Name>,
    /// Where each library starts.
    pub(crate) libraries: FxHashMap<Name, ItemId>,
    /// Names that broken text may have declared.
    pub(crate) lost_names: FxHashSet<Name>,
    /// Whether a file is missing, which may have declared any name.
    pub(crate) is_incomplete: bool,
    /// Whether two items declare one name in ways that do not agree.
    pub(crate) has_clashes: bool,
    /// A hash of all that an item's check can see.
    pub(crate) fingerprint: Fingerprint,
}

pub struct Function {
    pub name: Name,
    pub signature: Arc<Signature>,
    /// The declarations without a body, in order.
    pub prototypes: Vec<ItemId>,
    pub definition: Option<ItemId>,
    /// The library whose header declares it.
    pub library: Option<Name>,
    /// Whether it comes from a standard library, and so needs no definition.
    pub is_standard: bool,
    /// Whether its declarations disagree, so that nothing is known of what a call does.
    pub is_ambiguous: bool,
    pub(crate) first: ItemId,
}

pub struct Typedef {
    pub ty: Type,
    /// The signature, if this names a function type.
    pub signature: Option<Arc<Signature>>,
    pub item: ItemId,
}

pub struct StructDefinition {
    pub fields: Vec<(Name, Type)>,
    pub item: ItemId,
    /// Whether broken text may have held more fields.
    pub(crate) is_damaged: bool,
}

impl StructDefinition {
    pub fn field(&self, name: &str) -> Option<&Type> {
        self.fields.iter().find(|(field, _)| field == name).map(|(_, ty)| ty)
    }
}

impl Declarations {
    pub fn function_id(&self, name: &str) -> Option<FunctionId> {
        self.function_ids.get(name).copied()
    }

    pub fn function(&self, name: &str) -> Option<&Function> {
        self.function_id(name).map(|id| &self.functions[id.0])
    }

    pub fn typedef(&self, name: &str) -> Option<&Typedef> {
        self.typedefs.get(name)
    }

    pub fn structure(&self, name: &str) -> Option<&StructDefinition> {
        self.structs.get(name)
    }

    /// The signature of the functions that a value of type `pointer` can point to.
    pub fn signature_behind<'a>(&'a self, pointer: &'a Type) -> Option<&'a Arc<Signature>> {
        match (pointer, pointer.target()) {
            (Type::Address(signature), _) => Some(signature),
            (Type::Pointer(_), Some(Type::Function(name))) => {
                self.typedef(name)?.signature.as_ref()
            }
            _ => None,
        }
    }

    /// The first `max` small parts of the objects that a reference of type `owner` refers to.
    pub fn fields(&self, owner: &Type, max: usize) -> Vec<Field> {
        let mut pending = Vec::from_iter(owner.target().map(|target| (Vec::new(), target)));
        let mut fields = Vec::new();
        // Empty structs can nest so as to give nothing for a very long time.
        for _ in 0..max.saturating_mul(8) {
            match pending.pop().filter(|_| fields.len() < max) {
                None => break,
                Some((path, Type::Struct(name))) => {
                    let inner = self
                        .structure(name)
                        .into_iter()
                        .flat_map(|it| it.fields.iter().take(max).rev());
                    pending.extend(
                        inner.map(|(name, ty)| {
                            ([&path[..], std::slice::from_ref(name)].concat(), ty)
                        }),
                    );
                }
                Some((path, ty)) if ty.is_small() => {
                    fields.push(Field::new(owner.clone(), path, ty.clone()))
                }
                Some(_) => {}
            }
        }
        fields
    }

    /// A type as the program's author would write it.
    pub fn show(&self, ty: &Type) -> String {
        let mut text = String::new();
        let blank = |part: &Type| self.privacy.hides_name_of(part).then(|| BLANK.into());
        let alias = |part: &Type| self.aliases.get(part).cloned().or_else(|| blank(part));
        let written = ty.write(&mut text, &alias);
        written.map_or_else(|_| ty.to_string(), |()| text)
    }

    /// What a reference of type `ty` refers to: `node` for `node*`, but `int[]` for itself.
    pub fn show_object(&self, ty: &Type) -> String {
        match ty {
            _ if ty.is_void_pointer() => "object".to_owned(),
            Type::Pointer(target) if self.show(target) == BLANK => {
                self.aliases.get(ty).map_or("object", Name::as_str).to_owned()
            }
            Type::Pointer(target) => self.show(target),
            _ => self.show(ty),
        }
    }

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

    pub fn seen_from(&self, item: ItemId) -> Scope<'_> {
        Scope { all: self, item }
    }
}

/// The declarations that one item sees.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub(crate) all: &'a Declarations,
    pub(crate) item: ItemId,
}

impl<'a> Scope<'a> {
    /// Looks up a function. Unlike a type, a function is visible in its own declaration.
    pub fn function(self, name: &str) -> Option<&'a Function> {
        self.all.function(name).filter(|function| function.first <= self.item)
    }

    pub fn typedef(self, name: &str) -> Option<&'a Typedef> {
        self.all.typedef(name).filter(|typedef| typedef.item < self.item)
    }

    pub fn structure(self, name: &str) -> Option<&'a StructDefinition> {
        self.all.structure(name).filter(|definition| definition.item < self.item)
    }

    pub fn has_library(self, name: &str) -> bool {
        self.all.libraries.get(name).is_some_and(|&start| start <= self.item)
    }

    /// Whether `name` is `printf` or `format`, and the library that it comes with is loaded.
    pub fn is_builtin(self, name: &str) -> bool {
        library::of_builtin(name).is_some_and(|library| self.has_library(library))
    }

    /// The type that is written, or [`Type::Error`] if there is none. The checker says why.
    pub(crate) fn resolve(self, written: &TypeRef) -> Type {
        let base = self.resolve_base(&written.base);
        let is_void_array =
            base == Type::Void && written.suffixes.first() == Some(&TypeSuffix::Array);
        if is_void_array || base.depth() + written.suffixes.len() > limits::TYPE_DEPTH {
            return Type::Error;
        }
        written.suffixes.iter().fold(base, |ty, suffix| match suffix {
            TypeSuffix::Pointer => ty.pointer(),
            TypeSuffix::Array => ty.array(),
        })
    }

    pub(crate) fn resolve_base(self, base: &BaseType) -> Type {
        match base {
            BaseType::Int => Type::Int,
            BaseType::Bool => Type::Bool,
            BaseType::Char => Type::Char,
            BaseType::String => Type::String,
            BaseType::Void => Type::Void,
            BaseType::Struct(tag) => Type::Struct(tag.name.clone()),
            BaseType::Named(ident) => {
                self.typedef(&ident.name).map_or(Type::Error, |it| it.ty.clone())
            }
        }
    }

    /// Whether a field or a new object can have this type.
    pub(crate) fn has_size(self, ty: &Type) -> bool {
        match ty {
            Type::Struct(name) => self.structure(name).is_some(),
            _ => ty.is_small(),
        }
    }

    /// Whether a value of type `found` can stand where one of type `wanted` is needed.
    pub(crate) fn fits(self, found: &Type, wanted: &Type) -> bool {
        match (found, wanted) {
            (Type::Error, _) | (_, Type::Error) => true,
            (Type::Null, Type::Pointer(_) | Type::Address(_)) => true,
            (Type::Address(signature), _) => self
                .all
                .signature_behind(wanted)
                .is_some_and(|it| it == signature || it.has_error()),
            _ => found == wanted,
        }
    }
}
