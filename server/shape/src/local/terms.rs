//! Symbolic values. Each stands for one word, and never changes, so what is learnt of it stays true.

use std::hash::Hash;

use heapsight_c0::FunctionId;
use heapsight_c0::cache::Fingerprint;
use heapsight_c0::ir::{BinaryOp, Field};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Value(u32);

pub(super) type Values = SmallVec<[Value; 4]>;

impl Value {
    /// Also NULL, `false`, and whatever else new memory holds.
    pub(super) const ZERO: Value = Value(0);
    pub(super) const TRUE: Value = Value(1);
}

/// The same in every proof, whatever was proved before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FieldId {
    key: Fingerprint,
    pub(super) holds_references: bool,
    pub(super) is_in_array: bool,
}

impl FieldId {
    pub(super) fn of(field: &Field) -> FieldId {
        let (holds_references, is_in_array) = (field.ty().is_reference(), field.is_in_array());
        FieldId { key: Fingerprint::of(field), holds_references, is_in_array }
    }

    /// What the elements of a client that is not in the program hold.
    pub(super) fn hidden() -> FieldId {
        FieldId::default()
    }
}

/// A function, with the number of its prototypes that a call checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Direct(pub(super) FunctionId, pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Called {
    Direct(Direct),
    /// By the number of its type. The pointer is the last argument.
    Pointer(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Constant(i32),
    Unknown,
    /// What one allocation gave.
    Object,
    /// A string or a function's address, by its number.
    Literal(usize),
    Binary(BinaryOp),
    Length,
    HasTag(usize),
    /// Of a version of the field, an object and an index.
    Load(FieldId),
    /// A version of a field: of the one before, an object, an index and a value.
    Store,
    /// Of the arguments, then the versions of the fields that it may read.
    Call(Called),
    /// Of the same: whether the call comes back, with all its contracts met.
    Returns(Called),
}

pub(super) struct Term {
    pub(super) op: Op,
    pub(super) args: Values,
    /// It is no [`Op::Object`] that was born later. A version of a field holds none.
    pub(super) born: u32,
}

pub(super) struct Terms {
    all: Vec<Term>,
    known: FxHashMap<(Op, Values), Value>,
    clock: u32,
}

impl Terms {
    pub(super) fn new() -> Terms {
        let mut terms = Terms { all: Vec::new(), known: FxHashMap::default(), clock: 1 };
        assert_eq!([0, 1].map(|it| terms.constant(it)), [Value::ZERO, Value::TRUE]);
        terms
    }

    pub(super) fn constant(&mut self, number: i32) -> Value {
        self.intern(Op::Constant(number), Values::new())
    }

    pub(super) fn unknown(&mut self) -> Value {
        self.fresh(Op::Unknown)
    }

    pub(super) fn fresh(&mut self, op: Op) -> Value {
        self.clock += 1;
        self.all.push(Term { op, args: Values::new(), born: self.clock });
        Value(self.all.len() as u32 - 1)
    }

    pub(super) fn intern(&mut self, op: Op, args: Values) -> Value {
        let all = &mut self.all;
        *self.known.entry((op, args)).or_insert_with_key(|(_, args)| {
            let born_of = |value: &Value| all[value.0 as usize].born;
            let born = match op {
                Op::Constant(_) => 0,
                Op::Store => born_of(&args[0]).max(born_of(&args[3])),
                _ => args.iter().map(born_of).fold(1, u32::max),
            };
            all.push(Term { op, args: args.clone(), born });
            Value(all.len() as u32 - 1)
        })
    }

    pub(super) fn number(&self, value: Value) -> Option<i32> {
        match self[value].op {
            Op::Constant(number) => Some(number),
            _ => None,
        }
    }

    /// The least of some equal values stands for them: a constant or an allocation, if one is.
    pub(super) fn rank(&self, value: Value) -> (u32, Value) {
        (self[value].born, value)
    }

    pub(super) fn is_allocated_after(&self, value: Value, time: u32) -> bool {
        self[value].op == Op::Object && self[value].born > time
    }
}

impl std::ops::Index<Value> for Terms {
    type Output = Term;

    fn index(&self, value: Value) -> &Term {
        &self.all[value.0 as usize]
    }
}

/// Gives each thing a small number.
pub(super) struct Numbering<T>(FxHashMap<T, usize>);

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Numbering(FxHashMap::default())
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub(super) fn of(&mut self, thing: &T) -> usize {
        let next = self.0.len();
        self.0.get(thing).copied().unwrap_or_else(|| *self.0.entry(thing.clone()).or_insert(next))
    }
}
