//! The parts of an input that the search decides. Each has one number in all runs.

use std::ops::RangeInclusive;

use heapsight_c0::Type;
use heapsight_c0::ir::Field;
use heapsight_interp::ValueSource;
use rustc_hash::FxHashMap;

use crate::harness::Harness;

/// The most elements of an array in an input.
const MAX_LENGTH: i64 = 1024;

/// A header's numbers are sizes and counts. Nobody builds a stack of two billion elements, so
/// `size++` is not held to overflow.
const LARGEST_IN_HEADER: i64 = 1 << 20;

pub(super) type Variable = ValueSource;

/// Each object is known by the variable that first points to it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Location {
    Parameter(usize),
    Slot {
        object: Variable,
        index: usize,
        field: Field,
    },
    Length(Variable),
    /// What is done to an object behind an interface, after it is made.
    Change {
        object: Variable,
        nth: usize,
    },
    /// An argument of the call that `option` of the variable `call` stands for.
    Argument {
        call: Variable,
        option: usize,
        position: usize,
    },
    /// See [`crate::harness::Stubs`].
    Reading,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum VariableKind {
    Argument,
    Element,
    Header,
    Length,
    Char,
    /// It is no number.
    Other,
}

#[derive(Default)]
pub(super) struct Variables {
    ids: FxHashMap<Location, Variable>,
    kinds: Vec<VariableKind>,
}

impl Variables {
    pub(super) fn at(&mut self, harness: &Harness, location: Location, ty: &Type) -> Variable {
        *self.ids.entry(location).or_insert_with_key(|location| {
            self.kinds.push(VariableKind::of(harness, location, ty));
            ValueSource(self.kinds.len() as u32 - 1)
        })
    }

    pub(super) fn is_number(&self, variable: Variable) -> bool {
        self.kind(variable) != VariableKind::Other
    }

    pub(super) fn kind(&self, variable: Variable) -> VariableKind {
        self.kinds[variable.0 as usize]
    }
}

impl VariableKind {
    fn of(harness: &Harness, location: &Location, ty: &Type) -> VariableKind {
        match (ty, location) {
            (Type::Char, _) => VariableKind::Char,
            (Type::Int, Location::Length(_)) => VariableKind::Length,
            (Type::Int, Location::Parameter(_)) => VariableKind::Argument,
            (Type::Int, Location::Slot { field, .. }) if is_in_header(harness, field) => {
                VariableKind::Header
            }
            (Type::Int, _) => VariableKind::Element,
            _ => VariableKind::Other,
        }
    }

    pub(super) fn range(self) -> RangeInclusive<i64> {
        match self {
            VariableKind::Argument | VariableKind::Element | VariableKind::Other => {
                i32::MIN.into()..=i32::MAX.into()
            }
            VariableKind::Header => -LARGEST_IN_HEADER..=LARGEST_IN_HEADER,
            VariableKind::Length => 0..=MAX_LENGTH,
            VariableKind::Char => 0..=b'~'.into(),
        }
    }

    /// Values count outward from here.
    pub(super) fn plainest(self) -> i32 {
        if self == VariableKind::Char { b'a'.into() } else { 0 }
    }
}

/// Whether the field is in a struct that does not link to its own kind.
fn is_in_header(harness: &Harness, field: &Field) -> bool {
    let Type::Pointer(target) = field.owner() else { return false };
    let Type::Struct(tag) = &**target else { return false };
    let layout = harness.program.declarations.structure(tag);
    layout.is_some_and(|it| it.fields.iter().all(|(_, ty)| ty != field.owner()))
}
