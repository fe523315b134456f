//! The global names that a file gives and takes, read off its syntax alone.

use std::collections::BTreeSet;

use crate::syntax::Syntax;
use crate::syntax::ast::{BaseType, ExprKind, Function, Item, StmtKind, TypeRef};
use crate::{Name, TextRange};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Key {
    Type(Name),
    Struct(Name),
    Function(Name),
    Field(Name),
}

impl Key {
    pub(crate) fn of_type(ty: &TypeRef) -> Option<Key> {
        match &ty.base {
            BaseType::Named(it) => Some(Key::Type(it.name.clone())),
            BaseType::Struct(it) => Some(Key::Struct(it.name.clone())),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(crate) struct Outline {
    /// What later files may use.
    pub(crate) declares: BTreeSet<Key>,
    /// What no other file may define too.
    pub(crate) defines: BTreeSet<Key>,
    pub(crate) uses: BTreeSet<Key>,
}

impl Outline {
    pub(crate) fn of(syntax: &Syntax) -> Outline {
        let mut outline = Outline::default();
        for item in syntax.chunks.iter().flat_map(|(_, chunk)| &chunk.items) {
            let Some((key, _)) = declared(item) else { continue };
            outline.uses.extend(head_types(item).filter_map(Key::of_type));
            match item {
                Item::Struct { fields: None, .. } => continue,
                Item::Struct { fields: Some(fields), .. } => {
                    outline
                        .declares
                        .extend(fields.iter().map(|it| Key::Field(it.name.name.clone())));
                }
                Item::Function(it) | Item::FunctionType(it) => outline.uses.extend(used_inside(it)),
                Item::Use(_) | Item::Typedef(_) => {}
            }
            if !matches!(item, Item::Function(it) if it.body.is_none()) {
                outline.defines.insert(key.clone());
            }
            outline.declares.insert(key);
        }
        outline
    }
}

/// The name that an item is about, and where it stands.
pub(crate) fn declared(item: &Item) -> Option<(Key, TextRange)> {
    let (key, ident): (fn(Name) -> Key, _) = match item {
        Item::Use(_) => return None,
        Item::Struct { name, .. } => (Key::Struct, name),
        Item::Typedef(binding) => (Key::Type, &binding.name),
        Item::FunctionType(it) => (Key::Type, &it.name),
        Item::Function(it) => (Key::Function, &it.name),
    };
    Some((key(ident.name.clone()), ident.range))
}

/// The types that an item writes outside its contracts and body.
pub(crate) fn head_types(item: &Item) -> impl Iterator<Item = &TypeRef> {
    let (single, bindings) = match item {
        Item::Use(_) => (None, &[][..]),
        Item::Struct { fields, .. } => (None, fields.as_deref().unwrap_or_default()),
        Item::Typedef(binding) => (Some(&binding.ty), &[][..]),
        Item::Function(it) | Item::FunctionType(it) => (Some(&it.result), &it.params[..]),
    };
    single.into_iter().chain(bindings.iter().map(|binding| &binding.ty))
}

fn used_inside(function: &Function) -> impl Iterator<Item = Key> {
    let variables = function.stmts.values().flat_map(|stmt| match &stmt.kind {
        StmtKind::Declare(variables) => &variables[..],
        _ => &[],
    });
    let in_exprs = function.exprs.values().filter_map(|expr| match &expr.kind {
        ExprKind::Call { function, .. } | ExprKind::AddressOf(function) => {
            Some(Key::Function(function.name.clone()))
        }
        ExprKind::Field { field, .. } => Some(Key::Field(field.name.clone())),
        ExprKind::Cast(ty, _)
        | ExprKind::Alloc(ty)
        | ExprKind::AllocArray(ty, _)
        | ExprKind::HasTag(ty, _) => Key::of_type(ty),
        _ => None,
    });
    variables.filter_map(|(binding, _)| Key::of_type(&binding.ty)).chain(in_exprs)
}
