//! The parts of an input that the search decides. Each has one number in all runs.

use std::ops::RangeInclusive;

use heapsight_c0::Type;
use heapsight_c0::ir::Field;
use heapsight_interp::ValueSource;
use heapsight_solver::{Op, Problem, Term};
use rustc_hash::FxHashMap;

use crate::harness::Harness;

/// The most elements of an array in an input.
const MAX_LENGTH: i64 = 1024;

/// A header's numbers are sizes and counts. Nobody builds a stack of two billion elements, so
/// `size++` is not held to overflow.
const LARGEST_IN_HEADER: i64 = 1 << 20;

/// The most operations that a derived variable stands for.
const MAX_OPERATIONS: usize = 8;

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
    /// It is no part of the input, and has a [`Definition`].
    Derived,
    /// It is no number.
    Other,
}

/// A variable, if there is one, plus a constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Affine {
    pub(super) variable: Option<Variable>,
    pub(super) offset: i64,
}

/// An operation that cannot fail, whatever its variables are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Definition {
    pub(super) op: Op,
    pub(super) left: Affine,
    pub(super) right: Affine,
}

#[derive(Default)]
pub(super) struct Variables {
    ids: FxHashMap<Location, Variable>,
    kinds: Vec<VariableKind>,
    derived: FxHashMap<Definition, Variable>,
    /// Each with the number of operations in it.
    definitions: FxHashMap<Variable, (Definition, usize)>,
}

impl Affine {
    /// Its value, given that of its variable.
    pub(super) fn plus(self, value: i32) -> i32 {
        value.wrapping_add(self.offset as i32)
    }

    /// Its term, given that of its variable.
    pub(super) fn term(self, problem: &mut Problem, variable: Term) -> Term {
        let offset = problem.constant(self.offset as i32);
        match self.variable {
            Some(_) => problem.binary(Op::Add, variable, offset),
            None => offset,
        }
    }
}

impl Variables {
    pub(super) fn at(&mut self, harness: &Harness, location: Location, ty: &Type) -> Variable {
        *self.ids.entry(location).or_insert_with_key(|location| {
            self.kinds.push(VariableKind::of(harness, location, ty));
            ValueSource(self.kinds.len() as u32 - 1)
        })
    }

    /// The variable for a result. `None` if it is too large to be worth following.
    pub(super) fn derive(&mut self, definition: Definition) -> Option<Variable> {
        let size_of =
            |it: Affine| it.variable.and_then(|it| self.definitions.get(&it)).map_or(0, |it| it.1);
        let size = 1 + size_of(definition.left) + size_of(definition.right);
        (size <= MAX_OPERATIONS).then(|| {
            *self.derived.entry(definition).or_insert_with(|| {
                let variable = ValueSource(self.kinds.len() as u32);
                self.kinds.push(VariableKind::Derived);
                self.definitions.insert(variable, (definition, size));
                variable
            })
        })
    }

    pub(super) fn definition(&self, variable: Variable) -> Option<&Definition> {
        self.definitions.get(&variable).map(|it| &it.0)
    }

    pub(super) fn operands(&self, variable: Variable) -> impl Iterator<Item = Variable> + use<> {
        let operands = self.definition(variable).map(|it| [it.left.variable, it.right.variable]);
        operands.into_iter().flatten().flatten()
    }

    #[cfg(test)]
    pub(super) fn elements(count: usize) -> Variables {
        Variables { kinds: vec![VariableKind::Element; count], ..Variables::default() }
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
            VariableKind::Argument
            | VariableKind::Element
            | VariableKind::Derived
            | VariableKind::Other => i32::MIN.into()..=i32::MAX.into(),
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
