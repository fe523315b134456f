//! The pointer variables of a state, in any domain.

use smallvec::SmallVec;

use crate::bits::{BitIndex, Bits};
use crate::slice::Slot;

/// The variables that are not NULL, sorted by slot. Each points to a node that is one object.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PointerVariables<Node>(SmallVec<[(Slot, Node); 6]>);

impl<Node> Default for PointerVariables<Node> {
    fn default() -> Self {
        PointerVariables(SmallVec::new())
    }
}

impl<Node: BitIndex + PartialEq> PointerVariables<Node> {
    pub(crate) fn get(&self, slot: Slot) -> Option<Node> {
        self.0.iter().find(|it| it.0 == slot).map(|it| it.1)
    }

    /// The node of a slot that a load or a store dereferences.
    pub(crate) fn base(&self, slot: Slot) -> Node {
        self.get(slot).expect("the engine rules out NULL first")
    }

    pub(crate) fn set(&mut self, slot: Slot, node: Option<Node>) {
        let index = self.0.iter().take_while(|it| it.0 < slot).count();
        match (self.0.get_mut(index).filter(|it| it.0 == slot), node) {
            (Some(variable), Some(node)) => variable.1 = node,
            (Some(_), None) => drop(self.0.remove(index)),
            (None, Some(node)) => self.0.insert(index, (slot, node)),
            (None, None) => {}
        }
    }

    pub(crate) fn copy(&mut self, to: Slot, from: Option<Slot>) {
        self.set(to, from.and_then(|from| self.get(from)));
    }

    pub(crate) fn are_same(&self, left: Slot, right: Option<Slot>) -> bool {
        self.get(left) == right.and_then(|it| self.get(it))
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (Slot, Node)> {
        self.0.iter().copied()
    }

    pub(crate) fn nodes(&self) -> Bits<Node> {
        self.iter().map(|it| it.1).collect()
    }

    /// Maps each variable's node. A variable whose node gets no image is dropped.
    pub(crate) fn moved(&self, mut to: impl FnMut(Node) -> Option<Node>) -> PointerVariables<Node> {
        PointerVariables(self.iter().filter_map(|(slot, node)| Some((slot, to(node)?))).collect())
    }

    /// The variables with their nodes' indices, as a view lists them.
    pub(crate) fn numbered(&self) -> Vec<(Slot, usize)> {
        self.iter().map(|(slot, node)| (slot, node.index())).collect()
    }
}
