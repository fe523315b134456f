//! What the driver asks of an engine.

use std::hash::Hash;

use heapsight_c0::ir::BinaryOp;

use crate::reason::Reason;
use crate::slice::{NumberField, Rvalue, Slot};
use crate::view::View;
use crate::vocabulary::{FieldId, TypeId};

/// An error gives up on all that follows.
pub(crate) type OrGiveUp<T = ()> = Result<T, Reason>;

/// Takes the cases into which an operation splits a state.
pub(crate) type Cases<'a, S> = &'a mut dyn FnMut(S);

/// Of the objects in a recursive call's part of the heap that the rest may point to.
pub(crate) const MAX_CUTPOINTS: u32 = 6;

/// Each state stands for a set of heaps with their pointer variables. A slot that has not been set
/// is NULL. No operation gets a base that may be NULL.
pub(crate) trait Domain {
    type State: Clone + PartialEq;
    /// Only states with equal names are joined.
    type JoinKey: Eq + Hash;

    /// More states than this at one point are joined, even outside a loop head.
    const MAX_APART: usize;

    /// If not, the operations on numbers are left as they are here.
    const FOLLOWS_NUMBERS: bool = false;

    /// Whether it can cut out and put back, so that recursion is followed.
    const TABULATES: bool = false;

    fn empty(&self) -> Self::State;

    /// How much of the budget a step on this state takes: about its time in microseconds.
    fn cost(&self, state: &Self::State) -> usize;

    /// NULL, or an object whose fields are such inputs again, none shared.
    fn input(
        &mut self,
        state: Self::State,
        to: Slot,
        ty: TypeId,
        out: Cases<Self::State>,
    ) -> OrGiveUp;

    fn copy(&mut self, state: &mut Self::State, to: Slot, from: Option<Slot>);

    /// The slot may be of any class.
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

    /// `None` if it may be either.
    fn flag(&self, state: &Self::State, at: (Slot, FieldId)) -> Option<bool>;

    fn set_flag(&mut self, state: &mut Self::State, at: (Slot, FieldId), value: Option<bool>);

    fn are_same(&self, state: &Self::State, left: Slot, right: Option<Slot>) -> bool;

    /// A precondition of the proved function compares two objects that look different, but may be one
    /// input. Gives the cases in which they are, and leaves `state` as the one in which they are not.
    fn overlap(
        &mut self,
        _state: &mut Self::State,
        _left: Slot,
        _right: Slot,
        _out: Cases<Self::State>,
    ) -> OrGiveUp {
        Err(Reason::Sharing)
    }

    /// The preconditions are over, and objects that look different are.
    fn settle_inputs(&mut self, _state: &mut Self::State) {}

    /// What some parameters reach in a tidied state, with each moved from one slot to another. With
    /// `has_anchors`, the first slots hold those of its objects that the rest points to.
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

    /// Gives the cases in which a comparison is true.
    fn assume(
        &mut self,
        state: &Self::State,
        _op: BinaryOp,
        _operands: [Rvalue; 2],
        out: Cases<Self::State>,
    ) {
        out(state.clone());
    }

    /// One of the finitely many states that the engine keeps, and that covers this one.
    fn abstracted(&mut self, state: &Self::State) -> OrGiveUp<Self::State>;

    /// The same heaps without their garbage, in a form that can be named and joined.
    fn tidied(&mut self, state: &Self::State) -> OrGiveUp<Self::State>;

    /// Of an abstracted or tidied state.
    fn join_key(&mut self, state: &Self::State) -> Self::JoinKey;

    /// For two states of one name. Whether `into` grew.
    fn join(&mut self, into: &mut Self::State, other: &Self::State) -> OrGiveUp<bool>;

    /// The join at a loop head, where a state may grow only finitely often.
    fn widen(&mut self, into: &mut Self::State, other: &Self::State) -> OrGiveUp<bool> {
        self.join(into, other)
    }

    fn view(&mut self, state: &Self::State) -> OrGiveUp<View>;
}
