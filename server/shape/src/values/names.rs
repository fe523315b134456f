//! The identifiers that value states speak of (section 3.1).

use super::graph::NodeId;
use crate::bits::Member;
use crate::code::{NumberField, Slot};
use crate::numbers::Id;
use crate::vocabulary::FieldId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Name {
    Slot(Slot),
    Field(Object, Part),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Object {
    /// The one object of a node that is in focus.
    Node(NodeId),
    /// In an edge's condition, the object that has the link.
    Source,
    /// In an edge's condition, the object that it leads to.
    Target,
}

/// A field that holds a value. A flag is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Number(NumberField),
    Flag(FieldId),
    /// The ends of a key's range: see [`super::ranges`].
    Least(NumberField),
    Most(NumberField),
}

const SOURCE: u64 = 1;
const TARGET: u64 = 2;
const FIRST_NODE: u64 = 3;
const PART_SHIFT: u32 = 32;
const OBJECT_SHIFT: u32 = PART_SHIFT + 2;

impl From<Name> for Id {
    fn from(name: Name) -> Id {
        let (object, part) = match name {
            Name::Slot(slot) => return Id(slot.0.into()),
            Name::Field(object, part) => (object, part),
        };
        let object = match object {
            Object::Source => SOURCE,
            Object::Target => TARGET,
            Object::Node(node) => FIRST_NODE + node.index() as u64,
        };
        let (kind, field) = match part {
            Part::Number(field) => (0, field.0),
            Part::Flag(field) => (1, field.index() as u32),
            Part::Least(field) => (2, field.0),
            Part::Most(field) => (3, field.0),
        };
        Id(object << OBJECT_SHIFT | kind << PART_SHIFT | u64::from(field))
    }
}

impl From<Id> for Name {
    fn from(Id(id): Id) -> Name {
        let part = match id >> PART_SHIFT & 3 {
            0 => Part::Number(NumberField(id as u32)),
            1 => Part::Flag(FieldId::new(id as u32 as usize)),
            2 => Part::Least(NumberField(id as u32)),
            _ => Part::Most(NumberField(id as u32)),
        };
        match id >> OBJECT_SHIFT {
            0 => Name::Slot(Slot(id as u32)),
            SOURCE => Name::Field(Object::Source, part),
            TARGET => Name::Field(Object::Target, part),
            node => Name::Field(Object::Node(NodeId::new((node - FIRST_NODE) as usize)), part),
        }
    }
}

/// Renames the fields of objects. Those of an object that gets no name are forgotten.
pub(super) fn moving(object: impl Fn(Object) -> Option<Object>) -> impl Fn(Id) -> Option<Id> {
    move |id| match Name::from(id) {
        Name::Slot(_) => Some(id),
        Name::Field(old, part) => Some(Name::Field(object(old)?, part).into()),
    }
}
