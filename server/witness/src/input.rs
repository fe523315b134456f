//! A function's input, as far as one run has read it.

use heapsight_c0::Type;
use heapsight_c0::ir::{Field, FunctionRef};
use heapsight_interp::Value;
use rustc_hash::FxHashSet;

#[derive(Clone, Default)]
pub struct Input {
    pub args: Vec<InputValue>,
    pub objects: Vec<InputObject>,
    /// The value that the run failed on, if it came straight from the input: the NULL that was followed,
    /// the array that was too short, or the last thing that a false condition compared.
    pub culprit: Option<InputPlace>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputPlace {
    Argument(usize),
    /// An object's index, and an index into its slots.
    Slot {
        object: usize,
        slot: usize,
    },
}

#[derive(Clone)]
pub struct InputValue {
    pub datum: Datum,
    /// Whether the run depended on it. If not, it would have gone the same way with any other value.
    pub matters: bool,
    /// Whether the entry's preconditions have read it. They count as reading every argument.
    pub is_checked: bool,
}

#[derive(Clone)]
pub enum Datum {
    Constant(Value),
    /// An object, by its index in [`Input::objects`].
    Object(usize),
}

#[derive(Clone)]
pub struct InputObject {
    /// The type of a pointer to it, or of the array.
    pub ty: Type,
    pub length: usize,
    /// The slots that were read, each with its element's index. The others keep their defaults.
    pub slots: Vec<(usize, Field, InputValue)>,
    /// An object behind an interface has calls instead of slots: the one that makes it, then those that change it.
    pub calls: Vec<InputCall>,
}

#[derive(Clone)]
pub struct InputCall {
    pub function: FunctionRef,
    pub args: Vec<InputValue>,
}

impl InputValue {
    pub fn is_null(&self) -> bool {
        matches!(self.datum, Datum::Constant(Value::Null))
    }

    pub fn object(&self) -> Option<usize> {
        match self.datum {
            Datum::Object(object) => Some(object),
            Datum::Constant(_) => None,
        }
    }
}

impl InputObject {
    pub fn slot(&self, field: &Field) -> Option<&InputValue> {
        self.slots.iter().find(|(_, it, _)| it == field).map(|(_, _, part)| part)
    }
}

impl Input {
    pub(crate) fn places(&self) -> impl Iterator<Item = InputPlace> {
        let slots = self.objects.iter().enumerate().flat_map(|(object, it)| {
            (0..it.slots.len()).map(move |slot| InputPlace::Slot { object, slot })
        });
        (0..self.args.len()).map(InputPlace::Argument).chain(slots)
    }

    pub fn at(&self, place: InputPlace) -> &InputValue {
        match place {
            InputPlace::Argument(position) => &self.args[position],
            InputPlace::Slot { object, slot } => &self.objects[object].slots[slot].2,
        }
    }

    pub(crate) fn at_mut(&mut self, place: InputPlace) -> &mut InputValue {
        match place {
            InputPlace::Argument(position) => &mut self.args[position],
            InputPlace::Slot { object, slot } => &mut self.objects[object].slots[slot].2,
        }
    }

    pub fn field_at(&self, place: InputPlace) -> Option<&Field> {
        let InputPlace::Slot { object, slot } = place else { return None };
        Some(&self.objects[object].slots[slot].1)
    }

    /// The type of each object that leads back to itself along one field. Back pointers make no ring.
    pub(crate) fn rings(&self) -> impl Iterator<Item = &Type> {
        let on_rings = self.objects.iter().enumerate().filter(|&(start, object)| {
            let mut links = object.slots.iter().filter(|(_, field, _)| field.ty() == field.owner());
            links.any(|(_, field, _)| {
                let next = |&at: &usize| self.objects[at].slot(field)?.object();
                std::iter::successors(next(&start), next)
                    .take(self.objects.len())
                    .any(|it| it == start)
            })
        });
        on_rings.map(|(_, object)| &object.ty)
    }

    /// Whether some object leads back to itself, along any fields.
    pub(crate) fn has_cycle(&self) -> bool {
        let mut left = FxHashSet::from_iter(0..self.objects.len());
        let targets =
            |object: usize| self.objects[object].slots.iter().filter_map(|it| it.2.object());
        while let Some(&sink) = left.iter().find(|&&it| !targets(it).any(|to| left.contains(&to))) {
            left.remove(&sink);
        }
        !left.is_empty()
    }

    /// The functions that it points to.
    pub(crate) fn functions(&self) -> Vec<&FunctionRef> {
        let inner = self.objects.iter().flat_map(|object| {
            let slots = object.slots.iter().map(|(_, _, part)| part);
            slots.chain(object.calls.iter().flat_map(|call| &call.args))
        });
        let functions = self.args.iter().chain(inner).filter_map(|part| match &part.datum {
            Datum::Constant(Value::Function(function)) => Some(function),
            _ => None,
        });
        functions.collect()
    }
}
