//! The global names that a file declares and uses, read off its syntax alone.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::ast::{BaseType, ExprKind, Function, Item, StmtKind, TypeRef};
use crate::syntax::{Chunk, Syntax};
use crate::{Name, TextRange};

/// A name with its namespace.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum GlobalName {
    Type(Name),
    Struct(Name),
    Function(Name),
    Field(Name),
}

impl GlobalName {
    pub(crate) fn of_type(ty: &TypeRef) -> Option<GlobalName> {
        match &ty.base {
            BaseType::Named(it) => Some(GlobalName::Type(it.name.clone())),
            BaseType::Struct(it) => Some(GlobalName::Struct(it.name.clone())),
            _ => None,
        }
    }
}

pub(crate) type GlobalNames = FxHashSet<GlobalName>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outline {
    /// The names that later files may use.
    pub(crate) declares: Arc<GlobalNames>,
    /// The names that no other file may define too.
    pub(crate) defines: Arc<GlobalNames>,
    /// The names that the file uses and does not define, each with the number of chunks that use
    /// it.
    uses: FxHashMap<GlobalName, usize>,
}

impl Outline {
    pub(crate) fn of(syntax: &Syntax) -> Outline {
        let (mut declares, mut defines) = (GlobalNames::default(), GlobalNames::default());
        for item in syntax.chunks.iter().flat_map(|(_, chunk)| &chunk.items) {
            let Some((key, _)) = declared(item) else { continue };
            match item {
                Item::Struct { fields: None, .. } => continue,
                Item::Struct { fields: Some(fields), .. } => {
                    declares
                        .extend(fields.iter().map(|it| GlobalName::Field(it.name.name.clone())));
                }
                _ => {}
            }
            if !matches!(item, Item::Function(it) if it.body.is_none()) {
                defines.insert(key.clone());
            }
            declares.insert(key);
        }
        let (declares, defines) = (Arc::new(declares), Arc::new(defines));
        let mut outline = Outline { declares, defines, uses: FxHashMap::default() };
        for (_, chunk) in &syntax.chunks {
            outline.add_uses(chunk);
        }
        outline
    }

    /// The outline after an edit. `bodies` comes from [`Syntax::edited_bodies`].
    pub(crate) fn edited(&self, bodies: &[[&Chunk; 2]]) -> Outline {
        let mut outline = self.clone();
        for [old, new] in bodies {
            for key in &old.uses {
                if let Some(count) = outline.uses.get_mut(key) {
                    *count -= 1;
                }
            }
            outline.add_uses(new);
        }
        outline.uses.retain(|_, count| *count > 0);
        outline
    }

    pub(crate) fn uses(&self) -> impl Iterator<Item = &GlobalName> {
        self.uses.keys()
    }

    fn add_uses(&mut self, chunk: &Chunk) {
        for key in chunk.uses.iter().filter(|key| !self.defines.contains(key)) {
            *self.uses.entry(key.clone()).or_default() += 1;
        }
    }
}

/// The global names that `items` use, without repeats.
pub(crate) fn used_by(items: &[Item]) -> Box<[GlobalName]> {
    let functions = items.iter().filter_map(|item| match item {
        Item::Function(it) | Item::FunctionType(it) => Some(it),
        _ => None,
    });
    let in_heads = items.iter().flat_map(head_types).filter_map(GlobalName::of_type);
    GlobalNames::from_iter(in_heads.chain(functions.flat_map(|it| used_inside(it))))
        .into_iter()
        .collect()
}

/// The name that an item is about, and where it stands.
pub(crate) fn declared(item: &Item) -> Option<(GlobalName, TextRange)> {
    let (key, ident): (fn(Name) -> GlobalName, _) = match item {
        Item::Use(_) => return None,
        Item::Struct { name, .. } => (GlobalName::Struct, name),
        Item::Typedef(binding) => (GlobalName::Type, &binding.name),
        Item::FunctionType(it) => (GlobalName::Type, &it.name),
        Item::Function(it) => (GlobalName::Function, &it.name),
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

fn used_inside(function: &Function) -> impl Iterator<Item = GlobalName> {
    let variables = function.stmts.values().flat_map(|stmt| match &stmt.kind {
        StmtKind::Declare(variables) => &variables[..],
        _ => &[],
    });
    let in_exprs = function.exprs.values().filter_map(|expr| match &expr.kind {
        ExprKind::Call { function, .. } | ExprKind::AddressOf(function) => {
            Some(GlobalName::Function(function.name.clone()))
        }
        ExprKind::Field { field, .. } => Some(GlobalName::Field(field.name.clone())),
        ExprKind::Cast(ty, _)
        | ExprKind::Alloc(ty)
        | ExprKind::AllocArray(ty, _)
        | ExprKind::HasTag(ty, _) => GlobalName::of_type(ty),
        _ => None,
    });
    variables.filter_map(|(binding, _)| GlobalName::of_type(&binding.ty)).chain(in_exprs)
}
