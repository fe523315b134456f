//! The interface between the fixpoint engine and an abstract domain.

use std::hash::Hash;

use heapsight_c0::ir::BinaryOp;

use crate::reason::Reason;
use crate::slice::{NumberField, Rvalue, Slot};
use crate::view::View;
use crate::vocabulary::{FieldId, TypeId};

/// The result of an operation that may give up. The engine then raises an alarm on all that can
/// follow, so an error is always sound.
pub(crate) type OrGiveUp<T = ()> = Result<T, Reason>;

/// A callback that receives the cases into which an operation splits a state.
pub(crate) type Cases<'a, S> = &'a mut dyn FnMut(S);

/// The most cutpoints of a tabulated call: objects that its arguments reach and that the rest of
/// the heap points to.
pub(crate) const MAX_CUTPOINTS: u32 = 6;

/// An abstract domain of heaps, with its transformers.
///
/// A state stands for a set of heaps with their pointer variables. A slot that has not been set is
/// NULL, and the engine never passes a base that may be NULL.
///
/// An operation is sound if its cases together cover what the concrete operation makes of each heap
/// of its input. In every state a variable is NULL or points to a node that is one object, so tests
/// of pointers are exact and stores are strong updates.
pub(crate) trait Domain {
    type State: Clone + PartialEq;
    /// What two states must share to be joined. States with different keys stay apart, as a
    /// disjunction.
    type JoinKey: Eq + Hash;

    /// More states than this at one point are joined, even outside a loop head.
    const MAX_APART: usize;

    /// Whether the domain tracks numbers. If not, the operations on numbers keep their defaults.
    const FOLLOWS_NUMBERS: bool = false;

    /// Whether the domain implements [`Self::cut_out`] and [`Self::put_back`], which recursion
    /// needs.
    const TABULATES: bool = false;

    fn empty(&self) -> Self::State;

    /// How much of the budget a step on this state takes: about its time in microseconds.
    fn cost(&self, state: &Self::State) -> usize;

    /// Sets a slot to any input: NULL, or an object whose fields are such inputs again, none
    /// shared.
    fn input(
        &mut self,
        state: Self::State,
        to: Slot,
        ty: TypeId,
        out: Cases<Self::State>,
    ) -> OrGiveUp;

    fn copy(&mut self, state: &mut Self::State, to: Slot, from: Option<Slot>);

    /// Drops a dead slot of any class. A pointer becomes NULL, and a number is havocked.
    fn clear_slot(&mut self, state: &mut Self::State, slot: Slot);

    fn alloc(&mut self, state: &mut Self::State, to: Slot, ty: TypeId) -> OrGiveUp;

    fn load(
        &mut self,
        state: Self::State,
        to: Slot,
        at: (Slot, FieldId),
        out: Cases<Self::State>,
    ) -> OrGiveUp;

    fn store(
        &mut self,
        state: Self::State,
        at: (Slot, FieldId),
        value: Option<Slot>,
        out: Cases<Self::State>,
    ) -> OrGiveUp;

    /// The value of a flag field, or `None` if it may be either.
    fn flag(&self, state: &Self::State, at: (Slot, FieldId)) -> Option<bool>;

    fn set_flag(&mut self, state: &mut Self::State, at: (Slot, FieldId), value: Option<bool>);

    fn are_same(&self, state: &Self::State, left: Slot, right: Option<Slot>) -> bool;

    /// Emits the cases in which two objects that look different are one input, and leaves `state`
    /// as the case in which they are not. It is called when a precondition of the proved function
    /// compares them.
    fn overlap(
        &mut self,
        _state: &mut Self::State,
        _left: Slot,
        _right: Slot,
        _out: Cases<Self::State>,
    ) -> OrGiveUp {
        Err(Reason::Sharing)
    }

    /// Ends the preconditions. From here on, different nodes are different objects.
    fn settle_inputs(&mut self, _state: &mut Self::State) {}

    /// The local heap of a call: what the parameters reach in a tidied state, with each moved from
    /// its first slot to its second. With `has_cutpoints`, the lowest slots hold the cutpoints.
    fn cut_out(
        &mut self,
        _state: &Self::State,
        _params: &[(Slot, Slot)],
        _has_cutpoints: bool,
    ) -> OrGiveUp<Self::State> {
        Err(Reason::TooLarge)
    }

    /// The state with `exit` in place of what was cut out, and the result moved from its slot there.
    fn put_back(
        &mut self,
        _state: &Self::State,
        _params: &[(Slot, Slot)],
        _exit: &Self::State,
        _result: Option<(Slot, Slot)>,
    ) -> OrGiveUp<Self::State> {
        Err(Reason::TooLarge)
    }

    fn set_number(&mut self, _state: &mut Self::State, _to: Slot, _value: Rvalue) {}

    fn compute(
        &mut self,
        _state: &mut Self::State,
        _to: Slot,
        _op: BinaryOp,
        _operands: [Rvalue; 2],
    ) {
    }

    fn load_number(&mut self, _state: &mut Self::State, _to: Slot, _at: (Slot, NumberField)) {}

    fn store_number(&mut self, _state: &mut Self::State, _at: (Slot, NumberField), _value: Rvalue) {
    }

    /// Emits the cases in which a comparison of numbers is true.
    fn assume(
        &mut self,
        state: &Self::State,
        _op: BinaryOp,
        _operands: [Rvalue; 2],
        out: Cases<Self::State>,
    ) {
        out(state.clone());
    }

    /// The abstraction: a state that covers this one, and whose graph is one of finitely many.
    fn abstracted(&mut self, state: &Self::State) -> OrGiveUp<Self::State>;

    /// The same heaps without their garbage, in a form that can be named and joined.
    fn tidied(&mut self, state: &Self::State) -> OrGiveUp<Self::State>;

    /// The key of an abstracted or tidied state.
    fn join_key(&mut self, state: &Self::State) -> Self::JoinKey;

    /// Makes `into` cover `other` too, and returns whether it changed. Both must have the same key.
    ///
    /// The engine stops iterating on `false`, so that answer must mean that `into` covered `other`
    /// already.
    fn join(&mut self, into: &mut Self::State, other: &Self::State) -> OrGiveUp<bool>;

    /// The join at a loop head, which must let a state grow only finitely often. The plain join
    /// does so in a finite domain.
    fn widen(&mut self, into: &mut Self::State, other: &Self::State) -> OrGiveUp<bool> {
        self.join(into, other)
    }

    /// Translates a state to the form that queries, hovers and logs read. The view covers the
    /// state.
    fn view(&self, state: &Self::State) -> OrGiveUp<View>;
}
