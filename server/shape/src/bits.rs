//! Sets of small numbers, each in one machine word.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// An index below [`CAPACITY`].
pub(crate) trait BitIndex: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Declares a [`BitIndex`] that is a number and nothing more.
macro_rules! member {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u8);

        impl $crate::bits::BitIndex for $name {
            fn new(index: usize) -> Self {
                debug_assert!(index < $crate::bits::CAPACITY);
                $name(index as u8)
            }

            fn index(self) -> usize {
                self.0.into()
            }
        }
    };
}
pub(crate) use member;

pub(crate) const CAPACITY: usize = u64::BITS as usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Bits<T>(u64, PhantomData<T>);

impl<T: BitIndex> Bits<T> {
    pub(crate) const NONE: Self = Bits(0, PhantomData);
    pub(crate) const ALL: Self = Bits(u64::MAX, PhantomData);

    pub(crate) fn of(member: T) -> Self {
        Bits(1 << member.index(), PhantomData)
    }

    /// The first `count` members.
    pub(crate) fn below(count: usize) -> Self {
        Bits(!u64::MAX.unbounded_shl(count as u32), PhantomData)
    }

    pub(crate) fn word(self) -> u64 {
        self.0
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(crate) fn has(self, member: T) -> bool {
        self.0 >> member.index() & 1 == 1
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn includes(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    /// Inserts a member, and returns whether it is new.
    pub(crate) fn add(&mut self, member: T) -> bool {
        let is_new = !self.has(member);
        *self |= Self::of(member);
        is_new
    }

    /// This set if `keeps` is true, or else the empty set.
    pub(crate) fn filter(self, keeps: bool) -> Self {
        if keeps { self } else { Self::NONE }
    }

    pub(crate) fn without(self, member: T) -> Self {
        self - Self::of(member)
    }

    pub(crate) fn first(self) -> Option<T> {
        (self.0 != 0).then(|| T::new(self.0.trailing_zeros() as usize))
    }

    pub(crate) fn only(self) -> Option<T> {
        self.first().filter(|_| self.len() == 1)
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        let first = self.first()?;
        self.0 &= self.0 - 1;
        Some(first)
    }

    pub(crate) fn iter(mut self) -> impl Iterator<Item = T> {
        std::iter::from_fn(move || self.pop())
    }

    pub(crate) fn subsets(self) -> impl Iterator<Item = Self> {
        let smaller = move |&word: &u64| Some(word.checked_sub(1)? & self.0);
        std::iter::successors(Some(self.0), smaller).map(|word| Bits(word, PhantomData))
    }

    /// This set and all that `next` leads to from it, in any number of steps.
    pub(crate) fn closure(self, next: impl Fn(T) -> Self) -> Self {
        let (mut found, mut pending) = (self, self);
        while let Some(member) = pending.pop() {
            let new = next(member) - found;
            found |= new;
            pending |= new;
        }
        found
    }
}

impl<T: BitIndex> Default for Bits<T> {
    fn default() -> Self {
        Self::NONE
    }
}

impl<T> BitOr for Bits<T> {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Bits(self.0 | other.0, PhantomData)
    }
}

impl<T> BitOrAssign for Bits<T> {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl<T> BitAnd for Bits<T> {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Bits(self.0 & other.0, PhantomData)
    }
}

impl<T> Sub for Bits<T> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Bits(self.0 & !other.0, PhantomData)
    }
}

impl<T: BitIndex> FromIterator<T> for Bits<T> {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        members.into_iter().map(Self::of).collect()
    }
}

/// Collects sets into their union.
impl<T: BitIndex> FromIterator<Bits<T>> for Bits<T> {
    fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
        sets.into_iter().fold(Self::NONE, BitOr::bitor)
    }
}

impl<T: BitIndex> fmt::Debug for Bits<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(BitIndex::index)).finish()
    }
}
