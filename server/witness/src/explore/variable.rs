//! The parts of an input that the search decides. Each has one number in all runs.

use std::ops::RangeInclusive;

use heapsight_c0::Type;
use heapsight_c0::ir::Field;
use heapsight_interp::Source;
use rustc_hash::FxHashMap;

use crate::plan::Plan;

/// Of an array in an input.
const LONGEST: i64 = 1024;

/// A header's numbers are sizes and counts. Nobody builds a stack of two billion elements, so
/// `size++` is not held to overflow.
const LARGEST_IN_HEADER: i64 = 1 << 20;

pub(super) type Variable = Source;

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
    /// Of the call that the variable's `option` stands for.
    Argument {
        call: Variable,
        option: usize,
        position: usize,
    },
    /// See [`crate::plan::StandIns`].
    Reading,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Argument,
    Element,
    Header,
    Length,
    Char,
    /// No number.
    Other,
}

#[derive(Default)]
pub(super) struct Variables {
    ids: FxHashMap<Location, Variable>,
    kinds: Vec<Kind>,
}

impl Variables {
    pub(super) fn at(&mut self, plan: &Plan, location: Location, ty: &Type) -> Variable {
        *self.ids.entry(location).or_insert_with_key(|location| {
            self.kinds.push(Kind::of(plan, location, ty));
            Source(self.kinds.len() as u32 - 1)
        })
    }

    pub(super) fn is_number(&self, variable: Variable) -> bool {
        self.kind(variable) != Kind::Other
    }

    pub(super) fn kind(&self, variable: Variable) -> Kind {
        self.kinds[variable.0 as usize]
    }
}

impl Kind {
    fn of(plan: &Plan, location: &Location, ty: &Type) -> Kind {
        match (ty, location) {
            (Type::Char, _) => Kind::Char,
            (Type::Int, Location::Length(_)) => Kind::Length,
            (Type::Int, Location::Parameter(_)) => Kind::Argument,
            (Type::Int, Location::Slot { field, .. }) if is_in_header(plan, field) => Kind::Header,
            (Type::Int, _) => Kind::Element,
            _ => Kind::Other,
        }
    }

    pub(super) fn range(self) -> RangeInclusive<i64> {
        match self {
            Kind::Argument | Kind::Element | Kind::Other => i32::MIN.into()..=i32::MAX.into(),
            Kind::Header => -LARGEST_IN_HEADER..=LARGEST_IN_HEADER,
            Kind::Length => 0..=LONGEST,
            Kind::Char => 0..=b'~'.into(),
        }
    }

    /// Values count outward from here.
    pub(super) fn plainest(self) -> i32 {
        if self == Kind::Char { b'a'.into() } else { 0 }
    }
}

/// A struct that does not link to its own kind.
fn is_in_header(plan: &Plan, field: &Field) -> bool {
    let Type::Pointer(target) = field.owner() else { return false };
    let Type::Struct(tag) = &**target else { return false };
    let layout = plan.program.declarations.structure(tag);
    layout.is_some_and(|it| it.fields.iter().all(|(_, ty)| ty != field.owner()))
}
