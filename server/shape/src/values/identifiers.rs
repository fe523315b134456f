//! The identifiers that value states speak of (section 3.1).

use super::graph::NodeId;
use crate::bits::BitIndex;
use crate::numbers::Id;
use crate::slice::{NumberField, Slot};
use crate::vocabulary::FieldId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Identifier {
    Slot(Slot),
    Field(FieldOwner, ValueField),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FieldOwner {
    /// The one object of a node that is in focus.
    Node(NodeId),
    /// In an edge's condition, the object that has the link.
    Source,
    /// In an edge's condition, the object that it leads to.
    Target,
}

/// A field that holds a value. A flag is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ValueField {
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

impl From<Identifier> for Id {
    fn from(name: Identifier) -> Id {
        let (object, part) = match name {
            Identifier::Slot(slot) => return Id(slot.0.into()),
            Identifier::Field(object, part) => (object, part),
        };
        let object = match object {
            FieldOwner::Source => SOURCE,
            FieldOwner::Target => TARGET,
            FieldOwner::Node(node) => FIRST_NODE + node.index() as u64,
        };
        let (kind, field) = match part {
            ValueField::Number(field) => (0, field.0),
            ValueField::Flag(field) => (1, field.index() as u32),
            ValueField::Least(field) => (2, field.0),
            ValueField::Most(field) => (3, field.0),
        };
        Id(object << OBJECT_SHIFT | kind << PART_SHIFT | u64::from(field))
    }
}

impl From<Id> for Identifier {
    fn from(Id(id): Id) -> Identifier {
        let part = match id >> PART_SHIFT & 3 {
            0 => ValueField::Number(NumberField(id as u32)),
            1 => ValueField::Flag(FieldId::new(id as u32 as usize)),
            2 => ValueField::Least(NumberField(id as u32)),
            _ => ValueField::Most(NumberField(id as u32)),
        };
        match id >> OBJECT_SHIFT {
            0 => Identifier::Slot(Slot(id as u32)),
            SOURCE => Identifier::Field(FieldOwner::Source, part),
            TARGET => Identifier::Field(FieldOwner::Target, part),
            node => {
                Identifier::Field(FieldOwner::Node(NodeId::new((node - FIRST_NODE) as usize)), part)
            }
        }
    }
}

/// Renames the fields of objects. Those of an object that gets no name are forgotten.
pub(super) fn moving(
    object: impl Fn(FieldOwner) -> Option<FieldOwner>,
) -> impl Fn(Id) -> Option<Id> {
    move |id| match Identifier::from(id) {
        Identifier::Slot(_) => Some(id),
        Identifier::Field(old, part) => Some(Identifier::Field(object(old)?, part).into()),
    }
}
