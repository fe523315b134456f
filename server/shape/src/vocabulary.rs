//! The types and fields whose objects one proof follows.
//!
//! The domains know objects and the pointer fields between them, called *links*, but no arrays,
//! tags or unseen code. A type whose pointers get into any of those is *untracked* for the whole
//! proof, and so is all that the code reads or writes in its objects. A pointer to such a type
//! keeps only one bit, whether it is NULL, so it is a *flag* like a `bool`.
//!
//! Thus the code never moves a tracked pointer into or out of untracked memory. A store there can
//! be ignored and a load from there is unknown, and no tracked object changes unseen.

use heapsight_c0::ir::Field;
use heapsight_c0::{Declarations, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bits::{BitIndex, Bits, CAPACITY, member};
use crate::reason::Reason;

member!(TypeId);
member!(FieldId);
pub(crate) type Fields = Bits<FieldId>;

/// A struct with this many small parts is not followed.
const MAX_PARTS: usize = 256;

#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    types: Vec<Tracked>,
    fields: Vec<TrackedField>,
    untracked: FxHashMap<Type, Reason>,
}

#[derive(Clone, Debug)]
pub(crate) struct Tracked {
    /// The type of a pointer to its objects.
    pub(crate) pointer: Type,
    pub(crate) links: Fields,
    pub(crate) flags: Fields,
    /// Whether its objects can refer to untracked memory by a field that is not among the flags.
    pub(crate) has_other_references: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct TrackedField {
    pub(crate) field: Field,
    pub(crate) owner: TypeId,
    /// Its index among the owner's links and flags.
    pub(crate) position: usize,
    /// The type that a link leads to, or `None` for a flag.
    pub(crate) target: Option<TypeId>,
}

/// How values of a type are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Pointer(TypeId),
    Flag,
    /// An `int` or a `char`, or an array as its length.
    Number,
    Ignored,
}

/// What the code of a proof does with types.
#[derive(Default)]
pub(crate) struct TypeUsage<'p> {
    /// The types of the variables, in a fixed order with the most wanted first.
    pub(crate) types: Vec<&'p Type>,
    /// The types whose pointers get where no domain can follow.
    pub(crate) lost: Vec<(&'p Type, Reason)>,
    pub(crate) accessed: FxHashSet<&'p Field>,
    /// The fields that are loaded. A flag that nothing reads need not be followed.
    pub(crate) read: FxHashSet<&'p Field>,
    /// Whether there is a query, which can see every reference.
    pub(crate) has_queries: bool,
}

impl Vocabulary {
    pub(crate) fn new(declarations: &Declarations, usage: &TypeUsage) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        let mut contents: FxHashMap<&Type, Vec<&Field>> = FxHashMap::default();
        for &field in &usage.accessed {
            contents.entry(field.owner()).or_default().push(field);
        }
        for (ty, reason) in &usage.lost {
            vocabulary.lose(ty, reason, &contents);
        }
        let mut candidates = vocabulary.candidates(declarations, usage);
        let (mut fields_left, mut types_left) = (CAPACITY, CAPACITY);
        for (ty, parts) in &candidates {
            let wanted = |field: &&Field| is_object_pointer(field.ty()) || usage.needs_flag(field);
            let count = parts.iter().filter(wanted).count();
            let mut accessed = contents.get(ty).into_iter().flatten();
            let is_whole = parts.len() < MAX_PARTS && accessed.all(|&it| parts.contains(it));
            if is_whole && count <= fields_left && types_left > 0 {
                (fields_left, types_left) = (fields_left - count, types_left - 1);
            } else {
                vocabulary.lose(ty, &Reason::TooLarge, &contents);
            }
        }
        candidates.retain(|(ty, _)| !vocabulary.untracked.contains_key(ty));
        vocabulary.track(&candidates, usage);
        vocabulary
    }

    fn lose(&mut self, ty: &Type, reason: &Reason, contents: &FxHashMap<&Type, Vec<&Field>>) {
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            if ty.is_reference() && !self.untracked.contains_key(ty) {
                self.untracked.insert(ty.clone(), reason.clone());
                pending.extend(contents.get(ty).into_iter().flatten().map(|it| it.ty()));
            }
        }
    }

    /// The types that could be tracked, with their parts.
    fn candidates(
        &self,
        declarations: &Declarations,
        usage: &TypeUsage,
    ) -> Vec<(Type, Vec<Field>)> {
        let mut pending: Vec<Type> = usage.types.iter().rev().map(|&ty| ty.clone()).collect();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(ty) = pending.pop() {
            if is_object_pointer(&ty)
                && !self.untracked.contains_key(&ty)
                && seen.insert(ty.clone())
            {
                let parts = declarations.fields(&ty, MAX_PARTS);
                // Past the room for them, only the types that the code names need a reason.
                if found.len() < CAPACITY {
                    pending.extend(parts.iter().rev().map(|part| part.ty().clone()));
                }
                found.push((ty, parts));
            }
        }
        found
    }

    fn track(&mut self, types: &[(Type, Vec<Field>)], usage: &TypeUsage) {
        let id = |ty: &Type| types.iter().position(|(it, _)| it == ty).map(TypeId::new);
        for (index, (pointer, parts)) in types.iter().enumerate() {
            let (mut links, mut flags) = (Fields::NONE, Fields::NONE);
            let mut has_other_references = false;
            for field in parts {
                let target = id(field.ty());
                if target.is_none() && !usage.needs_flag(field) {
                    has_other_references |= field.ty().is_reference();
                    continue;
                }
                let (owner, position) = (TypeId::new(index), (links | flags).len());
                let kind = if target.is_some() { &mut links } else { &mut flags };
                kind.add(FieldId::new(self.fields.len()));
                self.fields.push(TrackedField { field: field.clone(), owner, position, target });
            }
            let pointer = pointer.clone();
            self.types.push(Tracked { pointer, links, flags, has_other_references });
        }
    }

    pub(crate) fn class(&self, ty: &Type) -> Class {
        match ty {
            Type::Pointer(_) => self.type_id(ty).map_or(Class::Flag, Class::Pointer),
            Type::Bool | Type::Address(_) => Class::Flag,
            Type::Int | Type::Char | Type::Array(_) => Class::Number,
            _ => Class::Ignored,
        }
    }

    pub(crate) fn type_id(&self, pointer: &Type) -> Option<TypeId> {
        self.types.iter().position(|it| it.pointer == *pointer).map(TypeId::new)
    }

    pub(crate) fn field_id(&self, field: &Field) -> Option<FieldId> {
        self.fields.iter().position(|it| it.field == *field).map(FieldId::new)
    }

    pub(crate) fn why_untracked(&self, ty: &Type) -> Reason {
        self.untracked.get(ty).cloned().unwrap_or(Reason::Untracked)
    }

    pub(crate) fn ty(&self, id: TypeId) -> &Tracked {
        &self.types[id.index()]
    }

    pub(crate) fn field(&self, id: FieldId) -> &TrackedField {
        &self.fields[id.index()]
    }

    pub(crate) fn types(&self) -> Bits<TypeId> {
        Bits::below(self.types.len())
    }

    /// The type that a link leads to.
    pub(crate) fn target(&self, link: FieldId) -> TypeId {
        self.field(link).target.expect("only a link is followed")
    }

    /// The most links and flags of one type.
    pub(crate) fn width(&self) -> usize {
        self.fields.iter().map(|it| it.position + 1).max().unwrap_or(0)
    }

    /// The types that the links among `along` lead to from `ty`, in zero or more steps.
    pub(crate) fn types_from(&self, ty: TypeId, along: Fields) -> Bits<TypeId> {
        let next = |ty| (self.ty(ty).links & along).iter().map(|it| self.target(it)).collect();
        Bits::of(ty).closure(next)
    }

    /// The links and flags of the types in [`Self::types_from`].
    pub(crate) fn fields_from(&self, ty: TypeId, along: Fields) -> Fields {
        self.types_from(ty, along).iter().map(|ty| self.ty(ty).links | self.ty(ty).flags).collect()
    }

    pub(crate) fn links_to(&self, ty: TypeId, among: Fields) -> Fields {
        among.iter().filter(|&it| self.field(it).target == Some(ty)).collect()
    }

    /// Whether arguments of these types can reach one tracked object in two ways.
    pub(crate) fn can_overlap(&self, declarations: &Declarations, params: &[Type]) -> bool {
        let mut pending = params.to_vec();
        let mut ways: FxHashMap<Type, usize> = FxHashMap::default();
        while let Some(ty) = pending.pop() {
            let count = ways.entry(ty.clone()).or_default();
            *count += 1;
            if ty.is_reference() && *count <= 2 {
                let copies = if matches!(ty, Type::Array(_)) { 2 } else { 1 };
                let parts = declarations.fields(&ty, MAX_PARTS);
                let types = parts.iter().map(|part| part.ty().clone());
                pending.extend(types.flat_map(|ty| std::iter::repeat_n(ty, copies)));
            }
        }
        let hides_contents = |ty: &Type| match ty.target() {
            Some(Type::Struct(name)) => declarations.structure(name).is_none(),
            _ => ty.is_void_pointer(),
        };
        let unseen = usize::from(ways.keys().any(hides_contents));
        let is_shared =
            |tracked: &Tracked| ways.get(&tracked.pointer).is_some_and(|n| n + unseen > 1);
        self.types.iter().any(is_shared)
    }
}

impl TypeUsage<'_> {
    fn needs_flag(&self, field: &Field) -> bool {
        match field.ty() {
            Type::Bool => self.read.contains(field),
            Type::Pointer(_) => self.has_queries || self.read.contains(field),
            _ => false,
        }
    }
}

fn is_object_pointer(ty: &Type) -> bool {
    matches!(ty, Type::Pointer(target) if !matches!(**target, Type::Void | Type::Function(_)))
}
