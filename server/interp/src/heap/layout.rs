//! Where each field lies among an object's words.

use std::num::NonZeroU32;
use std::sync::Arc;

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Program, Symbol, Type};
use rustc_hash::FxHashMap;

/// An interned pointer or array type. It also serves as the tag of a `void*`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct LayoutId(NonZeroU32);

#[derive(Clone)]
pub(crate) struct ObjectLayout {
    pub(crate) ty: Type,
    /// The size of the cell, or of one element.
    pub(crate) extent: Extent,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    /// The size in words. It saturates, far above what can be allocated.
    pub(crate) words: u32,
    /// Whether the collector must look inside.
    pub(crate) has_references: bool,
}

/// A field's word in element `i` is at `i * stride + offset`.
#[derive(Clone, Copy)]
pub(crate) struct FieldPosition {
    pub(crate) stride: u32,
    pub(crate) offset: u32,
}

/// A struct that a library's header declares without its fields.
pub(crate) struct OpaqueStruct {
    pub(crate) name: Name,
    /// The fields that the analyses' models know of. Each takes one word.
    pub(crate) fields: Vec<(Name, Type)>,
    /// The number of words after the fields. They never change, so the analyses need not know of
    /// them.
    pub(crate) hidden_words: u32,
}

impl OpaqueStruct {
    pub(crate) fn new(name: &str, fields: &[(&str, Type)], hidden_words: u32) -> OpaqueStruct {
        let fields = fields.iter().map(|(name, ty)| (Name::new(name), ty.clone())).collect();
        OpaqueStruct { name: name.into(), fields, hidden_words }
    }
}

#[derive(Default)]
struct StructLayout {
    /// The fields, each with its offset in words.
    fields: Vec<(Name, Type, u32)>,
    extent: Extent,
}

#[derive(Clone, Default)]
pub(crate) struct Layouts {
    structs: FxHashMap<Name, Arc<StructLayout>>,
    objects: Vec<ObjectLayout>,
    layout_ids: FxHashMap<Type, LayoutId>,
}

impl Layouts {
    pub(crate) fn of(
        program: &Program,
        opaque_structs: impl Iterator<Item = OpaqueStruct>,
    ) -> Layouts {
        let mentions = program.checked_items().flat_map(|(_, checked)| &checked.mentions);
        let mut definitions: Vec<_> = mentions
            .filter_map(|mention| match &mention.symbol {
                Symbol::Struct(name) => Some((name, program.declarations.structure(name)?)),
                _ => None,
            })
            .collect();
        // A struct is defined before those that contain it, so this order needs no recursion.
        definitions.sort_by_key(|(_, definition)| definition.item);
        definitions.dedup_by_key(|(_, definition)| definition.item);
        let mut layouts = Layouts::default();
        for opaque in opaque_structs {
            layouts.add_struct(&opaque.name, &opaque.fields, opaque.hidden_words);
        }
        for (name, definition) in &definitions {
            layouts.add_struct(name, &definition.fields, 0);
        }
        // Field types are interned last, as one may point to its own struct or to a later one.
        for (_, ty) in definitions.iter().flat_map(|(_, definition)| &definition.fields) {
            if ty.is_reference() {
                layouts.intern(ty);
            }
        }
        layouts
    }

    fn add_struct(&mut self, name: &Name, fields: &[(Name, Type)], hidden_words: u32) {
        let mut layout = StructLayout::default();
        for (field, ty) in fields {
            let inner = self.extent(ty);
            layout.fields.push((field.clone(), ty.clone(), layout.extent.words));
            layout.extent.words = layout.extent.words.saturating_add(inner.words);
            layout.extent.has_references |= inner.has_references;
        }
        layout.extent.words = layout.extent.words.saturating_add(hidden_words);
        layout.extent.has_references |= hidden_words > 0;
        self.structs.entry(name.clone()).or_insert(Arc::new(layout));
    }

    fn extent(&self, ty: &Type) -> Extent {
        match ty {
            Type::Struct(name) => self.structs.get(name).map(|it| it.extent).unwrap_or_default(),
            _ => Extent { words: 1, has_references: ty.is_reference() || *ty == Type::String },
        }
    }

    pub(crate) fn intern(&mut self, ty: &Type) -> LayoutId {
        self.layout_id(ty).unwrap_or_else(|| {
            let id = LayoutId(NonZeroU32::MIN.saturating_add(self.objects.len() as u32));
            let extent = ty.target().map(|target| self.extent(target)).unwrap_or_default();
            self.objects.push(ObjectLayout { ty: ty.clone(), extent });
            self.layout_ids.insert(ty.clone(), id);
            id
        })
    }

    pub(crate) fn layout_id(&self, ty: &Type) -> Option<LayoutId> {
        self.layout_ids.get(ty).copied()
    }

    pub(crate) fn layout(&self, id: LayoutId) -> &ObjectLayout {
        &self.objects[id.0.get() as usize - 1]
    }

    /// Where `field` lies in its objects. `None` if its owner has no such field.
    pub(crate) fn position(&self, field: &Field) -> Option<FieldPosition> {
        let element = field.owner().target()?;
        let (ty, offset) = self.follow(element, field.path())?;
        (ty == field.ty()).then(|| FieldPosition { stride: self.extent(element).words, offset })
    }

    /// The type and offset of the small value at the end of `path`.
    pub(crate) fn follow<'a>(&'a self, from: &'a Type, path: &[Name]) -> Option<(&'a Type, u32)> {
        let found = path.iter().try_fold((from, 0u32), |(outer, offset), step| {
            let Type::Struct(name) = outer else { return None };
            let (_, ty, inner) = self.structs.get(name)?.fields.iter().find(|it| it.0 == *step)?;
            Some((ty, offset.saturating_add(*inner)))
        });
        found.filter(|(ty, _)| ty.is_small())
    }

    /// The small fields of the objects of type `owner`. The iterator is lazy, because nested
    /// structs can have exponentially many.
    pub(crate) fn fields<'a>(&'a self, owner: &'a Type) -> impl Iterator<Item = Field> {
        let mut pending = Vec::from_iter(owner.target().map(|element| (Vec::new(), element)));
        std::iter::from_fn(move || {
            loop {
                let (path, ty) = pending.pop()?;
                if ty.is_small() {
                    return Some(Field::new(owner.clone(), path, ty.clone()));
                }
                if let Type::Struct(name) = ty
                    && let Some(layout) = self.structs.get(name).filter(|it| it.extent.words > 0)
                {
                    let below = |name: &Name| path.iter().chain([name]).cloned().collect();
                    pending.extend(layout.fields.iter().rev().map(|it| (below(&it.0), &it.1)));
                }
            }
        })
    }
}
