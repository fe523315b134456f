//! Hash-consed terms. Each stands for one word or for one version of a field, and never changes, so
//! what a path learns of it stays true.

use std::hash::Hash;
use std::rc::Rc;

use heapsight_c0::FunctionId;
use heapsight_c0::cache::Fingerprint;
use heapsight_c0::ir::{BinaryOp, BlockId, Field};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::frames::WriteFrame;
use crate::obstacle::Obstacle;
use crate::separation::Territory;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermId(pub(crate) u32);

pub(crate) type TermIds = SmallVec<[TermId; 4]>;

impl TermId {
    /// Also NULL, `false`, and whatever else new memory holds.
    pub(crate) const ZERO: TermId = TermId(0);
    pub(crate) const TRUE: TermId = TermId(1);
}

/// Identifies a field by its content, so that no order depends on what was proved before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FieldKey {
    key: Fingerprint,
    pub(crate) holds_references: bool,
    pub(crate) is_in_array: bool,
}

impl FieldKey {
    pub(crate) fn of(field: &Field) -> FieldKey {
        let (holds_references, is_in_array) = (field.ty().is_reference(), field.is_in_array());
        FieldKey { key: Fingerprint::of(field), holds_references, is_in_array }
    }

    /// Stands for how far the standard input has been read.
    pub(crate) fn standard_input() -> FieldKey {
        FieldKey { key: Fingerprint::of(&"standard input"), ..FieldKey::default() }
    }

    /// Stands for the fields of a client's elements, where that client is not in the program.
    pub(crate) fn hidden() -> FieldKey {
        FieldKey::default()
    }
}

/// Where a call enters a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Entry {
    /// At its start, through this many of its prototypes.
    Start(usize),
    /// At the head of a loop, with its locals for arguments: see `tails`.
    Loop(BlockId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct DirectCallee(pub(crate) FunctionId, pub(crate) Entry);

/// What a folded call calls, and how many of its term's arguments are values and no versions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Called {
    pub(crate) key: CalleeKey,
    pub(crate) arity: usize,
}

impl Called {
    /// The kinds of its result and of whether it returns. Prototypes have no say in the result.
    pub(crate) fn kinds(self) -> [TermKind; 2] {
        [TermKind::Call(self.of_definition()), TermKind::Returns(self)]
    }

    /// The same call, with only the definition's contracts.
    pub(crate) fn of_definition(self) -> Called {
        let key = match self.key {
            CalleeKey::Direct(DirectCallee(function, Entry::Start(_))) => {
                CalleeKey::Direct(DirectCallee(function, Entry::Start(0)))
            }
            other => other,
        };
        Called { key, ..self }
    }
}

/// A size that a library's value keeps for good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Dimension {
    Characters,
    /// A string's place in the order of all strings.
    Rank,
    Width,
    Height,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum CalleeKey {
    Direct(DirectCallee),
    /// A call through a pointer, by the number of its type. The pointer is the last argument.
    Pointer(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TermKind {
    Constant(i32),
    Unknown,
    /// The object that one allocation made.
    Object,
    /// A string or a function's address, by its number.
    Literal(usize),
    Binary(BinaryOp),
    Length,
    Size(Dimension),
    HasTag(usize),
    /// A read. Its arguments are a version of the field, an object and an index.
    Load(FieldKey),
    /// A new version of a field. Its arguments are the last version, an object, an index and a value.
    Store,
    /// A call's result. Its arguments are the call's, and then the versions of the fields that it reads.
    Call(Called),
    /// Whether such a call returns with all its contracts met. It has the same arguments.
    Returns(Called),
}

pub(crate) struct Term {
    pub(crate) op: TermKind,
    pub(crate) args: TermIds,
    /// Allocation time. The value differs from every object that is allocated after it, and a version
    /// of a field holds no such object.
    pub(crate) time: u32,
    /// It bounds the work of a walk through its arithmetic and its depth.
    pub(crate) size: u16,
}

pub(crate) struct Terms {
    all: Vec<Term>,
    known: FxHashMap<(TermKind, TermIds), TermId>,
    clock: u32,
    /// The fields that the code has touched, so that terms can be printed with their names.
    pub(crate) fields: FxHashMap<FieldKey, Field>,
    /// For a havocked version of a field, where it can differ from the one before.
    pub(crate) frames: FxHashMap<(TermId, FieldKey), Rc<WriteFrame>>,
    /// For a pointer that unseen code has left, all that this code could reach.
    pub(crate) territories: FxHashMap<TermId, Territory>,
    /// Where the unknowns come from, for explaining alarms.
    pub(crate) origins: FxHashMap<TermId, Obstacle>,
}

impl Terms {
    pub(crate) fn new() -> Terms {
        let mut terms = Terms {
            all: Vec::new(),
            known: FxHashMap::default(),
            clock: 1,
            fields: FxHashMap::default(),
            frames: FxHashMap::default(),
            territories: FxHashMap::default(),
            origins: FxHashMap::default(),
        };
        assert_eq!([0, 1].map(|it| terms.constant(it)), [TermId::ZERO, TermId::TRUE]);
        terms
    }

    pub(crate) fn constant(&mut self, number: i32) -> TermId {
        self.intern(TermKind::Constant(number), TermIds::new())
    }

    pub(crate) fn field(&mut self, field: &Field) -> FieldKey {
        let key = FieldKey::of(field);
        self.fields.entry(key).or_insert_with(|| field.clone());
        key
    }

    pub(crate) fn unknown(&mut self) -> TermId {
        self.fresh(TermKind::Unknown)
    }

    pub(crate) fn unknown_from(&mut self, origin: Obstacle) -> TermId {
        let unknown = self.unknown();
        self.origins.insert(unknown, origin);
        unknown
    }

    /// Any value that is no newer than `time`.
    pub(crate) fn unknown_at(&mut self, time: u32) -> TermId {
        let unknown = self.unknown();
        self.all[unknown.0 as usize].time = time;
        unknown
    }

    pub(crate) fn fresh(&mut self, op: TermKind) -> TermId {
        self.clock += 1;
        self.all.push(Term { op, args: TermIds::new(), time: self.clock, size: 1 });
        TermId(self.all.len() as u32 - 1)
    }

    pub(crate) fn intern(&mut self, op: TermKind, args: TermIds) -> TermId {
        let all = &mut self.all;
        *self.known.entry((op, args)).or_insert_with_key(|(_, args)| {
            let time_of = |value: &TermId| all[value.0 as usize].time;
            let time = match op {
                TermKind::Constant(_) => 0,
                TermKind::Store => time_of(&args[0]).max(time_of(&args[3])),
                _ => args.iter().map(time_of).fold(1, u32::max),
            };
            let sizes = args.iter().map(|it| all[it.0 as usize].size);
            let size = match op {
                TermKind::Store => 0,
                TermKind::Binary(_) => sizes.fold(0, u16::saturating_add),
                _ => sizes.max().unwrap_or(0),
            };
            all.push(Term { op, args: args.clone(), time, size: size.saturating_add(1) });
            TermId(all.len() as u32 - 1)
        })
    }

    pub(crate) fn number(&self, value: TermId) -> Option<i32> {
        match self[value].op {
            TermKind::Constant(number) => Some(number),
            _ => None,
        }
    }

    /// A term as another plus a constant. A constant is zero plus itself.
    pub(crate) fn split_offset(&self, value: TermId) -> (TermId, i32) {
        match (self[value].op, &self[value].args[..]) {
            (TermKind::Constant(number), _) => (TermId::ZERO, number),
            (TermKind::Binary(BinaryOp::Add), &[base, offset])
                if let Some(offset) = self.number(offset) =>
            {
                (base, offset)
            }
            _ => (value, 0),
        }
    }

    /// The id that the next term will get.
    pub(crate) fn next(&self) -> TermId {
        TermId(self.all.len() as u32)
    }

    /// Whether a term is made only of constants and of terms from before `horizon`.
    pub(crate) fn predates(&self, value: TermId, horizon: TermId) -> bool {
        const MAX_SIZE: u16 = 24;
        let Term { op, args, size, .. } = &self[value];
        value < horizon
            || match op {
                TermKind::Unknown | TermKind::Object | TermKind::Store => false,
                _ => *size <= MAX_SIZE && args.iter().all(|&it| self.predates(it, horizon)),
            }
    }

    /// The least term of a class is its representative: a constant or an allocation, if it has one.
    pub(crate) fn rank(&self, value: TermId) -> (u32, TermId) {
        (self[value].time, value)
    }

    pub(crate) fn is_allocated_after(&self, value: TermId, time: u32) -> bool {
        self[value].op == TermKind::Object && self[value].time > time
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, value: TermId) -> &Term {
        &self.all[value.0 as usize]
    }
}

/// Gives each thing a small number.
pub(crate) struct Numbering<T>(FxHashMap<T, usize>);

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Numbering(FxHashMap::default())
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub(crate) fn of(&mut self, thing: &T) -> usize {
        let next = self.0.len();
        self.0.get(thing).copied().unwrap_or_else(|| *self.0.entry(thing.clone()).or_insert(next))
    }

    pub(crate) fn get(&self, number: usize) -> Option<&T> {
        self.0.iter().find(|it| *it.1 == number).map(|it| it.0)
    }
}
